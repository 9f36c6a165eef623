"""A run's shifts against the reference, and the choice of that reference."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peakalign._ext.divide import window_shifts
from peakalign.core.curves import Curve
from peakalign.methods.dc_align.anchors import TIME, strongest
from peakalign.table.arrays import Floats
from peakalign.threads import parallel_map

_SURVEY_ANCHORS = 500  # of each run, for the rough alignment that picks the reference
_SURVEY_TIMES = np.linspace(0.05, 0.95, 50)  # quantiles at which the runs are compared
_MANY_ANCHORS = 0.9  # of the median number; a run with fewer is not made the reference


@dataclass(frozen=True)
class Shifts:
    """Window i lies between pivots i - 1 and i. Its shift is subtracted from its times."""

    pivots: Floats
    shifts: Floats
    middles: Floats  # the mean time of each window's anchors

    def at(self, times: Floats) -> Floats:
        return self.shifts[np.searchsorted(self.pivots, times)]

    def monotone(self) -> Curve:
        return Curve.through(self.middles, self.middles - self.shifts)


def find_shifts(run: Floats, reference: Floats, peak_width: float, max_shift: float) -> Shifts:
    by_time = run[np.argsort(run[:, TIME], kind="stable")]
    pivots, shifts = window_shifts(by_time, reference, peak_width, max_shift)
    window = np.searchsorted(pivots, run[:, TIME])
    sums, counts = (np.bincount(window, each, len(shifts)) for each in (run[:, TIME], None))
    return Shifts(pivots, shifts, sums / counts.clip(1))


def central_run(
    runs: Sequence[Floats], peak_width: float, max_shift: float, threads: int | None
) -> int:
    """Of the runs with many anchors, the one whose times are nearest the median of them all."""
    counts = np.array([len(run) for run in runs])
    rich = np.flatnonzero(counts >= _MANY_ANCHORS * np.median(counts[counts > 0]))
    rich = rich[np.argsort(-counts[rich], kind="stable")]
    if len(rich) <= 2:
        return int(rich[0])
    richest = strongest(runs[rich[0]], _SURVEY_ANCHORS)
    times = np.quantile(richest[:, TIME], _SURVEY_TIMES)

    def rough_shifts(run: int) -> Floats:
        # The richest run is the one that is moved, so that all shifts lie on its axis.
        other = strongest(runs[run], _SURVEY_ANCHORS)
        return find_shifts(richest, other, peak_width, max_shift).at(times)

    shifts = np.array(parallel_map(rough_shifts, rich.tolist(), threads))
    return int(rich[np.abs(shifts - np.median(shifts, axis=0)).mean(axis=1).argmin()])
