"""Fit the model again to the links that it has just made, each weighted by its probability."""

from dataclasses import dataclass, replace

import numpy as np

from peakalign.core.curves import Curve, central_axis
from peakalign.core.trend import Trend
from peakalign.methods.align.drift import fit_drift
from peakalign.methods.align.linking import Links
from peakalign.methods.align.model import DEGREES, LEVEL, MZ, RT, Corrections, Error, Model
from peakalign.methods.align.peaks import Peaks
from peakalign.table.arrays import Floats, Ints, Longs
from peakalign.threads import parallel_map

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


@dataclass(frozen=True)
class _Linked:
    """The peaks that are not lone."""

    group: Longs
    probability: Floats
    scales: Floats  # [axis, peak]


def refit(model: Model, sample: Peaks, values: Floats, links: Links, threads: int | None) -> Model:
    """`sample` is sorted by run and time, and `values` are its values under `model`."""
    rows = np.flatnonzero(np.bincount(links.group)[links.group] > 1)
    if not len(rows):
        return model
    sample, values = sample[rows], values.take(rows, axis=1)
    probability = np.where(sample.run < model.fixed_runs, 1.0, links.probability[rows])
    linked = _Linked(links.group[rows], probability, model.scales(values, sample.run))
    drift = _refit_drift(sample, values[RT], linked, model)
    offsets = _refit_offsets(model.corrections.offsets, sample.run, values, linked)
    corrections = Corrections(drift, offsets)
    corrected = corrections.apply(sample)

    def refit_axis(axis: int) -> Error:
        found = _residuals(corrected, linked, axis)
        return _refit_error(model.errors[axis], axis, sample.run, corrected, found)

    errors = tuple(parallel_map(refit_axis, range(len(values)), threads))
    return replace(model, corrections=corrections, errors=errors)


def _residuals(values: Floats, links: _Linked, axis: int) -> _Residuals:
    return _against_the_rest(values[axis], 1 / np.square(links.scales[axis]), links)


def _against_the_rest(value: Floats, precision: Floats, links: _Linked) -> _Residuals:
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


def _refit_drift(sample: Peaks, times: Floats, links: _Linked, model: Model) -> tuple[Curve, ...]:
    """Fit each run in turn to the others as they now stand, then centre the common axis."""
    variance = np.square(links.scales[RT])
    weight = (links.probability + 1e-6) / variance
    found = _against_the_rest(times, weight, links)
    weight /= 1 + found.gap**2 / (_ROBUST_DEGREES * found.variance)
    total, moment = np.bincount(links.group, weight), np.bincount(links.group, weight * times)
    anchors = np.flatnonzero(links.probability > _LEAST_ANCHOR_PROBABILITY)
    by_run = np.split(anchors, np.searchsorted(sample.run[anchors], np.arange(1, model.runs)))
    curves = [Curve.shift()] * model.fixed_runs
    for rows in by_run[model.fixed_runs :]:
        group, own, now, rt = links.group[rows], weight[rows], times[rows], sample.rt[rows]
        rest = np.maximum(total[group] - own, 1e-9 * own)
        target = (moment[group] - own * now) / rest
        scatter = np.sqrt(variance[rows] + np.minimum(1 / rest, 4 * variance[rows]))
        # Not 1 / variance: the curve would give up on a stretch where the scatter is wide, which
        # would widen it further.
        trust = links.probability[rows] ** 2 / np.sqrt(scatter)
        curves.append(fit_drift(rt, target, trust, now, scatter))
        moment[group] += own * (curves[-1](rt) - now)
    if model.fixed_runs:
        return tuple(curves)
    axis = central_axis(curves)
    return tuple(curve.then(axis) for curve in curves)


def _refit_offsets(offsets: Floats, run: Ints, values: Floats, links: _Linked) -> Floats:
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

    trends = {"by_level": (error.by_level, values[LEVEL])}
    if axis < LEVEL:
        trends["by_position"] = (error.by_position, values[axis])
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
            squares /= np.exp(2 * change(places))
            trends[name] = (trend.with_values(trend.values + change.values), places)
    by_position = trends["by_position"][0] if axis < LEVEL else error.by_position
    return Error(by_run, by_position, trends["by_level"][0], error.least)


def _trend_change(trend: Trend, places: Floats, weight: Floats, squares: Floats) -> Trend:
    padded = np.pad(trend.values, 1, mode="edge")
    pull = _PRIOR_PEAKS * np.exp(padded[:-2] + padded[2:] - 2 * trend.values)
    ratio = (trend.tally(places, weight * squares) + pull) / (
        trend.tally(places, weight) + _PRIOR_PEAKS
    )
    return trend.with_values(np.log(ratio) / 2)
