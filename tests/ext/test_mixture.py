import numpy as np
import pytest

from peakalign._ext.mixture import Sampler
from tests.oracles.matching import exact_together, together


@pytest.mark.parametrize(
    ("times", "prior_sd", "concentration"),
    [
        ([-2.0, -1.5, 0.0, 0.3, 2.0, 4.0], 3.0, 1.0),
        ([-30.0, -27.0, -26.5, 10.0, 10.0, 13.0], 20.0, 2.0),  # some lie beyond each other's reach
        ([1.0, 2.0, 2.5, 5.0], 1.0, 0.3),  # the prior pulls the means far from their peaks
    ],
)
def test_samples_the_exact_posterior(times, prior_sd, concentration):
    times, draws = np.array(times), 20_000
    sampler = Sampler(times, prior_sd, concentration, 1)
    shared = np.zeros((len(times), len(times)))
    for _ in range(draws):
        sampler.sweep(3)
        shared += together(sampler.labels())
    assert shared / draws == pytest.approx(
        exact_together(times, prior_sd, concentration), abs=0.015
    )


def test_one_peak_stays_alone():
    sampler = Sampler(np.zeros(1), 1.0, 1.0, 0)
    sampler.sweep(10)
    assert sampler.labels().tolist() == [0]
