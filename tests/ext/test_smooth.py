import numpy as np
import pytest

from peakalign._ext.smooth import choose_knots, fit_spline
from tests.oracles.linking import spline


@pytest.mark.parametrize("seed", range(10))
def test_the_fit_agrees_with_dense_algebra(seed):
    random = np.random.default_rng(seed)
    knots = np.r_[0, np.sort(random.random(seed)), 1]
    x, weights = np.sort(random.random(80)), random.random(80)
    y, guess = np.sin(6 * x) + random.standard_t(2, 80) / 5, np.sin(6 * x)
    scales = random.uniform(0.2, 0.6, 80)
    penalty = 10 ** random.uniform(-4, 0, (1, 2))
    fitted, _, loss_of_zero = fit_spline(knots, x, y, weights, guess, scales, penalty, 3, 0.0)
    assert fitted == pytest.approx(
        spline(knots, x, y, weights, guess, scales, *penalty[0]), abs=1e-5
    )
    assert loss_of_zero == pytest.approx(weights @ np.log1p((y / scales) ** 2 / 3))


@pytest.mark.parametrize("wave", [0, 1])
def test_cross_validation_follows_a_wave_and_not_noise(wave):
    x = np.linspace(0, 1, 400)
    y = wave * np.sin(20 * x) + np.random.default_rng(0).normal(0, 0.3, 400)
    knots, penalties = np.linspace(0, 1, 60), np.array([[1e3, 0], [1e-4, 0], [1e-9, 0]])
    fitted, _, _ = fit_spline(knots, x, y, np.ones(400), y, np.full(400, 0.3), penalties, 1, 2.0)
    assert np.abs(fitted - wave * np.sin(20 * knots)).mean() < (0.12 if wave else 0.04)


@pytest.mark.parametrize("count", [2, 3, 40])
def test_knots_lie_evenly_in_the_mean_of_place_and_rank(count):
    places = np.r_[0, np.sort(np.random.default_rng(count).beta(0.3, 2, 200)).round(2), 1]
    blend = (places + np.linspace(0, 1, len(places))) / 2
    plain = np.interp(np.linspace(0, 1, count), blend, places)
    plain = plain[np.diff(plain, prepend=-1) > 1e-3]
    assert choose_knots(places, count, 1e-3) == pytest.approx(plain)
