"""A first guess at the m/z error and offset between runs, from masses alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peakalign.methods.align.survey import Landmarks
from peakalign.table.arrays import Floats

_STRONGEST = 400  # few enough that a nearest mass is seldom a chance one
_FEWEST_GAPS = 20  # below this, no offset can be told from the error
_MOST_CHOICES = 100
_PROBES = 5  # runs against which each is compared, to find a central one
_WIDEST_ERROR = 0.5  # Da; unit resolution
_LEAST_ERROR = 5e-8  # relative
_LEAST_ERROR_FROM_FEW = 5e-6  # relative; a handful of peaks cannot show a smaller one
_LARGEST_OFFSET = 2e-4  # relative
LOW_RESOLUTION = 1e-4  # a relative error above this marks an instrument whose error is fixed in Da


@dataclass(frozen=True)
class MassError:
    """Both are relative, and describe the difference between two runs."""

    offset: float
    spread: float


def mass_error(run: Landmarks, reference: Landmarks) -> MassError:
    """From the densest quarter of the distances to the nearest mass: those are true partners."""
    gaps = np.sort(_nearest_gaps(run, reference))
    widest = _WIDEST_ERROR / max(float(run.peaks.mz[len(run.rank) // 2]), 1.0)
    if len(gaps) < _FEWEST_GAPS:
        spread = 2 * np.sort(np.abs(gaps))[len(gaps) // 3]
        return MassError(0.0, float(np.clip(spread, _LEAST_ERROR_FROM_FEW, widest)))
    quarter = len(gaps) // 4
    widths = gaps[quarter:] - gaps[:-quarter]
    start = int(widths.argmin())
    offset = float(gaps[start + quarter // 2])
    spread = float(np.clip(1.5 * widths[start], _LEAST_ERROR, widest))  # a normal's σ, from that
    credible = abs(offset) < _LARGEST_OFFSET and spread < LOW_RESOLUTION
    return MassError(offset if credible else 0.0, spread)


def central_run(runs: Sequence[Landmarks], eligible: Sequence[int]) -> int:
    """The run, of those `eligible` if any are, that best holds the others' strongest masses."""
    probes = runs[:: len(runs) // _PROBES + 1]
    choices = eligible or range(len(runs))
    if len(choices) == 1:
        return choices[0]
    choices = choices[:: len(choices) // _MOST_CHOICES + 1]
    gaps = [
        np.abs(np.concatenate([_nearest_gaps(p, runs[run]) for p in probes if p is not runs[run]]))
        for run in choices
    ]
    pooled = np.sort(np.concatenate(gaps))
    close = pooled[int(0.4 * len(pooled))]
    return choices[int(np.argmax([(each <= close).mean() for each in gaps]))]


def shared_masses(run: Landmarks, other: Landmarks, spread: float) -> int:
    return int(np.count_nonzero(np.abs(_nearest_gaps(run, other)) <= 2 * spread))


def _nearest_gaps(run: Landmarks, other: Landmarks) -> Floats:
    """Signed, relative distances from a run's strongest masses to their nearest in the other."""
    mz = run.peaks.mz[run.rank < _STRONGEST]
    known = other.peaks.mz[other.rank < 2 * _STRONGEST]
    after = known.searchsorted(mz)
    low, high = known.take(after - 1, mode="clip"), known.take(after, mode="clip")
    return (mz - np.where(np.abs(mz - low) <= np.abs(high - mz), low, high)) / np.maximum(mz, 1)
