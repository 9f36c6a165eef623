"""What several tests share."""

from pathlib import Path

import polars as pl

import peakalign

ROOT = Path(__file__).resolve().parent.parent
SAMPLE = ROOT / "data-samples" / "lcms"


def tsv(data):
    return pl.read_csv(data, separator="\t", schema_overrides={"run": pl.String})


def f1(table, truth=None, measure="lange"):
    """Against `truth`, or else the `true_group` column of a simulated study."""
    scores = peakalign.evaluate(table, truth, label=() if truth is not None else "true_group")
    return scores.filter(measure=measure)["f1"].item()


def partition(table, column="group"):
    """The groups as sets of (run, peak), whatever their numbers."""
    return {frozenset(part.select("run", "peak").rows()) for part in table.partition_by(column)}


def assert_valid_grouping(grouped, given):
    """Every peak comes out once and unchanged, and a group has at most one peak of a run."""
    assert grouped.select(given.columns).sort("run", "peak").equals(given.sort("run", "peak"))
    assert not grouped["group"].has_nulls()
    assert not grouped.select("group", "run").is_duplicated().any()
