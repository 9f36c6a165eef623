"""A function of one variable, given at equal steps."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from peakalign._ext.knots import interpolate, tally
from peakalign.table.arrays import Floats


@dataclass(frozen=True)
class Trend:
    """Linear between its knots and constant beyond them. NaN counts as the middle of the range."""

    start: float
    step: float
    values: Floats

    @classmethod
    def spanning(cls, points: Floats, knots: int, least_span: float) -> Self:
        """Zero over the bulk of the points, widened to `least_span` if need be."""
        known = np.sort(points[np.isfinite(points)])
        tail = len(known) // 500
        low, high = (known[tail], known[-1 - tail]) if len(known) else (0.0, 0.0)
        span = max(high - low, least_span)
        return cls(float(low + high - span) / 2, float(span) / (knots - 1), np.zeros(knots))

    @classmethod
    def by_number(cls, count: int) -> Self:
        """Zero, with a knot for each whole number below `count`, and a spare one last."""
        return cls(0.0, 1.0, np.zeros(count + 1))

    @property
    def bends(self) -> Floats:
        """By how much each knot's two neighbours exceed it, together."""
        padded = np.concatenate([self.values[:1], self.values, self.values[-1:]])
        bends: Floats = padded[:-2] + padded[2:] - 2 * self.values
        return bends

    @property
    def knots(self) -> Floats:
        return self.start + self.step * np.arange(len(self.values), dtype=np.float64)

    def with_values(self, values: Floats) -> Self:
        return replace(self, values=values)

    def __call__(self, points: Floats) -> Floats:
        return interpolate(self, points)

    def tally(self, points: Floats, weights: Floats) -> Floats:
        """Share each point's weight between the knots on either side of it."""
        return tally(self, points, weights)
