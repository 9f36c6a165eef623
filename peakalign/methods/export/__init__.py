"""`export`: a grouped table in the shape that a downstream tool wants."""

import polars as pl

from peakalign.errors import SettingsError
from peakalign.methods.export.matrix import matrix


def export(table: pl.DataFrame, to: str = "matrix", *, value: str | None = None) -> pl.DataFrame:
    """With `to="matrix"`, a row a group and a column a run, holding the column `value`."""
    if to != "matrix":
        raise SettingsError(f"cannot export to {to!r}: use matrix")
    return matrix(table, value)
