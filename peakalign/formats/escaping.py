"""Keep users' text as text: in XML and HTML, in spreadsheets, and in the names of files."""

import hashlib
import html
import re

import polars as pl

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_FILE_NAMES = re.compile(r'^[.-]|[\x00-\x1f%/\\:*?"<>|]')
_LONGEST_STEM_BYTES = 200  # file systems allow 255, and a draft's name is longer than its file's

# A sign alone, as in the column `polarity`, and a signed number are no formulas.
_FORMULA = r"^\s*[=@+-]|^[\t\r]"
_HARMLESS = r"^[+-](\d*\.?\d*|\d+\.?\d*[eE][+-]?\d+)$"


def markup(text: str) -> str:
    """Text for an element or a quoted attribute. What XML cannot hold becomes U+FFFD."""
    escaped = html.escape(_NOT_IN_XML.sub("\ufffd", text))
    return escaped.replace("\t", "&#9;").replace("\n", "&#10;").replace("\r", "&#13;")


def inert(texts: pl.Series) -> pl.Series:
    """Put an apostrophe before each text that a spreadsheet would run as a formula."""
    texts = texts.cast(pl.String)
    formulas = texts.str.contains(_FORMULA) & ~texts.str.contains(_HARMLESS)
    return ("'" + texts).zip_with(formulas.fill_null(False), texts).alias(texts.name)


def is_text(values: pl.Series) -> bool:
    return isinstance(values.dtype, pl.String | pl.Categorical | pl.Enum)


def file_stem(run: str) -> str:
    """A name of its own for each run, which stays in its folder: `a/b` becomes `a%2Fb`."""
    stem = _NOT_IN_FILE_NAMES.sub(lambda found: f"%{ord(found[0]):02X}", run) or "%"
    if len(stem.encode()) <= _LONGEST_STEM_BYTES:
        return stem
    start = stem.encode()[: _LONGEST_STEM_BYTES - 20].decode(errors="ignore")
    return f"{start}%{hashlib.sha256(run.encode()).hexdigest()[:16]}"
