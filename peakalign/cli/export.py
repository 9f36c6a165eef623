"""`peakalign export`."""

import click

import peakalign
from peakalign.cli.job import Job
from peakalign.cli.options import Verb, input_options, output_options


@click.command(cls=Verb)
@input_options
@click.option("--to", type=click.Choice(["matrix"]), default="matrix", help="What to write.")
@click.option(
    "--value", metavar="COLUMN", help="The column that fills the matrix.  [default: intensity]"
)
@output_options
def export(job: Job, to: str, value: str | None) -> None:
    """Write a grouped table for a downstream tool.

    The matrix has a row a group and a column a run.

    \b
    Examples:
      peakalign align runs/ | peakalign export --to matrix > study.tsv
    """
    job.write(peakalign.export(job.read(needs=("rt", "group")), to, value=value))
