import numpy as np

from peakalign._ext.support import cluster_support
from tests.oracles.matching import together


def test_agrees_with_the_dense_product():
    rng = np.random.default_rng(0)
    for _ in range(200):
        shape, samples = rng.integers(1, 25, 2), rng.integers(1, 4)
        weight = rng.integers(0, 2**30, shape) * (rng.random(shape) < rng.random())
        left, right = np.array(np.nonzero(weight), np.int32, order="C")
        ours, theirs = (
            rng.integers(0, rng.integers(1, 12), (samples, size), np.int32) for size in shape
        )
        dense = sum(together(a) @ weight @ together(b) for a, b in zip(ours, theirs, strict=True))
        found = cluster_support(left, right, weight[left, right], ours, theirs)
        assert np.array_equal(found, dense[left, right])
