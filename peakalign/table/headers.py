"""Recognise the known columns under the names and units that people give them."""

import re
from dataclasses import dataclass

import polars as pl

from peakalign.errors import DataError
from peakalign.table.check import Locate, locate_row, typed_columns
from peakalign.table.columns import COLUMNS, TIME_COLUMNS
from peakalign.table.units import SECONDS_PER_UNIT, seconds_per

# Other spellings, reduced to lower-case letters and digits. Each counts only where the table
# lacks the column under its own name.
_ALIASES = {
    "retentiontime": "rt",
    "rtime": "rt",
    "area": "intensity",
    "peakarea": "intensity",
    "z": "charge",
    "fwhm": "width",
}
_OWN_NAMES = {name.replace("_", ""): name for name in COLUMNS}
_UNITS = "|".join(SECONDS_PER_UNIT)
_WITH_UNIT = re.compile(rf"(.+?)(?:\s*[(\[]\s*({_UNITS})\s*[)\]]|[ _]({_UNITS}))")


@dataclass(frozen=True)
class StandardColumns:
    frame: pl.DataFrame
    unit_stated: bool  # whether a header or the user said what unit `rt` had


@dataclass(frozen=True)
class _Claim:
    header: str
    rank: int  # 0 for the exact name, 1 for another case or a unit, 2 for an alias
    seconds_per_unit: float | None = None


def standard_columns(
    frame: pl.DataFrame, rt_unit: str | None, where: str = "the table", locate: Locate = locate_row
) -> StandardColumns:
    """Rename the known columns, check them, and put times in seconds.

    A unit in a header outranks `rt_unit`. A time with no unit of its own has that of `rt`.
    """
    claims = _claims(frame.columns, where)
    typed = typed_columns(frame.rename({c.header: name for name, c in claims.items()}), locate)
    rt_factor = claims["rt"].seconds_per_unit if "rt" in claims else None
    rt_factor = rt_factor or (seconds_per(rt_unit) if rt_unit else None)
    for name in claims.keys() & TIME_COLUMNS:
        factor = claims[name].seconds_per_unit or rt_factor or 1.0
        if factor != 1.0:
            typed = typed.with_columns(pl.col(name) * factor)
    return StandardColumns(typed, rt_factor is not None)


def _claims(headers: list[str], where: str) -> dict[str, _Claim]:
    """For each known column, the header with the best claim to it."""
    found: dict[str, list[_Claim]] = {}
    for header in headers:
        if recognised := _recognise(header):
            found.setdefault(recognised[0], []).append(recognised[1])
    for name, claims in found.items():
        claims.sort(key=lambda claim: claim.rank)
        if len(claims) > 1 and claims[0].rank == claims[1].rank:
            raise DataError(
                f"{where}: both {claims[0].header!r} and {claims[1].header!r} could be the column "
                f"{name!r}; rename the right one to {name!r}"
            )
    return {name: claims[0] for name, claims in found.items()}


def _recognise(header: str) -> tuple[str, _Claim] | None:
    if header in COLUMNS:
        return header, _Claim(header, 0)
    stem, factor = header.strip().lower(), None
    if with_unit := _WITH_UNIT.fullmatch(stem):
        stem, factor = with_unit[1], SECONDS_PER_UNIT[with_unit[2] or with_unit[3]]
    letters = re.sub(r"[\s_./-]", "", stem)
    name = _OWN_NAMES.get(letters) or _ALIASES.get(letters)
    if name is None or (factor and name not in TIME_COLUMNS):
        return None
    return name, _Claim(header, 1 if letters in _OWN_NAMES else 2, factor)
