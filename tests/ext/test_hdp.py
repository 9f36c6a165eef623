"""The sampler against the exact posterior."""

from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
import pytest

import peakalign
from peakalign._ext.hdp import Chain
from peakalign.methods.hdp.settings import Settings
from peakalign.methods.hdp.study import MoveRates, prepare
from peakalign.table.check import peak_table
from peakalign.table.units import MzTolerance
from tests.oracles.hdp import pair_probabilities

MODEL = {
    "mz_sd": 1e-3,
    "local_rt_sd": 3.0,
    "global_rt_sd": 6.0,
    "global_alpha": 1.5,
    "local_alpha": 2.0,
    "mass_alpha": 4.0,
    "rt_prior_mean": 90.0,
    "rt_prior_sd": 40.0,
    "mz_prior_mean": 505.0,
    "mz_prior_sd": 0.03,
}
PROBLEMS = {  # run, m/z, time, charge
    "rivals": [
        *[("a", 500.0, 100, 0), ("a", 500.6, 104, 0), ("b", 500.2, 108, 0)],
        *[("b", 501.3, 111, 0), ("c", 500.9, 96, 0), ("d", 500.1, 118, 0)],
    ],
    "pruned": [
        *[("a", 500.0, 100, 0), ("a", 520.0, 102, 0), ("b", 500.7, 109, 0)],
        *[("b", 521.0, 113, 0), ("c", 500.4, 200, 0), ("c", 520.5, 95, 0)],
    ],
    "charges": [
        *[("a", 500.0, 100, 1), ("a", 500.3, 101, 0), ("a", 501.0, 107, 2)],
        *[("b", 500.5, 104, 0), ("b", 500.4, 110, 2), ("c", 500.2, 103, 1)],
    ],
}
SETTINGS = {**MODEL, "mz_sd": MzTolerance(1000, "ppm")}
ONLY_GIBBS = MoveRates(peak=1, swap=0, ion=0, local=0, split=0)


@cache
def problem(name):
    rows = pl.DataFrame(PROBLEMS[name], ["run", "mz", "rt", "charge"], orient="row")
    table = peak_table(rows)
    return table, pair_probabilities(table, MODEL)


def sampled(table, rates, prune, draws=30_000, apart=3):
    study, model = prepare(table, Settings(**SETTINGS, prune=prune))
    chain = Chain(study, model, rates, np.tile(np.arange(6, dtype=np.int32), (3, 1)), 1)
    states = np.empty((draws, 3, table.height), np.int32)
    for state in states:
        chain.sweep(apart)
        state[:, study.row] = chain.labels()
    return (states[..., None] == states[..., None, :]).mean(axis=0)


@pytest.mark.parametrize("prune", [True, False])
@pytest.mark.parametrize("name", PROBLEMS)
def test_all_three_levels_agree_with_the_exact_posterior(name, prune):
    table, exact = problem(name)
    assert ((exact[2] > 0.1) & (exact[2] < 0.9)).sum() >= 6
    assert np.abs(sampled(table, MoveRates(), prune) - exact).max() < 0.015


@pytest.mark.parametrize("move", ["peak", "swap", "ion", "local", "split"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_each_move_keeps_the_posterior(name, move):
    """With few Gibbs updates to repair it, a move's bias would show."""
    table, exact = problem(name)
    rates = replace(replace(ONLY_GIBBS, peak=0.1), **{move: 1.0})
    assert np.abs(sampled(table, rates, True, 8_000, 12) - exact).max() < 0.025


def test_the_pruned_problem_does_prune():
    study, model = prepare(problem("pruned")[0], Settings(**SETTINGS))
    assert np.ptp(study.mass) > 2 * model.mass_reach
    assert np.ptp(study.time) > model.time_reach


@pytest.mark.parametrize("prune", [True, False])
def test_the_written_sets_give_the_exact_match_probabilities(prune):
    table, exact = problem("rivals")
    found = []
    wanted = {"on_sets": found.append, "set_threshold": 0}
    peakalign.hdp(table, **SETTINGS, **wanted, samples=40_000, prune=prune)
    rows = found[0].join(table.with_row_index(), on=["run", "peak"])
    matched = np.eye(table.height)
    for members in rows.partition_by("set"):
        index = members["index"].to_numpy()
        matched[np.ix_(index, index)] += members["probability"][0] * (1 - np.eye(len(index)))
    assert np.abs(matched - exact[2]).max() < 0.015


@pytest.mark.parametrize(
    "labels",
    [
        [[0] * 6, range(6), [0] * 6],  # a run twice in a mass cluster
        [[0] * 6, [0] * 6, range(6)],  # a local cluster across runs
        [range(6), [0, 0, 2, 3, 4, 5], range(6)],  # a local cluster across global ones
        [range(6), range(6), range(1, 7)],
    ],
)
def test_labels_that_are_no_state_are_refused(labels):
    study, model = prepare(problem("rivals")[0], Settings(**SETTINGS))
    with pytest.raises(ValueError, match="label"):
        Chain(study, model, MoveRates(), np.array(labels, np.int32), 0)
