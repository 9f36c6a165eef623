"""Columns of a user's list, whose headers may be spelled in several ways."""

import re
from collections.abc import Sequence

import polars as pl

from peakalign.errors import DataError, name_some


def find_column(frame: pl.DataFrame, names: Sequence[str]) -> pl.Series | None:
    """The first of `names` that is a header, apart from case, spaces and punctuation."""
    headers = {re.sub(r"[\W_]", "", header.lower()): header for header in reversed(frame.columns)}
    return next((frame[headers[name]] for name in names if name in headers), None)


def required_column(frame: pl.DataFrame, names: Sequence[str], where: str) -> pl.Series:
    found = find_column(frame, names)
    if found is None:
        raise DataError(
            f"{where} has no column {names[0]!r} (it has {name_some(frame.columns, 12)}); "
            "give the right column that name"
        )
    return found
