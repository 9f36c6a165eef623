import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import peakalign
from tests.oracles.mspa import name_scores

RUN = st.lists(
    st.tuples(st.sampled_from(["A", "B", "C", None, "Unknown 1", "Peak 12"]), st.integers(0, 5)),
    unique_by=lambda peak: peak[1],
)


@given(RUN, RUN, RUN, st.booleans())
def test_the_measure_agrees_with_its_definition(first, second, third, from_file):
    runs = {"a": [("A", 8), *first], "b": [("A", 9), *second], "c": third}
    rows = [(run, *peak) for run, peaks in runs.items() for peak in peaks]
    table = peakalign.convert(
        pl.DataFrame(rows, schema=["run", "name", "group"], orient="row").with_columns(mz=1, rt=1)
    )
    inputs = (table.drop("name"), table.reverse()) if from_file else (table,)
    scores = peakalign.evaluate(*inputs, label="name").filter(measure="mspa")
    known = [(run, name if name in ("A", "B", "C") else None, group) for run, name, group in rows]
    assert scores.row(0)[1:3] == pytest.approx(name_scores(known))


def test_with_one_peak_a_name_it_is_the_papers_ppv_and_tpr():
    table = pl.DataFrame(
        {"run": [*"aaaabbbb"], "name": [*"ABCDABCD"], "group": [0, 1, 2, 3, 0, 1, 3, 4]}
    )
    assert peakalign.evaluate(table, label="name").row(-1) == pytest.approx(
        ("mspa", 2 / 3, 2 / 4, 4 / 7)
    )


def test_placeholders_alone_score_nothing():
    table = pl.DataFrame({"run": [*"ab"], "name": "Unknown 1", "group": 0})
    assert peakalign.evaluate(table, label="name").row(-1) == ("mspa", 0, 0, 0)
