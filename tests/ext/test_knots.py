import numpy as np
import pytest

from peakalign._ext.knots import interpolate, tally


@pytest.mark.parametrize("count", [2, 3, 12])
def test_both_kernels_agree_with_a_dense_basis(count):
    random = np.random.default_rng(count)
    knots, values = 5 + 2 * np.arange(count), random.normal(size=count)
    points, weights = np.r_[random.uniform(0, 40, 50), knots, np.nan], random.random(51 + count)
    known = np.nan_to_num(points, nan=knots.mean())
    basis = np.array([np.interp(known, knots, unit) for unit in np.eye(count)])
    assert interpolate(values, 5, 2, points) == pytest.approx(values @ basis, abs=1e-7)
    assert tally(count, 5, 2, points, weights) == pytest.approx(basis @ weights, abs=1e-7)
