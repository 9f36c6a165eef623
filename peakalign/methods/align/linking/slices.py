"""Where to cut a study along m/z, so that the slices can be linked apart.

In a study with no m/z, the corrected times take the place of the masses.
"""

from collections.abc import Callable

import numpy as np

from peakalign.table.arrays import Floats, Longs

_BIN = 2e-5  # relative width of a bin of the census
_LARGEST_MZ = 1e7
_BINS = int(np.log(_LARGEST_MZ) / _BIN) + 1

_ONE = np.int32(1)  # of the counts' own type, which keeps `np.add.at` on its fast path

_SLICE_PEAKS = 6000  # small enough for a processor's cache
_SLICE_PEAKS_A_RUN = 10  # but each run costs a pass over the slice
_MOST_SLICE_PEAKS = 500_000  # bounds memory where the peaks leave no valley
_VALLEY_DEPTH = 0.02  # a valley holds at most this share of the peaks usual in its width


class MzCensus:
    """How many peaks a study has at each m/z."""

    def __init__(self) -> None:
        self._counts = np.zeros(_BINS, np.int32)

    def count(self, mz: Floats) -> None:
        np.add.at(self._counts, (np.log(np.clip(mz, 1, _LARGEST_MZ)) / _BIN).astype(np.int64), _ONE)

    def below(self, cuts: Floats) -> Longs:
        """How many peaks lie below each cut, and last the total."""
        edges = np.r_[0, np.round(np.log(cuts) / _BIN).astype(np.int64)]
        return np.cumsum(np.add.reduceat(self._counts, edges, dtype=np.int64))

    def cuts(self, runs: int, reach: Callable[[float], float]) -> Floats:
        """Rising m/z values, each amid the emptiest stretch of width `reach(mz)` nearby.

        The cuts depend on the peaks alone, so threads and shards cannot change the result.
        """
        occupied = np.flatnonzero(self._counts)
        below = np.cumsum(self._counts[occupied[0] : occupied[-1] + 1], dtype=np.int64)
        size = min(max(_SLICE_PEAKS, _SLICE_PEAKS_A_RUN * runs), _MOST_SLICE_PEAKS // 2)
        cuts, last_cut, searched = [], 0, 0
        while below[-1] - searched > 2 * size:
            searched += size
            low, high = np.searchsorted(below, [searched, searched + size // 2])
            mz = float(np.exp((occupied[0] + low) * _BIN))
            half = int(reach(mz) / mz / _BIN / 2) + 1
            place, held = _emptiest(below, int(low), int(high), half)
            usual = size * half / max(high - low, half)
            if held <= _VALLEY_DEPTH * usual or searched + size - last_cut > _MOST_SLICE_PEAKS:
                cuts.append(np.exp((occupied[0] + place + 1) * _BIN))
                last_cut, searched = int(below[place]), max(searched, int(below[place]))
            else:  # look on from where this search ended
                searched -= size - size // 2
        return np.array(sorted(set(cuts)))


def _emptiest(below: Longs, low: int, high: int, half: int) -> tuple[int, int]:
    """The bin from `low` to `high` with the fewest peaks within `half` bins, and their number."""
    places = np.arange(low, high + 1)
    held = below.take(places + half, mode="clip") - below.take(places - half, mode="clip")
    least = int(held.min())
    emptiest = np.flatnonzero(held == least)
    valleys = np.split(emptiest, np.flatnonzero(np.diff(emptiest) > 1) + 1)
    widest = max(valleys, key=len)
    return low + int(widest[len(widest) // 2]), least
