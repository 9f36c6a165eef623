"""A first guess at the m/z error and offset between runs, from masses alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peakalign.methods.align.survey import Landmarks
from peakalign.table.arrays import Floats

_STRONGEST = 400  # few enough that a nearest mass is seldom a chance one
_FEWEST_GAPS = 20  # below this, no offset can be told from the error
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
    widest = _WIDEST_ERROR / max(float(np.median(run.peaks.mz)), 1.0)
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


def central_run(runs: Sequence[Landmarks]) -> int:
    """The run that best holds the strongest masses of the others."""
    probes = [runs[i] for i in np.unique(np.linspace(0, len(runs) - 1, _PROBES).astype(int))]
    gaps = [
        np.abs(np.concatenate([_nearest_gaps(probe, run) for probe in probes if probe is not run]))
        for run in runs
    ]
    close = np.quantile(np.concatenate(gaps), 0.4)
    return int(np.argmax([(each <= close).mean() for each in gaps]))


def _nearest_gaps(run: Landmarks, other: Landmarks) -> Floats:
    """Signed, relative distances from a run's strongest masses to their nearest in the other."""
    mz = run.peaks.mz[run.rank < _STRONGEST]
    known = other.peaks.mz[other.rank < 2 * _STRONGEST]
    after = np.searchsorted(known, mz)
    low, high = known.take(after - 1, mode="clip"), known.take(after, mode="clip")
    return (mz - np.where(np.abs(mz - low) <= np.abs(high - mz), low, high)) / np.maximum(mz, 1)
