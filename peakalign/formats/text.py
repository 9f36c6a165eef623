"""Split delimited text into columns of strings, knowing the line of each row."""

import csv
import io
from collections import Counter
from collections.abc import Sequence

import polars as pl

from peakalign.errors import DataError
from peakalign.formats.decoding import plain_text
from peakalign.formats.raw import RawTable
from peakalign.formats.source import Source

_SEPARATORS = ("\t", ",", ";")


def first_line(source: Source) -> str:
    head = plain_text(source).data[:65536].lstrip(b"\r\n")
    return head.replace(b"\r", b"\n").partition(b"\n")[0].decode(errors="replace")


def guess_separator(line: str) -> str:
    return "\t" if "\t" in line else max(_SEPARATORS, key=line.count)


def split_text(source: Source, separator: str, names: Sequence[str] | None = None) -> RawTable:
    """Every field as text, empty ones as null. Without `names`, the first line gives them."""
    data = plain_text(source).data
    return _split_plain(source, data, separator, names) or _split_any(
        source, data, separator, names
    )


def _split_plain(
    source: Source, data: bytes, separator: str, names: Sequence[str] | None
) -> RawTable | None:
    """The fast path, for text with no quotes and the same number of fields on each line."""
    if b'"' in data or b"\0" in data or data.startswith((b"\n", b"\r")):
        return None
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        return None
    header_lines = 0 if names else 1
    try:
        if names is None:
            names = _header(source, io.BytesIO(data).readline().decode().split(separator))
        frame = pl.read_csv(
            data,
            has_header=False,
            separator=separator,
            quote_char=None,
            skip_lines=header_lines,
            schema=dict.fromkeys(names, pl.String),
        )
    except (pl.exceptions.PolarsError, UnicodeDecodeError):
        return None
    # polars refuses a long line but pads a short one, which the count of separators reveals.
    if data.count(separator.encode()) != (frame.height + header_lines) * (len(names) - 1):
        return None
    if all(column.has_nulls() for column in frame):  # there may be rows of separators alone
        return None
    return RawTable(frame, lambda row: f"{source.name}, line {row + header_lines + 1}")


def _split_any(
    source: Source, data: bytes, separator: str, names: Sequence[str] | None
) -> RawTable:
    text = data.decode()
    csv.field_size_limit(max(len(text), csv.field_size_limit()))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, strict=True)
    rows, lines, line = [], [], 1
    try:
        for fields in reader:
            if any(field.strip() for field in fields):
                if names is None:
                    names = _header(source, fields)
                elif len(fields) == len(names):
                    rows.append([field or None for field in fields])
                    lines.append(line)
                else:
                    raise DataError(
                        f"{source.name}, line {line}: {len(fields)} fields where {len(names)} "
                        "are expected; look for a stray separator or a file cut short"
                    )
            line = reader.line_num + 1
    except csv.Error as error:
        raise DataError(
            f"{source.name}, line {line}: a quotation mark is not closed properly ({error}); "
            'put the whole field in quotes and write an inner one as ""'
        ) from error
    frame = pl.DataFrame(rows, schema=dict.fromkeys(names or (), pl.String), orient="row")
    return RawTable(frame, lambda row: f"{source.name}, line {lines[row]}")


def _header(source: Source, fields: Sequence[str]) -> list[str]:
    names = [field.strip() or f"column_{place}" for place, field in enumerate(fields, 1)]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise DataError(f"{source.name}, line 1: {count} columns are named {name!r}; rename one")
    return names
