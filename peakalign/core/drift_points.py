"""A run's time correction, recovered from the table as a few points of a broken line."""

import numpy as np

from peakalign.table.arrays import Floats


def drift_points(measured: Floats, aligned: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """Rising measured times and their aligned times, enough to interpolate all within `tolerance`.

    Peaks with one measured time and several aligned times count as their mean. Each pass adds the
    worst point of every stretch, as Douglas and Peucker's method does.
    """
    x, which = np.unique(measured, return_inverse=True)
    y = np.bincount(which, aligned) / np.bincount(which)
    kept = np.zeros(len(x), np.bool_)
    kept[:1] = kept[-1:] = True
    while len(x):
        error = np.abs(np.interp(x, x[kept], y[kept]) - y)
        error[kept] = 0
        if error.max() <= tolerance:
            break
        worst = np.maximum.reduceat(error, np.flatnonzero(kept))[np.cumsum(kept) - 1]
        kept |= (error == worst) & (error > tolerance)
    return x[kept], y[kept]
