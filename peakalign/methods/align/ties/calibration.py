"""A run's error in m/z or in `rt2` against another, as it varies along several axes.

Terms are added one at a time, each only if it lowers the error of anchors that did not fit it. A
term is a smooth curve, or a jump: a lock mass that is lost, or a detector that saturates.
"""

from dataclasses import dataclass

import numpy as np

from peakalign.core.curves import apart
from peakalign.core.drift import robust_loss, smooth_fit
from peakalign.core.sorting import median, stable_order
from peakalign.methods.align.correction import Term
from peakalign.methods.align.peaks import LEVEL, RT, Peaks
from peakalign.table.arrays import Floats

_FEWEST_ANCHORS = 20
_FEWEST_IN_JUMP = 5
_ENOUGH_FOR_CURVE = 500
_MOST_TERMS = 5
_MOST_KNOTS = 16
_LEAST_GAIN = 5.0  # in held-out loss, summed over the anchors: a likelihood ratio of e¹⁰
_LEAST_SHARE = 0.02  # of the loss; a term that gains less changes no link
_OUTLIER = 3.0  # scales
_LEVEL_NOISE = 0.7  # how far the log intensity of one ion may differ between two runs


@dataclass(frozen=True)
class _Offer:
    gain: float
    term: Term


def calibrate(
    anchors: Peaks, errors: Floats, least: float, rt_noise: float, axes: tuple[int, ...]
) -> tuple[float, tuple[Term, ...]]:
    """The offset and the terms that explain the anchors' `errors`.

    No scale below `least` is believed. A compound's time is uncertain by `rt_noise`.
    """
    offset, terms = 0.0, list[Term]()
    orders = {axis: _known_in_order(anchors.along(axis)) for axis in axes}
    noise = {RT: rt_noise, LEVEL: _LEVEL_NOISE}
    while len(errors) >= _FEWEST_ANCHORS:
        centre, scale = _densest(errors)
        offset, errors, core = offset + centre, errors - centre, max(scale, least)
        # At the scale of the core, a term could gain by fitting half and spoiling the rest.
        scale = max(core, float(np.sort(np.abs(errors))[3 * len(errors) // 4]))
        needed = max(_LEAST_GAIN, _LEAST_SHARE * robust_loss(errors / scale).sum())
        offers: list[_Offer] = []
        for axis, rows in orders.items() if len(terms) < _MOST_TERMS else ():
            places = anchors.along(axis)[rows]
            if len(rows) >= _FEWEST_ANCHORS and places[-1] > places[0]:
                offers += _curves(axis, places, errors[rows], scale)
                if axis in noise:
                    offers += _jumps(axis, places, errors[rows], core, scale, noise[axis], needed)
        best = max(offers, key=lambda offer: offer.gain, default=None)
        if best is None or best.gain < needed:
            break
        terms.append(best.term)
        errors = errors - best.term.at(anchors.along(best.term.axis), best.term.error)
    return offset, tuple(terms)


def helpful_offset(errors: Floats, least: float) -> float:
    """Their median if taking it off clearly lowers them, or else 0."""
    centre = float(median(errors))
    scale = max(1.5 * float(median(np.abs(errors - centre))), least)
    gain = (robust_loss(errors / scale) - robust_loss((errors - centre) / scale)).sum()
    return centre if gain > _LEAST_GAIN else 0.0


def _known_in_order(places: Floats) -> np.ndarray:
    known = np.flatnonzero(~np.isnan(places))
    return known[stable_order(places[known])]


def _densest(errors: Floats) -> tuple[float, float]:
    """The centre and the standard deviation of a normal with the same densest third."""
    ordered, third = np.sort(errors), max(len(errors) // 3, 1)
    widths = ordered[third:] - ordered[:-third]
    start = int(widths.argmin())
    centre, scale = ordered[start + third // 2], 1.3 * widths[start]
    return float(median(ordered[np.abs(ordered - centre) <= _OUTLIER * scale])), float(scale)


def _curves(axis: int, places: Floats, errors: Floats, scale: float) -> list[_Offer]:
    stride = len(places) // _ENOUGH_FOR_CURVE + 1
    some = np.append(np.arange(0, len(places) - 1, stride), -1)
    places, errors, flat = places[some], errors[some], np.zeros(len(some))
    fitted = smooth_fit(places, errors, flat + 1, flat, scale, _MOST_KNOTS)
    return [_Offer(fitted.gain, Term(axis, fitted.x, fitted.y, np.zeros(len(fitted.x))))]


def _jumps(
    axis: int,
    places: Floats,
    errors: Floats,
    core: float,
    scale: float,
    noise: float,
    needed: float,
) -> list[_Offer]:
    """For the outliers of each sign: the stretch in which they are the rule, if it may gain what is
    `needed`."""
    offers, odd = [], np.arange(len(places)) & 1 == 1
    loss = robust_loss(errors / scale)
    for sign in (-1, 1):
        outliers = errors[sign * errors > _OUTLIER * core]
        if len(outliers) < _FEWEST_IN_JUMP:
            continue
        size = _densest(outliers)[0]
        gains = loss - robust_loss((errors - size) / scale)
        gain = sum((gains * ~half)[_best_stretch(gains * half)].sum() for half in (odd, ~odd))
        if gain < needed:
            continue
        stretch = _best_stretch(gains)
        held = places[stretch]
        # The ions of one compound co-elute and share their error, so a moment is no stretch.
        if len(held) >= _FEWEST_IN_JUMP and (axis != RT or held[-1] - held[0] > 2 * noise):
            term = _jump(axis, places, stretch, size, noise)
            left = robust_loss((errors - term.at(places, term.error)) / scale)
            offers.append(_Offer(min(gain, (loss - left).sum()), term))
    return offers


def _best_stretch(gains: Floats) -> slice:
    totals = np.zeros(len(gains) + 1)
    gains.cumsum(out=totals[1:])
    stop = int((totals - np.minimum.accumulate(totals)).argmax())
    return slice(int(totals[: stop + 1].argmin()), stop)


def _jump(axis: int, places: Floats, stretch: slice, size: float, noise: float) -> Term:
    """Each edge lies between two anchors, and peaks within `noise` of those are in doubt."""
    edges = [edge for edge in (stretch.start, stretch.stop) if 0 < edge < len(places)]
    ends = np.array([(places[edge - 1], places[edge]) for edge in edges]).reshape(-1, 2)
    knots = apart(
        np.sort(np.append(places[[0, -1]], ends[..., None] + noise * np.arange(-2, 3))), 0
    )
    inside = np.zeros(len(places))
    inside[stretch] = size
    doubt = np.zeros(len(knots))
    for before, after in ends:
        doubt[(knots >= before - noise) & (knots <= after + noise)] = abs(size) / 2
    return Term(axis, knots, np.interp(knots, places, inside), doubt)
