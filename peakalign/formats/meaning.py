"""Settle what a table's columns mean: by the user's word, else the tool's, else their names."""

import logging
import re
from dataclasses import replace

import polars as pl

from peakalign.formats.decimals import with_plain_numbers
from peakalign.formats.raw import RawTable, ReadOptions
from peakalign.formats.tools import choices_of, find_tool, finished, is_own_table
from peakalign.table.headers import (
    SOURCE_ID,
    Choices,
    claims_among,
    find_header,
    number_types,
    resolve_choices,
    squashed,
)

log = logging.getLogger(__name__)

# What pandas and R call the row labels that they write, and what they call them on reading back.
_INDEX = re.compile(r"column_1|Unnamed: 0|\.\.\.1")
_PARQUET_INDEX = "__index_level_0__"
_RUN_LIKE = frozenset(
    {"sample", "samplename", "sampleid", "file", "filename", "datafile", "rawfile", "runname"}
    | {"runid", "injection"}
)


def interpreted(raw: RawTable, where: str, options: ReadOptions) -> RawTable:
    headers = raw.frame.columns
    users = resolve_choices(headers, _that_apply(options.columns, headers), where)
    tool = find_tool(headers)
    raw = replace(raw, chosen=choices_of(tool, headers, users) if tool else users)
    raw = _without_index(raw)
    claims = claims_among(raw.frame.columns, where, raw.chosen)
    raw = with_plain_numbers(raw, list(number_types(claims)), options.decimal)
    if tool is None:
        return raw if "run" in claims or "run" in users else _noting_runs(raw)
    log.debug("%s: read as the table of %s", where, tool.name)
    raw = finished(tool, raw, options)
    if options.rt_unit in (None, tool.rt_unit):
        return raw
    if "rt" in users:
        return replace(raw, rt_unit=None)
    return raw.noting(
        f"read in {tool.rt_unit}, as {tool.name} writes times; to overrule that, "
        "give --column rt=HEADER beside --rt-unit"
    )


def _that_apply(columns: Choices, headers: list[str]) -> Choices:
    """A study may join new files, which need the choices, to a table that peakalign wrote."""
    if not is_own_table(headers):
        return columns
    return {
        name: header
        for name, header in columns.items()
        if name not in headers
        or not header
        or (not header.isdecimal() and find_header(headers, header))
    }


def _without_index(raw: RawTable) -> RawTable:
    """Row labels that merely count the rows are dropped. Others are the peaks' own IDs."""
    headers = raw.frame.columns
    named = [*filter(_INDEX.fullmatch, headers[:1]), *(h for h in headers if h == _PARQUET_INDEX)]
    has_header = len(headers) > 1 and headers[1] != "column_2"
    if not named or not has_header or named[0] in raw.chosen.values():
        return raw
    labels = raw.frame[named[0]]
    if not labels.dtype.is_integer() and labels.dtype != pl.String:
        return raw
    places = labels.cast(pl.Int64, strict=False)
    counts = places.cast(pl.String).equals(labels.cast(pl.String)) and (places.diff() == 1).all()
    if counts and (places.is_empty() or places[0] in (0, 1)):
        return replace(raw, frame=raw.frame.drop(named[0]))
    if SOURCE_ID in raw.chosen or SOURCE_ID in headers:
        return raw
    return replace(raw, chosen={**raw.chosen, SOURCE_ID: named[0]})


def _noting_runs(raw: RawTable) -> RawTable:
    """Many runs in one table, read as one, would align to nothing."""
    for header in raw.frame.columns:
        values = raw.frame[header]
        is_label = values.dtype == pl.String or values.dtype.is_integer()
        if squashed(header) in _RUN_LIKE and is_label and values.n_unique() > 1:
            return raw.noting(
                f"read as one run; if the column {header!r} names runs, "
                f"give --column {f'run={header}'!r}"
            )
    return raw
