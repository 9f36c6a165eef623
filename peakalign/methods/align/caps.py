"""The user's limits on how far apart the peaks of a group may be."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from peakalign.table.arrays import Flags, Floats, Longs
from peakalign.table.units import MzTolerance


@dataclass(frozen=True)
class Caps:
    mz: MzTolerance | None = None  # on the measured m/z
    rt: float | None = None  # s, on the corrected time

    def __bool__(self) -> bool:
        return self.mz is not None or self.rt is not None

    def mz_at(self, mz: Floats) -> Floats:
        if self.mz is None:
            return np.full(len(mz), np.inf)
        return self.mz.absolute + self.mz.relative * mz


def beyond_caps(caps: Caps, group: Longs, mz: Floats, rt: Floats, movable: Flags) -> Flags:
    """The peaks that must leave, so that no two peaks of a group differ by more than a cap.

    The peak farthest from the median of a group that is too wide leaves, until none is.
    """
    leaves = np.zeros(len(group), np.bool_)
    peaks = pl.DataFrame({"group": group, "mz": mz, "rt": rt, "movable": movable}).with_row_index()
    peaks = peaks.with_columns(mz_cap=caps.mz_at(mz), rt_cap=pl.lit(caps.rt or np.inf))
    widths, distances = [], []
    for name in ("mz", "rt"):
        value, cap = pl.col(name), pl.min(f"{name}_cap")
        widths.append(((value.max() - value.min()) > cap).over("group"))
        distances.append(((value - value.median()).abs() / cap).over("group") * widths[-1])
    while True:
        peaks = peaks.filter(widths[0] | widths[1])
        judged = peaks.with_columns(distance=pl.max_horizontal(distances)).filter("movable")
        farthest = judged.sort("distance", "index").unique("group", keep="last")["index"]
        if farthest.is_empty():
            return leaves
        leaves[farthest.to_numpy()] = True
        peaks = peaks.filter(~pl.col("index").is_in(farthest.implode()))
