"""The first model of a study, from the ties between its runs. Learning replaces all of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peakalign.core.sorting import median
from peakalign.core.trend import Trend
from peakalign.methods.align.correction import corrected, run_limits
from peakalign.methods.align.learning.corrections import centred
from peakalign.methods.align.learning.priors import first_sizes
from peakalign.methods.align.model import (
    TABLED_SQUARES,
    Background,
    Error,
    Model,
    Odds,
    Prior,
    student_tail,
)
from peakalign.methods.align.modulation import common_wrap, wrapped
from peakalign.methods.align.peaks import (
    LEVEL,
    MOBILITY,
    MZ,
    NO_MZ,
    POSITIONS,
    RT,
    RT2,
    WIDTH,
    Peaks,
)
from peakalign.methods.align.ties.families import Start
from peakalign.methods.align.ties.mass_window import LOW_RESOLUTION
from peakalign.methods.align.ties.tie import Tie
from peakalign.table.arrays import Floats

# Degrees of freedom of a Student-t error. Time has the heaviest tails, because single compounds
# stray far from the common drift.
FIRST_DEGREES = {MZ: 5.0, RT: 1.0, LEVEL: 15.0, MOBILITY: 5.0, RT2: 3.0, WIDTH: 7.0}
FIRST_FIRMNESS = 4.0
_FIRST_ERRORS = {LEVEL: 1.0, MOBILITY: 0.01, RT2: 0.05, WIDTH: 0.2}
_FIRST_RT_ERROR = 0.01  # share of the run's length, where the landmarks show none
# Of the ties' scatter. An error that starts too small grows to the truth, whereas one that starts
# too large takes in chance links and stays large.
_UNDERSTATED = 0.5
_FIRST_SILENT = 0.5
_FIRST_LONE_ODDS = 0.5
_LEAST_ERROR = 1 / 20  # share of the first
_MZ_ERROR_POWER = 0.7  # at high resolution the error grows with m/z, nearly in proportion
_ERROR_KNOTS = {MZ: 6, RT: 12, LEVEL: 2, MOBILITY: 2, RT2: 2, WIDTH: 2}
_DENSITY_KNOTS = {RT: 200, LEVEL: 16, MOBILITY: 16, RT2: 32, WIDTH: 16}
_PRIOR_KNOTS = 8
# So that a handful of peaks do not look dense.
_LEAST_SPANS = {MZ: 1.0, RT: 60.0, LEVEL: 4.0, MOBILITY: 0.5, RT2: 1.0, WIDTH: 2.0}


def first_model(
    sample: Peaks, ties: Sequence[Tie], start: Start, fixed_runs: int, periods: Sequence[float]
) -> Model:
    """`sample` is of some or all of the runs of `ties`. `periods` are those of the modulators."""
    corrections = centred([tie.correction for tie in ties], fixed_runs)
    values = corrected(sample, corrections).values
    if len(values) > RT2 and any(periods):
        wrap = common_wrap(periods, values[RT2])
        corrections = tuple(replace(each, wrap=wrap) for each in corrections)
        values[RT2] = wrapped(values[RT2], wrap)
    known = [along[np.isfinite(along)] for along in values]
    axes = [axis for axis in range(len(values)) if axis <= LEVEL or len(known[axis])]
    flat = np.ones(len(TABLED_SQUARES))
    backgrounds = {axis: Background(_density(known[axis], axis), flat) for axis in axes[RT:]}
    medians = np.array([median(along) if len(along) else 0.0 for along in known])
    rt_span = float(np.ptp(backgrounds[RT].density.knots))
    # A difference between two runs holds the errors of both.
    spreads = _filled([tie.mz_spread for tie in ties], LOW_RESOLUTION) / np.sqrt(2)
    scatter = median(_filled([tie.scatter for tie in ties], _FIRST_RT_ERROR * rt_span * np.sqrt(2)))
    first = {
        MZ: spreads * max(medians[MZ], 1.0) * start.widening,
        RT: scatter / np.sqrt(2) * start.widening * _UNDERSTATED,
        **_FIRST_ERRORS,
    }
    errors = {
        axis: _first_error(axis, np.zeros(len(ties)) + first[axis], values, medians)
        for axis in axes
    }
    prior = first_prior(len(ties), len(ties), values)
    return Model(
        corrections,
        errors,
        backgrounds,
        prior,
        start.timed,
        rt_span,
        medians,
        len(ties),
        fixed_runs,
        None if (sample.mz != NO_MZ).any() else len(sample) / (len(run_limits(sample)) - 1),
    )


def _filled(measures: list[float], default: float) -> Floats:
    """A run that shows no error of its own, or far less than is usual, gets the usual one."""
    given = np.array(measures)
    usual = median(given[np.isfinite(given)]) if np.isfinite(given).any() else default
    return np.where(np.isfinite(given) & (given > 2 * usual), given, usual)


def _first_error(axis: int, scales: Floats, values: Floats, medians: Floats) -> Error:
    by_position = Trend.spanning(values[axis], _ERROR_KNOTS[axis], _LEAST_SPANS[axis])
    if axis == MZ and 3 * median(scales) < LOW_RESOLUTION * medians[MZ]:
        growth = _MZ_ERROR_POWER * np.log(np.maximum(by_position.knots, 1) / max(medians[MZ], 1))
        by_position = by_position.with_values(growth)
    by_level = Trend.spanning(values[LEVEL], _ERROR_KNOTS[LEVEL], _LEAST_SPANS[LEVEL])
    least, tail = float(_LEAST_ERROR * scales.min()), student_tail(FIRST_DEGREES[axis])
    return Error(
        np.log(scales),
        by_position,
        by_level,
        least,
        tail,
        FIRST_FIRMNESS,
        0.0,
        _FIRST_SILENT * (axis not in POSITIONS),
    )


def first_prior(runs: int, core_runs: int, values: Floats) -> Prior:
    trends = (
        *(Trend.spanning(values[axis], _PRIOR_KNOTS, _LEAST_SPANS[axis]) for axis in (LEVEL, RT)),
        Trend(0.0, np.log(16 * core_runs) / (_PRIOR_KNOTS - 1), np.zeros(_PRIOR_KNOTS)),
    )
    sizes = first_sizes(core_runs)
    paired = np.log(sizes[0] / max(1 - sizes[0], 1e-9))
    lone, paired = (
        Odds(np.full(runs, each), trends) for each in (np.log(_FIRST_LONE_ODDS), paired)
    )
    return Prior(lone, paired, sizes, np.ones(runs))


def _density(values: Floats, axis: int) -> Trend:
    trend = Trend.spanning(values, _DENSITY_KNOTS[axis], _LEAST_SPANS[axis])
    counts = trend.tally(values, np.ones(len(values)))
    counts[[0, -1]] *= 2  # the end knots gather from one side only
    counts += 0.02 * counts.mean() + 2  # nowhere is quite empty
    return trend.with_values(counts / counts.sum() / trend.step)
