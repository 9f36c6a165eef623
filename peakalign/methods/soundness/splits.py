"""Compounds that are split: groups that lie side by side and share no run.

Two different compounds share no run by chance, as often as their sizes say, and more often if the
runs are of unlike samples. Decoys of another mass measure the second part.
"""

import numpy as np

from peakalign.core.masses import decoy_masses, index_ranges
from peakalign.core.sorting import stable_order
from peakalign.methods.soundness.grouping import Grouping
from peakalign.table.arrays import Flags, Floats, Longs

# A result's own scatter says nothing of how far its splits are, so several distances are tried.
_MZ_REACHES = (0.003, 0.03, 0.25)  # Da
_RT_REACHES = (0.005, 0.02, 0.06)  # shares of the run's length
_MOST_PAIRS = 100_000
_DECOY_STEPS = 5
_BITS = 63  # runs that are compared at once
_SIGNIFICANT = 4.0  # standard deviations


def split_share(peaks: Grouping) -> float:
    """About the share of the peaks that are cut off from the rest of their compound."""
    groups = _Groups(peaks)
    stride = max(int(groups.neighbours(groups.mz)[2].sum()) // _MOST_PAIRS, 1)
    found, noise = groups.excess(groups.mz, stride)
    chance, more_noise = groups.excess(decoy_masses(groups.mz, _DECOY_STEPS), stride)
    excess = found - np.maximum(chance, 0)
    sure = excess > _SIGNIFICANT * np.sqrt(noise + more_noise)
    return min(float(excess[sure].max(initial=0)) * stride / len(peaks.run), 1.0)


class _Groups:
    """Sorted by m/z."""

    def __init__(self, peaks: Grouping) -> None:
        size = np.bincount(peaks.group)
        order = stable_order(np.bincount(peaks.group, peaks.mz) / size)
        group = np.argsort(order)[peaks.group]
        self.size, self.span = size[order], peaks.span
        self.mz, self.time = (np.bincount(group, x) / self.size for x in (peaks.mz, peaks.time))
        self.kind = np.zeros(len(size), np.int64)
        self.kind[group] = peaks.kind
        self.runs = np.count_nonzero(np.bincount(peaks.run))
        by_run = peaks.run.argsort(kind="stable")
        run, group = peaks.run[by_run], group[by_run]
        cuts = run.searchsorted(np.arange(_BITS, run[-1] + 1, _BITS))
        self._words = list(zip(np.split(group, cuts), np.split(run % _BITS, cuts), strict=True))
        self.log_factorial = np.r_[0, np.log(np.arange(1, self.runs + 1)).cumsum()]

    def neighbours(self, mz: Floats) -> tuple[Longs, Longs, Longs]:
        low, high = (self.mz.searchsorted(mz + sign * _MZ_REACHES[-1]) for sign in (-1, 1))
        return low, high, high - low

    def excess(self, mz: Floats, stride: int) -> tuple[Floats, Floats]:
        """For each pair of reaches, the peaks in unexpectedly disjoint groups, and its variance."""
        low, high, _ = self.neighbours(mz)
        one, other = index_ranges(low[::stride], high[::stride])
        one *= stride
        rt_gap = np.abs(self.time[one] - self.time[other]) / self.span
        near = (rt_gap <= _RT_REACHES[-1]) & (one != other) & (self.kind[one] == self.kind[other])
        one, other, rt_gap = one[near], other[near], rt_gap[near]
        expected = self._chance_disjoint(self.size[one], self.size[other])
        smaller = np.minimum(self.size[one], self.size[other]) / 2  # each pair is seen twice
        surprise = smaller * (self._disjoint(one, other) - expected)
        classes = 3 * np.searchsorted(_MZ_REACHES[:-1], np.abs(mz[one] - self.mz[other]))
        classes += np.searchsorted(_RT_REACHES, rt_gap)
        found, noise = (
            np.bincount(classes, each, 9).reshape(3, 3).cumsum(0).cumsum(1).astype(np.float64)
            for each in (surprise, 2 * surprise**2)
        )
        return found, noise

    def _disjoint(self, one: Longs, other: Longs) -> Flags:
        disjoint = np.ones(len(one), np.bool_)
        for group, place in self._words:
            bits = np.zeros(len(self.size), np.int64)
            np.add.at(bits, group, 1 << place.astype(np.int64))
            disjoint &= bits[one] & bits[other] == 0
        return disjoint

    def _chance_disjoint(self, one: Longs, other: Longs) -> Floats:
        """Of sets of these sizes, drawn at random from the runs."""
        table, runs = self.log_factorial, self.runs
        left = runs - one - other
        logs = table[runs - one] + table[runs - other] - table[runs] - table[left.clip(0)]
        return np.where(left < 0, 0, np.exp(logs.clip(max=0)))
