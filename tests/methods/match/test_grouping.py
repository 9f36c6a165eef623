"""What `match` groups, without related peaks."""

import logging
import re

import numpy as np
import polars as pl
import pytest

import peakalign
from peakalign import DataError, SettingsError
from peakalign.core.candidates import Window
from peakalign.table.units import MzTolerance
from tests.oracles.matching import sima_tree
from tests.support import SAMPLE, assert_valid_grouping, f1, partition, tsv


def groups(runs, rt, mz=100.0, columns=None, **settings):
    """Match a peak for each letter of `runs`, and give the groups as lists of those positions."""
    peaks = pl.DataFrame({"run": list(runs), "mz": mz, "rt": rt, **(columns or {})}, strict=False)
    grouped = peakalign.match(peaks.with_row_index(), **{"mz_tol": 1, "rt_tol": 10, **settings})
    return sorted(sorted(part["index"]) for part in grouped.partition_by("group"))


@pytest.mark.parametrize("seed", range(6))
def test_tree_agrees_with_the_plain_hierarchy(seed):
    rng = np.random.default_rng(seed)
    runs = [rng.random((rng.integers(1, 40), 2)) * [8, 60] + 100 for _ in range(6)]
    runs[seed] += 50 * (seed % 2)  # a run that shares no pair
    peaks = pl.concat(
        pl.DataFrame({"run": str(run), "mz": own[:, 0], "rt": own[:, 1]})
        for run, own in enumerate(runs)
    )
    grouped = peakalign.match(peaks, mz_tol=1, rt_tol=10).cast({"run": int})
    assert partition(grouped) == sima_tree(runs, Window(MzTolerance(1), 10, ellipse=True))


def test_stable_keeps_to_the_ellipse_and_the_others_to_the_box():
    corner = {"runs": "ab", "rt": [0, 9], "mz": [100, 100.9]}
    assert groups(**corner) == [[0], [1]]
    assert groups(**corner, method="greedy") == groups(**corner, method="optimal") == [[0, 1]]


def test_optimal_gives_up_the_best_pair_for_two_good_ones():
    line = {"runs": "aabbab", "rt": [0, 3, 2, 5, 100, 110]}
    assert groups(**line, method="greedy") == [[0, 3], [1, 2], [4, 5]]
    assert groups(**line, method="optimal") == [[0, 2], [1, 3], [4, 5]]


def test_ppm_grows_with_mz():
    found = groups("abab", [0] * 4, [100, 100.005, 1000, 1000.005], mz_tol="10ppm")
    assert found == [[0], [1], [2, 3]]


def test_merge_orders():
    line = {"runs": "abc", "rt": [0, 9, 14]}
    assert groups(**line) == [[0], [1, 2]]
    assert groups(**line, merge="sequential") == [[0, 1, 2]]
    assert groups(**line, reference="a") == [[0, 1], [2]]
    assert groups(**line, reference="b") == [[0, 1, 2]]


