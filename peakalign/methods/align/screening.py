"""Peaks that take no part in linking: wild values, and further listings of one peak."""

import numpy as np

from peakalign.methods.align.peaks import MOBILITY, MZ, NO_MZ, RT, RT2, Peaks
from peakalign.table.arrays import Flags, Floats, Ints, Longs

# No instrument gives a mass or a time outside these. Da and s; the longest time is eleven days.
ANY_RUN = np.array([[1e-3, 1e7], [-1e6, 1e6]])
_LEAST_BULK = (1000.0, 60.0)  # Da and s, so that a run of like values fences in more than those
_BULKS_AWAY = 10.0  # how far a peak may lie beyond the middle four fifths of its run, in their span


def fences(run: Peaks) -> Floats:
    """The least and the greatest credible value, [axis, end], in m/z and time."""
    limits = ANY_RUN.copy()
    possible = ~wild(run, limits[None], np.zeros(len(run), np.int32))
    for axis in (MZ, RT) if possible.any() else ():
        values = np.sort(run.along(axis)[possible])
        tenth = (len(values) + 5) // 10
        low, high = values[tenth], values[-1 - tenth]
        reach = _BULKS_AWAY * max(high - low, _LEAST_BULK[axis])
        limits[axis] = np.clip([low - reach, high + reach], *ANY_RUN[axis])
    return limits


def wild(peaks: Peaks, limits: Floats, run: Ints) -> Flags:
    """`limits` has the `fences` of each run."""
    outside = np.zeros(len(peaks), np.bool_)
    for axis in (MZ, RT):
        values, (low, high) = peaks.along(axis), limits[:, axis].T
        if len(values) and (values.min() < low.max() or values.max() > high.min()):
            outside |= (values < low[run]) | (values > high[run])
    return outside


def repeated(peaks: Peaks, slices: Longs | None = None) -> Flags:
    """Of the peaks of a run at one and the same place, all but the strongest, or else the first."""
    mark = peaks.mz * np.pi + peaks.rt + np.e * peaks.run
    if len(peaks.values) > RT2:
        mark += np.nan_to_num(peaks.along(RT2))
    ordered = np.sort(mark)
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    again = np.zeros(len(peaks), np.bool_)
    if len(twice):
        rows = np.flatnonzero(twice.take(twice.searchsorted(mark), mode="clip") == mark)
        some = peaks[rows]
        keys: list[np.ndarray] = [some.run, some.charge, some.polarity, some.channel]
        keys += [np.nan_to_num(some.along(axis)) for axis in (MZ, RT, MOBILITY, RT2)]
        keys += list(some.spectra) if (some.mz == NO_MZ).all() else []
        keys += [] if slices is None else [slices[rows]]
        order = np.lexsort([-np.nan_to_num(some.level, nan=-np.inf), *keys])
        same = np.all([key[order[1:]] == key[order[:-1]] for key in keys], axis=0)
        again[rows[order[1:]]] = same
    return again
