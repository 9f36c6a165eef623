"""`convert`: any frame of peaks to the standard table."""

from collections.abc import Mapping

import polars as pl

from peakalign.table.check import peak_table
from peakalign.table.headers import check_choices, resolve_choices, standard_columns


def convert(
    peaks: pl.DataFrame, *, rt_unit: str | None = None, columns: Mapping[str, str] | None = None
) -> pl.DataFrame:
    """Name, type, check and sort the columns of `peaks`, with times in seconds.

    `rt_unit` ("s" or "min") is the unit of times whose header does not state one. `columns` says
    which header holds a known column, as in `{"mz": "Mass", "run": "Sample"}`.
    """
    check_choices(columns or {})
    chosen = resolve_choices(peaks.columns, columns or {}, "the table")
    return peak_table(standard_columns(peaks, rt_unit, chosen=chosen).frame, needs=("rt",))
