"""Ion chromatograms for many m/z and time windows, from one pass over a raw file.

files = raw_files("mzml/", ["a", "b"])
found = chromatograms(files["a"], Windows(mz, mz * 10e-6, rt - 20, rt + 20, polarity))
times, intensity = found[0]
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from peakalign._ext.traces import sum_windows
from peakalign.errors import DataError
from peakalign.formats.raw_runs.centroids import centroids
from peakalign.formats.raw_runs.read import read_scans
from peakalign.formats.raw_runs.scan import Scan
from peakalign.table.arrays import Floats, Ints, Longs

Singles = NDArray[np.float32]

_STRETCH_SECONDS = 10.0  # the windows that may be open are listed once for so long a time


@dataclass(frozen=True)
class Windows:
    """Window i is `mz[i]` ± `mz_tol[i]` Da, from `start[i]` to `stop[i]` seconds inclusive."""

    mz: Floats
    mz_tol: Floats
    start: Floats
    stop: Floats
    polarity: Ints  # +1, -1, or 0 for that of the file, which must then have only one


@dataclass(frozen=True)
class Chromatograms:
    """Window i has the points `bounds[i]:bounds[i + 1]`: one for each scan in it, in time order."""

    bounds: Longs
    scan: Ints  # each point's index into `scan_times`
    intensity: Singles  # the sum of the centroids in the window; 0 where there are none
    mz_offset: Singles  # their weighted mean m/z, less the window's
    scan_times: Floats  # of every MS1 scan in the file, in seconds

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, window: int) -> tuple[Floats, Floats]:
        """The times and intensities of one window."""
        points = slice(self.bounds[window], self.bounds[window + 1])
        return self.scan_times[self.scan[points]], self.intensity[points].astype(np.float64)


@dataclass(frozen=True)
class _Sums:
    """What one scan gives to the windows that are open at its time."""

    time: float
    windows: Ints
    intensity: Singles
    mz_offset: Singles


def chromatograms(path: Path, windows: Windows, threads: int = 1) -> Chromatograms:
    """Stream the file once. Memory is in proportion to the result, not to the file."""
    scans = _whole_frames(read_scans(path, threads))
    if (windows.polarity == 0).any():
        scans = _of_one_polarity(scans, path)
    return _by_window(list(_sums(scans, windows)), len(windows.mz))


def _whole_frames(scans: Iterable[Scan]) -> Iterator[Scan]:
    """Join the scans that share a time, as those of one ion mobility frame do."""
    for (time, polarity), frame in groupby(scans, lambda scan: (scan.time, scan.polarity)):
        parts = list(frame)
        if len(parts) == 1:
            yield parts[0]
        else:
            mz, intensity = map(np.concatenate, zip(*map(centroids, parts), strict=True))
            yield Scan(time, mz, intensity, polarity)


def _of_one_polarity(scans: Iterable[Scan], path: Path) -> Iterator[Scan]:
    seen = set()
    for scan in scans:
        seen.add(scan.polarity)
        if {1, -1} <= seen:
            raise DataError(
                f"{path} has both positive and negative scans, but the polarity of some peaks is "
                "unknown; add a column 'polarity' with + or -"
            )
        yield scan


def _sums(scans: Iterable[Scan], windows: Windows) -> Iterator[_Sums]:
    order = np.argsort(windows.mz - windows.mz_tol, kind="stable").astype(np.int32)
    starts, stops = windows.start[order], windows.stop[order]
    since = np.inf
    for scan in scans:
        if not since <= scan.time <= since + _STRETCH_SECONDS:
            since = scan.time
            near = order[(starts <= since + _STRETCH_SECONDS) & (stops >= since)]
            start, stop, sign = windows.start[near], windows.stop[near], windows.polarity[near]
        open_now = near[(start <= scan.time) & (scan.time <= stop) & (sign * scan.polarity >= 0)]
        sums = sum_windows(*centroids(scan), windows.mz[open_now], windows.mz_tol[open_now])
        yield _Sums(scan.time, open_now, *sums)


def _by_window(sums: list[_Sums], count: int) -> Chromatograms:
    sums.sort(key=lambda each: each.time)
    sizes = np.zeros(count, np.int64)
    for each in sums:
        sizes[each.windows] += 1
    bounds = np.r_[0, np.cumsum(sizes)]
    scan = np.empty(bounds[-1], np.int32)
    intensity, mz_offset = np.empty((2, bounds[-1]), np.float32)
    free = bounds[:-1].copy()
    for index, each in enumerate(sums):
        points = free[each.windows]
        scan[points], intensity[points], mz_offset[points] = index, each.intensity, each.mz_offset
        free[each.windows] = points + 1
    return Chromatograms(bounds, scan, intensity, mz_offset, np.array([s.time for s in sums]))
