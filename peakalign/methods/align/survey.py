"""The part of a study that the model is learned from. Its size is bounded for each run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from peakalign.core.sorting import stable_order
from peakalign.methods.align.peaks import Peaks
from peakalign.methods.align.slices import MzCensus
from peakalign.table.arrays import Floats, Longs

LANDMARKS = 1500  # of each run, for the coarse drift
_SAMPLE_PEAKS = 25_000  # enough to learn from; a smaller study is used whole
_SAMPLE_PEAKS_A_RUN = 1000  # but a drift curve needs this many
FEWEST_PEAKS = 50  # a run with fewer is too small to judge, and must not affect the others
_WINDOW = 4.0  # Da; wide beside even an ion trap's error, so that few groups are cut by an edge
_GOLDEN_RATIO = 0.6180339887498949  # its multiples spread evenly, so the windows do


@dataclass(frozen=True)
class Landmarks:
    """A run's strongest peaks, sorted by m/z."""

    peaks: Peaks
    rank: Longs  # 0 for the strongest


@dataclass(frozen=True)
class Survey:
    landmarks: list[Landmarks]
    samples: list[Peaks]  # of each run: every peak in some m/z windows, sorted by time
    census: MzCensus


def survey(runs: Iterable[Peaks], counts: Sequence[int], steering: Sequence[bool]) -> Survey:
    """Look at each run once.

    Whole m/z windows make the sample, because the strongest peaks alone would hide the larger
    errors of weak ones, and random peaks would lack their partners.
    """
    sizes = np.array(counts)[np.array(steering) & (np.array(counts) >= FEWEST_PEAKS)]
    share = max(_SAMPLE_PEAKS, _SAMPLE_PEAKS_A_RUN * len(sizes)) / max(sizes.sum(), 1)
    marks, parts, census = [], [], MzCensus()
    for run in runs:
        marks.append(landmarks(run))
        census.count(run.mz)
        # The edges fall in the valleys between nominal masses.
        window = np.floor((run.mz * 0.9995 + 0.4) / _WINDOW)
        rows = np.flatnonzero(window * _GOLDEN_RATIO % 1 < share)
        if len(rows) < min(share, 1) * len(run) / 2:  # the run's masses fill only a few windows
            rows = np.arange(len(run))
        parts.append(run[rows[stable_order(run.rt[rows])]])
    return Survey(marks, parts, census)


def landmarks(run: Peaks) -> Landmarks:
    merit = _merit(run)
    cut = np.partition(merit, -LANDMARKS)[-LANDMARKS] if len(run) > LANDMARKS else -np.inf
    rows = np.flatnonzero(merit >= cut)
    rows = rows[stable_order(-merit[rows])[:LANDMARKS]]
    by_mz = stable_order(run.mz[rows])
    return Landmarks(run[rows[by_mz]], by_mz)


def _merit(run: Peaks) -> Floats:
    """Intensity; without it, the peaks that stand most alone in m/z are the surest marks."""
    if np.isfinite(run.level).any() and np.nanmax(run.level) > np.nanmin(run.level):
        return np.where(np.isnan(run.level), -np.inf, run.level)
    order = stable_order(run.mz)
    gaps = np.diff(run.mz[order], prepend=-np.inf, append=np.inf)
    merit = np.empty(len(run))
    merit[order] = np.minimum(gaps[:-1], gaps[1:])
    return merit
