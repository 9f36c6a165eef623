"""Delimited text with a header line, of which peakalign's own TSV is one kind."""

from peakalign.formats.raw import RawTable
from peakalign.formats.source import Source
from peakalign.formats.text import first_line, guess_separator, split_text


def recognises(source: Source) -> bool:
    return True  # the last resort


def read(source: Source) -> RawTable:
    return split_text(source, guess_separator(first_line(source)))
