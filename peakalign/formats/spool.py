"""Frames set aside on disk under keys, to be taken back a key at a time."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property

import polars as pl

from peakalign.errors import DataError
from peakalign.table.arrays import Longs, has_signed_charges, run_bounds
from peakalign.table.check import sorted_by_key
from peakalign.table.columns import in_standard_order
from peakalign.table.pieces import Pieces, parts_by
from peakalign.table.scratch import Scratch

BATCH_ROWS = 1_000_000  # held in memory at a time


class Spool:
    """All of them are in scratch space."""

    def __init__(self) -> None:
        self._scratch = Scratch(room=0)
        self._kept: dict[Hashable, list[Callable[[], pl.DataFrame]]] = {}

    def add(self, key: Hashable, frame: pl.DataFrame) -> None:
        self._kept.setdefault(key, []).append(self._scratch.keep(frame, 0))

    def deal(self, frame: pl.DataFrame, keys: Longs) -> None:
        """Add each row under its own key, keeping the order of the rows."""
        for key, part in parts_by(frame, keys):
            self.add(key, part)

    def frames(self, key: Hashable) -> Iterator[pl.DataFrame]:
        return (fetch() for fetch in self._kept.get(key, ()))

    def close(self) -> None:
        self._scratch, self._kept = Scratch(room=0), {}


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

    @cached_property
    def counts(self) -> dict[str, int]:
        """Ask only once all rows are added."""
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

    def last_batches(self) -> Iterator[pl.DataFrame]:
        """The batches, after which their scratch space is given back."""
        yield from self.batches()
        self.close()

    def pieces(self) -> Pieces:
        """A copy of the batches, which outlasts `close` and is quicker to read."""
        return Pieces(self.batches())

    def close(self) -> None:
        self._spool.close()
