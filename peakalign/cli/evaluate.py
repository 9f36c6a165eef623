"""`peakalign evaluate`."""

from pathlib import Path

import click

import peakalign
from peakalign.cli.job import Job
from peakalign.cli.options import Verb, input_options, output_options, parsed_by
from peakalign.errors import SettingsError


def _parse_sizes(text: str) -> str:
    if not all(word.strip().isdecimal() and int(word) >= 2 for word in text.split(",")):
        raise SettingsError(f"{text!r} is not a whole number of 2 or more, or a list such as 2,3")
    return text


@click.command(cls=Verb)
@input_options
@click.option(
    "--truth",
    metavar="FILE",
    help="Table of true groups, with the columns group, run and peak. The name of a column of the "
    "input does the same as --label.",
)
@click.option(
    "--label",
    multiple=True,
    metavar="COLUMN",
    help="Peaks with the same value in this column, such as a peptide sequence, form a true group. "
    "Repeat it to combine columns. With --truth, the columns are that file's.",
)
@click.option(
    "-q",
    "sizes",
    type=parsed_by(_parse_sizes, "n"),
    multiple=True,
    default=["2"],
    help="Score subsets of N peaks; 2 is pair F1. Repeat it, or give a list such as 2,3,4.",
)
@click.option("--curve", is_flag=True, help="Score at each of a range of probability thresholds.")
@output_options
def evaluate(
    job: Job, truth: str | None, label: tuple[str, ...], sizes: tuple[str, ...], curve: bool
) -> None:
    """Score a grouping against a truth.

    Prints a row for each measure (lange, q2, ...) with precision, recall and f1. The truth may
    cover only some of the peaks.

    \b
    Examples:
      peakalign align runs/ | peakalign evaluate --truth truth.tsv
      peakalign evaluate study.parquet --label sequence --label charge -q 2,3
      peakalign evaluate study.parquet --truth truth.tsv --curve
    """
    from peakalign.formats.read import read_columns
    from peakalign.methods.evaluate.truth import checked_truth

    if truth is None and not label:
        raise SettingsError("there is nothing to score against: give --truth or --label")
    table = job.read(needs=("group",), located=False)
    groups = None
    if truth in table.columns and not label and not Path(truth).exists():
        label = (truth,)
    elif truth is not None:
        raw = read_columns(truth)
        groups = checked_truth(raw.frame, label, truth, raw.locate)
    q = [int(word) for text in sizes for word in text.split(",")]
    job.write(peakalign.evaluate(table, groups, label=label, q=q, curve=curve))
