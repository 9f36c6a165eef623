import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from peakalign.core.sorting import median, stable_order


@given(st.lists(st.sampled_from([-np.inf, 0.0, 1.5]) | st.floats(-9, 9), max_size=200))
def test_the_order_is_that_of_a_stable_sort(values):
    assert list(stable_order(np.array(values))) == sorted(
        range(len(values)), key=values.__getitem__
    )


@given(st.lists(st.floats(-9, 9), min_size=1))
def test_the_median_is_numpys(values):
    assert median(np.array(values)) == np.median(values)
