"""Look in one raw file for the peaks that its run lacks."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from peakalign._ext.detect import find_peaks
from peakalign.formats.raw_runs.chromatograms import Chromatograms, Windows, chromatograms
from peakalign.methods.gapfill.claims import claimed
from peakalign.methods.gapfill.study import MEASURES, Study
from peakalign.methods.gapfill.tolerances import Tolerances
from peakalign.table.arrays import Flags, Floats, floats

_PROBES = 500  # detected peaks that are integrated again, to learn the picker's scale
_MARGIN = 3.0  # widths beyond the farthest apex, to hold its tail
_LIKE = 3.0  # a plateau stands for a peak if it is within this factor of the group's others
_PILOT_PEAKS = 200
_PILOT_REACH = 120.0  # s on either side of each
_PILOT_ROUNDS = 4  # each smooths by the width that the last one found, starting from the widest


@dataclass(frozen=True)
class Findings:
    fills: pl.DataFrame  # `group` as an index, `mz`, `rt`, and the measures on our own scale
    ratios: pl.DataFrame  # for each probe that was found, the picker's measures over ours
    probes: int


def gaps(study: Study, wanted: pl.DataFrame, run: int) -> pl.DataFrame:
    """The wanted groups that lack the run, with `rt`, the time that each should have in it."""
    present = study.peaks["group"][study.rows(run)]
    missing = wanted.filter(~pl.col("group").is_in(present.implode()))
    return missing.with_columns(rt=study.own_times(run, floats(missing, "time")))


def search(
    study: Study,
    wanted: pl.DataFrame,
    run: int,
    path: Path,
    tolerances: Tolerances,
    polarity: int,
    threads: int,
) -> Findings:
    own = study.peaks[study.rows(run)]
    missing = gaps(study, wanted, run)
    probes = own.sort("rt", maintain_order=True).gather_every(1 + own.height // _PROBES)
    # A probe is expected to have its group's width, as a gap is, so that both are measured alike.
    gap_widths, probe_widths = map(tolerances.widths, (missing, study.groups[probes["group"]]))
    width = np.r_[gap_widths, probe_widths]
    reach = np.r_[tolerances.times(gap_widths), probe_widths / 2]
    sought = pl.concat(part.select("mz", "rt", "polarity") for part in (missing, probes))
    windows = _windows(sought, tolerances, reach + _MARGIN * width, polarity)
    traces = chromatograms(path, windows, threads)
    found = _peaks(traces, sought, reach, width)

    again = found.filter(pl.col("window") >= missing.height, ~pl.col("plateau"))
    again = again.sort("window", "distance", "rt").unique(
        "window", keep="first", maintain_order=True
    )
    picked = probes[again["window"] - missing.height]
    ratios = pl.DataFrame({name: floats(picked, name) / floats(again, name) for name in MEASURES})
    scale = ratios.fill_nan(None).median().fill_null(np.nan).row(0, named=True)

    found = found.filter(pl.col("window") < missing.height)
    groups = missing[found["window"]]
    found = found.hstack(groups.select("group", "size"))
    found = found.filter(~pl.col("plateau") | pl.Series(_is_like(found, groups, scale)))
    detected = own.with_columns(pl.col("intensity") / scale["intensity"])
    fills = claimed(found, detected, tolerances).select("group", "mz", "rt", *MEASURES)
    return Findings(fills, ratios, probes.height)


def _is_like(found: pl.DataFrame, groups: pl.DataFrame, scale: dict[str, float]) -> Flags:
    """Whether each is about as high or as large as its group's peaks."""
    like = np.zeros(found.height, np.bool_)
    for name in ("height", "intensity"):
        ratio = floats(found, name) * scale[name] / floats(groups, name)
        like |= (ratio >= 1 / _LIKE) & (ratio <= _LIKE)
    return like


def measured_width(
    study: Study, run: int, path: Path, guess: Tolerances, polarity: int
) -> float | None:
    """The median width of the run's strongest peaks in its raw file, if any is found."""
    own = study.peaks[study.rows(run)]
    sought = own.sort("intensity", "height", descending=True, nulls_last=True, maintain_order=True)
    sought = sought.head(_PILOT_PEAKS)
    reach = np.full(sought.height, _PILOT_REACH)
    traces = chromatograms(path, _windows(sought, guess, reach, polarity))
    width = None
    for _ in range(_PILOT_ROUNDS):
        widths = np.full(sought.height, width or _PILOT_REACH / _MARGIN)
        found = _peaks(traces, sought, widths / 2, widths).filter(~pl.col("plateau"))
        if found.is_empty():
            break
        width = float(f"{np.median(floats(found, 'width')):.2g}")
    return width


def _windows(sought: pl.DataFrame, tolerances: Tolerances, reach: Floats, polarity: int) -> Windows:
    mz, rt = floats(sought, "mz"), floats(sought, "rt")
    signs = sought["polarity"].fill_null(polarity).to_numpy()
    return Windows(mz, tolerances.in_da(mz), rt - reach, rt + reach, signs)


def _peaks(
    traces: Chromatograms, sought: pl.DataFrame, reach: Floats, width: Floats
) -> pl.DataFrame:
    """The kernel's rows by name, with each one's `distance` from where it was sought."""
    rows = find_peaks(traces, floats(sought, "rt"), reach, width)
    index, rt, start, up, down, stop, area, height, mz_offset, plateau = rows.T
    window = index.astype(np.int64)
    distance = np.abs(rt - floats(sought, "rt")[window])
    return pl.DataFrame(
        {
            "window": window,
            "mz": floats(sought, "mz")[window] + mz_offset,
            "polarity": sought["polarity"].gather(window),
            "rt": rt,
            "start": start,
            "up": up,
            "down": down,
            "stop": stop,
            "intensity": area,
            "height": height,
            "width": down - up,
            "plateau": plateau > 0,
            "distance": distance,
            "far": distance > width[window] / 2,
        }
    )
