"""The peaks that are learned from at one time. Their number is bounded, however many runs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from peakalign.core.masses import window_of, window_ranks
from peakalign.methods.align.correction import corrected
from peakalign.methods.align.model import Model
from peakalign.methods.align.peaks import RT, Peaks, joined
from peakalign.methods.align.survey import Survey, sample_share
from peakalign.table.arrays import Flags

MOST_PEAKS = 1_200_000
_WINDOWS, _WINDOW_ERRORS = 8, 40.0  # in time, that make the sample of a study with no m/z
_WINDOW_PEAKS_A_RUN = 200  # in those windows, which fit no curve
_FEWEST_MZ_WINDOWS = 2  # so that a decoy has another mass to move to


@dataclass(frozen=True)
class Samples:
    """Those of the core runs, which are dealt out in turn to as few lots as can hold them."""

    runs: Sequence[Survey]

    @property
    def lots(self) -> list[range]:
        count = math.ceil(sum(run.sampled for run in self.runs) / MOST_PEAKS)
        count = max(min(count, len(self.runs) // 2), 1)
        return [range(first, len(self.runs), count) for first in range(count)]

    def of(self, lot: range) -> Peaks:
        """Sorted by run and time."""
        return joined([self.runs[run].sample.of_run(run) for run in lot])

    def where(self, kept: Callable[[Peaks], Flags]) -> Peaks:
        """Of all the runs, and sorted likewise."""
        sample = joined([each[np.flatnonzero(kept(each))] for each in map(self.of, self.lots)])
        return sample[sample.run.argsort(kind="stable")]

    def in_mz_windows(self, model: Model) -> Peaks:
        """As many windows as there is room for, each wide beside the error."""
        width = math.ceil(min(_WINDOW_ERRORS * model.coarsest_mz, 4))
        each_lot = [
            np.unique(window_of(self.of(lot).mz, width), return_counts=True) for lot in self.lots
        ]
        windows, place = np.unique(np.concatenate([w for w, _ in each_lot]), return_inverse=True)
        counts = np.bincount(place, np.concatenate([counts for _, counts in each_lot]))
        order = window_ranks(np.arange(len(windows), dtype=np.float64)).argsort(kind="stable")
        room = max(np.count_nonzero(counts[order].cumsum() <= MOST_PEAKS), _FEWEST_MZ_WINDOWS)
        return self.where(lambda peaks: np.isin(window_of(peaks.mz, width), windows[order[:room]]))

    def in_time_windows(self, model: Model) -> tuple[Peaks, bool]:
        """For a study with no m/z. Also whether they cover the whole run."""
        counts = [run.count for run in self.runs]
        share = min(sample_share(counts, _WINDOW_PEAKS_A_RUN), MOST_PEAKS / sum(counts))
        most = share * model.rt_span / (_WINDOW_ERRORS * model.typical_scale(RT))

        def kept(peaks: Peaks) -> Flags:
            times = corrected(peaks, model.corrections).values[RT]
            places = (times - model.backgrounds[RT].density.start) / model.rt_span
            inside: Flags = np.abs(places * np.clip(int(most), 1, _WINDOWS) % 1 - 0.5) <= share / 2
            return inside | bool(inside.sum() <= min(share, 1) * len(places) / 4)

        return self.where(kept), share >= 1
