"""Neutral masses against the user's table of compounds."""

import logging

import numpy as np
import polars as pl

from peakalign.errors import DataError
from peakalign.methods.annotate.side_table import find_column, required_column
from peakalign.table.arrays import Floats
from peakalign.table.check import Locate, locate_row, refuse, typed_column
from peakalign.table.columns import Column
from peakalign.table.units import MzTolerance

log = logging.getLogger(__name__)

_NAME_HEADERS = ("name", "compoundname", "compound", "id")
# These come before a plain `mass`, which beside one of them is an average mass.
_EXACT_HEADERS = ("monoisotopicmass", "exactmass", "monoisotopicmolecularweight", "neutralmass")


def checked_compounds(
    frame: pl.DataFrame, where: str = "the compound table", locate: Locate = locate_row
) -> pl.DataFrame:
    """The distinct `name` and `mass`, by mass. Rows with no mass are left out, with a warning."""
    given = required_column(frame, _NAME_HEADERS, where)
    stated = find_column(frame, _EXACT_HEADERS)
    stated = required_column(frame, ("mass",), where) if stated is None else stated
    mass = typed_column(stated, Column(pl.Float64, least=0), locate).replace(0, None)
    name = given.cast(pl.String).str.strip_chars().replace("", None)
    refuse(name.is_null() & mass.is_not_null(), given, locate, "but every compound needs a name")
    if mass.null_count() == len(mass):
        raise DataError(f"{where} has no masses; fill the column {stated.name!r}")
    if mass.has_nulls():
        log.warning("%s: %s rows have no mass, and are left out", where, f"{mass.null_count():,}")
    return pl.DataFrame({"name": name, "mass": mass}).drop_nulls().unique().sort("mass", "name")


def identities(masses: Floats, compounds: pl.DataFrame, tolerance: MzTolerance) -> pl.DataFrame:
    """For each mass, the names within the tolerance, nearest first, and the nearest's error."""
    known = compounds["mass"].to_numpy()
    reach = tolerance.absolute + tolerance.relative * masses
    first = np.searchsorted(known, masses - reach, "left")  # NaN sorts last, and so finds none
    last = np.searchsorted(known, masses + reach, "right")
    asked = pl.DataFrame({"found": masses, "first": first, "last": last}).with_row_index()
    hits = asked.filter(pl.col("last") > pl.col("first"))
    hits = hits.with_columns(entry=pl.int_ranges("first", "last")).explode("entry")
    hits = hits.hstack(compounds[hits["entry"]])
    hits = hits.with_columns(ppm=1e6 * (pl.col("found") / pl.col("mass") - 1))
    found = (
        hits.sort(pl.col("ppm").abs(), "entry")
        .group_by("index")
        .agg(
            compound_name=pl.col("name").unique(maintain_order=True).str.join("; "),
            compound_ppm=pl.col("ppm").first().round(2),
        )
    )
    return asked.select("index").join(found, on="index", how="left", maintain_order="left")[:, 1:]
