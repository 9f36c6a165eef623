"""The thesis's experiments, with its settings."""

import numpy as np

from tests.benchmarks.bench_hdp import GLYCOMICS, P1, P1_FRACTIONS, curve, glycomics
from tests.benchmarks.datasets import load

THRESHOLDS = (0.1, 0.5, 0.99)


def assert_accurate(scores, least):
    precision, recall, f1 = scores[:, 0].T
    assert f1[THRESHOLDS.index(0.5)] >= least
    assert precision[0] <= precision[1] < precision[2]
    assert recall[0] >= recall[1] > recall[2]


def test_ten_glycomics_runs(shared):
    assert_accurate(curve(*glycomics(shared / "datasets"), GLYCOMICS, (2,), THRESHOLDS), 0.90)


def test_four_fractions_of_p1(shared):
    scores = [
        curve(*load(shared / "datasets" / name), P1, (2,), THRESHOLDS) for name in P1_FRACTIONS
    ]
    assert_accurate(np.mean(scores, axis=0), 0.80)
