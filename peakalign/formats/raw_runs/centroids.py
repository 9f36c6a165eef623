"""A scan as the sorted centroids that chromatograms are summed from."""

import numpy as np

from peakalign.formats.raw_runs.scan import Scan
from peakalign.table.arrays import Floats

_GAP_STEPS = 4.0  # a step in m/z so many times as long as its neighbour is a gap in a profile
_LONGEST_STEP = 0.3  # Da; no profile is sampled so coarsely, but centroids are marked as profile


def centroids(scan: Scan) -> tuple[Floats, Floats]:
    """m/z in rising order, and intensity. Each peak of a profile scan becomes one point."""
    mz = np.ascontiguousarray(scan.mz, np.float64)
    intensity = np.ascontiguousarray(scan.intensity, np.float64)
    if not (mz[1:] >= mz[:-1]).all():
        order = np.argsort(mz, kind="stable")
        mz, intensity = mz[order], intensity[order]
    return _of_profile(mz, intensity) if scan.profile and len(mz) > 2 else (mz, intensity)


def _of_profile(mz: Floats, intensity: Floats) -> tuple[Floats, Floats]:
    """Cut at valleys and at gaps where zeros were left out. A part gives its mean and its sum."""
    intensity = np.where(intensity > 0, intensity, 0.0)
    rise, step = np.diff(intensity), np.diff(mz)
    valley = (rise > 0) & np.r_[False, rise[:-1] <= 0]
    gap = step > _GAP_STEPS * np.minimum(np.r_[step[1:], np.inf], np.r_[np.inf, step[:-1]])
    gap |= step > _LONGEST_STEP
    starts = np.flatnonzero(np.r_[True, gap | (valley & ~np.r_[False, gap[:-1]])])
    total, moment = np.add.reduceat(intensity, starts), np.add.reduceat(intensity * mz, starts)
    return moment[total > 0] / total[total > 0], total[total > 0]
