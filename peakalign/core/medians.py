"""Medians by sorting. On small arrays numpy's own spend most of their time on checks."""

import numpy as np

from peakalign.table.arrays import Floats


def median(values: Floats) -> Floats:
    """Along the first axis."""
    ordered = np.sort(values, axis=0)
    middle: Floats = (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2
    return middle


def weighted_median(values: Floats, weights: Floats) -> float:
    order = values.argsort(kind="stable")
    totals = weights[order].cumsum()
    return float(values[order[totals.searchsorted(totals[-1] / 2)]])
