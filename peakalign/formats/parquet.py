"""Parquet, with the format version and the commands that made the table in its metadata."""

import io
import itertools
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import BinaryIO

import polars as pl

from peakalign.errors import DataError
from peakalign.formats.raw import RawTable, Step
from peakalign.formats.seal import Sealing, check_seal
from peakalign.formats.source import Source
from peakalign.formats.unpacking import check_growth

FORMAT_VERSION = 1
METADATA_KEY = "peakalign"
MAGIC = b"PAR1"
_ROWS_PER_GROUP = 1 << 18
_CELLS_PER_GROUP = 1 << 24  # bounds a group of a wide table, such as a matrix
_GROUPS_IN_MEMORY = 4
_BYTES_PER_CELL = 8


def recognises(source: Source) -> bool:
    return source.data.startswith(MAGIC)


def read(source: Source) -> RawTable:
    metadata, frame = load(source)
    history = read_history(metadata, source.name)
    return RawTable(frame, lambda row: f"{source.name}, row {row + 1}", history=history)


def load(source: Source) -> tuple[dict[str, str], pl.DataFrame]:
    """The metadata and the rows of a file that is whole, and within the limit on size."""
    metadata, size = checked_metadata(source), len(source.data)
    with _reading(source.name):
        rows = pl.scan_parquet(source.data)
        cells = rows.select(pl.len()).collect().item() * len(rows.collect_schema())
        check_growth(size, cells * _BYTES_PER_CELL, source.name)
        frame = rows.collect()
    check_growth(size, _unpacked_size(frame), source.name)
    return metadata, frame


def _unpacked_size(columns: Iterable[pl.Series]) -> int:
    """In bytes, with each repeat of a text counted, though file and frame may hold it once."""
    size = 0
    for values in columns:
        size += len(values) * _BYTES_PER_CELL
        if values.dtype in (pl.String, pl.Binary):
            size += int(values.cast(pl.Binary).bin.size().cast(pl.Int64).sum())
        elif values.dtype in (pl.Categorical, pl.Enum):
            size += int(values.cat.len_bytes().cast(pl.Int64).sum())
        elif values.dtype == pl.Struct:
            size += _unpacked_size(values.struct.unnest())
        elif values.dtype.is_nested():
            size += _unpacked_size([values.explode()])
    return size


def checked_metadata(source: Source) -> dict[str, str]:
    file = io.BytesIO(source.data)
    if not check_seal(file, source.name):  # our own files are spared the import of pyarrow
        check_stated_size(file, source.name)
    with _reading(source.name):
        return pl.read_parquet_metadata(io.BytesIO(source.data))


def check_stated_size(file: BinaryIO, name: str) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        footer = pq.read_metadata(file)
        groups = [footer.row_group(number) for number in range(footer.num_row_groups)]
        chunks = [group.column(place) for group in groups for place in range(group.num_columns)]
        size = sum(max(c.total_uncompressed_size, c.num_values * _BYTES_PER_CELL) for c in chunks)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise damaged(name, error) from error
    check_growth(file.seek(0, io.SEEK_END), size, name)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise damaged(name, error) from error


def damaged(name: str, error: BaseException) -> DataError:
    cause = str(error).partition("\n")[0]
    return DataError(f"{name}: truncated or damaged Parquet ({cause}); make or copy it anew")


def read_history(metadata: dict[str, str], name: str) -> tuple[Step, ...]:
    if METADATA_KEY not in metadata:
        return ()
    try:
        record = json.loads(metadata[METADATA_KEY])
        version = int(record["format_version"])
        if version <= FORMAT_VERSION:
            return tuple(Step(step["command"], step["version"]) for step in record["history"])
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise damaged(name, error) from error
    raise DataError(
        f"{name}: table format {version} is newer than this program's {FORMAT_VERSION}; "
        "upgrade peakalign"
    )


def metadata_for(history: Sequence[Step]) -> dict[str, str]:
    record = {"format_version": FORMAT_VERSION, "history": [asdict(step) for step in history]}
    return {METADATA_KEY: json.dumps(record)}


def write(
    batches: Iterable[pl.DataFrame],
    stream: BinaryIO,
    history: Sequence[Step],
    more_metadata: Mapping[str, str] | None = None,
) -> None:
    """Write frames of one schema. The bytes depend on the rows alone, not on their batches.

    polars writes a table of ordinary size, in parallel and with nothing more to import. pyarrow
    writes a larger one a row group at a time, in bounded memory.
    """
    metadata = {**metadata_for(history), **(more_metadata or {})}
    groups = _row_groups(batches)
    head = list(itertools.islice(groups, _GROUPS_IN_MEMORY + 1))
    sink = Sealing(stream)
    if len(head) <= _GROUPS_IN_MEMORY:
        # Through a buffer, so that a full disk or a closed pipe raises the OSError that it is.
        buffer = io.BytesIO()
        table = pl.concat(head, rechunk=True)
        table.write_parquet(
            buffer,
            row_group_size=_group_rows(head[0]),
            compression_level=1,
            metadata=metadata,
        )
        sink.write(buffer.getbuffer())
        sink.finish(_unpacked_size(table))
        return

    import pyarrow.parquet as pq

    schema = head[0].clear().to_arrow().schema.with_metadata(metadata)
    repetitive = [name for name, dtype in head[0].schema.items() if dtype == pl.String]
    writer = pq.ParquetWriter(sink, schema, compression="zstd", use_dictionary=repetitive)
    size = 0
    try:
        for group in itertools.chain(head, groups):
            writer.write_table(group.rechunk().to_arrow(), row_group_size=_group_rows(group))
            size += _unpacked_size(group)
    except BaseException:
        sink.stream = io.BytesIO()  # closing writes the footer, which must not hide this error
        raise
    finally:
        writer.close()
    sink.finish(size)


def _group_rows(table: pl.DataFrame) -> int:
    return min(_ROWS_PER_GROUP, max(1024, _CELLS_PER_GROUP // max(table.width, 1)))


def _row_groups(batches: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    waiting, any_written = pl.DataFrame(), False
    for batch in batches:
        waiting = pl.concat([waiting, batch]) if waiting.width else batch
        while waiting.height >= (rows := _group_rows(waiting)):
            yield waiting.head(rows)
            waiting, any_written = waiting.slice(rows), True
    if waiting.height or not any_written:
        yield waiting
