import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from peakalign._ext.matching import cheapest_first, heaviest
from tests.oracles.matching import gale_shapley


def graphs():
    """Sparse and dense, with many ties and with none: the two ends and a value of each pair."""
    rng = np.random.default_rng(0)
    for _ in range(400):
        shape = rng.integers(1, 30, 2)
        left, right = np.array(
            np.nonzero(rng.random(shape) < rng.random() ** 2), np.int32, order="C"
        )
        yield shape, left, right, rng.integers(1, rng.choice([3, 10, 2**36]), len(left))


def test_cheapest_first_is_the_stable_matching():
    for shape, left, right, values in graphs():
        cost = np.full(shape, np.inf)
        cost[left, right] = values
        chosen = cheapest_first(left, right, values.astype(float))
        assert set(zip(left[chosen], right[chosen], strict=True)) == gale_shapley(cost)


def test_heaviest_reaches_the_total_of_a_dense_assignment():
    for shape, left, right, values in graphs():
        weight = np.zeros(shape, np.int64)
        weight[left, right] = values
        chosen = heaviest(left, right, values)
        assert len(set(left[chosen])) == len(set(right[chosen])) == chosen.sum()
        assert values[chosen].sum() == weight[linear_sum_assignment(weight, maximize=True)].sum()


@pytest.mark.parametrize(("left", "right"), [([1, 0], [0, 0]), ([0, 1], [0, -1]), ([0], [0, 1])])
def test_malformed_pairs_are_refused(left, right):
    ends = np.array(left, np.int32), np.array(right, np.int32)
    with pytest.raises(ValueError, match="each pair"):
        cheapest_first(*ends, np.ones(2))
    with pytest.raises(ValueError, match="each pair"):
        heaviest(*ends, np.ones(2, np.int64))
