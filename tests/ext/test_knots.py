import numpy as np
import pytest

from peakalign._ext.knots import interpolate, multiply_by_exp, tally, tally_logistic, tally_student
from peakalign.core.trend import Trend


@pytest.mark.parametrize("count", [2, 3, 12])
def test_the_kernels_agree_with_a_dense_basis(count):
    random = np.random.default_rng(count)
    trend = Trend(5.0, 2.0, random.normal(size=count))
    points = np.r_[random.uniform(0, 40, 50), trend.knots, np.nan]
    weights, squares = random.exponential(size=(2, len(points)))
    known = np.nan_to_num(points, nan=trend.knots.mean())
    basis = np.array([np.interp(known, trend.knots, unit) for unit in np.eye(count)])
    assert interpolate(trend, points) == pytest.approx(trend.values @ basis, abs=1e-7)
    assert tally(trend, points, weights) == pytest.approx(basis @ weights, abs=1e-7)

    robust = weights * 5 / (4 + squares)
    plain = np.array([robust * squares, robust]) @ basis.T
    assert tally_student(trend, points, weights, squares, 4) == pytest.approx(plain, abs=1e-7)

    happened, chance = (weights > 1) * 1.0, squares / (1 + squares)
    plain = np.array([happened - chance, chance * (1 - chance)]) @ basis.T
    assert tally_logistic(trend, points, happened, squares) == pytest.approx(plain, abs=1e-7)

    plain = weights * np.exp(trend.values @ basis)
    multiply_by_exp(weights, trend, points)
    assert weights == pytest.approx(plain)


def test_arrays_that_would_break_the_kernels_are_refused():
    with pytest.raises(ValueError, match="two knots"):
        interpolate(Trend(0.0, 1.0, np.zeros(1)), np.zeros(3))
    with pytest.raises(ValueError, match="each point"):
        tally(Trend.by_number(2), np.zeros(3), np.zeros(2))
    with pytest.raises(ValueError, match="each point"):
        multiply_by_exp(np.zeros(2), Trend.by_number(2), np.zeros(3))
