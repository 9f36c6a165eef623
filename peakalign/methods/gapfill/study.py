"""A grouped table as `gapfill` sees it: where each group lies, and how each run is shifted."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
import polars as pl

from peakalign.table.arrays import (
    Floats,
    Longs,
    best_times,
    charges,
    floats,
    has_signed_charges,
    polarities,
    run_bounds,
    run_indices,
)
from peakalign.table.grouped import has_values, require_one_peak_a_run

MEASURES = ("intensity", "height", "width")

_SHIFT_PEAKS = 15  # neighbours in time whose median gives a local shift, if no verb has


@dataclass(frozen=True)
class Study:
    """`peaks` has a row for each row of `table`, and `groups` one for each group, in order.

    Both have `mz`, `time` (corrected), the `MEASURES`, `charge`, `polarity` and `mobility`, empty
    where unknown. A peak also has `rt`, and its `run` and `group` as indices. A group also has
    its `size`, and its `label` in the table.
    """

    table: pl.DataFrame
    names: list[str]
    bounds: Longs
    peaks: pl.DataFrame
    groups: pl.DataFrame
    signed: bool  # whether the table's charges carry their polarity

    @classmethod
    def of(cls, table: pl.DataFrame) -> Self:
        require_one_peak_a_run(table)
        names, bounds = run_bounds(table)
        peaks = _positions(table, bounds)
        if not has_values(table, "rt_aligned"):
            peaks = peaks.with_columns(time=_corrected_by_groups(peaks, bounds))
        return cls(
            table, names, bounds, peaks, _centres(peaks, table["group"]), has_signed_charges(table)
        )

    def regrouped(self, table: pl.DataFrame) -> Self:
        """The same peaks at the same times, in the groups of `table`."""
        peaks = self.peaks.with_columns(group=_indices(table["group"]))
        return replace(self, table=table, peaks=peaks, groups=_centres(peaks, table["group"]))

    def rows(self, run: int) -> slice:
        return slice(int(self.bounds[run]), int(self.bounds[run + 1]))

    def own_times(self, run: int, corrected: Floats) -> Floats:
        """Corrected times on the run's own axis, by the shifts of its peaks on either side."""
        return self._moved(run, corrected, "time", "rt")

    def corrected_times(self, run: int, own: Floats) -> Floats:
        return self._moved(run, own, "rt", "time")

    def _moved(self, run: int, times: Floats, source: str, target: str) -> Floats:
        known = self.peaks[self.rows(run)].select(source, target).sort(source, target)
        start, end = floats(known, source), floats(known, target)
        return times + np.interp(times, start, end - start)


def _indices(labels: pl.Series) -> pl.Series:
    return labels.rank("dense") - 1


def _positions(table: pl.DataFrame, bounds: Longs) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "run": run_indices(bounds),
            "group": _indices(table["group"]),
            "mz": table["mz"],
            "rt": table["rt"],
            "time": best_times(table),
            **{name: floats(table, name) for name in MEASURES},
            "charge": charges(table),
            "polarity": polarities(table),
            "mobility": floats(table, "mobility"),
        },
        nan_to_null=True,
    ).with_columns(pl.col(*MEASURES, "charge", "polarity", "mobility").replace(0, None))


def _centres(peaks: pl.DataFrame, labels: pl.Series) -> pl.DataFrame:
    return (
        peaks.with_columns(label=labels)
        .group_by("group")
        .agg(
            pl.median("mz", "time", *MEASURES, "mobility"),
            pl.max("charge", "polarity", "label"),
            size=pl.len(),
        )
        .sort("group")
    )


def _corrected_by_groups(peaks: pl.DataFrame, bounds: Longs) -> Floats:
    """For a table with no `rt_aligned`: a run's shift is that of its peaks from their groups."""
    centres = peaks.group_by("group").agg(pl.median("rt"), pl.len()).sort("group")
    centre = centres.select(pl.when(pl.col("len") > 1).then("rt")).to_series()
    shifted = peaks.select("rt", shift=pl.col("rt") - centre.gather(peaks["group"]))
    local = pl.col("shift").rolling_median(_SHIFT_PEAKS, center=True, min_samples=1)
    times = floats(peaks, "rt").copy()
    for start, stop in pairwise(bounds):
        known = shifted[start:stop].drop_nulls().sort("rt", "shift").with_columns(local)
        if known.height:
            own = times[start:stop]
            own -= np.interp(own, floats(known, "rt"), floats(known, "shift"))
    return times
