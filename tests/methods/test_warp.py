import numpy as np
import polars as pl
import pytest

import peakalign
from peakalign import DataError, SettingsError
from tests.benchmarks.datasets import families, mean_scores
from tests.benchmarks.distortion import distorted, drift_left
from tests.support import SAMPLE, f1, tsv


def spread(warped, run):
    """How far a run's corrected times lie from the medians of their groups."""
    gap = (pl.col("rt_aligned") - pl.median("rt_aligned").over("group")).abs()
    return warped.with_columns(gap=gap).filter(run=run)["gap"]


@pytest.mark.parametrize("weights", ["equal", "completeness"])
def test_recovers_a_distortion_from_300_runs_with_peaks_missing(weights):
    peaks = distorted(300, 1500)
    left = drift_left(peakalign.warp(peaks, weights=weights))
    assert peaks["drift"].abs().median() > 9
    assert left.median() < 0.3
    assert left.quantile(0.99) < 2


def test_small_wrong_groups_do_not_outweigh_large_ones():
    rng = np.random.default_rng(1)
    peaks = distorted(100, 1000)
    pairs = pl.DataFrame(
        {
            "run": [f"{run:04}" for _ in range(2000) for run in rng.choice(100, 2, replace=False)],
            "group": 1000 + np.arange(4000) // 2,
            "rt": rng.uniform(120, 1200, 2000).repeat(2) + rng.uniform(-30, 30, 4000),
            "stray": True,
        }
    )
    mixed = pl.concat([peaks, pairs], how="diagonal")
    equal = drift_left(peakalign.warp(mixed)).median()
    by_size = drift_left(peakalign.warp(mixed, weights="completeness")).median()
    assert by_size < equal < 0.5


@pytest.mark.parametrize("runs", [2, 5, 200])
def test_a_run_far_from_the_rest_is_brought_in(runs):
    far = pl.col("rt") + 500 * (pl.col("run") == "0001")
    warped = peakalign.warp(distorted(runs, 1000).with_columns(rt=far))
    assert spread(warped, "0001").median() < 3


def test_a_sparse_run_and_a_short_run_follow_their_peaks_and_disturb_no_other():
    run = pl.col("run")
    lost = ((run == "0000") & (pl.col("group") % 40 > 0)) | ((run == "0001") & (pl.col("rt") > 500))
    warped = peakalign.warp(distorted(8, 3000).filter(~lost))
    assert spread(warped, "0000").median() < 2
    assert spread(warped, "0001").median() < 1.3
    assert spread(warped, "0002").median() < 1.3


