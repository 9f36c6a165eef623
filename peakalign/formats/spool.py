"""Frames set aside on disk under keys, to be taken back a key at a time."""

import io
import tempfile
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
import polars as pl

from peakalign.errors import DataError
from peakalign.table.arrays import Longs, has_signed_charges, run_bounds
from peakalign.table.check import sorted_by_key
from peakalign.table.columns import in_standard_order

BATCH_ROWS = 1_000_000  # held in memory at a time


@contextmanager
def scratch_errors() -> Iterator[None]:
    """Say where the disk was full."""
    try:
        yield
    except OSError as error:
        error.filename = f"scratch space in {tempfile.gettempdir()} (set TMPDIR to move it)"
        raise


class Spool:
    """One scratch file in TMPDIR. It has no name, so not even `kill -9` leaves it behind."""

    def __init__(self) -> None:
        with scratch_errors():
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 - `close` closes it
        self._places: dict[Hashable, list[tuple[int, int]]] = {}

    def add(self, key: Hashable, frame: pl.DataFrame) -> None:
        buffer = io.BytesIO()
        frame.write_ipc(buffer)  # compression would halve the space, but slow a large study
        with scratch_errors():
            start = self._file.seek(0, io.SEEK_END)
            self._file.write(buffer.getbuffer())
            self._file.flush()
        self._places.setdefault(key, []).append((start, buffer.tell()))

    def deal(self, frame: pl.DataFrame, keys: Longs) -> None:
        """Add each row under its own key, keeping the order of the rows."""
        order = np.argsort(keys.astype(np.min_scalar_type(keys.max(initial=0))), kind="stable")
        sizes = np.bincount(keys)
        for key, rows in enumerate(np.split(order, np.cumsum(sizes)[:-1])):
            if len(rows):
                self.add(key, frame[rows])

    def frames(self, key: Hashable) -> Iterator[pl.DataFrame]:
        for start, length in self._places.get(key, ()):
            self._file.seek(start)
            yield pl.read_ipc(io.BytesIO(self._file.read(length)))

    def close(self) -> None:
        with scratch_errors():
            self._file.close()


def batches_of_runs(counts: Mapping[str, int]) -> list[list[str]]:
    """The runs in order, in lists of about `BATCH_ROWS` rows."""
    batches: list[list[str]] = []
    rows = BATCH_ROWS
    for run, count in counts.items():
        if rows + count > BATCH_ROWS:
            batches.append([])
            rows = 0
        batches[-1].append(run)
        rows += count
    return batches


class RunsOnDisk:
    """A study whose rows arrive in any order, and leave in order, some whole runs at a time."""

    def __init__(self) -> None:
        self._spool = Spool()
        self._counts: dict[str, int] = {}
        self._heads: dict[tuple[tuple[str, pl.DataType], ...], tuple[int, str]] = {}
        self.signed_charges = False

    @property
    def counts(self) -> dict[str, int]:
        return dict(sorted(self._counts.items()))

    def add(self, frame: pl.DataFrame, precedence: int = 0) -> None:
        """The user's columns come in the order of `precedence`, then of their first run."""
        frame = frame if frame["run"].is_sorted() else frame.sort("run")
        names, bounds = run_bounds(frame)
        for name, start, stop in zip(names, bounds[:-1], bounds[1:], strict=True):
            self._spool.add(name, frame[int(start) : int(stop)])
            self._counts[name] = self._counts.get(name, 0) + int(stop - start)
        if names:
            schema, first = tuple(frame.schema.items()), (precedence, names[0])
            self._heads[schema] = min(first, self._heads.get(schema, first))
            self.signed_charges |= has_signed_charges(frame)

    def batches(self) -> Iterator[pl.DataFrame]:
        schemas = sorted(self._heads, key=self._heads.__getitem__)
        heads = [pl.DataFrame(schema=dict(schema)) for schema in schemas]
        for runs in batches_of_runs(self.counts):
            pieces = [frame for run in runs for frame in self._spool.frames(run)]
            try:
                batch = pl.concat(heads + pieces, how="diagonal_relaxed", rechunk=True)
            except pl.exceptions.PolarsError as error:
                raise DataError(f"a column's type differs between the inputs: {error}") from error
            del pieces
            yield sorted_by_key(in_standard_order(batch), lambda row: "a row of the inputs")

    def close(self) -> None:
        self._spool.close()
