"""When two m/z values are equal: the user's tolerance, an instrument's rule, or a learned one."""

import math
from collections.abc import Callable

import numpy as np

from peakalign.errors import SettingsError
from peakalign.table.arrays import Floats, Ints
from peakalign.table.units import MzTolerance, parse_mz_tolerance

MzRule = Callable[[Floats, Ints], Floats]
"""The tolerance in Da for each m/z and charge."""

INSTRUMENTS = ("orbitrap", "ltq")
_RESOLUTION = 60_000.0  # the paper's
_RESOLUTION_MZ = 400.0  # where it is stated; an Orbitrap's falls with the square root of m/z
_LARGE_MASS = 500.0  # Da; heavier ions count as peptides


def chosen_rule(
    mz_tol: str | float | MzTolerance | None, instrument: str | None, resolution: float | None
) -> MzRule | None:
    if instrument is not None and instrument not in INSTRUMENTS:
        raise SettingsError(f"unknown instrument {instrument!r}: use {' or '.join(INSTRUMENTS)}")
    if instrument is not None and mz_tol is not None:
        raise SettingsError("--mz-tol and --instrument exclude each other")
    if resolution is not None and instrument != "orbitrap":
        raise SettingsError("--resolution has an effect only with --instrument orbitrap")
    if resolution is not None and not 0 < resolution < math.inf:
        raise SettingsError(f"resolution must be finite and above 0, not {resolution}")
    if instrument == "orbitrap":
        return lambda mz, charge: _orbitrap(mz, charge.clip(1), resolution or _RESOLUTION)
    if instrument == "ltq":
        return lambda mz, charge: np.where(charge > 1, 0.5 / charge.clip(1), 0.2)
    return None if mz_tol is None else fixed_rule(parse_mz_tolerance(mz_tol))


def fixed_rule(tolerance: MzTolerance) -> MzRule:
    return lambda mz, charge: tolerance.absolute + tolerance.relative * mz


def _orbitrap(mz: Floats, charge: Ints, resolution: float) -> Floats:
    peak_width: Floats = mz * np.sqrt(mz / _RESOLUTION_MZ) / resolution
    return peak_width / 4 + np.where(mz * charge > _LARGE_MASS, 0.02 / charge, 2e-6 * mz)
