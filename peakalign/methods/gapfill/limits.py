"""Which groups are filled."""

import math
import re

import polars as pl

from peakalign.errors import SettingsError

# Without --min-runs, so many new rows are refused if they also dwarf the table.
_MANY_ROWS = 20_000_000
_MANY_TIMES = 5
_ADVISED_PERCENTS = (5, 20, 50)


def parse_min_runs(given: str | int) -> str:
    """Check a count such as `3`, or a share of the runs such as `20%`."""
    text = str(given).strip()
    is_count = text.isascii() and text.isdecimal() and int(text) > 0
    if not is_count and not (re.fullmatch(r"\d*\.?\d+%", text) and float(text[:-1]) <= 100):
        raise SettingsError(
            f"--min-runs takes a count such as 3 or a share such as 20%, not {text!r}"
        )
    return text


def least_size(min_runs: str | None, runs: int) -> int:
    if min_runs is not None and min_runs.endswith("%"):
        return max(1, math.ceil(float(min_runs[:-1]) * runs / 100 - 1e-9))
    if int(min_runs or 1) > runs:
        raise SettingsError(f"--min-runs is {min_runs}, but the table has only {runs} runs")
    return int(min_runs or 1)


def new_rows(sizes: pl.Series, runs: int, least: int) -> int:
    return int((runs - sizes.filter(sizes >= least).cast(pl.Int64)).sum())


def refuse_a_flood(sizes: pl.Series, runs: int) -> None:
    """In a large study, each noise peak would add a row to every other run."""
    count = new_rows(sizes, runs, 1)
    if count > max(_MANY_ROWS, _MANY_TIMES * int(sizes.sum())):
        choices = ", ".join(
            f"{percent}% adds {new_rows(sizes, runs, least_size(f'{percent}%', runs)):,}"
            for percent in _ADVISED_PERCENTS
        )
        raise SettingsError(
            f"filling every group would add {count:,} rows to {sizes.sum():,}; choose the groups "
            f"with --min-runs ({choices}), or give --min-runs 1 to fill them all"
        )
