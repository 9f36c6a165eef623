"""What a reader hands back: columns not yet checked, and the way to their lines."""

from dataclasses import dataclass

import polars as pl

from peakalign.table.check import Locate


@dataclass(frozen=True)
class Step:
    """One command in the making of a table."""

    command: str
    version: str


@dataclass(frozen=True)
class RawTable:
    frame: pl.DataFrame
    locate: Locate
    rt_unit: str | None = None  # where the format fixes it
    history: tuple[Step, ...] = ()
