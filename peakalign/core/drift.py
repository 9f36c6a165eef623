"""Fit one run's drift to its anchors: peaks whose place in the other runs is known."""

from dataclasses import dataclass

import numpy as np

from peakalign._ext.smooth import choose_knots, fit_spline
from peakalign.core.curves import Curve
from peakalign.table.arrays import Floats

FEWEST_ANCHORS = 8  # for a curve
_FEWEST_FOR_SHIFT = 3
_ANCHORS_PER_KNOT = 4
# Anchors were chosen for lying near the last curve, so held-out ones still flatter a supple one.
_ANCHORS_PER_WIDTH = 5.0
_MOST_KNOTS = 128
_LEAST_KNOT_GAP = 1e-3  # share of the run
_OTHER_UNIT = 4.0  # a stretch that no change of gradient explains
_BLOCKS = 200  # neighbours are held out together, as the ions of one compound share their error
_LEAST_GAIN = 2.0  # in held-out loss, summed over the anchors, that a suppler curve must bring

# The (bending, tension) of each spline to try: a constant shift, then smoothing over these shares
# of the run.
_WIDTHS = np.array([1.0, 0.15, 0.06, 0.025, 0.01, 0.004])
_PENALTIES = np.vstack([[0.0, 1e4], np.column_stack([_WIDTHS**4, 0.01 * _WIDTHS**2])])


def fit_drift(
    rt: Floats, target: Floats, weights: Floats, guess: Floats, scatter: float | Floats
) -> Curve:
    """The curve from `rt`, which is sorted, to `target`, robust to errors well above `scatter`.

    A wrong correction is worse than none, so this is the identity unless a curve lowers the error
    on anchors that did not fit it. Distance from `guess` marks the first outliers.
    """
    if len(rt) < FEWEST_ANCHORS or rt[-1] == rt[0]:
        return _simple_shift(target - rt)
    shifts = smooth_fit(rt, target - rt, weights, guess - rt, scatter, _MOST_KNOTS)
    if shifts.gain < _LEAST_GAIN:
        return Curve.shift()
    return _continued(Curve.through(shifts.x, shifts.x + shifts.y))


@dataclass(frozen=True)
class Spline:
    x: Floats
    y: Floats
    gain: float  # by which it lowers the held-out `robust_loss`, summed over the points


def robust_loss(errors: Floats) -> Floats:
    """That of the kernel, for errors in units of their scale."""
    loss: Floats = np.log1p(np.square(errors) / 3)
    return loss


def smooth_fit(
    x: Floats, y: Floats, weights: Floats, guess: Floats, scatter: float | Floats, most_knots: int
) -> Spline:
    """As stiff as held-out points ask. `x` is sorted, and its ends differ."""
    count, span = len(x), x[-1] - x[0]
    place = (x - x[0]) / span
    knots = choose_knots(place, min(count // _ANCHORS_PER_KNOT + 1, most_knots), _LEAST_KNOT_GAP)
    shares = weights / weights.sum()
    supported = _WIDTHS[1:] / np.square(shares).sum() >= _ANCHORS_PER_WIDTH
    supported &= _WIDTHS[1:] * most_knots > 0.5
    fitted, loss, loss_uncorrected = fit_spline(
        knots,
        place,
        y,
        shares,
        guess,
        np.zeros(count) + scatter,
        _PENALTIES[: 2 + np.count_nonzero(supported)],
        max(1, count // _BLOCKS),
        _LEAST_GAIN / count,
    )
    return Spline(x[0] + span * knots, fitted, (loss_uncorrected - loss) * count)


def _continued(curve: Curve) -> Curve:
    """A constant shift beyond the last anchor is plausible only between like units of time."""
    x, y = curve.x, curve.y
    if 1 / _OTHER_UNIT < curve.mean_slope < _OTHER_UNIT:
        return curve
    x_span, y_span = x[-1] - x[0], y[-1] - y[0]
    return Curve(np.r_[x[0] - x_span, x, x[-1] + x_span], np.r_[y[0] - y_span, y, y[-1] + y_span])


def _simple_shift(shifts: Floats) -> Curve:
    """The median shift, if the few anchors all agree on its direction."""
    if len(shifts) >= _FEWEST_FOR_SHIFT and (shifts.min() > 0 or shifts.max() < 0):
        return Curve.shift(float(np.median(shifts)))
    return Curve.shift()