def test_peaks_that_the_reference_lacks_still_group():
    assert groups("abcbc", [0, 1, 2, 50, 51], reference="a") == [[0, 1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("columns", "settings", "expected"),
    [
        ({"charge": [1, 2, 1]}, {}, [[0, 2], [1]]),
        ({"charge": [1, 2, 1]}, {"charge_tol": 2}, [[0, 1, 2]]),
        ({"charge": [1, 0, 2]}, {}, [[0, 1], [2]]),  # an unknown one is no bridge
        ({"charge": [None, 1, 2]}, {}, [[0, 1], [2]]),
        ({"charge": [1, -1, 1]}, {"charge_tol": 5}, [[0, 2], [1]]),
        ({"polarity": ["+", "neg", "pos"]}, {}, [[0, 2], [1]]),
        ({"mobility": [1.0, 0.0, 1.2]}, {"column_tol": {"mobility": 0.1}}, [[0, 1], [2]]),
        ({"ccs": ["200", "210", "201"]}, {"column_tol": {"ccs": "2%"}}, [[0, 2], [1]]),
        ({"rt_aligned": [0, 50, 3]}, {}, [[0, 2], [1]]),
    ],
)
def test_further_dimensions(columns, settings, expected):
    assert groups("abc", [0, 1, 3], columns=columns, **settings) == expected


def test_ties_break_by_content():
    assert groups("abb", [5, 4, 6]) == [[0, 1], [2]]
    assert groups("abb", [5, 6, 4]) == [[0, 2], [1]]
    assert groups("abb", [5, 6, 6], columns={"intensity": [1, 1, 2]}) == [[0, 2], [1]]


def test_absent_rows_take_no_partner_and_filled_ones_do():
    columns = {"peak": [0, None, 0, None], "status": ["detected", "absent", "detected", "filled"]}
    assert groups("abbc", [0, 0, 3, 1], columns=columns) == [[0, 2, 3], [1]]


@pytest.mark.parametrize("merge", ["tree", "sequential", "reference"])
@pytest.mark.parametrize("method", ["stable", "greedy", "optimal"])
@pytest.mark.parametrize("related", ["none", "greedy", "mixture", "column"])
def test_result_is_valid_whatever_the_order_and_threads(method, merge, related):
    peaks = peakalign.simulate(4, 150, truth=True).with_columns(
        pl.col("mz").round(1), pl.col("rt").round(), cluster=pl.col("true_compound").cast(str)
    )
    settings = {"mz_tol": 2, "rt_tol": 80, "method": method, "merge": merge, "related": related}
    settings |= {"burn_in": 10, "samples": 20} if related == "mixture" else {}
    grouped = peakalign.match(peaks.with_columns(probability=0.5, group=1), threads=1, **settings)
    assert_valid_grouping(grouped, peaks)
    assert "probability" not in grouped.columns
    shuffled = peaks.sample(fraction=1, shuffle=True, seed=1)
    assert peakalign.match(shuffled, threads=3, **settings).equals(grouped)


def test_one_run_needs_no_tolerances():
    assert groups("aa", [1, 1], mz_tol=None, rt_tol=None, related="mixture") == [[0], [1]]


def test_learned_tolerances_are_printed_and_repeat_the_result(caplog):
    peaks = peakalign.simulate(4, 600, truth=True, drift=3)
    with caplog.at_level(logging.INFO, "peakalign"):
        grouped = peakalign.match(peaks)
    mz_tol, rt_tol = re.search(r"--mz-tol (\S+ppm) --rt-tol (\S+), learned", caplog.text).groups()
    assert f1(grouped) > 0.9
    assert peakalign.match(peaks, mz_tol=mz_tol, rt_tol=rt_tol).equals(grouped)


def test_a_run_that_matches_nothing_is_named(caplog):
    groups("abc", [0, 1, 500])
    assert "no peak of 'c' matched" in caplog.text


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"method": "best"}, SettingsError, "unknown method"),
        ({"reference": "z"}, SettingsError, "'z' is no run; there are 'a', 'b'"),
        ({"reference": "a", "merge": "tree"}, SettingsError, "no effect"),
        ({"alpha": 0.5}, SettingsError, "no effect with --related none"),
        ({"alpha": float("nan"), "related": "greedy"}, SettingsError, "from 0 to 1"),
        ({"charge_tol": float("nan")}, SettingsError, "finite"),
        ({"related": "column"}, DataError, "no column 'cluster'"),
        ({"column_tol": {"ccs": 1}}, DataError, "no column 'ccs'"),
        ({"column_tol": {"note": 1}}, DataError, "run 'b', peak 0.*not a number"),
        ({"column_tol": {"index": "5%"}}, DataError, "above 0"),
        ({"column_tol": {"note": "wide"}}, SettingsError, "number above 0"),
        ({"column_tol": {"rt": 1}}, SettingsError, "--rt-tol"),
    ],
)
def test_refusals(settings, error, message):
    with pytest.raises(error, match=message):
        groups("ab", [0, 1], columns={"note": ["1", "x"]}, **settings)


def test_a_mixture_too_narrow_for_its_sums_is_refused():
    with pytest.raises(SettingsError, match="too small for run 'a'"):
        groups("aab", [0, 100, 0], related="mixture", related_tol=1e-300)


def test_command_line(cli):
    words = ["match", SAMPLE / "runs", "--mz-tol", "15ppm", "--rt-tol", "1min"]
    done = cli(*words, "--column-tol", "width=500%")
    assert f1(tsv(done.stdout), tsv(SAMPLE / "truth.tsv")) > 0.8
    assert "names no column" in cli(*words, "--column-tol", "5", code=2).stderr


def test_wide_tolerances_draw_a_warning_and_then_a_refusal(caplog):
    peaks = peakalign.simulate(2, 2000)
    peakalign.match(peaks, mz_tol=10, rt_tol=1000)
    assert "candidates a run" in caplog.text
    with pytest.raises(SettingsError, match="narrow the m/z"):
        peakalign.match(peaks, mz_tol=1000, rt_tol=1000)
