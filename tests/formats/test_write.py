import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import peakalign
from peakalign.formats import parquet
from peakalign.formats.write import write_batches

TEXT = st.text("ab\t\n\r\"', ;é=", min_size=1, max_size=5)
NUMBERS = st.floats(allow_nan=False, allow_infinity=False)
ROWS = st.tuples(TEXT, st.floats(0, 1e6), NUMBERS, st.none() | NUMBERS, st.none() | TEXT)
SCHEMA = {"run": str, "mz": float, "rt": float, "intensity": float, "note": str}


@pytest.mark.parametrize("name", ["t.tsv", "t.csv", "t.parquet", "t.tsv.gz"])
@given(rows=st.lists(ROWS, min_size=1, max_size=5))
def test_numbers_and_text_survive_exactly(tmp_path_factory, name, rows):
    path = tmp_path_factory.getbasetemp() / name
    table = peakalign.convert(pl.DataFrame(rows, schema=SCHEMA, orient="row"))
    peakalign.write_table(table, path)
    assert peakalign.read_table(path).equals(table)


@pytest.mark.parametrize("rows_per_group", [50, 1000])
def test_parquet_bytes_do_not_depend_on_the_batches(tmp_path, monkeypatch, rows_per_group):
    monkeypatch.setattr(parquet, "_ROWS_PER_GROUP", rows_per_group)
    table = peakalign.simulate(3, 200)
    write_batches([table], tmp_path / "whole.parquet")
    write_batches(table.iter_slices(73), tmp_path / "pieces.parquet")
    assert (tmp_path / "whole.parquet").read_bytes() == (tmp_path / "pieces.parquet").read_bytes()
    assert peakalign.read_table(tmp_path / "pieces.parquet").equals(table)


@pytest.mark.parametrize("name", ["t.tsv", "t.parquet"])
def test_a_failure_part_way_leaves_the_old_file_and_no_draft(tmp_path, name):
    def failing():
        yield peakalign.simulate(2, 10)
        raise KeyboardInterrupt

    (tmp_path / name).write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_batches(failing(), tmp_path / name)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]
