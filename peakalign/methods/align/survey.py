"""Step 1: the part of each run that the model is learned from. Its size is bounded."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from peakalign.core.masses import in_windows
from peakalign.core.sorting import stable_order
from peakalign.methods.align.correction import Correction, Steps
from peakalign.methods.align.modulation import find_period
from peakalign.methods.align.peaks import MZ, NO_MZ, RT2, Peaks
from peakalign.methods.align.rounding import find_steps
from peakalign.methods.align.screening import fences, repeated, wild
from peakalign.table.arrays import Floats, Longs
from peakalign.table.scratch import Scratch

LANDMARKS = 1500  # of each run, for the coarse drift
FEWEST_PEAKS = 50  # a run with fewer is too small to judge, and must not affect the others
_SAMPLE_PEAKS = 25_000  # enough to learn from; a smaller study is used whole
_SAMPLE_PEAKS_A_RUN = 1000  # but a drift curve needs this many
_PEAK_BYTES = 100  # about, in `Peaks` or `Landmarks`
_COARSEST_STEPS = (1.0, 60.0)  # Da and s, that values are ever rounded to


@dataclass(frozen=True)
class Landmarks:
    """A run's strongest peaks, sorted by m/z."""

    peaks: Peaks
    rank: Longs  # 0 for the strongest
    measured_mz: Floats
    blur: Floats  # Da; the standard deviation that rounding and correcting add to m/z

    def strongest(self, count: int) -> "Landmarks":
        rows = np.flatnonzero(self.rank < count)
        return Landmarks(self.peaks[rows], self.rank[rows], self.measured_mz[rows], self.blur[rows])

    def under(self, correction: Correction) -> "Landmarks":
        moved = correction.apply(self.peaks)
        order = stable_order(moved.values[MZ])
        peaks, blur = replace(self.peaks, values=moved.values), np.sqrt(moved.blur[MZ])
        return Landmarks(peaks[order], self.rank[order], self.measured_mz[order], blur[order])


@dataclass(frozen=True)
class Survey:
    """Of one run, less the peaks that are set aside."""

    count: int
    sampled: int  # of those peaks
    checksum: int  # orders runs of one size, whatever they are called
    fences: Floats
    wild: Longs  # the rows outside them
    repeated: int
    earliest: float
    timed: bool  # whether its times differ at all
    has_mz: bool
    period: float  # of the modulator, or 0
    steps: Steps
    fetch_landmarks: Callable[[], Landmarks]
    fetch_sample: Callable[[], Peaks]

    @property
    def landmarks(self) -> Landmarks:
        return self.fetch_landmarks()

    @property
    def sample(self) -> Peaks:
        """Every peak in some m/z windows, or with no m/z in the run; sorted by time."""
        return self.fetch_sample()

    def kept_in(self, scratch: Scratch) -> "Survey":
        marks, sample = self.landmarks, self.sample
        return replace(
            self,
            fetch_landmarks=scratch.keep(marks, len(marks.peaks) * _PEAK_BYTES),
            fetch_sample=scratch.keep(sample, len(sample) * _PEAK_BYTES),
        )


def sample_share(counts: list[int], each_run: int = _SAMPLE_PEAKS_A_RUN) -> float:
    """Of the m/z windows. It moves in steps, so that one peak more does not change the sample."""
    sizes = [count for count in counts if count >= FEWEST_PEAKS]
    share = max(_SAMPLE_PEAKS, each_run * len(sizes)) / max(sum(sizes), 1)
    return float(2 ** (np.round(4 * np.log2(share)) / 4))


def survey(run: Peaks, share: float) -> tuple[Survey, Peaks]:
    """Also the peaks that are not set aside.

    Whole m/z windows make the sample, because the strongest peaks alone would hide the larger
    errors of weak ones, and random peaks would lack their partners.
    """
    limits = fences(run)
    outside = wild(run, limits[None], np.zeros(len(run), np.int32))
    again = repeated(run) & ~outside
    if (outside | again).any():
        run = run[np.flatnonzero(~(outside | again))]
    steps = find_steps(run.mz, _COARSEST_STEPS[0]), find_steps(run.rt, _COARSEST_STEPS[1])
    rows = np.flatnonzero(in_windows(run.mz, share))
    if len(rows) < min(share, 1) * len(run) / 2:  # the run's masses fill only a few windows
        rows = np.arange(len(run))
    landmarks, sample = _landmarks(run, steps), run[rows[stable_order(run.rt[rows])]]
    found = Survey(
        count=len(run),
        sampled=len(sample),
        checksum=zlib.crc32((run.mz + np.pi * run.rt + np.fmax(run.level, 0)).tobytes()),
        fences=limits,
        wild=np.flatnonzero(outside),
        repeated=int(again.sum()),
        earliest=float(run.rt.min(initial=np.inf)),
        timed=bool((run.rt != run.rt[:1]).any()),
        has_mz=bool((run.mz != NO_MZ).any()),
        period=find_period(run.rt, run.along(RT2)) if len(run.values) > RT2 else 0.0,
        steps=steps,
        fetch_landmarks=lambda: landmarks,
        fetch_sample=lambda: sample,
    )
    return found, run


def _landmarks(run: Peaks, steps: Steps) -> Landmarks:
    merit = _merit(run)
    cut = np.partition(merit, -LANDMARKS)[-LANDMARKS] if len(run) > LANDMARKS else -np.inf
    rows = np.flatnonzero(merit >= cut)
    rows = rows[stable_order(-merit[rows])[:LANDMARKS]]
    by_mz = stable_order(run.mz[rows])
    peaks = run[rows[by_mz]]
    return Landmarks(peaks, by_mz, peaks.mz, np.sqrt(Correction(steps=steps).apply(peaks).blur[MZ]))


def _merit(run: Peaks) -> Floats:
    """Intensity; without it, the peaks that stand most alone in m/z are the surest marks."""
    if np.isfinite(run.level).any() and np.nanmax(run.level) > np.nanmin(run.level):
        return np.where(np.isnan(run.level), -np.inf, run.level)
    order = stable_order(run.mz)
    gaps = np.diff(run.mz[order], prepend=-np.inf, append=np.inf)
    merit = np.empty(len(run))
    merit[order] = np.minimum(gaps[:-1], gaps[1:])
    return merit
