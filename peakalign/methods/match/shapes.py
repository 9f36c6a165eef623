"""MWG's test of peak shape: related peaks have chromatograms that rise and fall together."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from peakalign.errors import DataError
from peakalign.formats.raw_runs.chromatograms import Chromatograms, Windows, chromatograms
from peakalign.methods.match.related import greedy_clusters, strengths
from peakalign.methods.match.settings import Related
from peakalign.table.arrays import (
    Flags,
    Floats,
    Ints,
    Longs,
    floats,
    has_signed_charges,
    polarities,
)
from peakalign.table.units import MzTolerance
from peakalign.threads import parallel_map

log = logging.getLogger(__name__)

_WIDEST = 4.0  # times the run's median width; every chromatogram must be as long as the widest
_TOLERANCES_A_WIDTH = 2.0  # in a run with no widths: related peaks lie within half a width
_LEAST_SCANS = 4  # with fewer, a high correlation comes by chance
_FLAT = 1e-6  # variation, as a share of the level, that is only rounding


class Shapes:
    """The chromatograms around the peaks of one run."""

    def __init__(self, found: Chromatograms, times: Floats, spans: Floats, least: float) -> None:
        """`spans` are the seconds on either side of each peak over which it is compared."""
        self.found, self.times, self.spans, self.least = found, times, spans, least
        # Laid end to end on one axis, any number of chromatograms are read in one interpolation.
        self.offsets = np.arange(len(found)) * (np.ptp(found.scan_times) + 1)
        self.axis = found.scan_times[found.scan] + self.offsets.repeat(np.diff(found.bounds))
        self.levels = found.intensity.astype(np.float64)

    def correlations(self, peak: int, others: Longs) -> Floats:
        """Pearson's r over the scans of `peak`; NaN where either is flat or too short.

        The others are interpolated, since those of the other polarity have other scans.
        """
        scans, own = self.found[peak]
        near = np.abs(scans - self.times[peak]) <= self.spans[peak]
        if near.sum() < _LEAST_SCANS:
            return np.full(len(others), np.nan)
        start, stop = self.found.bounds[others], self.found.bounds[others + 1]
        first, last = (self.axis.take(end, mode="clip")[:, None] for end in (start, stop - 1))
        places = np.clip(self.offsets[others, None] + scans[near], first, last)
        theirs = np.interp(places, self.axis, self.levels) * (stop > start)[:, None]
        correlation: Floats = (_standardised(theirs) * _standardised(own[near])).sum(axis=1)
        return correlation

    def alike(self, peak: int, others: Longs) -> Flags:
        return self.correlations(peak, others) > self.least


def shape_clusters(
    runs: Sequence[pl.DataFrame],
    files: Mapping[str, Path],
    mz_tol: MzTolerance,
    related: Related,
    threads: int | None,
) -> list[Ints]:
    """Greedy clusters, which a peak joins only if it has the shape of the strongest."""
    signed = any(map(has_signed_charges, runs))

    def of_run(run: pl.DataFrame) -> Ints:
        shapes = _read_shapes(run, polarities(run, signed), files[run["run"][0]], mz_tol, related)
        return greedy_clusters(shapes.times, strengths(run), related.tolerance, shapes.alike)

    return parallel_map(of_run, runs, threads, "reading raw files")


def _read_shapes(
    run: pl.DataFrame, polarity: Ints, path: Path, mz_tol: MzTolerance, related: Related
) -> Shapes:
    mz, times, widths = (floats(run, name) for name in ("mz", "rt", "width"))
    known = widths > 0
    usual = np.median(widths[known]) if known.any() else _TOLERANCES_A_WIDTH * related.tolerance
    spans = np.where(known, widths, usual).clip(usual, _WIDEST * usual)
    reach = related.tolerance + spans.max()
    half_window = mz_tol.absolute + mz_tol.relative * mz
    windows = Windows(mz, half_window, times - reach, times + reach, polarity)
    found = chromatograms(path, windows)
    _require_signal(found, run["run"][0], path)
    return Shapes(found, times, spans, related.min_correlation)


def _require_signal(found: Chromatograms, name: str, path: Path) -> None:
    counted = np.r_[0, np.cumsum(found.intensity > 0)]
    silent = int((np.diff(counted[found.bounds]) == 0).sum())
    message = (
        f"{path} has no signal at {silent:,} of the {len(found):,} peaks of run {name!r}; "
        "check that it is that run's file, the unit of time, the polarity and --mz-tol"
    )
    if silent == len(found):
        raise DataError(message)
    if silent > len(found) / 2:
        log.warning("%s", message)


def _standardised(traces: Floats) -> Floats:
    """Each with a mean of 0 and a length of 1."""
    level = traces.mean(axis=-1, keepdims=True)
    length = np.linalg.norm(traces - level, axis=-1, keepdims=True)
    standardised: Floats = (traces - level) / np.where(length > _FLAT * level, length, np.nan)
    return standardised
