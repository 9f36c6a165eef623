"""What brings one run onto another, from their landmarks."""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from peakalign.core.curves import Curve
from peakalign.core.masses import NOMINAL_STEP
from peakalign.core.sorting import median, stable_order
from peakalign.methods.align.correction import Correction
from peakalign.methods.align.modulation import wrapped
from peakalign.methods.align.peaks import AXES, LEVEL, MZ, RT, RT2, Peaks
from peakalign.methods.align.survey import Landmarks, Survey
from peakalign.methods.align.ties.calibration import calibrate, helpful_offset
from peakalign.methods.align.ties.chaining import chained_drift
from peakalign.methods.align.ties.like_spectra import have_spectra, like_spectra
from peakalign.methods.align.ties.mass_window import (
    FAULTY_MASS,
    LEAST_REACH,
    LOW_RESOLUTION,
    MassWindow,
    mass_windows,
    pairs_in,
    tied,
)
from peakalign.methods.align.ties.voting import CLEAR_EVIDENCE, CoarseDrift, coarse_drift
from peakalign.table.arrays import Floats, Longs

_ANCHOR_SCATTERS = 4.0  # how far from the drift a pair may lie, to be an anchor of the other axes
_WINDOW_PEAKS = 600  # the strongest are likeliest to have partners
_FEWEST_FOR_SPREAD = 8
_LEAST_EXCESS = 6.0  # standard deviations of shared masses over a decoy's, to tie by mass alone
_LEAST_RT2_ERROR = 0.005  # s; a scan at 200 Hz


@dataclass(frozen=True)
class Tie:
    correction: Correction
    mz_spread: float  # relative, between the two runs
    scatter: float  # s, between the two runs
    evidence: float  # beyond chance


def tie_runs(run: Survey, other: Landmarks, timed: bool) -> Tie | None:
    """None when the runs share too little. `other` is on the axes that `run` is to be put on."""
    if run.has_mz:
        return _tie_by_mass(run, other, timed)
    marks = run.landmarks
    if have_spectra(marks) and have_spectra(other):
        pairs = cache(partial(like_spectra, marks, other))
        drift = coarse_drift(marks, other, pairs, suspect=True)
        found = drift and (drift, *_anchors(marks, other, *pairs(0.0), drift, 0.0))
    else:
        found = chained_drift(marks, other)
    if not found:
        return None
    drift, own, their = found
    correction = _correction(run, drift, marks.peaks[own], other.peaks[their])
    return Tie(correction, np.nan, drift.scatter, drift.evidence)


def _tie_by_mass(run: Survey, other: Landmarks, timed: bool) -> Tie | None:
    marks, best = run.landmarks, None
    for window in mass_windows(marks.strongest(_WINDOW_PEAKS), other):
        if timed:
            pairs = partial(pairs_in, marks, other, window)
            drift = coarse_drift(marks, other, pairs, window.suspect)
        else:
            drift = _by_mass_alone(marks, other, window)
        if drift and (best is None or drift.evidence > best[0].evidence):
            best = drift, window
        if best and best[0].evidence >= CLEAR_EVIDENCE:
            break
    if best is None:
        return None
    drift, window = best
    own, their = _mass_anchors(marks, other, window, drift)
    anchors, partners = marks.peaks[own], other.peaks[their]
    blur = np.hypot(marks.blur[own], other.blur[their]) / anchors.mz
    rounding = float(median(blur)) if len(blur) else 0.0
    least = max(window.reach / 30, rounding)
    errors = 1 - partners.mz / anchors.mz - window.offset
    rt_noise = 2 * drift.scatter if timed else 0.0
    offset, terms = calibrate(anchors, errors, least, rt_noise, (RT, MZ, LEVEL))
    correction = replace(_correction(run, drift, anchors, partners), mz_terms=terms)
    correction.offsets[MZ] = window.offset + offset
    left = np.abs(1 - partners.mz / correction.apply(anchors).values[MZ])
    left = left[(left < window.reach + 2 * blur) & ~tied(marks, other, own, their)]
    spread = 1.5 * float(median(left)) if len(left) >= _FEWEST_FOR_SPREAD else window.reach / 3
    return Tie(correction, max(spread, LEAST_REACH, rounding), drift.scatter, drift.evidence)


def _correction(run: Survey, drift: CoarseDrift, anchors: Peaks, partners: Peaks) -> Correction:
    """On every axis but m/z."""
    correction = Correction(drift.curve, np.zeros(len(AXES)), steps=run.steps)
    for axis in AXES[LEVEL : len(anchors.values)]:
        gaps = anchors.along(axis) - partners.along(axis)
        if not np.isfinite(gaps).any():
            continue
        if axis != RT2:
            correction.offsets[axis] = median(gaps[~np.isnan(gaps)])
            continue
        gaps = wrapped(gaps, (run.period, -run.period / 2))
        rt_noise = 2 * drift.scatter if np.isfinite(drift.scatter) else 0.0
        offset, terms = calibrate(anchors, gaps, _LEAST_RT2_ERROR, rt_noise, (RT, RT2))
        correction.offsets[axis] = offset if terms else helpful_offset(gaps, _LEAST_RT2_ERROR)
        correction = replace(correction, rt2_terms=terms)
    return correction


def _mass_anchors(
    run: Landmarks, other: Landmarks, window: MassWindow, drift: CoarseDrift
) -> tuple[Longs, Longs]:
    """They are sought in a wide window, so that m/z has little say in its own correction."""
    if window.reach < LOW_RESOLUTION and np.isfinite(drift.scatter):
        window = replace(window, reach=max(2 * window.reach, FAULTY_MASS))
    own, their = pairs_in(run, other, window)
    # Of ions that co-elute, the nearest in mass.
    away = np.abs(run.peaks.mz[own] / other.peaks.mz[their] - 1 - window.offset) / window.reach
    return _anchors(run, other, own, their, drift, away)


def _anchors(
    run: Landmarks,
    other: Landmarks,
    own: Longs,
    their: Longs,
    drift: CoarseDrift,
    handicap: Floats | float,
) -> tuple[Longs, Longs]:
    """Of each landmark's pairs, the nearest to the drift."""
    away = np.abs(drift.curve(run.peaks.rt[own]) - other.peaks.rt[their]) / drift.scatter + handicap
    near = np.flatnonzero(away <= _ANCHOR_SCATTERS)
    near = near[stable_order(away[near])]
    near = near[np.unique(own[near], return_index=True)[1]]
    return own[near], their[near]


def _by_mass_alone(run: Landmarks, other: Landmarks, window: MassWindow) -> CoarseDrift | None:
    found, chance = (
        len(np.unique(pairs_in(run, other, window, shift)[0])) for shift in (0, 7 * NOMINAL_STEP)
    )
    evidence = (found - chance) / np.sqrt(chance + 1)
    return CoarseDrift(Curve.shift(), np.inf, evidence) if evidence > _LEAST_EXCESS else None
