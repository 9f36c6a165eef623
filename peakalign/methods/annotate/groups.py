"""The groups of a table as ions, and which of them elute together."""

from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np
import polars as pl

from peakalign.table.arrays import Floats, Ints, Longs, charges, floats, polarities, run_indices

_PAIRS_PER_BATCH = 1 << 22  # bounds the memory of the peak pairs that wait to be counted


@dataclass(frozen=True)
class Groups:
    mz: Floats
    charge: Ints  # 0 is unknown
    polarity: Ints  # 0 is unknown
    intensity: Floats  # mean; NaN is unknown
    peaks: Longs  # how many were detected

    def __len__(self) -> int:
        return len(self.mz)


def summarise(detected: pl.DataFrame, group: Longs, total: int) -> Groups:
    """Over the detected peaks. A group that has none has no m/z, and so no vote."""
    peaks = np.bincount(group, minlength=total)
    charge, polarity = np.zeros((2, total), np.int32)
    np.maximum.at(charge, group, charges(detected))
    np.add.at(polarity, group, polarities(detected))
    intensity = floats(detected, "intensity" if "intensity" in detected.columns else "height")
    known = intensity > 0
    return Groups(
        _means(group, floats(detected, "mz"), total),
        charge,
        np.sign(polarity),
        _means(group[known], intensity[known], total),
        peaks,
    )


def _means(group: Longs, values: Floats, total: int) -> Floats:
    counts = np.bincount(group, minlength=total)
    return np.where(counts > 0, np.bincount(group, values, total) / counts.clip(1), np.nan)


def coeluting(group: Longs, rt: Floats, bounds: Longs, total: int, tolerance: float) -> Longs:
    """Two rows: the pairs of groups within the tolerance in most of the runs that have both."""
    keys, close = np.empty((2, 0), np.int64)
    waiting: list[Longs] = []
    for start, stop in pairwise(bounds):
        waiting += _close_pairs(group[start:stop], rt[start:stop], total, tolerance)
        if stop == bounds[-1] or sum(map(len, waiting)) > max(_PAIRS_PER_BATCH, len(keys)):
            keys, same = np.unique(np.concatenate([keys, *waiting]), return_inverse=True)
            times = np.append(close, np.ones(len(same) - len(close)))
            close = np.bincount(same, times).astype(np.int64)
            waiting = []
    first, second = np.divmod(keys, total)
    word, bit = np.divmod(run_indices(bounds), 64)
    shared = np.zeros(len(keys), np.int64)
    for number in range(word[-1] + 1):
        runs = np.zeros(total, np.uint64)
        np.bitwise_or.at(runs, group[word == number], 1 << bit[word == number].astype(np.uint64))
        shared += np.bitwise_count(runs[first] & runs[second])
    return np.array([first, second])[:, (2 * close > shared) & (first != second)]


def _close_pairs(group: Longs, rt: Floats, total: int, tolerance: float) -> list[Longs]:
    order = np.argsort(rt)
    group, rt = group[order], rt[order]
    keys = []
    for lag in count(1):
        near = np.flatnonzero(rt[lag:] - rt[:-lag] <= tolerance)
        if len(near) == 0:
            break
        first, second = group[near], group[near + lag]
        keys.append(np.minimum(first, second) * total + np.maximum(first, second))
    return keys


def compounds_from(pairs: Longs, family: Longs, groups: Groups) -> Longs:
    """Each group in turn, the fullest and strongest first, takes the free ones that elute with it.

    `family` gives the same number to groups that share a precursor, and those stay together.
    """
    both = np.hstack([pairs, pairs[::-1]])
    both = both[:, np.argsort(both[0], kind="stable")]
    starts = np.searchsorted(both[0], np.arange(len(groups) + 1))
    leader = np.full(len(groups), -1)  # by family
    for group in np.lexsort((-groups.intensity, -groups.peaks)):
        if leader[family[group]] < 0:
            near = family[both[1, starts[group] : starts[group + 1]]]
            leader[near[leader[near] < 0]] = leader[family[group]] = group
    return leader[family]
