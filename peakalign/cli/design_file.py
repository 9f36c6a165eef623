"""`--design FILE`, for the verbs that take one."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from peakalign.cli.options import Function

if TYPE_CHECKING:
    import polars as pl


def design_option(help: str) -> Callable[[Function], Function]:
    return click.option("--design", type=click.Path(readable=False), metavar="FILE", help=help)


def read_design(path: str | None, table: pl.DataFrame) -> pl.DataFrame | None:
    """The design of the runs of `table`, checked here so that an error can name its line."""
    from peakalign.formats.read import read_columns
    from peakalign.table.design import checked_design

    if path is None:
        return None
    raw = read_columns(path)
    design = checked_design(raw.frame, table["run"].unique().sort().to_list(), path, raw.locate)
    return design.drop("order") if design["order"].has_nulls() else design
