"""The MS1 scans of a simulated run: its peaks, those that the picker lost, and background."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from peakalign.formats.raw_runs.scan import Scan
from peakalign.methods.simulate.run import Injection
from peakalign.methods.simulate.settings import Simulation
from peakalign.table.arrays import Floats, floats

_SCANS_PER_WIDTH = 5  # at half height
_REACH = 2.0  # widths from its apex beyond which a peak gives no signal
_LEAST_HEIGHT = 50.0  # a weaker centroid is not recorded
_INTENSITY_ERROR = 0.05  # relative, from scan to scan
_BACKGROUND_MZ = (50.0, 1100.0)
_BACKGROUND_HEIGHT = 100.0  # mean, above the least
_STREAM = 7  # keeps these random numbers apart from those of the peaks


def scan_times(settings: Simulation, peaks: pl.DataFrame) -> Floats:
    end = (floats(peaks, "rt") + _REACH * floats(peaks, "width")).max(initial=settings.gradient)
    return np.arange(0.0, end, settings.peak_width / _SCANS_PER_WIDTH).round(3)


def simulated_scans(
    settings: Simulation, injection: Injection, peaks: pl.DataFrame, background: int
) -> Iterator[Scan]:
    """A Gaussian for each of `peaks`, and in each scan `background` random centroids."""
    random = np.random.default_rng([settings.seed, _STREAM, injection.number])
    mz, rt, height, width = (floats(peaks, name) for name in ("mz", "rt", "height", "width"))
    for time in scan_times(settings, peaks):
        near = np.flatnonzero(np.abs(rt - time) < _REACH * width)
        signal = height[near] * 0.5 ** ((2 * (rt[near] - time) / width[near]) ** 2)
        signal *= random.lognormal(0, _INTENSITY_ERROR, len(near))
        masses = mz[near] * (1 + 0.5e-6 * settings.mz_error * random.normal(size=len(near)))
        masses = np.r_[masses, random.uniform(*_BACKGROUND_MZ, background)]
        signal = np.r_[signal, _LEAST_HEIGHT + random.exponential(_BACKGROUND_HEIGHT, background)]
        order = np.argsort(masses)
        order = order[signal[order] >= _LEAST_HEIGHT]
        yield Scan(float(time), masses[order], signal[order], polarity=1)
