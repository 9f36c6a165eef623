"""Write a table as TSV, CSV or Parquet."""

import io
from collections.abc import Iterable, Sequence
from typing import BinaryIO

import polars as pl

from peakalign.errors import DataError
from peakalign.formats import parquet
from peakalign.formats.output import open_output, table_format
from peakalign.formats.raw import Step
from peakalign.formats.source import PathLike

_ROWS_PER_WRITE = 1 << 18  # bounds the text held in memory


def write_table(
    table: pl.DataFrame,
    path: PathLike | None = None,
    *,
    format: str | None = None,
    history: Sequence[Step] = (),
) -> None:
    """Write `table` atomically to `path`, or to standard output.

    The format is `format` ("tsv", "csv" or "parquet"), else that of the extension, else TSV.
    """
    write_batches([table], path, format, history)


def write_batches(
    batches: Iterable[pl.DataFrame],
    path: PathLike | None,
    format: str | None = None,
    history: Sequence[Step] = (),
) -> None:
    """Write one table that arrives in pieces, holding few of them at a time."""
    chosen = table_format(path, format)
    with open_output(path) as stream:
        if chosen == "parquet":
            parquet.write(batches, stream, history)
            return
        for number, batch in enumerate(batches):
            write_text(batch, stream, "," if chosen == "csv" else "\t", header=number == 0)


def write_text(table: pl.DataFrame, stream: BinaryIO, separator: str, header: bool = True) -> None:
    """Numbers take the shortest form that reads back exactly; fields are quoted only at need."""
    for name, dtype in table.schema.items():
        if dtype.is_nested() or dtype in (pl.Binary, pl.Duration):
            raise DataError(f"column {name!r} of type {dtype} cannot be text; write Parquet")
    for start in range(0, max(table.height, 1), _ROWS_PER_WRITE):
        buffer = io.BytesIO()
        table.slice(start, _ROWS_PER_WRITE).write_csv(
            buffer, separator=separator, include_header=header and start == 0
        )
        stream.write(buffer.getbuffer())
