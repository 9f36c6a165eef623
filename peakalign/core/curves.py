"""Monotone maps from one time axis to another."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from peakalign.core.sorting import median
from peakalign.table.arrays import Floats

_LEAST_SLOPE = 0.02  # as a share of the curve's mean slope; keeps distinct times distinct
_FIRST_MOMENT = 1.0  # s; times that would turn negative are squeezed into this, in their order
_CENTRAL_KNOTS = 400


@dataclass(frozen=True)
class Curve:
    """A strictly rising, piecewise linear map. Beyond its knots it is a constant shift."""

    x: Floats
    y: Floats

    @classmethod
    def shift(cls, seconds: float = 0.0) -> Self:
        return cls(np.zeros(1), np.full(1, seconds))

    @classmethod
    def through(cls, x: Floats, y: Floats) -> Self:
        """A rising curve near the points, whose `x` must rise. Points that rise are kept."""
        if len(x) < 2:
            return cls(x, y)
        mean_slope = max((y[-1] - y[0]) / (x[-1] - x[0]), 1e-3)
        ramp = _LEAST_SLOPE * mean_slope * (x - x[0])
        level = y - ramp
        if (np.diff(level) >= 0).all():
            return cls(x, y)
        above, below = np.maximum.accumulate(level), np.minimum.accumulate(level[::-1])[::-1]
        return cls(x, (above + below) / 2 + ramp)

    def __call__(self, times: Floats) -> Floats:
        return times + np.interp(times, self.x, self.y - self.x)

    @property
    def mean_slope(self) -> float:
        return (
            float((self.y[-1] - self.y[0]) / (self.x[-1] - self.x[0])) if len(self.x) > 1 else 1.0
        )

    def inverse(self) -> "Curve":
        return Curve(self.y, self.x)

    def then(self, outer: "Curve") -> "Curve":
        """This map followed by `outer`."""
        x = np.sort(np.concatenate([self.x, self.inverse()(outer.x)]))
        x = apart(x, 1e-9 * (1 + max(abs(x[0]), abs(x[-1]))))
        return Curve(x, outer(self(x)))

    def never_negative(self) -> "Curve":
        """The same curve, bent where need be so that no time from 0 on maps below 0."""
        if self(np.zeros(1))[0] >= 0:
            return self
        level = np.minimum(-self(np.zeros(1)), _FIRST_MOMENT)
        start = self.inverse()(level)
        keep = self.x > start[0] * (1 + 1e-9)
        return Curve(np.r_[0.0, start, self.x[keep]], np.r_[0.0, level, self.y[keep]])


def apart(points: Floats, least_gap: float) -> Floats:
    """Sorted points, less those within `least_gap` of the one before."""
    keep = np.ones(len(points), np.bool_)
    keep[1:] = points[1:] - points[:-1] > least_gap
    return points[keep]


def central_axis(curves: Sequence[Curve]) -> Curve:
    """The map from the common axis of `curves` to the median of the runs' own times."""
    common = apart(np.sort(np.concatenate([curve.y for curve in curves])), 0.0)
    if len(common) > _CENTRAL_KNOTS:
        common = common[np.linspace(0, len(common) - 1, _CENTRAL_KNOTS).astype(np.intp)]
    return Curve(common, median(np.array([curve.inverse()(common) for curve in curves])))
