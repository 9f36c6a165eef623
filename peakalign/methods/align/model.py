"""What the aligner learns about a study."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from peakalign.core.curves import Curve
from peakalign.core.trend import Trend
from peakalign.methods.align.peaks import Peaks
from peakalign.table.arrays import Floats, Ints

# The axes on which peaks are compared. A study without mobility has the first three.
MZ, RT, LEVEL, MOBILITY = range(4)

# Degrees of freedom of the Student-t error on each axis. Time has the heaviest tails, because
# single compounds stray far from the common drift.
DEGREES = (5, 1, 7, 5)


@dataclass(frozen=True)
class Corrections:
    """What brings each run onto the study's common axes."""

    drift: tuple[Curve, ...]
    offsets: Floats  # [axis, run]; relative for m/z, and unused for time

    def apply(self, peaks: Peaks) -> Floats:
        """The corrected values, [axis, peak], of peaks that come a run at a time."""
        values = np.empty((len(self.offsets), len(peaks)))
        values[MZ] = self.corrected_mz(peaks.mz, peaks.run)
        for start, stop in pairwise(np.flatnonzero(np.diff(peaks.run, prepend=-1, append=-1))):
            values[RT, start:stop] = self.drift[peaks.run[start]](peaks.rt[start:stop])
        values[LEVEL] = peaks.level - self.offsets[LEVEL][peaks.run]
        if len(values) > MOBILITY:
            values[MOBILITY] = peaks.mobility - self.offsets[MOBILITY][peaks.run]
        return values

    def corrected_mz(self, mz: Floats, run: Ints) -> Floats:
        corrected: Floats = mz * (1 - self.offsets[MZ][run])
        return corrected


@dataclass(frozen=True)
class Error:
    """The scale of the error on one axis. Its logarithm is the sum of three effects."""

    by_run: Floats
    by_position: Trend  # along the axis itself
    by_level: Trend
    least: float

    def scale(self, run: Ints, position: Floats, level: Floats) -> Floats:
        total = self.by_run[run] + self.by_position(position) + self.by_level(level)
        scale: Floats = np.maximum(np.exp(total), self.least)
        return scale


@dataclass(frozen=True)
class Model:
    corrections: Corrections
    errors: tuple[Error, ...]  # by axis
    densities: tuple[Trend, ...]  # by axis: of all peaks. That of m/z is found locally instead
    link_odds: Floats  # by run: the prior odds that its peaks have partners
    rt_span: float
    medians: Floats  # by axis, of the peaks' values
    core_runs: int  # the first so many runs shape the groups
    fixed_runs: int  # the first so many are of a finished study

    @property
    def runs(self) -> int:
        return len(self.link_odds)

    def typical(self, axis: int) -> float:
        return float(self.medians[axis])

    def typical_scale(
        self, axis: int, run: int | None = None, position: float | None = None
    ) -> float:
        """The error of a peak of median intensity; by default in the median run and position."""
        error = self.errors[axis]
        if run is None:
            run = int(error.by_run[: self.core_runs].argsort()[self.core_runs // 2])
        at = np.array([self.medians[axis] if position is None else position])
        return float(error.scale(np.array([run], np.int32), at, self.medians[[LEVEL]])[0])

    def scales(self, values: Floats, run: Ints) -> Floats:
        """The scale of each peak's error, [axis, peak]."""
        errors = enumerate(self.errors)
        return np.array([error.scale(run, values[axis], values[LEVEL]) for axis, error in errors])