def test_runs_without_drift_keep_their_times_whichever_peaks_are_missing():
    peaks = distorted(6, 200, 0.5, 0, 0).with_columns(rt=pl.col("rt") - pl.col("drift"))
    warped = peakalign.warp(peaks)
    assert warped["rt_aligned"].to_numpy() == pytest.approx(warped["rt"].to_numpy(), abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_senseless_groups_still_give_rising_times_from_zero(seed):
    rng = np.random.default_rng(seed)
    peaks = distorted(2 + seed, 5 + 40 * seed, seed=seed)
    peaks = peaks.with_columns(rt=rng.integers(0, 1000, peaks.height))
    warped = peakalign.warp(peaks, points=2 + 50 * seed).unique(["run", "rt"]).sort("run", "rt")
    assert warped.select(pl.col("rt_aligned").diff().over("run").min()).item() > 0
    assert warped["rt_aligned"].min() >= 0


def test_one_group_is_enough_and_zero_is_a_time():
    peaks = pl.DataFrame({"run": ["a", "b", "b"], "rt": [0.0, 10.0, 50.0], "group": [1, 1, None]})
    assert peakalign.warp(peaks)["rt_aligned"].to_list() == pytest.approx([5, 5, 45], abs=0.05)


def test_one_run_keeps_its_times():
    peaks = pl.DataFrame({"run": "a", "rt": [1.0, 2.0], "group": [0, 1]})
    assert peakalign.warp(peaks)["rt_aligned"].to_list() == [1, 2]


def test_order_threads_and_lone_or_added_rows_change_nothing():
    peaks = peakalign.convert(distorted(5, 300)).with_columns(status=pl.lit("detected"))
    warped = peakalign.warp(peaks, threads=1)
    assert warped.select(peaks.columns).equals(peaks)
    assert peakalign.warp(peaks.sample(fraction=1, shuffle=True, seed=0), threads=3).equals(warped)
    lone = peaks.with_columns(pl.col("peak") + 1000, group=1000 + pl.int_range(pl.len()))
    added = peaks.with_columns(peak=None, rt=pl.col("rt") + 20, status=pl.lit("absent"))
    more = peakalign.warp(pl.concat([peaks, lone, added], how="vertical_relaxed"))
    assert more.filter(pl.col("peak") < 1000).equals(warped)
    assert not more["rt_aligned"].has_nulls()


def test_an_earlier_correction_is_the_starting_point():
    peaks = distorted(4, 300).with_columns(rt_aligned=pl.col("rt") - pl.col("drift"))
    moved = peakalign.warp(peaks.with_columns(rt="rt_aligned").drop("rt_aligned"))
    assert peakalign.warp(peaks)["rt_aligned"].equals(moved["rt_aligned"])


def test_sets_of_runs_that_share_no_group_are_corrected_apart(caplog):
    first = distorted(3, 200)
    second = distorted(2, 200).with_columns(run="x" + pl.col("run"), group=pl.col("group") + 200)
    alone = first.head(3).with_columns(run=pl.lit("y"), group=pl.col("group") + 400)
    warped = peakalign.warp(pl.concat([first, second, alone]))
    expected = [*(peakalign.warp(part)["rt_aligned"] for part in (first, second)), alone["rt"]]
    assert warped["rt_aligned"].equals(pl.concat(expected))
    assert "no group joins 'x0000', 'x0001', 'y' to the other runs" in caplog.text


@pytest.mark.parametrize(
    ("columns", "settings", "error", "message"),
    [
        ({}, {}, DataError, "no column 'group'.*`peakalign match` adds it"),
        ({"group": [0, 1, 2]}, {}, DataError, "'a', 'b' share no group.*`peakalign match`"),
        ({"group": [None] * 3}, {}, DataError, "share no group"),
        ({"group": [7, 7, 7]}, {}, DataError, "group 7 has more than one peak of run 'b'"),
        ({"group": [0, 0, 1]}, {"points": 1}, SettingsError, "points"),
        ({"group": [0, 0, 1]}, {"weights": "size"}, SettingsError, "unknown weights"),
    ],
)
def test_refusals(columns, settings, error, message):
    peaks = pl.DataFrame({"run": ["a", "b", "b"], "rt": [1.0, 2.0, 3.0], **columns})
    with pytest.raises(error, match=message):
        peakalign.warp(peaks, **settings)


def test_the_whole_method_in_a_pipe_and_its_saved_curves(cli, tmp_path):
    first = cli("match", SAMPLE / "runs", "--mz-tol", "15ppm", "--rt-tol", 60).stdout
    warped = cli("warp", "--curves", "curves.tsv", stdin=first).stdout
    second = cli("match", "--mz-tol", "15ppm", "--rt-tol", 20, stdin=warped).stdout
    truth = tsv(SAMPLE / "truth.tsv")
    assert f1(tsv(second), truth) > f1(tsv(first), truth)
    curves = tsv(tmp_path / "curves.tsv")
    assert curves.equals(peakalign.warp(tsv(first), curves=True))
    for (run,), own in tsv(warped).group_by("run"):
        before, after = curves.filter(run=run).select("rt_before", "rt_after").to_numpy().T
        shift = np.interp(own["rt"], before, after - before)
        assert own["rt_aligned"].to_numpy() == pytest.approx(own["rt"].to_numpy() + shift)
    assert "name another" in cli("warp", "--curves", "a.tsv", "-o", "a.tsv", code=2).stderr


def test_the_whole_method_on_p1(shared):
    def method(table):
        first = peakalign.match(table, mz_tol=2.1, rt_tol=125)
        return peakalign.match(peakalign.warp(first), mz_tol=2.1, rt_tol=125)

    assert mean_scores(families(shared / "datasets")["P1"], method)["lange"] >= 0.91
