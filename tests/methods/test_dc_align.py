import logging

import numpy as np
import polars as pl
import pytest

import peakalign
from peakalign.methods.dc_align.anchors import TIME, anchors_of
from peakalign.methods.dc_align.tolerance import chosen_rule
from tests.benchmarks.datasets import families, mean_scores
from tests.drift_pairs import WIDTH, pair_scores, paper_like_pair
from tests.support import SAMPLE, tsv

RUN = peakalign.simulate(1, 500).drop("run")


def copies(**shifts):
    return pl.concat(RUN.with_columns(pl.col("rt") + by, run=pl.lit(n)) for n, by in shifts.items())


def moved(table):
    return table["rt"] - table["rt_aligned"]


def test_pairs_like_the_papers():
    pairs = [peakalign.dc_align(paper_like_pair(seed), reference="run_01") for seed in range(5)]
    assert np.mean([pair_scores(pair) for pair in pairs], axis=0).min() >= 0.998
    for pair in pairs:
        error = (moved(pair) - pair["true_drift"]).filter(pair["run"] == "run_02").abs()
        assert error.median() < WIDTH / 4


@pytest.mark.parametrize(
    ("name", "mz_tol", "rt_tol", "least"), [("P1", 2.1, 125, 0.93), ("glycomics", 0.05, 60, 0.96)]
)
def test_real_studies(shared, name, mz_tol, rt_tol, least):
    def method(table):
        return peakalign.match(peakalign.dc_align(table), mz_tol=mz_tol, rt_tol=rt_tol)

    assert mean_scores(families(shared / "datasets")[name], method)["lange"] >= least


@pytest.mark.parametrize("monotone", [False, True])
def test_constant_shifts_are_undone_towards_the_central_run(monotone):
    aligned = peakalign.dc_align(copies(a=317, b=0, c=55), mz_tol=0.01, monotone=monotone)
    assert (aligned["rt_aligned"] - np.tile(RUN["rt"] + 55, 3)).abs().max() < 0.1


def test_a_central_run_with_few_peaks_is_not_the_reference():
    table = copies(a=0, b=20, c=21, d=22, e=50).filter(
        (pl.col("run") != "c") | (pl.col("peak") < 99)
    )
    aligned = peakalign.dc_align(table, mz_tol=0.01)
    assert set(aligned.filter(moved(aligned) == 0)["run"]) in ({"b"}, {"d"})


def test_no_peak_moves_beyond_max_shift():
    aligned = peakalign.dc_align(copies(a=0, b=12), mz_tol=0.01, max_shift=10)
    assert 9 < moved(aligned).abs().max() <= 10 + 1e-9


def test_monotone_keeps_the_order_that_steps_break():
    table = peakalign.simulate(3, 2000, drift=60)
    for monotone in (False, True):
        aligned = peakalign.dc_align(table, mz_tol="10ppm", monotone=monotone).sort("run", "rt")
        rising = aligned.select((pl.col("rt_aligned").diff().over("run") >= 0).all()).item()
        assert rising == monotone


def test_anchors_are_resolved_and_not_too_wide():
    run = pl.DataFrame(
        {
            "mz": [100.0, 100.0, 200.0, 200.0, 300.0, 400.0, 400.0],
            "rt": [10.0, 13.0, 20.0, 23.0, 30.0, 40.0, 50.0],
            "height": [5.0, 5.0, 9.0, 1.0, 5.0, 5.0, 5.0],
            "width": [5.0, 5.0, 5.0, 5.0, 40.0, 0.0, None],
        }
    )
    assert anchors_of(run, chosen_rule(0.01, None, None), 5.0, False)[:, TIME].tolist() == [
        20,
        40,
        50,
    ]


def test_the_papers_tolerances():
    mz, charge = np.array([400.0, 400.0, 1600.0]), np.array([0, 2, 4])
    quarter = 400 / 60_000 / 4
    expected = [quarter + 0.0008, quarter + 0.01, 8 * quarter + 0.005]
    assert chosen_rule(None, "orbitrap", None)(mz, charge) == pytest.approx(expected)
    assert chosen_rule(None, "orbitrap", 30_000)(mz, charge)[0] == pytest.approx(
        2 * quarter + 0.0008
    )
    assert chosen_rule(None, "ltq", None)(mz, charge) == pytest.approx([0.2, 0.25, 0.125])


@pytest.mark.parametrize(
    ("drop", "width", "words"),
    [
        ([], 9, "from the column 'width'"),
        (["width"], 9, "9 s from --peak-width"),
        (["width"], None, "s estimated from the data"),
    ],
)
def test_the_source_of_the_width_is_stated(caplog, drop, width, words):
    with caplog.at_level(logging.INFO, "peakalign"):
        peakalign.dc_align(copies(a=0, b=5).drop(drop), mz_tol=0.01, peak_width=width)
    assert words in caplog.text


@pytest.mark.parametrize("runs", [["a"], ["a", "b"], ["a", "b", "c"], ["a", "b"] * 20])
def test_tiny_tables_stay_as_they_are(runs):
    table = pl.DataFrame({"run": runs, "mz": 100.0, "rt": 60.0, "note": "007"})
    aligned = peakalign.dc_align(table, monotone=True)
    assert aligned.select("rt_aligned", "note").rows() == [(60.0, "007")] * len(runs)


def test_rows_from_gapfill_move_with_their_run():
    table = copies(a=0, b=30).with_columns(pl.col("peak").replace(7, None), status=pl.lit("filled"))
    aligned = peakalign.dc_align(table, mz_tol=0.01, reference="a")
    assert moved(aligned.filter(pl.col("peak").is_null())).to_list() == pytest.approx(
        [0, 30], abs=0.1
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"reference": "z"},
        {"instrument": "tof"},
        {"instrument": "ltq", "mz_tol": 1},
        {"resolution": 1000},
        {"instrument": "orbitrap", "resolution": 0},
        {"max_shift": -1},
    ],
)
def test_bad_settings(settings):
    with pytest.raises(peakalign.SettingsError):
        peakalign.dc_align(copies(a=0, b=1), **settings)


def test_file_order_and_threads_change_no_byte(cli):
    files = sorted((SAMPLE / "runs").iterdir())
    first = cli("dc-align", *files, "--threads", 1)
    assert first.stdout == cli("dc-align", *files[::-1], "--threads", 3).stdout
    assert first.stderr.count("\n") == 1
    assert moved(tsv(first.stdout)).abs().max() > 10
