"""Fit the errors again: their scales, their tails, and how much groups differ in spread."""

from dataclasses import replace

import numpy as np

from peakalign._ext.knots import multiply_by_exp, tally_student
from peakalign.core.sorting import mates
from peakalign.core.trend import Trend
from peakalign.methods.align.correction import Corrected
from peakalign.methods.align.learning.first_model import FIRST_DEGREES
from peakalign.methods.align.learning.residuals import (
    Linked,
    Residuals,
    against_the_rest,
    group_sums,
)
from peakalign.methods.align.model import (
    TABLED_NORMALS,
    TABLED_SQUARES,
    Background,
    Error,
    Model,
    credible,
    student_tail,
)
from peakalign.methods.align.peaks import LEVEL, MZ, POSITIONS
from peakalign.table.arrays import Floats, Ints, Longs
from peakalign.threads import parallel_map

_PRIOR_PEAKS = 100.0  # pull a run's error towards the study's, and a knot's towards its neighbours'
_PRIOR_PEAKS_OVERALL = 5.0  # pull the study's error towards its last value
_PRIOR_PEAKS_TAIL = 30.0  # pull the tail towards its first shape
_RARE = 0.01
_SILENCE_STEPS = 6
_TAIL_STEPS = 25
_FIRMNESS = (1.0, 64.0)  # the least and the most


def refit_errors(
    model: Model, linked: Linked, moved: Corrected, threads: int | None, drawn: bool
) -> dict[int, Error]:
    """`moved` has the whole sample, under the model's new corrections."""
    moved, peaks = moved[linked.rows], linked.peaks
    mate = mates(peaks.group)

    def refit(axis: int) -> Error:
        error, values, variance = model.errors[axis], moved.values[axis], linked.variances[axis]
        blur = moved.blur[axis] if axis < LEVEL else np.zeros(len(values))
        # Rounded values are spread over their step again, or the errors would be a spike and gaps.
        values = values + np.sqrt(12 * blur) * (np.random.default_rng(axis).random(len(blur)) - 0.5)
        found = against_the_rest(values, 1 / variance, peaks.group)
        weight = found.usable * _untied(peaks.along(axis), mate, blur / variance)
        # A doubtful link shows the null more than the error, and most of all in m/z, where the
        # gate is narrowest beside the error.
        weight *= linked.probability ** (2 if axis == MZ else 1)
        if not weight.any():
            return error
        squares, learned = found.gap**2 / found.variance, 1 - blur / variance
        if axis not in POSITIONS:
            error, weight = _refit_silence(
                error, axis, model.backgrounds[axis], values, found, weight, linked.probability
            )
        error = _refit_scale(error, axis, peaks.run, moved.values, squares, weight * learned)
        if not drawn:
            return error
        variance = np.square(error.scale(peaks.run, values, moved.values[LEVEL])) + blur
        return _refit_tail(error, axis, values, variance, peaks.group, weight)

    return dict(zip(model.errors, parallel_map(refit, model.errors, threads), strict=True))


def _untied(measured: Floats, mate: Longs, rounding_share: Floats) -> Floats:
    """Values that were copied or calculated are equal and say nothing of the error. So exact ties
    count only as far as rounding explains them."""
    tied = measured == measured[mate]
    explained = np.sqrt(rounding_share).sum() / max(np.count_nonzero(tied), 1)
    return np.where(tied, min(explained, 1.0), 1.0)


def _refit_silence(
    error: Error,
    axis: int,
    background: Background,
    values: Floats,
    found: Residuals,
    weight: Floats,
    probability: Floats,
) -> tuple[Error, Floats]:
    """Also each peak's weight, less the chance that the axis says nothing of its link."""
    gaps, silent = np.abs(found.gap), error.silent
    member = _tabled(error.density, gaps**2 / found.variance) / np.sqrt(found.variance)
    unrelated = _tabled(background.clumping, (gaps / background.unit) ** 2) * background.density(
        values
    )
    ratio, floor = member / unrelated, credible(axis, gaps)
    # As the link would weigh without this axis, whose error would else confirm itself.
    weight = weight / (
        probability + (1 - probability) * ((1 - silent) * ratio + silent * floor) + 1e-9
    )
    for _ in range(_SILENCE_STEPS):
        telling = (1 - silent) * ratio / ((1 - silent) * ratio + silent * floor)
        silent = float(((weight * (1 - telling)).sum() + 1) / (weight.sum() + 2))
    return replace(error, silent=silent), weight * telling


