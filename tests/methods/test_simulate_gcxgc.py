import polars as pl
import pytest

import peakalign
from tests.support import ROOT


@pytest.fixture(scope="module")
def study():
    return peakalign.simulate(3, 1000, technique="gcxgc", blanks=1, truth=True)


def test_runs_have_the_peaks_asked_for_on_the_modulation_grid(study):
    counts = dict(study["run"].value_counts().rows())
    assert counts.pop("blank_01") < 200
    assert list(counts.values()) == [pytest.approx(1000, rel=0.05)] * 3
    assert (study["rt"] % 5 == 0).all()
    assert study["rt2"].is_between(0, 5).all()
    assert study["spectrum"].str.contains(r"^\d+:999( \d+:\d+)+$").all()


def test_noise_and_the_tails_of_split_peaks_are_groups_of_their_own(study):
    assert not study.select("run", "true_group").is_duplicated().any()
    named = study.drop_nulls("true_compound")
    largest = pl.col("intensity") == pl.max("intensity").over("run", "name")
    assert named.filter(~largest).height / named.height == pytest.approx(0.05, abs=0.02)
    shared = study.filter(pl.col("true_group").is_duplicated())
    assert (shared["true_group"] == shared["true_compound"]).fill_null(False).all()


@pytest.mark.parametrize(("column", "trait", "size"), [("rt", "drift", 5), ("rt2", "drift2", 0.04)])
def test_each_time_drifts_only_when_asked_to(column, trait, size):
    def typical_difference(**traits):
        runs = peakalign.simulate(4, 200, technique="gcxgc", truth=True, **traits)
        pairs = runs.join(runs, on="true_group").filter(pl.col("run") < pl.col("run_right"))
        return (pairs[column] - pairs[f"{column}_right"]).abs().median()

    assert typical_difference(**{trait: 0}) <= size < typical_difference()


def test_the_sample_in_the_repository_is_what_its_seed_gives():
    sample = peakalign.read_table(ROOT / "data-samples" / "gcxgc" / "runs")
    assert sample.equals(peakalign.simulate(4, 150, seed=1, technique="gcxgc"))


def test_a_study_of_one_peak():
    assert peakalign.simulate(2, 1, technique="gcxgc", blanks=1)["run"].n_unique() >= 2


@pytest.mark.parametrize(
    "bad", [{"technique": "nmr"}, {"drift2": 1}, {"mz_error": 5, "technique": "gcxgc"}]
)
def test_settings_of_the_wrong_technique_are_refused(bad):
    with pytest.raises(peakalign.SettingsError, match=next(iter(bad))):
        peakalign.simulate(**bad)
