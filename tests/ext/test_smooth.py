import numpy as np
import pytest

from peakalign._ext.smooth import fit_spline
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
