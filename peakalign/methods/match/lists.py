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
    ours, theirs = left.position.take(pairs.left, 0), right.position.take(pairs.right, 0)
    counted, added = left.known.take(pairs.left, 0), right.known.take(pairs.right, 0)
    if anchor is not None:
        added[np.isin(pairs.left, left.entries[anchor])[:, None] & (counted > 0)] = 0
    shift = np.where(added > 0, theirs - ours, 0) * added / np.maximum(counted + added, 1)
    means = np.where(counted > 0, ours + shift, theirs)

    # The left entries, with their new means in place of the old, and then the unmatched right ones.
    rows = np.r_[: len(left), len(left) + np.flatnonzero(unmatched)]
    rows[pairs.left] = len(left) + len(right) + np.arange(len(pairs))
    position = np.concatenate([left.position, right.position, means])
    known = np.concatenate([left.known, right.known, counted + added])

    # Complex numbers sort by both parts, and unlike lexsort this gains from the order they have.
    order = position[:, :2].take(rows, 0).view(np.complex128).ravel().argsort(kind="stable")
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order))
    right_place = np.empty(len(right), np.int32)
    right_place[pairs.right], right_place[unmatched] = place[pairs.left], place[len(left) :]
    entries = {run: place.take(entry) for run, entry in left.entries.items()}
    entries |= {run: right_place.take(entry) for run, entry in right.entries.items()}
    return PeakList(position.take(rows[order], 0), known.take(rows[order], 0), entries)
