"""`convert`: any frame of peaks to the standard table."""

import polars as pl

from peakalign.table.check import peak_table
from peakalign.table.headers import standard_columns


def convert(peaks: pl.DataFrame, *, rt_unit: str | None = None) -> pl.DataFrame:
    """Name, type, check and sort the columns of `peaks`, with times in seconds.

    `rt_unit` ("s" or "min") is the unit of times whose header does not state one.
    """
    return peak_table(standard_columns(peaks, rt_unit).frame, needs=("rt",))
