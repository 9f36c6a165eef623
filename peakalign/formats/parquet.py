"""Parquet, with the format version and the commands that made the table in its metadata."""

import io
import itertools
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import BinaryIO

import polars as pl

from peakalign.errors import DataError
from peakalign.formats.raw import RawTable, Step
from peakalign.formats.source import Source

FORMAT_VERSION = 1
METADATA_KEY = "peakalign"
MAGIC = b"PAR1"
_ROWS_PER_GROUP = 1 << 18
_CELLS_PER_GROUP = 1 << 24  # bounds a group of a wide table, such as a matrix
_GROUPS_IN_MEMORY = 4


def recognises(source: Source) -> bool:
    return source.data.startswith(MAGIC)


def read(source: Source) -> RawTable:
    try:
        history = read_history(pl.read_parquet_metadata(io.BytesIO(source.data)), source.name)
        frame = pl.read_parquet(source.data)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise damaged(source.name, error) from error
    return RawTable(frame, lambda row: f"{source.name}, row {row + 1}", history=history)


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
    except (ValueError, KeyError, TypeError) as error:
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
    if len(head) <= _GROUPS_IN_MEMORY:
        # Through a buffer, so that a full disk or a closed pipe raises the OSError that it is.
        buffer = io.BytesIO()
        pl.concat(head, rechunk=True).write_parquet(
            buffer,
            row_group_size=_group_rows(head[0]),
            compression_level=1,
            metadata=metadata,
        )
        stream.write(buffer.getbuffer())
        return

    import pyarrow.parquet as pq

    schema = head[0].to_arrow().schema.with_metadata(metadata)
    repetitive = [name for name, dtype in head[0].schema.items() if dtype == pl.String]
    # The footer is written only on success, so an interrupted stream never looks complete.
    sink = _Detachable(stream)
    writer = pq.ParquetWriter(sink, schema, compression="zstd", use_dictionary=repetitive)
    try:
        for group in itertools.chain(head, groups):
            writer.write_table(group.to_arrow(), row_group_size=_group_rows(group))
    except BaseException:
        sink.stream = io.BytesIO()
        raise
    finally:
        writer.close()


class _Detachable:
    """A file for pyarrow whose destination can be swapped."""

    closed = False

    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream

    def write(self, data: bytes) -> int:
        return self.stream.write(data)


def _group_rows(table: pl.DataFrame) -> int:
    return min(_ROWS_PER_GROUP, max(1024, _CELLS_PER_GROUP // max(table.width, 1)))


def _row_groups(batches: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    waiting, any_written = pl.DataFrame(), False
    for batch in batches:
        waiting = pl.concat([waiting, batch]) if waiting.width else batch
        while waiting.height >= (rows := _group_rows(waiting)):
            yield waiting.head(rows).rechunk()
            waiting, any_written = waiting.slice(rows), True
    if waiting.height or not any_written:
        yield waiting.rechunk()
