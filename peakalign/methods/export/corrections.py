"""Each run's time correction, as pairs of measured and aligned time."""

import logging

import polars as pl

from peakalign.core.drift_points import drift_points
from peakalign.errors import DataError, SettingsError, name_some
from peakalign.table.arrays import best_times, floats, run_bounds
from peakalign.table.check import peak_table
from peakalign.table.grouped import DETECTED, has_values

log = logging.getLogger(__name__)

_TOLERANCE_SECONDS = 0.001  # far below the time between two scans


def corrections(table: pl.DataFrame, only: str | None = None) -> pl.DataFrame:
    """`run`, `rt` and `rt_aligned`: the points between which each correction is linear."""
    table = peak_table(table, needs=("rt", "rt_aligned"))
    if only is not None and only not in table["run"]:
        raise SettingsError(f"there is no run {only!r} among {name_some(run_bounds(table)[0])}")
    table = table.select("run", "peak", "rt", "rt_aligned").filter(DETECTED)
    table = table if only is None else table.filter(run=only)
    if not has_values(table, "rt_aligned"):
        raise DataError("no peak has a value in 'rt_aligned'; `peakalign align` adds it")
    measured, aligned = floats(table, "rt"), best_times(table)
    runs, bounds = run_bounds(table)
    parts = []
    for run, start, stop in zip(runs, bounds[:-1], bounds[1:], strict=True):
        x, y = drift_points(measured[start:stop], aligned[start:stop], _TOLERANCE_SECONDS)
        parts.append(pl.DataFrame({"run": run, "rt": x, "rt_aligned": y}))
    log.info("the time corrections of %s runs", f"{len(runs):,}")
    return pl.concat(parts)
