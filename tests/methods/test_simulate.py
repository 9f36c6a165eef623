import numpy as np
import polars as pl
import pytest

import peakalign
from tests.support import tsv


@pytest.fixture(scope="module")
def study():
    return peakalign.simulate(6, 3000, blanks=1, truth=True)


def test_the_seed_decides_the_study():
    assert peakalign.simulate(2, 50, seed=1).equals(peakalign.simulate(2, 50, seed=1))
    assert not peakalign.simulate(2, 50, seed=1).equals(peakalign.simulate(2, 50, seed=2))


def test_runs_have_about_the_peaks_asked_for_and_blanks_far_fewer(study):
    counts = dict(study["run"].value_counts().rows())
    assert counts.pop("blank_01") < 600
    assert list(counts.values()) == [pytest.approx(3000, rel=0.05)] * 6


def test_the_study_has_noise_dropouts_isomers_and_coeluting_ions(study):
    run = study.filter(run="run_01")
    real = run.drop_nulls("true_compound")
    assert 1 - real.height / run.height == pytest.approx(0.1, abs=0.01)
    assert 0.85 < real.height / study.drop_nulls("true_compound")["true_group"].n_unique() < 0.95
    assert real["true_mass"].n_unique() < 0.85 * real["true_compound"].n_unique()
    ions = real.group_by("true_compound").agg(pl.len(), pl.max("rt") - pl.min("rt"))
    assert ions["len"].mean() > 2
    assert ions["rt"].max() < 3


def test_drift_is_nonlinear_and_some_compounds_change(study):
    pairs = study.filter(run="run_01").join(study.filter(run="run_02"), on="true_group")
    line = np.polynomial.Polynomial.fit(pairs["rt"], pairs["rt_right"], 1)
    assert np.median(np.abs(line(pairs["rt"].to_numpy()) - pairs["rt_right"].to_numpy())) > 4
    ratio = np.log(pairs["intensity"] / pairs["intensity_right"]).to_numpy()
    assert 0.1 < np.mean(np.abs(ratio - np.median(ratio)) > 1) < 0.25


def test_the_command_writes_the_same_study_as_a_table_or_a_folder(cli, tmp_path):
    table = tsv(cli("simulate", "--runs", 3, "--peaks", 80, "--truth", "truth.tsv").stdout)
    cli("simulate", "--runs", 3, "--peaks", 80, "--folder", "runs")
    assert table.equals(peakalign.simulate(3, 80))
    assert table.equals(peakalign.read_table(tmp_path / "runs"))
    assert tsv(tmp_path / "truth.tsv").select("run", "peak").equals(table.select("run", "peak"))


@pytest.mark.parametrize("bad", [{"runs": 0}, {"dropout": 1}, {"drift": float("nan")}])
def test_impossible_settings_are_refused(bad):
    with pytest.raises(peakalign.SettingsError, match=next(iter(bad))):
        peakalign.simulate(**bad)
