"""Turn a frame of text or of loose types into a valid peak table, or say what is wrong."""

from collections.abc import Callable, Collection, Sequence

import polars as pl

from peakalign.errors import DataError, name_some
from peakalign.table.columns import (
    COLUMNS,
    KEY,
    POLARITY_SIGNS,
    SUPPLIED_BY,
    Column,
    in_standard_order,
)
from peakalign.table.results import input_names, users_results, without_results
from peakalign.table.spectra import check_spectra

Locate = Callable[[int], str]
"""Names the place of a 0-based row for a message, such as `a.tsv, line 12`."""

_MISSING_WORDS = ["", "NA", "N/A", "#N/A", "null", "NULL", "None"]


def locate_row(row: int) -> str:
    return f"row {row + 1}"


def peak_table(
    frame: pl.DataFrame, needs: Sequence[str] = ("mz", "rt"), replaces: Collection[str] = ()
) -> pl.DataFrame:
    """The checked table, sorted by run and peak, that every method starts from.

    `peak` is numbered by position when it is absent. The sort is what makes a result independent
    of the order of files and rows. The columns that the method `replaces` go, with all that rests
    on them; those of the user's own under these names are kept under others.
    """
    if not isinstance(frame, pl.DataFrame):
        raise TypeError(f"expected a polars DataFrame, not {type(frame).__name__}")
    require_columns(frame, ["run", *needs])
    if replaces:
        users = users_results(frame, {name: name for name in frame.columns}, replaces)
        frame = frame.rename(input_names(users, frame.columns))
    table = sorted_by_key(in_standard_order(numbered(typed_columns(frame))))
    return without_results(table, replaces) if replaces else table


def require_columns(
    frame: pl.DataFrame, names: Sequence[str], where: str = "the table", hint: bool = True
) -> None:
    for name in names:
        if name not in frame.columns:
            supplier = SUPPLIED_BY.get(name) if hint else None
            remedy = f"{supplier} adds it" if supplier else "give the right column that name"
            raise DataError(
                f"{where} has no column {name!r} (it has {name_some(frame.columns, 12)}); {remedy}"
            )


def typed_columns(frame: pl.DataFrame, locate: Locate = locate_row) -> pl.DataFrame:
    """Give each known column its type, and check its values."""
    typed = pl.DataFrame(
        typed_column(values, COLUMNS[values.name], locate) if values.name in COLUMNS else values
        for values in frame
    )
    if "polarity" in typed.columns:
        words = typed["polarity"].str.strip_chars().str.to_lowercase()
        unknown = ~words.is_in(list(POLARITY_SIGNS))
        refuse(unknown, frame["polarity"], locate, "is not a polarity: write + or -")
    if "peak" in typed.columns and "status" not in typed.columns:
        refuse(typed["peak"].is_null(), frame["peak"], locate, "but every peak needs its number")
    return typed


def typed_column(given: pl.Series, column: Column, locate: Locate = locate_row) -> pl.Series:
    """Cast one column without loss. A value that cannot be cast is an error, never a blank."""
    if given.dtype.is_nested() or given.dtype.is_temporal() or given.dtype == pl.Object:
        raise DataError(f"{locate(0)}: column {given.name!r} cannot be of type {given.dtype}")
    values = given.cast(pl.String) if column.dtype is pl.String else _numbers(given, column, locate)
    if not column.may_be_empty and values.has_nulls():
        refuse(values.is_null(), given, locate, "but every row needs a value there")
    if column.least is not None:
        refuse(values < column.least, given, locate, f"is below {column.least:g}")
    if column.most is not None:
        refuse(values > column.most, given, locate, f"is above {column.most:g}")
    return values


def _numbers(given: pl.Series, column: Column, locate: Locate) -> pl.Series:
    plain = given if given.dtype.is_numeric() else given.cast(pl.String)
    if column.dtype is pl.Int64 and (plain.dtype.is_integer() or plain.dtype == pl.String):
        whole = plain.cast(pl.Int64, strict=False)
        if whole.null_count() == plain.null_count():
            return whole
    numbers = plain.cast(pl.Float64, strict=False)
    if numbers.null_count() > plain.null_count():
        text = plain.str.strip_chars()
        numbers = text.cast(pl.Float64, strict=False)
        unread = numbers.is_null() & ~text.is_in(_MISSING_WORDS)
        refuse(unread, given, locate, "is not a number")
    refuse(~numbers.is_finite(), given, locate, "is not a finite number")
    if column.dtype is pl.Int64:
        inexact = (numbers != numbers.round()) | (numbers.abs() > 2**53)
        refuse(inexact, given, locate, "is not a whole number")
    return numbers.cast(column.dtype)


def refuse(bad: pl.Series, given: pl.Series, locate: Locate, cause: str) -> None:
    """Raise for the first row that `bad` marks, quoting its value in `given`."""
    if not bad.any():
        return
    rows = bad.arg_true()
    value = given[rows[0]]
    found = "is empty," if value is None else f"has {str(value)[:60]!r},"
    joint = "" if cause.startswith("but") else "which "
    others = f" ({len(rows) - 1} more rows like it)" if len(rows) > 1 else ""
    raise DataError(
        f"{locate(rows[0])}: column {given.name!r} {found} {joint}{cause}{others}; "
        "correct or remove the row"
    )


def numbered(frame: pl.DataFrame) -> pl.DataFrame:
    """Add `peak`, the position among the peaks of the run, unless the frame has it."""
    if "peak" in frame.columns:
        return frame
    return frame.with_columns(peak=pl.int_range(pl.len(), dtype=pl.Int64).over("run"))


def sorted_by_key(table: pl.DataFrame, locate: Locate = locate_row) -> pl.DataFrame:
    """Sort by run and peak, refusing a repeated pair. Rows with no `peak` end their run."""
    # Here, where readers and methods both have the whole table: only GC×GC spectra have a form.
    if "spectrum" in table.columns and "rt2" in table.columns:
        check_spectra(table["spectrum"], locate)
    if not table["peak"].has_nulls() and _rises(table):
        return table
    run, peak = pl.col("run"), pl.col("peak")
    order = [*KEY, *(name for name in ("group", "mz", "rt") if name in table.columns)]
    ordered = table.sort(order if table["peak"].has_nulls() else KEY, nulls_last=True)
    repeats = ordered.select(KEY).filter((run == run.shift()) & (peak == peak.shift()))
    if repeats.height:
        name, number = repeats.row(0)
        first, second = table.select((run == name) & (peak == number)).to_series().arg_true()[:2]
        raise DataError(
            f"{locate(second)}: run {name!r}, peak {number} is a duplicate of {locate(first)}; "
            "give each peak once, or drop the column 'peak' to have them numbered"
        )
    return ordered


def _rises(table: pl.DataFrame) -> bool:
    """Whether each row's run and peak come after those of the row before."""
    runs, peak = table["run"].rle().struct.unnest(), table["peak"]
    falls = (peak[1:] <= peak[:-1]).arg_true() + 1
    return runs["value"].is_sorted() and falls.is_in(runs["len"].cum_sum().implode()).all()


def require_lc_ms(frame: pl.DataFrame) -> pl.DataFrame:
    """Send a GC×GC table to the verb that can align it."""
    if isinstance(frame, pl.DataFrame) and "rt2" in frame.columns and "mz" not in frame.columns:
        raise DataError("this is a GC×GC table (it has 'rt2' and no 'mz'): use `peakalign align`")
    return frame
