"""How far from its expected place a missing peak is looked for."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from peakalign.methods.gapfill.study import Study
from peakalign.table.arrays import Floats, floats
from peakalign.table.units import MzTolerance

_REACH = 7.0  # times the median distance from a group's centre: nearly five standard deviations
_LEAST_PPM = 10.0  # single scans scatter more than the peaks that average them
_COARSE = 0.02  # Da; so large a median error marks an instrument whose error is not in ppm
_WIDTH_PER_SCATTER = 10.0  # as `dc-align` estimates a width
_LEAST_WIDTH = 2.0  # s
_WIDTH_RANGE = (0.5, 4.0)  # times the typical width; a group's own is trusted only so far
_SAMPLE = 200_000  # peaks, which are plenty for a median


@dataclass(frozen=True)
class Tolerances:
    mz: MzTolerance
    width: float  # s; the typical width at half height
    time: float  # s
    capped: bool = False  # the user set `time`, so it holds for wide peaks too

    def in_da(self, mz: Floats) -> Floats:
        return self.mz.absolute + self.mz.relative * mz

    def widths(self, of: pl.DataFrame) -> Floats:
        """The width to expect of each group or peak."""
        low, high = _WIDTH_RANGE
        own = np.nan_to_num(floats(of, "width"), nan=self.width)
        return own.clip(low * self.width, high * self.width)

    def times(self, widths: Floats) -> Floats:
        return np.full_like(widths, self.time) if self.capped else np.maximum(widths / 2, self.time)


def time_tolerance(study: Study, width: float) -> float:
    """Equation 3."""
    greatest_shift = np.abs(floats(study.peaks, "rt") - floats(study.peaks, "time")).max()
    return (0.5 + math.log(max(greatest_shift / width, 1.0))) * width


def mz_tolerance(study: Study) -> MzTolerance:
    if (error := _scatter(study, "mz")) > _COARSE:
        return MzTolerance(_rounded(_REACH * error))
    ppm = _REACH * _scatter(study, "mz", relative=True) * 1e6
    return MzTolerance(_rounded(max(ppm, _LEAST_PPM)), "ppm")


def mobility_tolerance(study: Study) -> float:
    return max(_REACH * _scatter(study, "mobility"), 1e-9)


def width_from_scatter(study: Study) -> float:
    return _rounded(max(_WIDTH_PER_SCATTER * _scatter(study, "time"), _LEAST_WIDTH))


def _scatter(study: Study, name: str, relative: bool = False) -> float:
    """The median distance of a peak from the centre of its group; 0 if all peaks are lone."""
    peaks = study.peaks.gather_every(1 + study.peaks.height // _SAMPLE)
    groups = study.groups[peaks["group"]]
    centre, size = floats(groups, name), floats(groups, "size")
    distance = np.abs(floats(peaks, name) - centre) / (centre.clip(1) if relative else 1)
    # The middle peak of a group is its centre, and each of two peaks is half their gap from it.
    distance = np.where(size == 2, 2 * distance, distance)[distance > 0]
    return float(np.median(distance)) if len(distance) else 0.0


def _rounded(value: float) -> float:
    """To two digits, so that giving the printed value repeats the result."""
    return float(f"{value:.2g}")
