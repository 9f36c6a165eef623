"""A run's coarse drift against another, assuming nothing of its size.

Pairs of landmarks that agree in m/z or spectrum vote in an image of time against time. True pairs
lie along the drift, and chance pairs anywhere; the best rising path through the excess finds it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from peakalign._ext.votes import best_path, blurred
from peakalign.core.curves import Curve
from peakalign.core.drift import FEWEST_ANCHORS, fit_drift
from peakalign.core.masses import NOMINAL_STEP
from peakalign.core.sorting import stable_order, weighted_median
from peakalign.methods.align.survey import Landmarks
from peakalign.table.arrays import Flags, Floats, Ints, Longs

_BINS = 120
_RANK_AGREEMENT = 0.25  # difference in intensity rank, as a share, that halves a vote
_RIVALRY = 0.85  # a vote is divided by this power of the product of both peaks' partners
_PATH_WIDTH = 1.2  # blurs from the path within which a pair is an anchor
_REFINEMENTS = 2
_SAME_AXIS = 2.5  # runs whose ranges together span less than this many of either share an axis
# Cross-validation chooses how wide the path is (bins) and how stiff (the toll, in noise units).
_BLURS = (0.8, 1.6, 3.2)
_TOLLS = (12.0, 4.5, 1.5)
# Evidence is the held-out excess of votes on the path, in noise units.
CLEAR_EVIDENCE = 60.0  # needs neither a wider path tried nor a decoy
_LEAST_EVIDENCE = 5.0  # beyond that of the decoy
_LEAST_IF_SUSPECT = 12.0
# Heavier compounds elute later in any sample, which draws a path even between unrelated runs. A
# decoy with every mass moved by this much (Da) shows how strong that is.
_DECOY_SHIFT = 7 * NOMINAL_STEP

_PLACES = np.arange(_BINS)

Pairs = Callable[[float], tuple[Longs, Longs]]
"""The landmarks of each run that might be partners, after a shift in Da that makes decoys."""


@dataclass(frozen=True)
class CoarseDrift:
    curve: Curve
    scatter: float  # s, between the two runs
    evidence: float  # beyond chance


@dataclass(frozen=True)
class _Ballot:
    own: Longs  # the landmarks of each pair
    their: Longs
    votes: Floats
    on_path: Flags
    evidence: float


@dataclass(frozen=True)
class _Path:
    rows: Ints
    blur: float
    evidence: float


def coarse_drift(
    run: Landmarks, other: Landmarks, pairs: Pairs, suspect: bool
) -> CoarseDrift | None:
    """None when the runs share too little to show a drift. `suspect` pairs need more evidence."""
    ballot = _vote(run, other, *pairs(0.0))
    if ballot is None or ballot.on_path.sum() < FEWEST_ANCHORS:
        return None
    evidence = ballot.evidence
    if evidence < CLEAR_EVIDENCE:
        decoys = [_vote(run, other, *pairs(shift)) for shift in (-_DECOY_SHIFT, _DECOY_SHIFT)]
        evidence -= sum(max(decoy.evidence, 0) for decoy in decoys if decoy) / len(decoys)
        if evidence < (_LEAST_IF_SUSPECT if suspect else _LEAST_EVIDENCE):
            return None
    near = np.flatnonzero(ballot.on_path)
    near = near[stable_order(run.peaks.rt[ballot.own[near]])]
    own, their = ballot.own[near], ballot.their[near]
    times = other.peaks.rt
    return drift_through(run.peaks.rt[own], times[their], ballot.votes[near], times, evidence)


def _vote(run: Landmarks, other: Landmarks, own: Longs, their: Longs) -> _Ballot | None:
    if len(own) < FEWEST_ANCHORS:
        return None
    partners = np.bincount(own)[own] * np.bincount(their)[their]
    rivals = (np.arange(partners.max() + 1) ** _RIVALRY)[partners]
    rank_gap = run.rank[own] / len(run.rank) - other.rank[their] / len(other.rank)
    votes = 1 / rivals / (1 + (rank_gap / _RANK_AGREEMENT) ** 2)
    own_range, their_range = _ranges(run.peaks.rt, other.peaks.rt)
    column = _binned(run.peaks.rt[own], own_range)
    row = _binned(other.peaks.rt[their], their_range)
    path = _best_supported_path(column, row, votes, own % 2 == 0)
    away = np.abs(row - np.interp(column, _PLACES + 0.5, path.rows + 0.5))
    return _Ballot(own, their, votes, away <= _PATH_WIDTH * path.blur + 1, path.evidence)


def _ranges(own: Floats, theirs: Floats) -> tuple[Floats, Floats]:
    """The two axes. On a shared one the toll favours a constant shift, else a constant stretch."""
    first, second = (np.sort(rt)[[len(rt) // 300, -1 - len(rt) // 300]] for rt in (own, theirs))
    both = np.array([min(first[0], second[0]), max(first[1], second[1])])
    shared = np.ptp(both) < _SAME_AXIS * min(np.ptp(first), np.ptp(second))
    return (both, both) if shared else (first, second)


def _binned(rt: Floats, axis: Floats) -> Floats:
    place: Floats = np.clip((rt - axis[0]) / max(axis[1] - axis[0], 1e-9), 0, 1 - 1e-9)
    return place * _BINS


def _best_supported_path(column: Floats, row: Floats, votes: Floats, half: Flags) -> _Path:
    """Find paths on each half of the votes, and keep the settings that the other half supports."""
    cells = column.astype(np.int64) * _BINS + row.astype(np.int64)
    halves = [_excess(cells[part], votes[part]) for part in (half, ~half)]
    trials = []
    for blur in _BLURS:
        falloff = np.exp(-0.5 * (_PLACES / blur) ** 2)
        images = [blurred(image, falloff[falloff > 0.02]) for image in halves]
        noise = float(np.sqrt(np.square(votes).sum() * blur)) / _BINS
        for toll in _TOLLS:
            held_out = sum(
                judge[_PLACES, best_path(image, 0.7 * toll * noise)].sum()
                for image, judge in (images, images[::-1])
            )
            trials.append((held_out / noise / np.sqrt(_BINS), blur, toll * noise, images))
        if max(trial[0] for trial in trials) > CLEAR_EVIDENCE:
            break
    evidence, blur, toll, images = max(trials, key=lambda trial: trial[0])
    return _Path(best_path(images[0] + images[1], toll), blur, float(evidence))


def _excess(cells: Longs, votes: Floats) -> Floats:
    """The votes in each cell, less those expected if the two times were independent."""
    image = np.bincount(cells, votes, _BINS * _BINS).reshape(_BINS, _BINS)
    expected: Floats = np.outer(image.sum(axis=1), image.sum(axis=0) / max(votes.sum(), 1e-9))
    return image - expected


def drift_through(
    x: Floats, y: Floats, votes: Floats, all_y: Floats, evidence: float
) -> CoarseDrift:
    """Close in from the width of a bin to the true scatter. The pairs are sorted by `x`."""
    span = max(float(np.ptp(all_y)), 1.0)
    scatter, guess = span / _BINS, y
    for _ in range(_REFINEMENTS):
        curve = fit_drift(x, y, votes, guess, scatter)
        guess = curve(x)
        scatter = max(1.2 * weighted_median(np.abs(y - guess), votes), 1e-4 * span)
    return CoarseDrift(curve, scatter, evidence)
