"""Fit each run's drift and offsets again, to the links that were just made."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peakalign.core.curves import Curve, central_axis
from peakalign.core.drift import fit_drift
from peakalign.core.sorting import median
from peakalign.methods.align.correction import Correction
from peakalign.methods.align.learning.residuals import Linked, against_the_rest
from peakalign.methods.align.model import Model
from peakalign.methods.align.peaks import MZ, RT, RT2
from peakalign.table.arrays import Floats

_LEAST_ANCHOR_PROBABILITY = 0.3
_ROBUST_DEGREES = 3.0  # of the Student-t weights that guard means against outliers


def refit_corrections(model: Model, linked: Linked, drift: bool) -> tuple[Correction, ...]:
    curves = [each.drift for each in model.corrections]
    if drift and model.timed:
        curves = _refit_drift(linked, model)
    fitted = zip(model.corrections, curves, _refit_offsets(linked, model), strict=True)
    return tuple(replace(old, drift=curve, offsets=offsets) for old, curve, offsets in fitted)


def centred(corrections: Sequence[Correction], fixed_runs: int) -> tuple[Correction, ...]:
    """Onto the axes of the finished study if there is one, and else of the median run."""
    usual = median(np.array([each.offsets for each in corrections[: fixed_runs or None]]))
    if fixed_runs:
        curves = [Curve.shift()] * fixed_runs + [each.drift for each in corrections[fixed_runs:]]
    else:
        axis = central_axis([each.drift for each in corrections])
        curves = [each.drift.then(axis) for each in corrections]
    return tuple(
        replace(each, drift=curve, offsets=each.offsets - usual)
        for each, curve in zip(corrections, curves, strict=True)
    )


def _refit_drift(linked: Linked, model: Model) -> list[Curve]:
    """Fit each run in turn to the others as they now stand."""
    peaks, times, variance = linked.peaks, linked.values[RT], linked.variances[RT]
    weight = (linked.probability + 1e-6) / variance
    found = against_the_rest(times, weight, peaks.group)
    weight /= 1 + found.gap**2 / (_ROBUST_DEGREES * found.variance)
    total, moment = np.bincount(peaks.group, weight), np.bincount(peaks.group, weight * times)
    anchors = np.flatnonzero(linked.probability > _LEAST_ANCHOR_PROBABILITY)
    by_run = np.split(anchors, np.searchsorted(peaks.run[anchors], np.arange(1, model.runs)))
    curves = [Curve.shift()] * model.fixed_runs
    for rows in by_run[model.fixed_runs :]:
        group, own, now, rt = peaks.group[rows], weight[rows], times[rows], peaks.rt[rows]
        rest = np.maximum(total[group] - own, 1e-9 * own)
        target = (moment[group] - own * now) / rest
        scatter = np.sqrt(variance[rows] + np.minimum(1 / rest, 4 * variance[rows]))
        # Not 1 / variance: the curve would give up on a stretch where the scatter is wide, which
        # would widen it further.
        trust = linked.probability[rows] ** 2 / np.sqrt(scatter)
        curves.append(fit_drift(rt, target, trust, now, scatter))
        moment[group] += own * (curves[-1](rt) - now)
    return curves


def _refit_offsets(linked: Linked, model: Model) -> Floats:
    """By run and axis."""
    offsets, run, runs = (
        np.array([c.offsets for c in model.corrections]),
        linked.peaks.run,
        model.runs,
    )
    for axis in model.errors.keys() - {RT, RT2}:
        values = linked.values[axis]
        found = against_the_rest(values, 1 / linked.variances[axis], linked.peaks.group)
        unit = values if axis == MZ else 1.0
        weight = found.usable * linked.probability * unit
        weight /= _ROBUST_DEGREES * found.variance + found.gap**2
        if weight.any():
            precision = np.bincount(run, weight * unit, runs) + 3 * np.mean(weight * unit)
            # Every run moves at once, so each takes only its share of the way to the others.
            moves = np.bincount(run, weight * found.gap, runs) / precision
            offsets[:, axis] += moves * (1 - 1 / runs)
    return offsets
