"""The feature matrix: a row a group, a column a run."""

import logging

import polars as pl

from peakalign.errors import DataError
from peakalign.table.arrays import best_times, run_bounds
from peakalign.table.check import peak_table, require_columns

log = logging.getLogger(__name__)

_DEFAULT_VALUES = ("intensity", "height", "rt")


def matrix(table: pl.DataFrame, value: str | None = None) -> pl.DataFrame:
    """`group`, the group's median position, then `value` in each run, empty where it has none."""
    table = peak_table(table, needs=("rt", "group"))
    if value is None:
        value = next(name for name in _DEFAULT_VALUES if name in table.columns)
    require_columns(table, [value])
    if table["group"].has_nulls():
        raise DataError("some peaks have an empty 'group'; group the whole table again")
    features = _features(table)
    runs, bounds = run_bounds(table)
    columns = []
    for run, start, stop in zip(runs, bounds[:-1], bounds[1:], strict=True):
        if run in features.columns:
            raise DataError(f"a run is named {run!r}, as a column of the matrix is; rename the run")
        groups, values = table["group"][start:stop], table[value][start:stop]
        if groups.is_duplicated().any():
            group = groups.filter(groups.is_duplicated())[0]
            raise DataError(f"group {group} has two peaks of run {run!r}; group the table again")
        rows = features["group"].search_sorted(groups)
        source = pl.repeat(None, features.height, dtype=pl.UInt32, eager=True)
        source.scatter(rows, pl.int_range(len(rows), dtype=pl.UInt32, eager=True))
        columns.append(values.gather(source).alias(run))
    log.info("%s groups by %s runs of %s", f"{features.height:,}", len(runs), value)
    return features.hstack(columns)


def _features(table: pl.DataFrame) -> pl.DataFrame:
    positions = [name for name in ("mz", "rt", "rt2", "mobility") if name in table.columns]
    timed = table.with_columns(rt=pl.Series(best_times(table)))
    return timed.group_by("group").agg(pl.median(*positions)).sort("group")
