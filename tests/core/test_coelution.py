import numpy as np
import pytest

from peakalign.core.coelution import coelution_sd

BOUNDS = np.arange(6) * 900


@pytest.mark.parametrize("sd", [0.1, 0.5, 1.0])
def test_the_scatter_of_related_peaks_is_found(sd):
    random = np.random.default_rng(0)
    rt = np.repeat(random.uniform(0, 3000, 1500), 3) + random.normal(0, sd, 4500)
    assert coelution_sd(rt, BOUNDS, 0.02, 5) == pytest.approx(sd, rel=0.3)


def test_unrelated_peaks_give_nothing():
    assert coelution_sd(np.random.default_rng(0).uniform(0, 3000, 4500), BOUNDS, 0.02, 5) is None
