"""How a peak picker's table is described, and the steps that the pickers share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from peakalign.formats.raw import RawTable, ReadOptions
from peakalign.table.check import typed_column
from peakalign.table.columns import Column
from peakalign.table.headers import squashed
from peakalign.table.units import seconds_per

BASE_WIDTH = "base_width"  # from the start of a peak to its end, in seconds


class Tool(NamedTuple):
    """Headers are matched whatever their case, spaces and punctuation."""

    name: str
    recognises: Callable[[Sequence[str]], bool]  # given the headers
    rt_unit: str
    columns: Mapping[str, Sequence[str]]  # for a known column, the headers that it may have
    bounds: tuple[str, str] | None = None  # the headers of a peak's start and end
    finish: Callable[[RawTable, ReadOptions], RawTable] | None = None


def having(*wanted: str) -> Callable[[Sequence[str]], bool]:
    keys = {squashed(header) for header in wanted}
    return lambda headers: keys <= set(map(squashed, headers))


def header_for(headers: Sequence[str], *spellings: str) -> str | None:
    """The header that matches the earliest of the spellings."""
    by_key = {squashed(header): header for header in reversed(headers)}
    matches = (s if s in headers else by_key.get(squashed(s)) for s in spellings)
    return next((header for header in matches if header is not None), None)


def numbers(raw: RawTable, header: str) -> pl.Series:
    """A tool's column as numbers. Tools write NaN for what they did not measure."""
    text = raw.frame[header].cast(pl.String)
    unmeasured = text.str.to_lowercase().is_in(["nan"]).arg_true()
    return typed_column(text.clone().scatter(unmeasured, None), Column(pl.Float64), raw.locate)


def positive(values: pl.Series) -> pl.Series:
    """Tools write 0 or -1 for a width or a mobility that they did not measure."""
    return values.clone().scatter((values <= 0).arg_true(), None)


def with_column(raw: RawTable, name: str, values: pl.Series) -> RawTable:
    """Give the table a known column that was worked out, unless one is chosen already."""
    if name in raw.chosen:
        return raw
    header = f"{name} worked out (s)" if name == "width" else f"{name} worked out"
    frame = raw.frame.with_columns(values.alias(header))
    return replace(raw, frame=frame, chosen={**raw.chosen, name: header})


def with_base_width(raw: RawTable, width: pl.Series, unit: str) -> RawTable:
    if BASE_WIDTH in raw.frame.columns:
        return raw
    seconds = positive(width) * seconds_per(unit)
    return replace(raw, frame=raw.frame.with_columns(seconds.alias(BASE_WIDTH)))
