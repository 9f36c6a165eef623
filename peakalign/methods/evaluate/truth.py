"""Tie a truth to the rows of a table."""

import logging
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from peakalign.errors import DataError, name_some
from peakalign.table.arrays import run_bounds
from peakalign.table.check import Locate, locate_row, require_columns, typed_column
from peakalign.table.columns import KEY, Column
from peakalign.table.spectra import compound_name

log = logging.getLogger(__name__)


def checked_truth(
    truth: pl.DataFrame,
    labels: Sequence[str],
    where: str = "the truth",
    locate: Locate = locate_row,
) -> pl.DataFrame:
    """The key and the columns that define true groups: `labels`, or else `group`."""
    defining = [name for name in labels or ["group"] if name not in KEY]
    require_columns(truth, [*KEY, *defining], where, hint=False)
    return truth.select(
        typed_column(truth["run"], Column(pl.String, may_be_empty=False), locate),
        typed_column(truth["peak"], Column(pl.Int64, may_be_empty=False, least=0), locate),
        *defining,
    )


def memberships(
    table: pl.DataFrame, truth: pl.DataFrame | None, labels: Sequence[str]
) -> pl.DataFrame:
    """A row for each peak in each true group.

    `truth`, `run` and `member` number the true group, the run and the peak. `row` is the peak's
    row in `table`, or empty if the table lacks it. A peak may be in several true groups. Runs
    that the table lacks are dropped, so a part of a study can be scored against the whole truth.
    """
    defining = list(labels) or ["group"]
    if truth is None:
        require_columns(table, defining, hint=False)
        placed = table.select(
            _identity(defining), pl.col("run").rle_id(), row=pl.int_range(pl.len(), dtype=pl.UInt32)
        )
        placed = placed.with_columns(member="row").drop_nulls("truth")
    else:
        placed = _joined(table, checked_truth(truth, labels).select(*KEY, _identity(defining)))
    if not (tally(placed["truth"]) > 1).any():
        raise DataError(
            "no true group has two peaks in the table's runs, so there is nothing to score; "
            f"check the column {name_some(defining)}"
        )
    return placed


def named_peaks(frame: pl.DataFrame, members: pl.DataFrame) -> pl.DataFrame:
    """The `memberships` by the `name` of `frame`, less those of placeholders like `Unknown 3`."""
    names = frame.select(_identity(["name"]), name=compound_name()).drop_nulls()
    return members.filter(pl.col("truth").is_in(names["truth"].unique().implode()))


def _identity(columns: Sequence[str]) -> pl.Expr:
    """One number for each combination of values; empty where the first column is."""
    filled = pl.col(columns[0]).cast(pl.String).str.strip_chars().is_in(["", "NA"]).not_()
    values = pl.col(columns[0]) if len(columns) == 1 else pl.struct(columns)
    return pl.when(filled).then(values.rank("dense")).alias("truth")


def _joined(table: pl.DataFrame, truth: pl.DataFrame) -> pl.DataFrame:
    runs = table["run"].unique().sort()
    true_runs = truth["run"].unique().sort()
    absent = true_runs.filter(~true_runs.is_in(runs.implode())).to_list()
    if len(absent) == len(true_runs):
        raise DataError(
            f"the truth names the runs {name_some(absent, 3)}, but the table has "
            f"{name_some(runs.to_list(), 3)}; the names must agree"
        )
    if absent:
        log.warning("runs of the truth that the table lacks are ignored: %s", name_some(absent))
    coded = pl.col("run").cast(pl.Enum(runs), strict=False).to_physical()
    kept = _distinct(truth.with_columns(coded).drop_nulls())
    if absent:  # a group that these runs' loss leaves with one peak no longer says anything
        cut = truth.filter(pl.col("run").is_in(absent))["truth"].implode()
        kept = kept.filter((tally(kept["truth"]) > 1) | ~pl.col("truth").is_in(cut))
    rows = _rows(table, kept)
    lacking = rows.is_null()
    if lacking.any():
        log.warning(
            "%s peaks of the truth are not in the table, and count as missed", lacking.sum()
        )
    member = pl.struct(KEY).rle_id() if lacking.any() else pl.col("row")
    return kept.with_columns(row=rows).select("truth", "run", "row", member=member)


def _distinct(truth: pl.DataFrame) -> pl.DataFrame:
    """The rows in order, each once. At millions of rows, hashing them would take gigabytes."""
    ordered = truth[np.lexsort([truth[name].to_numpy() for name in ("truth", "peak", "run")])]
    return ordered.filter(pl.any_horizontal(pl.all().ne_missing(pl.all().shift())))


def _rows(table: pl.DataFrame, truth: pl.DataFrame) -> pl.Series:
    """Where each peak of the truth, whose runs are numbered, is in the table. Both are sorted."""
    _, bounds = run_bounds(table)
    edges = np.searchsorted(truth["run"].to_numpy(), np.arange(len(bounds)))
    peaks, wanted = table["peak"].to_numpy(), truth["peak"].to_numpy()
    rows = np.empty(len(wanted), np.uint32)
    for (start, stop), (first, last) in zip(pairwise(bounds), pairwise(edges), strict=True):
        rows[first:last] = start + np.searchsorted(peaks[start : stop - 1], wanted[first:last])
    return pl.Series(rows).set(pl.Series(peaks[rows] != wanted), None)


def tally(numbers: pl.Series) -> pl.Series:
    """How often each of these small whole numbers occurs."""
    values = numbers.to_numpy()
    return pl.Series(np.bincount(values).astype(np.uint32)[values])
