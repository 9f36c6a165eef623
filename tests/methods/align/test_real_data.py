import polars as pl
import pytest

import peakalign
from tests.benchmarks.calibration import calibration, judged_pairs
from tests.benchmarks.datasets import families, first_runs, load, mean_scores

# Rounding differs between kinds of CPU, and can move a few links.
SLACK = 0.003
LEAST_F = {
    "P1": 0.96,
    "P2": 0.80,
    "M1": 0.82,
    "glycomics": 0.975,
    "standards": 0.89,
    "gradients": 0.99,
}


@pytest.mark.parametrize("name", LEAST_F)
def test_lange_f_with_no_options(shared, name):
    folders = families(shared / "datasets")[name]
    assert mean_scores(folders, peakalign.align)["lange"] >= LEAST_F[name] - SLACK


@pytest.mark.parametrize(("name", "least"), [("P1", 0.91), ("P2", 0.72)])
def test_pair_f1_on_two_runs(shared, name, least):
    folders = families(shared / "datasets")[name]
    scores = mean_scores(folders, lambda table: peakalign.align(first_runs(table, 2)))
    assert scores["q2"] >= least - SLACK


def test_probabilities_are_calibrated_on_p1(shared):
    sets = map(load, families(shared / "datasets")["P1"])
    pairs = pl.concat(judged_pairs(peakalign.align(table), truth) for table, truth in sets)
    error, skill = calibration(pairs)
    assert error <= 0.05
    assert skill >= 0.15
