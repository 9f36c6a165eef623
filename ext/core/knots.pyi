"""A point beyond a trend's knots counts as at the end, NaN as midway."""

from peakalign.core.trend import Trend
from peakalign.table.arrays import Floats

def interpolate(trend: Trend, points: Floats) -> Floats:
    """The line through the knots' values, at each point."""

def tally(trend: Trend, points: Floats, weights: Floats) -> Floats:
    """Each point's weight, shared between the knots on either side in proportion to nearness."""

def tally_student(
    trend: Trend, points: Floats, counts: Floats, squares: Floats, degrees: float
) -> Floats:
    """Two tallies, whose ratio is a step of expectation-maximisation for a Student-t variance.

    They are of w * square and of w, where w = count * (degrees + 1) / (degrees + square).
    """

def tally_logistic(trend: Trend, points: Floats, happened: Floats, odds: Floats) -> Floats:
    """Two tallies, whose ratio is Newton's step for the log odds.

    They are of happened - p and of p (1 - p), where p = odds / (1 + odds).
    """

def multiply_by_exp(values: Floats, trend: Trend, points: Floats) -> None:
    """In place, each value by the exponential of the trend at its point."""
