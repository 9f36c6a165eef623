import numpy as np
import pytest

from peakalign._ext.votes import best_path
from tests.oracles.linking import best_path_score, path_score


@pytest.mark.parametrize("seed", range(10))
def test_the_path_is_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    image, usual = random.normal(size=(4, 6)), random.integers(0, 3, 4, np.int32)
    toll = random.uniform(0, 1)
    path, score = best_path(image, usual, 2, toll)
    assert set(np.diff(path)) <= {0, 1, 2}
    assert score == pytest.approx(path_score(image, path, usual, toll))
    assert score == pytest.approx(best_path_score(image, usual, 2, toll))
