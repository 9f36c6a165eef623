"""Read a study: tell each input's format from its bytes, and join the inputs into one table."""

import bisect
import itertools
import logging
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec

import polars as pl

from peakalign.errors import DataError, name_some
from peakalign.formats import delimited, parquet, sima
from peakalign.formats.decoding import plain_text
from peakalign.formats.raw import RawTable, Step
from peakalign.formats.source import PathLike, Source, expand_inputs, load_source
from peakalign.table.check import Locate, numbered, require_columns, sorted_by_key
from peakalign.table.columns import in_standard_order
from peakalign.table.headers import standard_columns
from peakalign.threads import parallel_map

log = logging.getLogger(__name__)

# A reader is a module with `recognises(source)` and `read(source)`. The first to say yes reads.
_CHROMATOF = "peakalign.formats.chromatof"
_TEXT_READERS = (*([import_module(_CHROMATOF)] if find_spec(_CHROMATOF) else []), sima, delimited)

# Few gradients end within this many seconds, and few last more than this many minutes.
_LONGEST_IN_MINUTES = 150.0


@dataclass(frozen=True)
class ReadOptions:
    rt_unit: str | None = None
    needs: tuple[str, ...] = ("rt",)  # the columns that each input must have
    located: bool = True  # whether it must also have `mz`, or `rt2` in GC×GC


@dataclass(frozen=True)
class Study:
    table: pl.DataFrame
    history: tuple[Step, ...]
    empty_runs: tuple[str, ...]  # files with no peaks, of which the table has no trace


@dataclass(frozen=True)
class Part:
    """The checked peaks of one input."""

    name: str
    frame: pl.DataFrame
    locate: Locate
    history: tuple[Step, ...]
    file_run: str | None  # the run, when the file's name gave it
    unit_stated: bool


def read_table(
    inputs: PathLike | Iterable[PathLike], *, rt_unit: str | None = None, threads: int | None = None
) -> pl.DataFrame:
    """Read files and folders of peaks, in any supported format, as one checked table.

    `rt_unit` ("s" or "min") is the unit of times whose header or format does not state one.
    """
    paths = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    if not paths:
        raise DataError("no inputs were given; name at least one file or folder")
    return read_study(paths, ReadOptions(rt_unit), threads).table


def read_study(inputs: Iterable[PathLike], options: ReadOptions, threads: int | None) -> Study:
    def read_one(path: str) -> Part:
        return read_part(load_source(path), options)

    parts = parallel_map(read_one, expand_inputs(inputs), threads, "reading")
    parts.sort(key=lambda part: (part.file_run or _first_run(part), part.name))
    refuse_shared_names(parts)
    empty_runs = report_empty_runs(parts)
    filled = [part for part in parts if not part.frame.is_empty()]
    warn_of_minutes(filled)
    histories = dict.fromkeys(part.history for part in filled)
    return Study(_join(filled), tuple(itertools.chain(*histories)), empty_runs)


def read_columns(path: PathLike) -> RawTable:
    """Any table with a header, such as a truth or a design: text as text, Parquet as typed."""
    source = load_source(path)
    if not source.data.strip():
        raise DataError(f"{source.name}: the file is empty")
    return parquet.read(source) if parquet.recognises(source) else delimited.read(source)


def read_part(source: Source, options: ReadOptions) -> Part:
    if not source.data or source.data.isspace():
        return Part(source.name, pl.DataFrame(), str, (), source.run, unit_stated=False)
    raw = _read_raw(source)
    named = standard_columns(raw.frame, raw.rt_unit or options.rt_unit, source.name, raw.locate)
    frame = named.frame
    position = ("mz",) if options.located and "rt2" not in frame.columns else ()
    require_columns(frame, (*position, *options.needs), source.name)
    file_run = None if "run" in frame.columns else source.run
    if file_run is not None:
        frame = frame.with_columns(run=pl.lit(file_run, pl.String))
        if "peak" not in frame.columns:
            frame = frame.with_columns(pl.int_range(frame.height, eager=True).alias("peak"))
    unit_stated = named.unit_stated or bool(raw.history)
    return Part(source.name, numbered(frame), raw.locate, raw.history, file_run, unit_stated)


def _read_raw(source: Source) -> RawTable:
    if parquet.recognises(source):
        return parquet.read(source)
    text = plain_text(source)
    raw: RawTable = next(reader for reader in _TEXT_READERS if reader.recognises(text)).read(text)
    return raw


def _first_run(part: Part) -> str:
    return "" if part.frame.is_empty() else str(part.frame["run"].min())


def refuse_shared_names(parts: Sequence[Part]) -> None:
    """Files may share a run only if each names it in a column, as the pieces of a table do."""
    owners: dict[str, Part] = {}
    for part in parts:
        for run in [part.file_run] if part.file_run else part.frame["run"].unique().sort():
            owner = owners.setdefault(run, part)
            if owner is not part and (owner.file_run or part.file_run):
                raise DataError(
                    f"{owner.name} and {part.name} have the same run name {run!r}; "
                    "rename one of the files, or give it only once"
                )


def report_empty_runs(parts: Sequence[Part]) -> tuple[str, ...]:
    """Warn of the inputs with no peaks and return their runs. A study needs one with peaks."""
    empty_runs = tuple(part.file_run or part.name for part in parts if part.frame.is_empty())
    if len(empty_runs) == len(parts):
        raise DataError(f"there are no peaks in {name_some([part.name for part in parts])}")
    if empty_runs:
        log.warning("no peaks in %s: left out", name_some(empty_runs))
    return empty_runs


def warn_of_minutes(parts: Sequence[Part]) -> None:
    """Warn when nothing stated the unit of time and every time is small."""
    if any(part.unit_stated or "rt" not in part.frame.columns for part in parts):
        return
    if all((part.frame["rt"] < _LONGEST_IN_MINUTES).all() for part in parts):
        log.warning(
            "every time is below %g, which looks like minutes, but was read as seconds; "
            "say which with --rt-unit min or --rt-unit s",
            _LONGEST_IN_MINUTES,
        )


def _join(parts: Sequence[Part]) -> pl.DataFrame:
    for name in ("mz", "rt2"):
        lacking = [part.name for part in parts if name not in part.frame.columns]
        if 0 < len(lacking) < len(parts):
            raise DataError(
                f"{name_some(lacking)}: no column {name!r}, which the other inputs have; "
                "LC-MS and GC×GC runs cannot be in one study"
            )
    starts = [0, *itertools.accumulate(part.frame.height for part in parts)]

    def locate(row: int) -> str:
        index = bisect.bisect_right(starts, row) - 1
        return parts[index].locate(row - starts[index])

    try:
        table = pl.concat([part.frame for part in parts], how="diagonal_relaxed", rechunk=True)
    except pl.exceptions.PolarsError as error:
        raise DataError(f"a column's type differs between the inputs: {error}") from error
    return sorted_by_key(in_standard_order(table), locate)
