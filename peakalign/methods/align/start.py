"""The first model of a study, from its landmarks."""

from dataclasses import dataclass

import numpy as np

from peakalign.core.curves import Curve, central_axis
from peakalign.core.trend import Trend
from peakalign.methods.align.mass_error import LOW_RESOLUTION, MassError, central_run, mass_error
from peakalign.methods.align.model import LEVEL, MOBILITY, MZ, RT, Corrections, Error, Model
from peakalign.methods.align.peaks import Peaks
from peakalign.methods.align.survey import Landmarks, Survey
from peakalign.methods.align.voting import CoarseDrift, coarse_drift
from peakalign.table.arrays import Floats
from peakalign.threads import parallel_map

LINK_ODDS = 10.0  # prior odds that a peak has partners, in a run that shares the study's compounds

# By axis: m/z (Da), time (s), log intensity, log mobility.
_ERROR_KNOTS = (2, 12, 2, 2)
_DENSITY_KNOTS = (2, 100, 16, 16)
_LEAST_SPANS = (1.0, 60.0, 4.0, 0.5)  # so that a handful of peaks do not look dense
_FIRST_LEVEL_ERROR = 0.5
_FIRST_MOBILITY_ERROR = 0.01
_FIRST_RT_ERROR = 0.01  # share of the run's length, where the landmarks show none
_MZ_ERROR_POWER = 0.7  # at high resolution the error grows with m/z, nearly in proportion


@dataclass(frozen=True)
class _Comparison:
    mass: MassError
    drift: CoarseDrift | None


def first_model(survey: Survey, threads: int | None) -> Model:
    sample, runs = survey.sample, len(survey.landmarks)
    compared = _compare_with_central_run(survey.landmarks, threads)
    axes = 4 if np.isfinite(sample.mobility).any() else 3
    corrections = _first_corrections(compared, runs, axes)
    values = corrections.apply(sample)
    densities = tuple(_density(values[axis], axis) for axis in range(axes))
    rt_span = float(np.ptp(densities[RT].knots))
    errors = _first_errors(list(compared.values()), sample, values, runs, rt_span)
    return Model(corrections, errors, densities, np.full(runs, LINK_ODDS), rt_span)


def _compare_with_central_run(
    marks: list[Landmarks], threads: int | None
) -> dict[int, _Comparison]:
    if len(marks) < 2:
        return {}
    centre = central_run(marks)
    others = [run for run in range(len(marks)) if run != centre]
    masses = {run: mass_error(marks[run], marks[centre]) for run in others}
    spread = float(np.median([mass.spread for mass in masses.values()]))

    def compare(run: int) -> _Comparison:
        mass = MassError(masses[run].offset, spread)
        return _Comparison(mass, coarse_drift(marks[run], marks[centre], mass))

    return dict(zip(others, parallel_map(compare, others, threads, "finding drift"), strict=True))


def _first_corrections(compared: dict[int, _Comparison], runs: int, axes: int) -> Corrections:
    curves = [Curve.shift()] * runs
    offsets = np.zeros((axes, runs))
    for run, found in compared.items():
        if found.drift:
            curves[run] = found.drift.curve
            offsets[MZ, run] = found.mass.offset
            offsets[LEVEL, run] = np.nan_to_num(found.drift.level_offset)
    axis = central_axis(curves)
    offsets -= np.median(offsets, axis=1, keepdims=True)
    return Corrections(tuple(curve.then(axis) for curve in curves), offsets)


def _first_errors(
    compared: list[_Comparison], sample: Peaks, values: Floats, runs: int, rt_span: float
) -> tuple[Error, ...]:
    typical_mz = max(float(np.median(sample.mz)), 1.0)
    relative = compared[0].mass.spread if compared else LOW_RESOLUTION
    scatters = [found.drift.scatter for found in compared if found.drift]
    # A difference between two runs holds the errors of both.
    first = {
        MZ: relative * typical_mz / np.sqrt(2),
        RT: np.median(scatters) / np.sqrt(2) if scatters else _FIRST_RT_ERROR * rt_span,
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
        by_run = np.full(runs, np.log(max(first[axis], least[axis])))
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
    known = values[np.isfinite(values)]
    counts = trend.tally(trend.places(known), np.ones(len(known)))
    counts[[0, -1]] *= 2  # the end knots gather from one side only
    counts += 0.02 * counts.mean() + 2  # nowhere is quite empty
    return trend.with_values(counts / counts.sum() / trend.step)
