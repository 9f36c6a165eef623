"""Match two peak lists."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peakalign._ext.matching import Comparer, cheapest_first, heaviest
from peakalign._ext.support import cluster_support
from peakalign.core.candidates import Pairs, Window, candidates, most_pairs, too_many_pairs
from peakalign.methods.match.lists import PeakList
from peakalign.table.arrays import Floats, Ints, Longs
from peakalign.threads import parallel_map

# The kernels take scores as whole numbers of this step, so that their sums are exact.
_SCORE_STEP = 2.0**-30
_TIE_LEVELS = 64  # parts of a step, by which `heaviest` tells pairs of one score apart
_RUNS_AT_ONCE = 16  # bounds the partial sums that are held in memory


@dataclass(frozen=True)
class Matcher:
    window: Window
    optimal: bool = False
    clusters: Sequence[Ints] = ()  # [sample, peak] for each run; none without related peaks
    alpha: float = 1.0
    threads: int | None = None

    def dissimilarities(self, one: PeakList, others: Sequence[PeakList]) -> list[float]:
        """SIMA's equation 2. Lists with no pair are infinitely far apart, and so merge last."""
        comparer = Comparer(one.position, self.window)

        def from_one(other: PeakList) -> float:
            found = comparer.mean_cost(other.position, most_pairs(one.position, other.position))
            if found is None:
                raise too_many_pairs(one.position, other.position, self.window)
            return found

        return parallel_map(from_one, others, self.threads)

    def matches(self, left: PeakList, right: PeakList) -> Pairs:
        pairs = candidates(left.position, right.position, self.window)
        if not self.clusters and not self.optimal:
            return pairs[cheapest_first(pairs.left, pairs.right, pairs.squared)]
        score = similarity(pairs)
        if self.clusters:  # Wandy's equation 2
            support = self.support(left, right, pairs, score)
            score = self.alpha * score + (1 - self.alpha) * support
        return self.best(pairs, score)

    def best(self, pairs: Pairs, score: Floats) -> Pairs:
        """Of pairs with one score, such as 0 at α = 0, the closer is preferred."""
        steps = score / _SCORE_STEP + 1 / (1 + pairs.squared)
        if self.optimal:  # a score of 0 must still beat no match
            weight = np.ceil(steps * _TIE_LEVELS).astype(np.int64)
            return pairs[heaviest(pairs.left, pairs.right, weight)]
        return pairs[cheapest_first(pairs.left, pairs.right, -steps)]

    def support(self, left: PeakList, right: PeakList, pairs: Pairs, weight: Floats) -> Floats:
        """L, scaled to a maximum of 1: Wandy's equation 3, averaged over the peaks of each entry.

        For merged lists, C[i, k] is thus the share of i's runs in which i and k are related.
        """
        steps = np.rint(weight / _SCORE_STEP).astype(np.int64)

        def from_left_run(run: int) -> Longs:
            total = np.zeros(len(pairs), np.int64)
            left_peaks = _peaks_of(left, run)[pairs.left]
            present = np.flatnonzero(left_peaks >= 0)
            for other, peaks in right_peaks.items():
                both = present[peaks[pairs.right[present]] >= 0]
                ends = left_peaks[both], peaks[pairs.right[both]]
                clusters = self.clusters[run], self.clusters[other]
                total[both] += cluster_support(*ends, steps[both], *clusters)
            return total

        right_peaks = {run: _peaks_of(right, run) for run in right.entries}
        total, runs = np.zeros(len(pairs)), sorted(left.entries)
        for start in range(0, len(runs), _RUNS_AT_ONCE):
            for part in parallel_map(
                from_left_run, runs[start : start + _RUNS_AT_ONCE], self.threads
            ):
                total += part
        return _scaled(total / left.sizes()[pairs.left] / right.sizes()[pairs.right])


def similarity(pairs: Pairs) -> Floats:
    """W of Wandy's equation 1, scaled to a maximum of 1. Pairs that are all alike have 1."""
    distance = np.sqrt(pairs.squared)
    if len(pairs) == 0 or distance.min() == distance.max():
        return np.ones(len(pairs))
    return _scaled(1 - distance / distance.max())


def _scaled(values: Floats) -> Floats:
    return values / (values.max(initial=0) or 1)


def _peaks_of(peak_list: PeakList, run: int) -> Ints:
    """The run's peak in each entry, or -1."""
    peaks = np.full(len(peak_list), -1, np.int32)
    peaks[peak_list.entries[run]] = np.arange(len(peak_list.entries[run]))
    return peaks
