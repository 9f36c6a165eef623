import numpy as np
import pytest

from peakalign._ext.votes import best_path, blurred
from tests.oracles.linking import best_path_score, path_score


@pytest.mark.parametrize("seed", range(10))
def test_the_path_is_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    image = random.normal(size=(3, 12))
    toll = random.uniform(0, 1)
    path = best_path(image, toll)
    assert set(np.diff(path)) <= set(range(7))
    assert path_score(image, path, toll) == pytest.approx(best_path_score(image, 6, toll))


@pytest.mark.parametrize("reach", [1, 3, 20])
def test_blurring_agrees_with_a_dense_matrix(reach):
    random = np.random.default_rng(reach)
    image, falloff = random.normal(size=(4, 9)), np.r_[1, random.random(reach - 1)]
    distances = np.abs(np.arange(9) - np.arange(9)[:, None])
    assert blurred(image, falloff) == pytest.approx(image @ np.pad(falloff, (0, 9))[distances])
