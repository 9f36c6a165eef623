"""A function of one variable, given at equal steps."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from peakalign.table.arrays import Floats, Longs

Places = tuple[Longs, Floats]
"""For each point, the knot at or before it and how far it lies towards the next."""


@dataclass(frozen=True)
class Trend:
    """Linear between its knots and constant beyond them. NaN counts as the middle of the range."""

    start: float
    step: float
    values: Floats

    @classmethod
    def spanning(cls, points: Floats, knots: int, least_span: float) -> Self:
        """Zero over the bulk of the points, widened to `least_span` if need be."""
        known = points[np.isfinite(points)]
        low, high = np.quantile(known, [0.002, 0.998]) if len(known) else (0.0, 0.0)
        span = max(high - low, least_span)
        return cls(float(low + high - span) / 2, float(span) / (knots - 1), np.zeros(knots))

    @property
    def knots(self) -> Floats:
        return self.start + self.step * np.arange(len(self.values), dtype=np.float64)

    def with_values(self, values: Floats) -> Self:
        return replace(self, values=values)

    def places(self, points: Floats) -> Places:
        last = len(self.values) - 1
        place = np.clip((points - self.start) * (1 / self.step), 0, last - 1e-9)
        place[np.isnan(place)] = last / 2
        cell = place.astype(np.int64)
        return cell, place - cell

    def at(self, places: Places) -> Floats:
        cell, part = places
        return self.values[cell] + part * np.diff(self.values)[cell]

    def __call__(self, points: Floats) -> Floats:
        return self.at(self.places(points))

    def tally(self, places: Places, weights: Floats) -> Floats:
        """Share each point's weight between the knots on either side of it."""
        cell, part = places
        whole = np.bincount(cell, weights, len(self.values)).astype(np.float64)
        upper = np.bincount(cell, weights * part, len(self.values))
        whole[1:] += upper[:-1]
        return whole - upper
