import math

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import peakalign
from tests.oracles import scores

PEAKS = [(run, peak) for run in "abcd" for peak in range(4)]


def frame(groups):
    rows = [(number, *peak) for number, group in enumerate(groups) for peak in group]
    return pl.DataFrame(rows, schema=["group", "run", "peak"], orient="row")


@given(
    st.lists(st.integers(0, 5), min_size=len(PEAKS), max_size=len(PEAKS)),
    st.lists(st.lists(st.sampled_from([*PEAKS, ("a", 99)]), min_size=1, max_size=7), max_size=5),
)
def test_measures_agree_with_their_definitions_even_on_an_overlapping_truth(numbers, truth):
    truth = [*truth, PEAKS[:3]]
    output = [{p for p, n in zip(PEAKS, numbers, strict=True) if n == g} for g in set(numbers)]
    found = peakalign.evaluate(frame(output), frame(truth), q=[2, 3, 4])
    sets = [set(group) for group in truth]
    expected = [scores.lange(output, sets), *(scores.size_q(output, sets, q) for q in (2, 3, 4))]
    assert found["measure"].to_list() == ["lange", "q2", "q3", "q4"]
    assert found.select("precision", "recall").rows() == [pytest.approx(row) for row in expected]


def test_large_q_on_large_groups_is_counted_exactly():
    peaks = [(f"r{run}", 0) for run in range(2000)]
    found = peakalign.evaluate(frame([peaks[:-1], peaks[-1:]]), frame([peaks, peaks[:1500]]), q=500)
    assert found.row(1)[1:3] == (1, pytest.approx(math.comb(1999, 500) / math.comb(2000, 500)))


def test_a_label_column_is_a_truth_and_unlabelled_peaks_are_unknown():
    table = frame([PEAKS[0:8:4], PEAKS[1:8:4], PEAKS[2:8:4]]).with_columns(
        sequence=pl.Series(["AK", "AK", "GR", "LK", None, ""])
    )
    assert peakalign.evaluate(table, label="sequence").rows() == [
        ("lange", 1, 1, 1),
        ("q2", 0.5, 1, pytest.approx(2 / 3)),
    ]


def test_a_part_of_a_study_is_scored_on_what_the_truth_says_of_it():
    table = frame([[("a", 0), ("b", 0)], [("a", 1), ("b", 1)]])
    truth = frame([[("a", 0), ("b", 0), ("c", 0)], [("a", 1), ("c", 1)]])
    assert peakalign.evaluate(table, truth)["f1"].to_list() == [1, 1]


def test_the_curve_drops_links_below_each_threshold():
    table = frame([PEAKS[0:8:4], PEAKS[1:8:4]]).with_columns(
        probability=pl.Series([0.9, 0.9, 0.4, 0.4])
    )
    truth = frame([PEAKS[0:8:4], [("a", 1), ("b", 3)]])
    curve = peakalign.evaluate(table, truth, curve=True).filter(measure="q2")
    points = {row[1]: row[2:4] for row in curve.rows()}
    assert [points[t] for t in (0, 0.4, 0.45, 0.95)] == [(0.5, 0.5), (0.5, 0.5), (1, 0.5), (0, 0)]


def test_a_truth_of_other_runs_is_refused():
    with pytest.raises(peakalign.DataError, match="names must agree"):
        peakalign.evaluate(frame([PEAKS]), frame([[("x", 0), ("y", 0)]]))
