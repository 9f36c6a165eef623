import numpy as np
import pytest
from scipy.optimize import minimize

from peakalign._ext.ridge import Groups, Ridge
from tests.oracles import ridge as oracle

BANDWIDTH = 5.0


def study(runs, missing):
    """The dense times, the weights, a point with every group in reach, and the kernel's groups."""
    rng = np.random.default_rng(runs)
    times = rng.uniform(-25, 25, (40, 1)) + rng.normal(0, 4, runs) + rng.normal(0, 2, (40, runs))
    times[rng.random(times.shape) < missing] = np.nan
    times = times[np.isfinite(times).sum(axis=1) > 1]
    known, weight = np.isfinite(times), rng.uniform(1, 3, len(times))
    starts = np.r_[0, known.sum(axis=1).cumsum()]
    groups = Groups(starts, np.nonzero(known)[1].astype(np.int32), times[known], weight, runs)
    return times, weight, rng.normal(0, 1, runs), groups


def test_two_runs_give_the_height_of_the_paper():
    times, weight, point, groups = study(2, 0)
    move = np.array([0.7, -0.7])
    expected = oracle.paper_height(times, weight, point + move * BANDWIDTH, BANDWIDTH)
    assert Ridge(groups, point, BANDWIDTH).height(move)[0] == pytest.approx(expected)
    assert groups.distances(point) == pytest.approx(np.linalg.norm(times - point, axis=1))


@pytest.mark.parametrize("runs", [2, 3, 10, 2000])  # 2,000 sigmoids underflow as a product
def test_height_and_gradient(runs):
    times, weight, point, groups = study(runs, 0.3)
    move = np.random.default_rng(0).normal(0, 1, runs)
    level, gradient = Ridge(groups, point, BANDWIDTH).height(move)

    def plain(at):
        return oracle.height(times, weight, point, BANDWIDTH, at)

    assert level == pytest.approx(plain(move), rel=1e-10)
    nudges = 1e-4 * np.eye(min(runs, 10), runs)
    slopes = [(plain(move + nudge) - plain(move - nudge)) / 2e-4 for nudge in nudges]
    assert gradient[:10] == pytest.approx(slopes, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("runs", [2, 3, 10])
def test_the_climb_ends_at_the_maximum_in_the_hyperplane(runs):
    times, weight, point, groups = study(runs, 0.3)
    best = minimize(lambda at: -oracle.height(times, weight, point, BANDWIDTH, at), np.zeros(runs))
    move = Ridge(groups, point, BANDWIDTH).climb(1e-6, 100)
    assert move == pytest.approx(best.x - best.x.mean(), abs=1e-3)


def test_malformed_groups_are_refused():
    run, time = np.array([0, 1], np.int32), np.zeros(2)
    with pytest.raises(ValueError, match="two or more"):
        Groups(np.array([0, 1, 2]), run, time, np.ones(2), 2)
    with pytest.raises(ValueError, match="a time and a run"):
        Groups(np.array([0, 2]), run, time, np.ones(1), 1)
    with pytest.raises(ValueError, match="each run"):
        Ridge(Groups(np.array([0, 2]), run, time, np.ones(1), 2), np.zeros(3), 1.0)
