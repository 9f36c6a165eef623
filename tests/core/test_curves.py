import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakalign.core.curves import Curve, central_axis

TIMES = np.linspace(0, 3000, 601)


@st.composite
def curves(draw):
    x = np.cumsum(draw(st.lists(st.floats(1, 300), min_size=1, max_size=8)))
    shifts = draw(st.lists(st.floats(-400, 400), min_size=len(x), max_size=len(x)))
    return Curve.through(x, x + np.array(shifts))


@given(curves())
def test_any_points_give_a_rising_invertible_curve(curve):
    assert (np.diff(curve(TIMES)) > 0).all()
    assert curve.inverse()(curve(TIMES)) == pytest.approx(TIMES, abs=1e-5)


@given(curves(), curves())
def test_composition_is_exact(inner, outer):
    assert inner.then(outer)(TIMES) == pytest.approx(outer(inner(TIMES)), abs=1e-3)


@given(curves())
def test_times_never_turn_negative_and_late_ones_are_untouched(curve):
    bent = curve.never_negative()(TIMES)
    assert bent[0] >= 0
    assert (np.diff(bent) > 0).all()
    late = curve(TIMES) > 1
    assert bent[late] == pytest.approx(curve(TIMES)[late])


def test_the_central_axis_is_the_median_run():
    axis = central_axis([Curve.shift(0), Curve.shift(-10), Curve.shift(-500)])
    assert axis(TIMES) == pytest.approx(TIMES + 10)
