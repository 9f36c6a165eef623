"""The first model of a study, from the ties between its runs."""

from collections.abc import Sequence

import numpy as np

from peakalign.core.curves import Curve, central_axis
from peakalign.core.sorting import median
from peakalign.core.trend import Trend
from peakalign.methods.align.mass_error import LOW_RESOLUTION
from peakalign.methods.align.model import LEVEL, MOBILITY, MZ, RT, Corrections, Error, Model
from peakalign.methods.align.peaks import Peaks
from peakalign.methods.align.voting import Tie
from peakalign.table.arrays import Floats

LINK_ODDS = 32.0  # prior odds that a peak has partners, in a run that shares the study's compounds

# By axis: m/z (Da), time (s), log intensity, log mobility.
_ERROR_KNOTS = (2, 12, 2, 2)
_DENSITY_KNOTS = (2, 200, 16, 16)
_LEAST_SPANS = (1.0, 60.0, 4.0, 0.5)  # so that a handful of peaks do not look dense
_FIRST_LEVEL_ERROR = 0.5
_FIRST_MOBILITY_ERROR = 0.01
_FIRST_RT_ERROR = 0.01  # share of the run's length, where the landmarks show none
_MZ_ERROR_POWER = 0.7  # at high resolution the error grows with m/z, nearly in proportion


def first_model(
    sample: Peaks, ties: Sequence[Tie | None], mz_spread: float | None, fixed_runs: int
) -> Model:
    """`ties` has an entry for each run of `sample`."""
    runs, axes = len(ties), 4 if np.isfinite(sample.mobility).any() else 3
    corrections = _first_corrections(ties, axes, fixed_runs)
    values = corrections.apply(sample)
    known = [along[np.isfinite(along)] for along in values]
    densities = tuple(_density(along, axis) for axis, along in enumerate(known))
    rt_span = float(np.ptp(densities[RT].knots))
    return Model(
        corrections=corrections,
        errors=_first_errors(ties, mz_spread or LOW_RESOLUTION, sample, values, rt_span),
        densities=densities,
        link_odds=np.full(runs, LINK_ODDS),
        rt_span=rt_span,
        medians=np.array([median(along) if len(along) else 0.0 for along in known]),
        core_runs=runs,
        fixed_runs=fixed_runs,
    )


def _first_corrections(ties: Sequence[Tie | None], axes: int, fixed_runs: int) -> Corrections:
    curves = [tie.curve if tie else Curve.shift() for tie in ties]
    offsets = np.zeros((axes, len(ties)))
    offsets[MZ] = [tie.mass.offset if tie else 0.0 for tie in ties]
    offsets[LEVEL] = [tie.level_offset if tie else 0.0 for tie in ties]
    offsets -= median(offsets.T)[:, None]
    if fixed_runs:
        return Corrections((*[Curve.shift()] * fixed_runs, *curves[fixed_runs:]), offsets)
    axis = central_axis(curves)
    return Corrections(tuple(curve.then(axis) for curve in curves), offsets)


def _first_errors(
    ties: Sequence[Tie | None], relative: float, sample: Peaks, values: Floats, rt_span: float
) -> tuple[Error, ...]:
    typical_mz = max(float(median(sample.mz)), 1.0)
    scatters = np.array([tie.scatter for tie in ties if tie and np.isfinite(tie.scatter)])
    # A difference between two runs holds the errors of both.
    first = {
        MZ: relative * typical_mz / np.sqrt(2),
        RT: median(scatters) / np.sqrt(2) if len(scatters) else _FIRST_RT_ERROR * rt_span,
        LEVEL: _FIRST_LEVEL_ERROR,
        MOBILITY: _FIRST_MOBILITY_ERROR,
    }
    # Rounded values often agree exactly, which must not pass for an error of 0.
    least = {
        MZ: max(first[MZ] / 20, 0.3 * _rounding_step(sample.mz)),
        RT: max(first[RT] / 20, 0.3 * _rounding_step(sample.rt)),
        LEVEL: _FIRST_LEVEL_ERROR / 20,
        MOBILITY: _FIRST_MOBILITY_ERROR / 10,
    }
    errors = []
    for axis, along in enumerate(values):
        by_position = Trend.spanning(along, _ERROR_KNOTS[axis], _LEAST_SPANS[axis])
        if axis == MZ and relative < LOW_RESOLUTION:
            growth = _MZ_ERROR_POWER * np.log(np.maximum(by_position.knots, 1) / typical_mz)
            by_position = by_position.with_values(growth)
        by_level = Trend.spanning(values[LEVEL], _ERROR_KNOTS[LEVEL], _LEAST_SPANS[LEVEL])
        by_run = np.full(len(ties), np.log(max(first[axis], least[axis])))
        errors.append(Error(by_run, by_position, by_level, float(least[axis])))
    return tuple(errors)


def _rounding_step(values: Floats) -> float:
    """The power of ten that the values were rounded to; 0 if none, or if too few to tell."""
    if len(values) >= 100:
        some = values[:: len(values) // 100]
        for step in 10.0 ** -np.arange(7):
            if np.abs(some / step - np.round(some / step)).max() < 1e-4:
                return float(step)
    return 0.0


def _density(values: Floats, axis: int) -> Trend:
    trend = Trend.spanning(values, _DENSITY_KNOTS[axis], _LEAST_SPANS[axis])
    counts = trend.tally(values, np.ones(len(values)))
    counts[[0, -1]] *= 2  # the end knots gather from one side only
    counts += 0.02 * counts.mean() + 2  # nowhere is quite empty
    return trend.with_values(counts / counts.sum() / trend.step)
