import numpy as np
import pytest

from peakalign._ext.votes import best_path
from tests.oracles.linking import best_path_score, path_score


@pytest.mark.parametrize("seed", range(10))
def test_the_path_is_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    image = random.normal(size=(4, 6))
    toll = random.uniform(0, 1)
    path = best_path(image, 2, toll)
    assert set(np.diff(path)) <= {0, 1, 2}
    assert path_score(image, path, toll) == pytest.approx(best_path_score(image, 2, toll))
