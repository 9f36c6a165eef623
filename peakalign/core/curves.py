"""Monotone maps from one time axis to another."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from peakalign.table.arrays import Floats

_LEAST_SLOPE = 0.02  # as a share of the curve's mean slope; keeps distinct times distinct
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

    def inverse(self) -> "Curve":
        return Curve(self.y, self.x)

    def then(self, outer: "Curve") -> "Curve":
        """This map followed by `outer`."""
        x = np.unique(np.concatenate([self.x, self.inverse()(outer.x)]))
        x = x[np.diff(x, prepend=-np.inf) > 1e-9 * (1 + np.abs(x))]
        return Curve(x, outer(self(x)))

    def never_negative(self) -> "Curve":
        """The same curve, bent where need be so that no time from 0 on maps below 0."""
        if self(np.zeros(1))[0] >= 0:
            return self
        # From the origin, rejoin the curve where it has risen as far as it started below 0.
        level = -self(np.zeros(1))
        start = self.inverse()(level)
        keep = self.x > start[0] * (1 + 1e-9)
        return Curve(np.r_[0.0, start, self.x[keep]], np.r_[0.0, level, self.y[keep]])


def central_axis(curves: Sequence[Curve]) -> Curve:
    """The map from the common axis of `curves` to the median of the runs' own times."""
    common = np.unique(np.concatenate([curve.y for curve in curves]))
    if len(common) > _CENTRAL_KNOTS:
        common = common[np.linspace(0, len(common) - 1, _CENTRAL_KNOTS).astype(np.intp)]
    return Curve(common, np.median([curve.inverse()(common) for curve in curves], axis=0))
