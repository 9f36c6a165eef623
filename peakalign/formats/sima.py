"""SIMA's peak list: no header, and four columns of m/z, charge, intensity and time."""

import re
from dataclasses import replace

from peakalign.errors import DataError
from peakalign.formats.raw import RawTable
from peakalign.formats.source import Source
from peakalign.formats.text import first_line, split_text

_COLUMNS = ("mz", "charge", "intensity", "rt")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def recognises(source: Source) -> bool:
    """The first line is numbers, but for at most one field, which `read` will then report."""
    fields = first_line(source).split()
    numbers = sum(bool(_NUMBER.fullmatch(field)) for field in fields)
    return numbers >= max(len(fields) - 1, 2)


def read(source: Source) -> RawTable:
    line = first_line(source)
    if len(line.split()) != len(_COLUMNS):
        raise DataError(
            f"{source.name}, line 1: no header, and {len(line.split())} columns where a SIMA list "
            "has 4 (m/z, charge, intensity, time); add a header line that names 'mz' and 'rt'"
        )
    if line.count("\t") != len(_COLUMNS) - 1:
        lines = (b"\t".join(padded.split()) for padded in source.data.splitlines())
        source = replace(source, data=b"\n".join(lines))
    return split_text(source, "\t", _COLUMNS)
