"""Fit the model again to the links that it has just made, each weighted by its probability."""

from dataclasses import dataclass, replace

import numpy as np

from peakalign.core.curves import Curve, central_axis
from peakalign.core.trend import Places, Trend
from peakalign.methods.align.drift import fit_drift
from peakalign.methods.align.linking import Links
from peakalign.methods.align.model import DEGREES, LEVEL, MZ, RT, Corrections, Error, Model
from peakalign.methods.align.peaks import Peaks
from peakalign.table.arrays import Floats, Ints, Longs

_LEAST_ANCHOR_PROBABILITY = 0.3
_PRIOR_PEAKS = 100.0  # pull a run's error towards the study's, and a knot's towards its neighbours'
_PRIOR_PEAKS_OVERALL = 5.0  # pull the study's error towards its last value
_ROBUST_DEGREES = 3.0  # of the Student-t weights that guard means against outliers


@dataclass(frozen=True)
class _Residuals:
    """Each peak against the rest of its group."""

    gap: Floats
    variance: Floats  # that the model expects of the gap
    weight: Floats  # the link's probability; 0 where there is no gap


def refit(model: Model, sample: Peaks, values: Floats, links: Links) -> Model:
    """`sample` is sorted by run and time, and `values` are its values under `model`."""
    linked = np.flatnonzero(np.bincount(links.group)[links.group] > 1)
    if not len(linked):
        return model
    sample, values = sample[linked], values.take(linked, axis=1)
    links = Links(links.group[linked], links.probability[linked], links.scales.take(linked, axis=1))
    corrections = Corrections(
        _refit_drift(sample, values[RT], links, model.runs),
        _refit_offsets(model.corrections.offsets, sample.run, values, links),
    )
    values = corrections.apply(sample)
    errors = tuple(
        _refit_error(error, axis, sample.run, values, _residuals(values, links, axis))
        for axis, error in enumerate(model.errors)
    )
    return replace(model, corrections=corrections, errors=errors)


def _residuals(values: Floats, links: Links, axis: int) -> _Residuals:
    return _against_the_rest(values[axis], links.scales[axis] ** -2, links)


def _against_the_rest(value: Floats, precision: Floats, links: Links) -> _Residuals:
    known = ~np.isnan(value)
    own, value = precision * known, np.where(known, value, 0)
    rest = _group_sums(links.group, own) - own
    usable = known & (rest > 1e-9 * precision)
    rest = np.where(usable, rest, 1)
    centre = (_group_sums(links.group, own * value) - own * value) / rest
    return _Residuals(
        (value - centre) * usable, 1 / precision + 1 / rest, links.probability * usable
    )


def _group_sums(group: Longs, values: Floats) -> Floats:
    return np.bincount(group, values).astype(np.float64)[group]


def _refit_drift(sample: Peaks, times: Floats, links: Links, runs: int) -> tuple[Curve, ...]:
    """Fit each run in turn to the others as they now stand, then centre the common axis."""
    variance = links.scales[RT] ** 2
    weight = (links.probability + 1e-6) / variance
    found = _against_the_rest(times, weight, links)
    weight /= 1 + found.gap**2 / (_ROBUST_DEGREES * found.variance)
    total, moment = np.bincount(links.group, weight), np.bincount(links.group, weight * times)
    anchors = np.flatnonzero(links.probability > _LEAST_ANCHOR_PROBABILITY)
    curves = []
    for rows in np.split(anchors, np.searchsorted(sample.run[anchors], np.arange(1, runs))):
        group, own, now, rt = links.group[rows], weight[rows], times[rows], sample.rt[rows]
        rest = np.maximum(total[group] - own, 1e-9 * own)
        expected = variance[rows] + 1 / rest
        scatter = float(np.sqrt(np.median(expected))) if len(rows) else 1.0
        target = (moment[group] - own * now) / rest
        curves.append(fit_drift(rt, target, links.probability[rows] ** 2 / expected, now, scatter))
        moment[group] += own * (curves[-1](rt) - now)
    axis = central_axis(curves)
    return tuple(curve.then(axis) for curve in curves)


def _refit_offsets(offsets: Floats, run: Ints, values: Floats, links: Links) -> Floats:
    runs, offsets = offsets.shape[1], offsets.copy()
    for axis in (MZ, *range(LEVEL, len(values))):
        found = _residuals(values, links, axis)
        unit = values[MZ] if axis == MZ else 1.0
        weight = found.weight / (_ROBUST_DEGREES * found.variance + found.gap**2) * unit
        if weight.any():
            precision = np.bincount(run, weight * unit, runs) + 3 * np.mean(weight * unit)
            # Every run moves at once, so each takes only its share of the way to the others.
            offsets[axis] += np.bincount(run, weight * found.gap, runs) / precision * (1 - 1 / runs)
    return offsets


def _refit_error(error: Error, axis: int, run: Ints, values: Floats, found: _Residuals) -> Error:
    """Expectation-maximisation for a Student-t scale, one effect at a time."""
    degrees, by_run = DEGREES[axis], error.by_run
    squares = found.gap**2 / found.variance

    def weights() -> Floats:
        return found.weight * (degrees + 1) / (degrees + squares)

    trends = {"by_level": (error.by_level, error.by_level.places(values[LEVEL]))}
    if axis < LEVEL:
        trends["by_position"] = (error.by_position, error.by_position.places(values[axis]))
    for _ in range(2):
        weight, prior = weights(), _PRIOR_PEAKS_OVERALL
        overall = ((weight * squares).sum() + prior) / (weight.sum() + prior)
        squares /= overall
        weight, pull = weights(), _PRIOR_PEAKS * np.exp(2 * (by_run.mean() - by_run))
        ratio = np.bincount(run, weight * squares, len(by_run)) + pull
        ratio /= np.bincount(run, weight, len(by_run)) + _PRIOR_PEAKS
        squares /= ratio[run]
        by_run = by_run + np.log(overall * ratio) / 2
        for name, (trend, places) in trends.items():
            change = _trend_change(trend, places, weights(), squares)
            squares /= np.exp(2 * change.at(places))
            trends[name] = (trend.with_values(trend.values + change.values), places)
    by_position = trends["by_position"][0] if axis < LEVEL else error.by_position
    return Error(by_run, by_position, trends["by_level"][0], error.least)


def _trend_change(trend: Trend, places: Places, weight: Floats, squares: Floats) -> Trend:
    padded = np.pad(trend.values, 1, mode="edge")
    pull = _PRIOR_PEAKS * np.exp(padded[:-2] + padded[2:] - 2 * trend.values)
    ratio = (trend.tally(places, weight * squares) + pull) / (
        trend.tally(places, weight) + _PRIOR_PEAKS
    )
    return trend.with_values(np.log(ratio) / 2)
