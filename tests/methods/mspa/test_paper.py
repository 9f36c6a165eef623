"""The paper's methods against the oracle."""

import logging
from itertools import product

import numpy as np
import polars as pl
import pytest

import peakalign
from peakalign.methods.mspa import paper, spectra
from tests.gcxgc import links, study
from tests.oracles import mspa as oracle
from tests.support import partition


def lists(table):
    references, targets = map(oracle.peaks_of, table.partition_by("run"))
    return targets, references


@pytest.fixture(scope="module")
def pair():
    return study(2, 60, drift=4, gradient=300, spectrum_error=0.4, isomers=0.4)


@pytest.mark.parametrize("similarity", ["dot", "pearson"])
@pytest.mark.parametrize(
    ("method", "option", "symbol", "values"),
    [
        ("pad", "weight", "weight", [None]),
        ("pas", "weight", "weight", [None]),
        ("dw-pas", "neighbours", "k", [1, 3, 1000]),
        ("sw-pad", "min_similarity", "rho", [0.2, 0.93]),
        ("pam", "weight", "weight", [0, 0.05, 0.5, 1]),
    ],
)
def test_each_method_agrees_with_the_oracle(
    pair, monkeypatch, similarity, method, option, symbol, values
):
    monkeypatch.setattr(paper, "_MOST_ROWS_PER_BLOCK", 17)
    monkeypatch.setattr(spectra, "_CELLS_PER_FACTOR", 5000)
    targets, references = lists(pair)
    alike = oracle.similarities(targets, references, similarity)
    for distance, value in product(oracle.DISTANCES, values):
        chosen = {"method": method, "distance": distance, "similarity": similarity, option: value}
        expected = oracle.match(targets, references, alike, method, distance, **{symbol: value})
        assert len(expected) > 5
        assert links(peakalign.mspa(pair, **chosen)) == expected, chosen


@pytest.mark.parametrize("seed", range(3))
def test_op_pam_finds_and_reports_the_maximum_of_equation_7(seed, caplog):
    pair = study(2, 25, seed=seed, drift=8, gradient=200, spectrum_error=0.5, isomers=0.5)
    targets, references = lists(pair)
    alike = oracle.similarities(targets, references, "dot")
    distance, weight = oracle.optimal(targets, references, alike)
    with caplog.at_level(logging.INFO, "peakalign"):
        found = links(peakalign.mspa(pair, method="op-pam"))
    assert found == oracle.match(targets, references, alike, "pam", distance, weight)
    assert f"weight {weight:g} and distance {distance}" in caplog.text


@pytest.mark.parametrize("kind", ["dot", "pearson"])
def test_similarity_goes_by_mz_whatever_the_order_and_the_notation(kind):
    texts = ["50:1 73:10 147:5", "147.1:50 72.9:60 73.2:4e1 50:1.0E+1", " 57.55:.5  90:0 73:2. "]
    axis, filled = spectra.MassAxis.of(pl.Series([*texts, None, "60:0", "NA"]))
    assert filled.tolist() == [True] * 3 + [False] * 3
    levels = axis.levels(pl.Series(texts), by_mass=False)
    found = spectra.Similarity(kind == "pearson", axis.span)(levels, levels)
    peaks = [(0, 0, oracle.parse(text)) for text in texts]
    assert found == pytest.approx(np.array(oracle.similarities(peaks, peaks, kind)), abs=2e-6)
    assert found[0, 1] == pytest.approx(1)


def table(rows):
    frame = pl.DataFrame(rows, schema=["run", "rt", "spectrum"], orient="row")
    return frame.with_columns(rt2=1.0)


def test_dw_pas_includes_ties_at_the_last_rank():
    tied = table([("a", 95, "50:1"), ("a", 105, "60:1"), ("b", 100, "60:1")])
    assert links(peakalign.mspa(tied, method="dw-pas", neighbours=1)) == {(0, 1)}


def test_the_chain_keeps_only_complete_groups_and_the_consensus_all():
    rows = [(run, 100, "50:1") for run in ("s1", "s2", "s10")]
    given = table([*rows, ("s1", 200, "60:1"), ("s10", 200, "60:1")])
    complete = frozenset({("s1", 0), ("s2", 0), ("s10", 0)})
    for method in ("pam", "auto"):
        chain, consensus = (
            partition(peakalign.mspa(given, method=method, merge=merge))
            for merge in ("chain", "consensus")
        )
        assert chain == {complete, frozenset({("s1", 1)}), frozenset({("s10", 1)})}
        assert consensus == {complete, frozenset({("s1", 1), ("s10", 1)})}


def test_the_chain_joins_the_matchings_of_neighbours_in_natural_order():
    runs = study(3, 40, drift=3).with_columns(pl.col("run").replace({"run_03": "run_010"}))
    first, second = (
        links(peakalign.mspa(runs.filter(pl.col("run") != other), method="pad"))
        for other in ("run_010", "run_01")
    )
    # The table sorts `run_010` before `run_02`, so the second set is (run_02, run_010).
    expected = {
        frozenset({("run_01", a), ("run_02", b), ("run_010", c)})
        for (b, a), (same, c) in product(first, second)
        if b == same
    }
    found = partition(peakalign.mspa(runs, method="pad", merge="chain"))
    assert {group for group in found if len(group) > 1} == expected != set()
