import polars as pl
import pytest

import peakalign

TABLE = pl.DataFrame(
    {
        "run": ["001", "001", "^b.*$"],
        "mz": [100.0, 200.0, 202.0],
        "rt": [1.0, 2.0, 3.0],
        "rt_aligned": [10.0, 20.0, 30.0],
        "intensity": [5.0, 6.0, 7.0],
        "group": [8, 3, 3],
    }
)


def test_the_matrix_has_a_row_a_group_and_a_column_a_run():
    matrix = peakalign.export(TABLE, "matrix")
    assert matrix.columns == ["group", "mz", "rt", "001", "^b.*$"]
    assert matrix.rows() == [(3, 201, 25, 6, 7), (8, 100, 10, 5, None)]


def test_two_peaks_of_a_run_in_a_group_are_refused_not_dropped():
    with pytest.raises(peakalign.DataError, match="group 1 has two peaks of run '001'"):
        peakalign.export(TABLE.with_columns(group=1), "matrix")
