"""A study with too many runs to learn from at once. The limit is lowered to make one."""

import numpy as np
import polars as pl
import pytest

import peakalign
from peakalign.methods.align.learning import rounds, samples
from tests.support import assert_valid_grouping, f1

LIMIT = 12_000


@pytest.fixture(scope="module")
def study():
    table = peakalign.simulate(60, 700, truth=True)
    return table, peakalign.align(table)


@pytest.fixture
def sizes(monkeypatch):
    """Of each sample that is learned from."""
    seen, start = [], rounds.Rounds.__init__

    def watched(self, model, sample, threads):
        seen.append(len(sample))
        start(self, model, sample, threads)

    monkeypatch.setattr(samples, "MOST_PEAKS", LIMIT)
    monkeypatch.setattr(rounds.Rounds, "__init__", watched)
    return seen


def time_errors(aligned):
    gap = pl.col("rt_aligned") - pl.median("rt_aligned").over("true_group")
    real = aligned.filter(pl.col("true_compound").is_not_null())
    return real.with_columns(gap=gap).group_by("run").agg(pl.col("gap").abs().median())["gap"]


def test_lots_of_runs_share_one_time_axis_and_link_as_well(study, sizes):
    table, at_once = study
    in_lots = peakalign.align(table)
    assert len(sizes) == 5
    assert max(sizes) <= LIMIT
    assert_valid_grouping(in_lots, table)
    assert f1(in_lots) > f1(at_once) - 0.003
    assert time_errors(in_lots).max() < 1.1 * time_errors(at_once).max()
    held = [(each["q_value"] <= 0.01).sum() for each in (in_lots, at_once)]
    assert held[0] == pytest.approx(held[1], rel=0.05)


def test_a_worse_run_keeps_its_wider_error(study, sizes):
    table, _ = study
    worse = pl.col("run") == "run_31"
    table = table.with_columns(
        pl.col("rt") + worse * pl.Series(np.random.default_rng(0).normal(0, 6, table.height))
    )
    aligned = peakalign.align(table).filter(pl.col("true_compound").is_not_null())
    at_home = pl.col("group") == pl.median("group").over("true_group")
    assert aligned.filter(at_home, worse).height > 0.93 * aligned.filter(worse).height


def test_runs_are_added_to_a_study_of_many_lots(study, sizes):
    table, at_once = study
    old = pl.col("run") <= "run_57"
    result = peakalign.align(table.filter(~old), add_to=at_once.filter(old))
    assert len(sizes) > 1
    assert result.filter(old).equals(at_once.filter(old))
    assert f1(result) > f1(at_once) - 0.003


def test_a_study_with_no_masses_learns_from_narrower_windows(sizes, monkeypatch):
    table = peakalign.simulate(12, 100, truth=True).drop("mz", "charge")
    monkeypatch.setattr(samples, "MOST_PEAKS", 600)
    assert_valid_grouping(peakalign.align(table), table)
    assert 300 < max(sizes) < 800
