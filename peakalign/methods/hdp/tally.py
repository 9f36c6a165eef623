"""How often each set of peaks has been sampled as a mass cluster, in bounded memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from peakalign._ext.agreement import Overlaps
from peakalign.table.arrays import Flags, Floats, Ints

Signatures = NDArray[np.uint64]

# Memberships kept for each peak. Past this, and past a few MB, the rarest sets are thinned.
MOST_PER_PEAK = 128
_ALWAYS_KEPT = 1 << 20


@dataclass(frozen=True)
class Tally:
    """Distinct sets. A set's signature is the sum of its members' random 64-bit keys."""

    signature: Signatures = field(default_factory=lambda: np.empty(0, np.uint64))
    weight: Floats = field(default_factory=lambda: np.empty(0))  # in samples
    size: Ints = field(default_factory=lambda: np.empty(0, np.int32))
    members: Ints = field(default_factory=lambda: np.empty(0, np.int32))  # of each set in turn

    @classmethod
    def of_samples(cls, signatures: Signatures) -> Self:
        """From `[sample, peak]`, the signature of the set that holds the peak."""
        by_peak = signatures.T
        begins = np.ones(by_peak.shape, np.bool_)
        begins[:, 1:] = by_peak[:, 1:] != by_peak[:, :-1]
        starts = np.flatnonzero(begins)  # most sets last for many samples: count them in spells
        peak, sample = np.divmod(starts, len(signatures))
        signature, first, owner = np.unique(
            by_peak[peak, sample], return_index=True, return_inverse=True
        )
        listed = sample == sample[first][owner]
        size = np.bincount(owner[listed])
        weight = np.bincount(owner, np.diff(starts, append=begins.size)) / size
        members = peak[listed][np.argsort(owner[listed], kind="stable")]
        return cls(signature, weight, size.astype(np.int32), members.astype(np.int32))

    @classmethod
    def summed(cls, tallies: Sequence[Self]) -> Self:
        signature = np.concatenate([tally.signature for tally in tallies])
        _, first, same = np.unique(signature, return_index=True, return_inverse=True)
        weights = np.concatenate([tally.weight for tally in tallies])
        weight = np.bincount(same, weights).astype(np.float64)
        size = np.concatenate([tally.size for tally in tallies])
        members = np.concatenate([tally.members for tally in tallies])
        repeated = cls(signature, weight[same], size, members)
        return repeated.only(first[same] == np.arange(len(same)))

    def only(self, kept: Flags) -> Self:
        members = self.members[np.repeat(kept, self.size)]
        return type(self)(self.signature[kept], self.weight[kept], self.size[kept], members)

    def bounded(self, peaks: int, samples: int, random: np.random.Generator) -> Self:
        """Halve a tally that is too large, by Russian roulette among its rare sets.

        A set below the floor survives with chance weight / floor, and then weighs the floor, so
        that its expected weight stays as it was.
        """
        most = max(MOST_PER_PEAK * peaks, _ALWAYS_KEPT)
        if len(self.members) <= most:
            return self
        floor = 2 * samples * peaks / most
        raised = type(self)(self.signature, self.weight.clip(floor), self.size, self.members)
        return raised.only(random.random(len(self.weight)) * floor < self.weight)

    def overlaps(self, count: int) -> Overlaps:
        return Overlaps(self.size, self.members, self.weight, count)


def random_keys(count: int) -> Signatures:
    return np.random.PCG64(0).random_raw(count)
