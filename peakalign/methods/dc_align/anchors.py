"""The peaks of a run whose times can be trusted, as the rows that the kernel takes."""

import numpy as np
import polars as pl

from peakalign._ext.divide import unresolved
from peakalign.methods.dc_align.tolerance import MzRule
from peakalign.table.arrays import Floats, best_times, charges, floats, polarities

TIME, MZ, TOLERANCE, WIDTH, HEIGHT, CHARGE, POLARITY = range(7)

_WIDEST = 3.0  # times the run's median width
_NEIGHBOUR_SHARE = 0.5  # a lower neighbour hardly moves a peak's apex


def anchors_of(run: pl.DataFrame, rule: MzRule, peak_width: float, signed_charges: bool) -> Floats:
    """The peaks that are resolved and not too wide, sorted by m/z. If none is, all of them."""
    mz, charge, width = floats(run, "mz"), charges(run), floats(run, "width")
    width = np.where(width > 0, width, peak_width)
    times, signs = best_times(run), polarities(run, signed_charges)
    peaks: Floats = np.column_stack(
        (times, mz, rule(mz, charge), width, _heights(run), charge, signs)
    )
    peaks = peaks[np.lexsort((peaks[:, TIME], mz))]
    if len(peaks) == 0:
        return peaks
    good = ~unresolved(peaks, _NEIGHBOUR_SHARE) & (peaks[:, WIDTH] <= _WIDEST * np.median(width))
    return peaks[good] if good.any() else peaks


def _heights(run: pl.DataFrame) -> Floats:
    """`height`, else `intensity`, else 1. An unknown value counts as the run's least."""
    for name in ("height", "intensity"):
        values = floats(run, name)
        if (known := values > 0).any():
            return np.where(known, values, values[known].min())
    return np.ones(run.height)


def strongest(anchors: Floats, count: int) -> Floats:
    return anchors[np.sort(np.argsort(-anchors[:, HEIGHT], kind="stable")[:count])]
