"""Text as people save it, turned into the one form that readers see: UTF-8 with LF line ends."""

import codecs
from dataclasses import replace

from peakalign.errors import DataError
from peakalign.formats.source import Source

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 512  # enough to see the zero bytes of UTF-16 that has no mark


def plain_text(source: Source) -> Source:
    """The source in UTF-8, with no byte-order mark and with LF ending each line."""
    if source.plain:
        return source
    data = _as_utf8(source)
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    if b"\0" in data:
        raise DataError(f"{source.name}: not a text table or Parquet; save it as UTF-8 text")
    return replace(source, data=_with_lf(data), plain=True)


def _as_utf8(source: Source) -> bytes:
    data = source.data
    encoding = _marked_encoding(data)
    if encoding is None and data.isascii():
        return data
    try:
        return data.decode(encoding or "utf-8").encode()
    except UnicodeError as error:
        if encoding is not None:
            raise DataError(
                f"{source.name}: truncated or damaged {encoding.upper()} text; save it anew"
            ) from error
    try:
        return data.decode("cp1252").encode()
    except UnicodeError:
        return data.decode("latin-1").encode()


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 > 8 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _with_lf(data: bytes) -> bytes:
    first = data.find(b"\r")
    if first < 0:
        return data
    if b'"' in data and data.find(b"\n", 0, first) >= 0:
        return data  # the lines end in LF, so this CR may be the user's text, inside quotes
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
