import polars as pl
import pytest

import peakalign
from peakalign.formats.read import read_truth
from tests.support import tsv

TABLE = pl.DataFrame(
    {
        "run": ["a", "a", "a", "b", "b"],
        "peak": [0, 1, 2, 0, 1],
        "mz": [500.25, 846.17649, 846.17649, 845.187, 500.2501],
        "rt": [100.0, 3045.784, 3045.784, 2994.0, 110.0],
        "intensity": [5.0, 70.0, 435.0, 383.0, 6.0],
    }
)


@pytest.fixture
def truth(tmp_path):
    def read(text, table=TABLE):
        (tmp_path / "truth.txt").write_text(text)
        return read_truth(tmp_path / "truth.txt", table).frame

    return read


def test_peaks_are_found_by_position_and_not_by_their_number(truth):
    found = truth(
        "a.featureXML 0 435.0 3045.78 846.176 b.featureXML 0.9 383.0 2994.0 845.187 \r\n\r\n"
        "a.featureXML 77 5.0 100.0 500.25 b.featureXML 0 6.0 110.0 500.25\r\n"
    )
    assert found.rows() == [(1, "a", 2), (1, "b", 0), (3, "a", 0), (3, "b", 1)]


def test_a_peak_that_the_table_lacks_is_tied_to_no_other(truth):
    found = truth("a.txt 0 5 100.0 500.25 b.txt 1 6 110.5 500.25\n")
    assert found.join(TABLE, on=["run", "peak"]).select("run", "peak").rows() == [("a", 0)]
    assert found.height == 2


@pytest.mark.parametrize(
    ("text", "table", "message"),
    [
        ("a.txt 0 5 100 500.25\nb.txt 0 5 100\n", TABLE, "line 2: 4 words"),
        ("a.txt 0 5 100 500.25\nb.txt 0 5 x 1\n", TABLE, "line 2: column 'rt' has 'x'"),
        ("a.txt 0 5 1.67 500.25\n", TABLE, "none of its peaks"),
        ("a.txt 0 5 100 500.25\n", TABLE.drop("mz"), "needs the columns 'mz' and 'rt'"),
    ],
)
def test_faults(truth, text, table, message):
    with pytest.raises(peakalign.DataError, match=message):
        truth(text, table)


def test_a_truth_table_may_be_saved_in_any_form(truth):
    assert truth("Truth of March\nGroup;Run;Peak\n1;001;0\n").rows(named=True) == [
        {"group": "1", "run": "001", "peak": "0"}
    ]


def test_the_real_file_names_the_same_groups_as_its_restatement(shared):
    study = shared / "datasets" / "P1-020"
    table = peakalign.read_table(study / "runs")
    groups = []
    for path in (shared / "formats" / "lange_ground_truth_P1-020.txt", study / "truth.tsv"):
        peaks = read_truth(path, table).frame.cast({"peak": int}).partition_by("group")
        groups.append({frozenset(group.select("run", "peak").rows()) for group in peaks})
    assert len(groups[0]) == 40
    assert groups[0] == groups[1]


def test_evaluate_scores_against_it(cli, tmp_path):
    (tmp_path / "truth.txt").write_text(
        "a.featureXML 0 435 3045.78 846.176 b.featureXML 0 383 2994 845.187\n"
        "a.featureXML 0 5 100 500.25 b.featureXML 0 6 110 500.25\n"
    )
    grouped = TABLE.with_columns(group=pl.Series([0, 1, 2, 2, 3])).write_csv().encode()
    scores = tsv(cli("evaluate", "--truth", "truth.txt", stdin=grouped).stdout)
    assert scores.filter(measure="q2").select("precision", "recall").row(0) == (1, 0.5)
