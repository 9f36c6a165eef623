"""What the samples say: groups, compounds, overlapping sets, and whether the chains agree."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from peakalign._ext.agreement import Overlaps
from peakalign.methods.hdp.chains import ChainState
from peakalign.methods.hdp.study import Study
from peakalign.methods.hdp.tally import Tally
from peakalign.table.arrays import Floats, Ints

_SAME_COMPOUND = 0.3  # mean probability of a group with the rest of its compound
_DISPUTED_GAP = 0.5  # between two chains' probabilities for one peak


class Posterior:
    """Arrays are in the order of the study's peaks."""

    def __init__(self, study: Study, chains: Sequence[ChainState], samples: int) -> None:
        self.study, self.chains, self.samples = study, chains, samples * len(chains)
        self.tally = Tally.summed([chain.tally for chain in chains])
        self.overlaps = self.tally.overlaps(len(study))
        self.traits = np.column_stack([study.run, study.charge, study.polarity])

    def groups(self, threshold: float) -> tuple[Ints, Floats]:
        """Each peak's group, and its mean probability of matching the others there."""
        group = self.overlaps.partition(threshold, self.traits)
        return group, self.overlaps.support(group)

    def agreement(self) -> float | None:
        """Of the peaks that some chain links, the share on which no two chains are far apart."""
        if len(self.chains) == 1:
            return None
        group = self.overlaps.partition(_DISPUTED_GAP / len(self.chains), self.traits)
        each = [chain.tally.overlaps(len(group)).support(group) for chain in self.chains]
        gap = np.ptp(each, axis=0)
        linked = ~np.isnan(gap)
        return float(np.mean(gap[linked] <= _DISPUTED_GAP)) if linked.any() else 1.0

    def compounds(self, group: Ints, probability: Floats) -> Ints:
        """Groups that tend to share a global cluster. A group's surest peak speaks for it."""
        order = np.argsort(-probability, kind="stable")
        _, first, rank = np.unique(group[order], return_index=True, return_inverse=True)
        draws = np.vstack([chain.compounds for chain in self.chains])[:, order[first]]
        size = np.concatenate([np.unique_counts(draw).counts for draw in draws])
        members = np.argsort(draws, axis=1, kind="stable").ravel()
        count = len(first)
        sets = Overlaps(size.astype(np.int32), members.astype(np.int32), np.ones(len(size)), count)
        unconstrained = np.zeros((count, 3), np.int32)
        unconstrained[:, 0] = np.arange(count)
        compound = np.empty_like(group)
        compound[order] = sets.partition(_SAME_COMPOUND, unconstrained)[rank]
        return compound

    def sets(self, table: pl.DataFrame, threshold: float) -> pl.DataFrame:
        """A row for each peak of each sampled set of two or more, the most probable set first."""
        tally = self.tally.only(
            (self.tally.size > 1) & (self.tally.weight / self.samples >= threshold)
        )
        number = np.argsort(-tally.weight, kind="stable").argsort()
        about = pl.DataFrame(
            {
                "set": np.repeat(number, tally.size),
                "probability": np.repeat(tally.weight / self.samples, tally.size).round(6),
            }
        )
        peaks = table.select("run", "peak", "mz", "rt")[self.study.row[tally.members]]
        return about.hstack(peaks).sort("set", "run")
