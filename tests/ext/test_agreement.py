import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakalign._ext.agreement import Overlaps

RUNS, PER_RUN = 4, 3
RUN = np.repeat(np.arange(RUNS, dtype=np.int32), PER_RUN)


@given(st.integers(0, 10**6), st.sampled_from([0, 0.2, 0.5, 0.8, 1]))
def test_no_single_move_improves_the_partition(seed, threshold):
    random = np.random.default_rng(seed)
    pool = [np.hstack([random.permutation(5)[:PER_RUN] for _ in range(RUNS)]) for _ in range(3)]
    samples = np.array(pool)[random.integers(3, size=10)]
    sets = [np.flatnonzero(row == label) for row in samples for label in np.unique(row)]
    size, members = np.array([len(each) for each in sets], np.int32), np.concatenate(sets)
    overlaps = Overlaps(size, members.astype(np.int32), np.ones(len(sets)), len(RUN))
    group = overlaps.partition(threshold, np.column_stack([RUN, 0 * RUN, 0 * RUN]))

    pair = (samples[:, :, None] == samples[:, None, :]).mean(axis=0)
    for item, support in enumerate(overlaps.support(group)):
        others = np.arange(len(RUN)) != item
        mates = others & (group == group[item])
        assert RUN[item] not in RUN[mates]
        assert support == pytest.approx(
            pair[item, mates].mean() if mates.any() else np.nan, nan_ok=True
        )
        gain = (pair[item, mates] - threshold).sum()
        for rivals in (others & (group == label) for label in range(len(RUN) + 1)):
            if RUN[item] not in RUN[rivals]:
                assert (pair[item, rivals] - threshold).sum() <= gain + 1e-6


@pytest.mark.parametrize("trait", [1, 2])
def test_an_unknown_value_does_not_bridge_two_that_differ(trait):
    sets = np.array([2, 2], np.int32), np.array([0, 1, 1, 2], np.int32), np.array([6.0, 4.0])
    traits = np.zeros((3, 3), np.int32)
    traits[:, 0] = range(3)
    assert len(set(Overlaps(*sets, 3).partition(0.1, traits))) == 1
    traits[:, trait] = 1, 0, 2
    first, second, third = Overlaps(*sets, 3).partition(0.1, traits)
    assert first == second != third
