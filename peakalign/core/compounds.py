"""The column `compound`, which `hdp` and `annotate` share, and what `annotate` adds to it."""

import numpy as np
import polars as pl

from peakalign.errors import DataError
from peakalign.table.arrays import Floats, Ints, Longs

ANNOTATIONS = ("adduct", "neutral_mass", "votes")
IDENTITIES = ("compound_name", "compound_ppm")


def earlier_compounds(table: pl.DataFrame) -> pl.Series | None:
    """The numbers in `compound`. Anything else there is the user's, and must not be replaced."""
    if "compound" not in table.columns:
        return None
    text = table["compound"].cast(pl.String).str.strip_chars().replace(["", "NA"], None)
    numbers = text.cast(pl.Float64, strict=False).fill_nan(None)
    foreign = text.filter(text.is_not_null() & (numbers % 1 != 0).fill_null(True))
    if len(foreign):
        raise DataError(
            f"the column 'compound' has {foreign[0][:60]!r}, and would be replaced by the "
            "numbers of compounds; rename that column"
        )
    return numbers.cast(pl.Int64, strict=False)


def is_annotated(table: pl.DataFrame) -> bool:
    """Whether `annotate` wrote these columns. Peak pickers write an `adduct` of their own."""
    return {"compound", *ANNOTATIONS} <= set(table.columns)


def without_annotations(table: pl.DataFrame) -> pl.DataFrame:
    return table.drop(*ANNOTATIONS, *IDENTITIES, strict=False) if is_annotated(table) else table


def numbered_by(labels: Ints | Longs, values: Floats) -> Longs:
    """The same parts, numbered from 0 by their least value, and then by their first item."""
    order = np.argsort(values, kind="stable")
    _, first, part = np.unique(labels[order], return_index=True, return_inverse=True)
    numbers = np.empty(len(labels), np.int64)
    numbers[order] = first.argsort().argsort()[part]
    return numbers
