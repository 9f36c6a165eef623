"""Tell an input's format from its bytes, and read it to columns whose meaning is settled.

The readers load on first use, so a study pays only for the formats that it has.
"""

import re
from dataclasses import replace

import polars as pl

from peakalign.errors import DataError
from peakalign.formats import parquet, sima
from peakalign.formats.decoding import plain_text
from peakalign.formats.raw import RawTable, ReadOptions
from peakalign.formats.source import Source

_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive, or an older Office file
_XML = rb"(?i)\s*+<(\?xml|!--|!DOCTYPE|featureMap|html)"


def read_peaks(source: Source, options: ReadOptions) -> RawTable | None:
    """None is an input with nothing in it."""
    if parquet.recognises(source):
        raw = parquet.read(source)
        return _interpreted(replace(raw, rt_unit="s") if raw.history else raw, source, options)
    text = as_text(source, options)
    if not text.data or text.data.isspace():
        return None
    raw = _read_text(text, options)
    return replace(raw, notes=(*text.notes, *raw.notes))


def read_any_table(source: Source, options: ReadOptions) -> RawTable:
    """A table that is not of peaks, such as a truth or a design."""
    from peakalign.formats.decimals import with_plain_numbers
    from peakalign.formats.layout import find_layout
    from peakalign.formats.text import is_number, split_text

    if parquet.recognises(source):
        return parquet.read(source)
    text = as_text(source, options)
    if not text.data.strip():
        raise DataError(f"{source.name}: the file is empty")
    layout = find_layout(text, {})
    raw = replace(split_text(layout.source, layout.separator), notes=text.notes)
    if layout.separator != ";":
        return raw
    others = raw.frame.select(pl.exclude("^(?i)run$"))
    numeric = [values.name for values in others if all(map(is_number, values.drop_nulls()))]
    return with_plain_numbers(raw, numeric, None)


def as_text(source: Source, options: ReadOptions) -> Source:
    if not source.data.startswith(_WORKBOOK_MAGIC):
        return plain_text(source, options.encoding)
    from peakalign.formats import workbook

    return workbook.as_text(source, options)


def _read_text(text: Source, options: ReadOptions) -> RawTable:
    if re.match(_XML, text.data):
        from peakalign.formats import featurexml

        return _interpreted(featurexml.read(text), text, replace(options, decimal=None))
    by_place = any(header.isdecimal() for header in options.columns.values())
    if not by_place and sima.recognises(text):
        raw = sima.read(text, typed=options.decimal != "comma")
        is_clean = pl.String not in raw.frame.dtypes and not options.columns
        return raw if is_clean else _interpreted(raw, text, options)

    from peakalign.formats import chromatof, delimited
    from peakalign.formats.layout import find_layout

    layout = find_layout(text, options.columns)
    if chromatof.recognises(layout.source):
        return _interpreted(chromatof.read(layout.source), text, options)
    return _interpreted(delimited.read(layout, options), text, options)


def _interpreted(raw: RawTable, source: Source, options: ReadOptions) -> RawTable:
    from peakalign.formats.meaning import interpreted

    return interpreted(raw, source.name, options)
