"""Tie a truth to the rows of a table."""

import logging
from collections.abc import Sequence

import polars as pl

from peakalign.errors import DataError, name_some
from peakalign.table.check import Locate, locate_row, require_columns, typed_column
from peakalign.table.columns import KEY, Column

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

    `truth` numbers the true group, `member` numbers the peak, and `row` is its row in `table`, or
    empty if the table lacks it. A peak may be in several true groups. Runs that the table lacks
    are dropped, so a part of a study can be scored against the whole truth.
    """
    defining = list(labels) or ["group"]
    if truth is None:
        require_columns(table, defining, hint=False)
        placed = table.select(_identity(defining), row=pl.int_range(pl.len()))
        placed = placed.with_columns(member="row").drop_nulls("truth")
    else:
        placed = _joined(table, checked_truth(truth, labels).select(*KEY, _identity(defining)))
    if not placed["truth"].is_duplicated().any():
        raise DataError(
            "no true group has two peaks in the table's runs, so there is nothing to score; "
            f"check the column {name_some(defining)}"
        )
    return placed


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
    kept = truth.drop_nulls("truth").filter(pl.col("run").is_in(runs.implode()))
    coded = pl.col("run").cast(pl.Enum(runs)).to_physical()
    kept = kept.with_columns(coded).unique()
    if absent:  # a group that these runs' loss leaves with one peak no longer says anything
        cut = truth.filter(pl.col("run").is_in(absent))["truth"].implode()
        kept = kept.filter(pl.col("truth").is_duplicated() | ~pl.col("truth").is_in(cut))
    rows = table.select(coded, "peak", row=pl.int_range(pl.len()))
    placed = kept.join(rows, on=KEY, how="left")
    member = pl.col("row")
    if placed["row"].has_nulls():
        log.warning(
            "%s peaks of the truth are not in the table, and count as missed",
            placed["row"].null_count(),
        )
        member = pl.struct(KEY).rank("dense")
    return placed.select("truth", "row", member=member)
