"""What brings one run onto the study's common axes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from peakalign._ext.correct import correct
from peakalign.core.curves import Curve
from peakalign.methods.align.modulation import Wrap
from peakalign.methods.align.peaks import AXES, Peaks
from peakalign.table.arrays import Floats, Longs

Steps = tuple[tuple[float, float], tuple[float, float]]
"""What `find_steps` gives for m/z and for time."""


@dataclass(frozen=True)
class Term:
    """A part of a run's error in m/z or `rt2` that varies along one axis."""

    axis: int
    knots: Floats
    error: Floats  # relative for m/z; linear between the knots
    doubt: Floats  # likewise; large about a jump, which may lie on either side of a peak

    def at(self, places: Floats, values: Floats) -> Floats:
        """A peak of unknown intensity is taken for a weak one."""
        found: Floats = np.interp(np.fmax(places, self.knots[0]), self.knots, values)
        return found


@dataclass(frozen=True)
class Corrected:
    values: Floats  # [axis, peak]
    blur: Floats  # [m/z or time, peak]: the variance that rounding and correcting add

    def __getitem__(self, rows: Longs) -> "Corrected":
        return Corrected(self.values.take(rows, axis=1), self.blur.take(rows, axis=1))


@dataclass(frozen=True)
class Correction:
    drift: Curve = field(default_factory=Curve.shift)
    offsets: Floats = field(default_factory=lambda: np.zeros(len(AXES)))  # relative for m/z
    mz_terms: tuple[Term, ...] = ()
    steps: Steps = ((0.0, 0.0), (0.0, 0.0))
    rt2_terms: tuple[Term, ...] = ()
    wrap: Wrap = (0.0, 0.0)

    def apply(self, peaks: Peaks) -> Corrected:
        return Corrected(*correct(peaks.values, [self], np.array([0, len(peaks)])))


def run_limits(peaks: Peaks) -> Longs:
    """Where each run starts, and last the end, of peaks that come a run at a time."""
    starts = np.flatnonzero(peaks.run[1:] != peaks.run[:-1]) + 1
    return np.concatenate([[0], starts, [len(peaks)]]) if len(peaks) else np.zeros(1, np.int64)


def corrected(peaks: Peaks, corrections: Sequence[Correction]) -> Corrected:
    limits = run_limits(peaks)
    own = [corrections[run] for run in peaks.run[limits[:-1]].tolist()]
    return Corrected(*correct(peaks.values, own, limits))