def _refit_scale(
    error: Error, axis: int, run: Ints, values: Floats, squares: Floats, counts: Floats
) -> Error:
    """Expectation-maximisation for a Student-t scale, one effect at a time."""
    by_run, degrees = error.by_run, FIRST_DEGREES[axis]
    runs, numbers = Trend.by_number(len(by_run)), run.astype(np.float64)
    trends = {"by_level": (error.by_level, values[LEVEL])}
    if axis != LEVEL:
        trends["by_position"] = (error.by_position, values[axis])
    for _ in range(2):
        moment, weight = tally_student(runs, numbers, counts, squares, degrees).sum(axis=1)
        overall = (moment + _PRIOR_PEAKS_OVERALL) / (weight + _PRIOR_PEAKS_OVERALL)
        squares /= overall
        moment, weight = tally_student(runs, numbers, counts, squares, degrees)[:, :-1]
        pull = _PRIOR_PEAKS * np.exp(2 * (by_run.mean() - by_run))
        ratio = (moment + pull) / (weight + _PRIOR_PEAKS)
        squares /= ratio.take(run)
        by_run = by_run + np.log(overall * ratio) / 2
        for name, (trend, places) in trends.items():
            moment, weight = tally_student(trend, places, counts, squares, degrees)
            change = np.log((moment + _PRIOR_PEAKS * np.exp(trend.bends)) / (weight + _PRIOR_PEAKS))
            multiply_by_exp(squares, trend.with_values(-change), places)
            trends[name] = (trend.with_values(trend.values + change / 2), places)
    by_position = trends["by_position"][0] if axis != LEVEL else error.by_position
    return replace(error, by_run=by_run, by_position=by_position, by_level=trends["by_level"][0])


def _refit_tail(
    error: Error, axis: int, values: Floats, variance: Floats, group: Longs, weight: Floats
) -> Error:
    """The mixture and the firmness under which each peak is likeliest, given its group's rest."""
    found, known = against_the_rest(values, 1 / variance, group), ~np.isnan(values)
    squares = found.gap**2 / found.variance
    # The scatter of the whole group, less what this peak adds to it.
    scatter = group_sums(group, squares * variance / found.variance)
    scatter, others = (scatter - squares).clip(0), (group_sums(group, known * 1.0) - 2).clip(0)
    trials = []
    for firmness in {error.firmness, *np.clip(error.firmness * np.array([0.5, 2]), *_FIRMNESS)}:
        spread = (firmness + scatter) / (firmness + others)
        tail, fit = _mixture(_histogram(squares / spread, weight), error.tail, FIRST_DEGREES[axis])
        fit -= (weight * np.log(spread)).sum() / 2
        trials.append((round(fit, 6), -abs(firmness - error.firmness), float(firmness), tail))
    *_, firmness, tail = max(trials, key=lambda trial: trial[:3])
    beyond = _histogram(squares, weight)[::-1].cumsum()[::-1]
    reach = np.sqrt(TABLED_SQUARES[np.count_nonzero(beyond[1:] > _RARE * beyond[0])])
    return replace(error, tail=tail, firmness=firmness, reach=float(reach))


def _histogram(squares: Floats, weight: Floats) -> Floats:
    """Each square's weight, shared between the two nearest `TABLED_SQUARES`."""
    return Trend(0.0, 1.0, TABLED_SQUARES).tally(_places(squares), weight)


def _tabled(table: Floats, squares: Floats) -> Floats:
    return Trend(0.0, 1.0, table)(_places(squares))


def _places(squares: Floats) -> Floats:
    fraction, doubling = np.frexp(1 + squares)
    places: Floats = 8 * (doubling - 2 + 2 * fraction)
    return places


def _mixture(counts: Floats, tail: Floats, first_degrees: float) -> tuple[Floats, float]:
    """By expectation-maximisation from `tail`. Also the log likelihood."""
    pull = _PRIOR_PEAKS_TAIL * student_tail(first_degrees)
    for _ in range(_TAIL_STEPS):
        density = (tail[:, None] * TABLED_NORMALS).sum(axis=0)
        tail = tail * (TABLED_NORMALS * (counts / density)).sum(axis=1) + pull
        tail /= tail.sum()
    return tail, float((counts * np.log(density)).sum())
