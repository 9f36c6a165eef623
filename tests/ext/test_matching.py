import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from peakalign._ext.matching import Comparer, cheapest_first, heaviest
from peakalign.core.candidates import Window
from peakalign.table.units import MzTolerance
from tests.oracles.matching import gale_shapley, squared_distances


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


def test_lists_are_compared_by_the_mean_cost_of_their_stable_matching():
    rng, window = np.random.default_rng(0), Window(MzTolerance(1), 2.0, ellipse=True)
    points = rng.uniform(100, 110, (80, 2))
    comparer = Comparer(points, window)
    for count in (5, 80, 300):
        left = rng.uniform(100, 110, (count, 2))
        cost = squared_distances(left, points, window)
        expected = np.mean([cost[pair] for pair in gale_shapley(cost)])
        assert comparer.mean_cost(left, 10**6) == pytest.approx(expected)
    assert comparer.mean_cost(left + 50, 10**6) == np.inf
    assert comparer.mean_cost(left, 10) is None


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
