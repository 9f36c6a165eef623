"""`match` on real studies."""

from functools import partial

import pytest

import peakalign
from tests.benchmarks.datasets import families, first_runs, mean_scores


@pytest.mark.parametrize(
    ("family", "mz_tol", "rt_tol", "least"),
    [("P1", 2.1, 125, 0.885), ("P2", 1.9, 350, 0.68), ("M1", 0.03, 40, 0.80)],
)
def test_sima(shared, family, mz_tol, rt_tol, least):
    method = partial(peakalign.match, mz_tol=mz_tol, rt_tol=rt_tol)
    assert mean_scores(families(shared / "datasets")[family], method)["lange"] >= least


@pytest.mark.parametrize(
    ("name", "mz_tol", "rt_tol", "related", "least"),
    [
        ("P1-060", 1.5, 150, {}, 0.76),
        ("P1-060", 1.5, 110, {"related": "greedy", "related_tol": 10, "alpha": 0.1}, 0.84),
        ("P2-100", 2.0, 280, {"related": "greedy", "related_tol": 8, "alpha": 0.3}, 0.80),
    ],
)
def test_weighted_matching(shared, name, mz_tol, rt_tol, related, least):
    def method(table):
        pair = first_runs(table, 2)
        return peakalign.match(pair, mz_tol=mz_tol, rt_tol=rt_tol, method="greedy", **related)

    assert mean_scores([shared / "datasets" / name], method)["q2"] >= least
