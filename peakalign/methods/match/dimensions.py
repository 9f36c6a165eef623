"""The columns beyond m/z and time in which peaks are compared (SIMA's supplement A)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from peakalign.errors import SettingsError
from peakalign.table.arrays import Floats, charges, polarities
from peakalign.table.check import refuse, require_columns, typed_column
from peakalign.table.columns import Column

_EQUAL = 0.5  # as the tolerance of whole numbers, it lets only equal ones match
_ZERO_IS_UNKNOWN = ("intensity", "height", "width", "mobility")
_OWN_OPTION = {
    "mz": "--mz-tol",
    "rt": "--rt-tol",
    "rt_aligned": "--rt-tol",
    "charge": "--charge-tol",
}


@dataclass(frozen=True)
class Dimension:
    values: Floats  # NaN where unknown
    tolerance: float


def further_dimensions(
    table: pl.DataFrame, charge_tol: float, column_tol: Mapping[str, str | float]
) -> list[Dimension]:
    """Charge and polarity where they differ, and the user's columns in the order of their names."""
    if not 0 <= charge_tol < math.inf:
        raise SettingsError(f"the charge tolerance must be finite and at least 0, not {charge_tol}")
    ions = ((charges(table), charge_tol or _EQUAL), (polarities(table), _EQUAL))
    return [
        Dimension(np.where(values == 0, np.nan, values), tolerance)
        for values, tolerance in ions
        if values.any() and np.ptp(values[values != 0])
    ] + [_column(table, name, column_tol[name]) for name in sorted(column_tol)]


def _column(table: pl.DataFrame, name: str, given: str | float) -> Dimension:
    if name in _OWN_OPTION:
        raise SettingsError(f"give the tolerance of {name!r} with {_OWN_OPTION[name]}")
    tolerance, relative = _parse_tolerance(name, str(given).strip())
    require_columns(table, [name], hint=False)

    def locate(row: int) -> str:
        return f"run {table['run'][row]!r}, peak {table['peak'][row]}"

    numbers = typed_column(table[name], Column(pl.Float64), locate)
    if name in _ZERO_IS_UNKNOWN:
        numbers = numbers.set(numbers <= 0, None)
    if not relative:
        return Dimension(numbers.to_numpy(), tolerance)
    refuse(numbers <= 0, table[name], locate, "but a tolerance in % needs values above 0")
    return Dimension(np.log(numbers.to_numpy()), math.log1p(tolerance / 100))


def _parse_tolerance(name: str, text: str) -> tuple[float, bool]:
    try:
        value = float(text.removesuffix("%"))
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise SettingsError(
            f"the tolerance of {name!r} must be a number above 0, such as 0.05 or 2%, not {text!r}"
        )
    return value, text.endswith("%")
