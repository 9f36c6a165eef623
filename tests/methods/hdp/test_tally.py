from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakalign.methods.hdp import tally as tallies
from peakalign.methods.hdp.tally import Tally, random_keys


def tally_of(labels):
    keys = random_keys(labels.shape[1])
    together = labels[:, :, None] == labels[:, None, :]
    return Tally.of_samples((together * keys).sum(axis=2, dtype=np.uint64))


@given(st.integers(0, 10**6))
def test_blocks_add_up_to_the_count_of_each_set(seed):
    random = np.random.default_rng(seed)
    labels = np.repeat(random.integers(4, size=(8, 6)), random.integers(1, 4, 8), axis=0)
    tally = Tally.summed([Tally(), *map(tally_of, np.array_split(labels, 3))])
    sets = map(tuple, np.split(tally.members, np.cumsum(tally.size)[:-1]))
    plain = Counter(tuple(np.flatnonzero(row == k)) for row in labels for k in set(row))
    assert sorted(zip(sets, tally.weight, strict=True)) == sorted(plain.items())


def test_memory_is_bounded_when_every_sample_is_new(monkeypatch):
    """Two halves of 30 peaks, each of which is in its half's main set 70% of the time."""
    monkeypatch.setattr(tallies, "_ALWAYS_KEPT", 0)
    random, tally, half = np.random.default_rng(0), Tally(), np.repeat([0, 1], 30).astype(np.int32)
    for block in range(1, 101):
        labels = np.where(random.random((50, 60)) < 0.7, half, 2 + np.arange(60))
        tally = Tally.summed([tally, tally_of(labels)]).bounded(60, 50 * block, random)
        assert len(tally.members) <= tallies.MOST_PER_PEAK * 60
    assert tally.overlaps(60).support(half).mean() == pytest.approx(0.7**2, abs=0.04)
