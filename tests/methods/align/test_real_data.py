import polars as pl
import pytest

import peakalign
from tests.benchmarks.calibration import calibration, judged_pairs
from tests.benchmarks.datasets import families, load, mean_scores

LEAST_F = {
    "P1": 0.94,
    "P2": 0.77,
    "M1": 0.79,
    "glycomics": 0.96,
    "standards": 0.86,
    "gradients": 0.98,
}


@pytest.mark.parametrize("name", LEAST_F)
def test_lange_f_with_no_options(shared, name):
    folders = families(shared / "datasets")[name]
    assert mean_scores(folders, peakalign.align)["lange"] >= LEAST_F[name]


def test_probabilities_are_calibrated_on_p1(shared):
    sets = map(load, families(shared / "datasets")["P1"])
    pairs = pl.concat(judged_pairs(peakalign.align(table), truth) for table, truth in sets)
    error, skill = calibration(pairs)
    assert error <= 0.05
    assert skill >= 0.15
