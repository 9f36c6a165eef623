"""Peak lists: one run's, or the representatives of the groups of several runs."""

from dataclasses import dataclass

import numpy as np

from peakalign.core.candidates import Pairs
from peakalign.table.arrays import Floats, Ints


@dataclass(frozen=True)
class PeakList:
    """An entry a group, sorted by m/z and then time. Ties between pairs break in that order."""

    position: Floats  # [entry, dimension]: the mean of the known values, or NaN
    known: Ints  # [entry, dimension]: how many values each mean is of
    entries: dict[int, Ints]  # for each run, the entry of each of its peaks

    @classmethod
    def of_run(cls, run: int, position: Floats) -> "PeakList":
        """From positions that are already sorted."""
        known = np.isfinite(position).astype(np.int32)
        return cls(position, known, {run: np.arange(len(position), dtype=np.int32)})

    def __len__(self) -> int:
        return len(self.position)

    def sizes(self) -> Ints:
        """The number of peaks in each entry."""
        return np.bincount(np.concatenate(list(self.entries.values()))).astype(np.int32)


def merged(left: PeakList, right: PeakList, pairs: Pairs, anchor: int | None = None) -> PeakList:
    """One list, with each pair replaced by the mean of all its peaks.

    An entry with a peak of the left list's run `anchor` stays where it is.
    """
    unmatched = np.ones(len(right), np.bool_)
    unmatched[pairs.right] = False
    position = np.concatenate([left.position, right.position[unmatched]])
    known = np.concatenate([left.known, right.known[unmatched]])

    ours, theirs = position[pairs.left], right.position[pairs.right]
    counted, added = known[pairs.left], right.known[pairs.right]
    if anchor is not None:
        added[np.isin(pairs.left, left.entries[anchor])[:, None] & (counted > 0)] = 0
    shift = np.nan_to_num(theirs - ours) * added / np.maximum(counted + added, 1)
    position[pairs.left] = np.where(counted > 0, ours + shift, theirs)
    known[pairs.left] = counted + added

    # Complex numbers sort by both parts, and unlike lexsort this gains from the order they have.
    order = np.argsort(position[:, 0] + 1j * position[:, 1], kind="stable")
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order))
    right_place = np.empty(len(right), np.int32)
    right_place[pairs.right], right_place[unmatched] = place[pairs.left], place[len(left) :]
    entries = {run: place[entry] for run, entry in left.entries.items()}
    entries |= {run: right_place[entry] for run, entry in right.entries.items()}
    return PeakList(position[order], known[order], entries)
