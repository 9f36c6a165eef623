"""The plots of drift: all runs together, and each with its anchors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from peakalign.core.drift_points import drift_points
from peakalign.formats.svg import HEIGHT, Axis, Mark, Plot
from peakalign.methods.report.quality import Quality
from peakalign.publish.look import BLUE, GREY, RED, spanning
from peakalign.table.arrays import Floats

_CURVE_POINTS = 120  # one for every three pixels
_ANCHORS_A_PAGE = 250_000  # about 2.5 MB
_ANCHORS_A_RUN = (50, 1500)  # enough to show a trend; as many as can be told apart
_ANCHORS_IN_VIEW = (0.01, 0.99)  # quantiles, so that a stray does not flatten the plot
_STRETCHES = 24  # of anchors, whose medians trace the drift where the table has no correction
_DRIFT = "Measured − aligned time (s)"
_UNCORRECTED_DRIFT = "Time − group's time (s)"


@dataclass(frozen=True)
class Drift:
    run: str
    flagged: bool
    curve: tuple[Floats, Floats]  # measured time and drift
    anchors: tuple[Floats, Floats]  # some, spread evenly


def drifts(quality: Quality) -> list[Drift]:
    """In the order of the table of runs."""
    index = {name: at for at, name in enumerate(quality.names)}
    shown = int(np.clip(_ANCHORS_A_PAGE // len(index), *_ANCHORS_A_RUN))
    found = []
    for run, flags in quality.runs.select("run", "flags").iter_rows():
        peaks, anchors = (_of_run(each, index[run]) for each in (quality.peaks, quality.anchors))
        times = anchors["rt"].to_numpy()
        drift = anchors["drift"].to_numpy() if anchors.height else times
        curve = _correction(peaks) if quality.corrected else _trend(times, drift)
        some = np.linspace(0, len(times) - 1, min(shown, len(times))).astype(int)
        found.append(Drift(run, flags is not None, curve, (times[some], drift[some])))
    return found


def _of_run(frame: pl.DataFrame, index: int) -> pl.DataFrame:
    start, stop = frame["index"].search_sorted(pl.Series([index, index + 1], dtype=pl.Int32))
    return frame[start:stop].sort("rt", maintain_order=True)


def _correction(peaks: pl.DataFrame) -> tuple[Floats, Floats]:
    times = peaks["rt"].to_numpy()
    if not len(times):
        return times, times
    grid = np.linspace(times[0], times[-1], _CURVE_POINTS)
    drift = np.interp(grid, times, times - peaks["time"].to_numpy())
    return drift_points(grid, drift, max(float(np.ptp(drift)) / (2 * HEIGHT), 1e-6))


def _trend(times: Floats, drift: Floats) -> tuple[Floats, Floats]:
    if not len(times):
        return times, drift
    parts = min(_STRETCHES, max(len(times) // 10, 1))
    x, y = (np.array([np.median(p) for p in np.array_split(v, parts)]) for v in (times, drift))
    return x, y


def all_runs(quality: Quality, runs: list[Drift]) -> Plot:
    """The flagged runs are drawn last, and so on top."""
    opacity = float(np.clip(3 / np.sqrt(len(runs)), 0.1, 1))
    marks = [
        Mark("line", *run.curve, RED, 1.5, 1, "flagged", run.run)
        if run.flagged
        else Mark("line", *run.curve, BLUE, 1.2, opacity, "a run", run.run)
        for run in sorted(runs, key=lambda run: run.flagged)
    ]
    heights = spanning(_label(quality), 0, *(run.curve[1] for run in runs))
    return Plot("Drift of all runs", _time_axis(quality), heights, marks)


def each_run(quality: Quality, runs: list[Drift]) -> Iterator[Plot]:
    times = _time_axis(quality)
    line = "correction" if quality.corrected else "trend, not corrected"
    for run in runs:
        drift = run.anchors[1]
        view = np.quantile(drift, _ANCHORS_IN_VIEW, method="nearest") if len(drift) else drift
        marks = [
            Mark("dots", *run.anchors, GREY, 3, 0.6, "anchors" if len(drift) else ""),
            Mark("line", *run.curve, RED if run.flagged else BLUE, legend=line),
        ]
        yield Plot(run.run, times, spanning(_label(quality), run.curve[1], view), marks)


def _label(quality: Quality) -> str:
    return _DRIFT if quality.corrected else _UNCORRECTED_DRIFT


def _time_axis(quality: Quality) -> Axis:
    return spanning("Measured time (s)", quality.peaks["rt"].to_numpy())
