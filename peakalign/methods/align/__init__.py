"""`align`: correct drift and group peaks, learning every tolerance from the study.

1. Survey: take each run's landmarks, and a sample of m/z windows.
2. Start: find the m/z error, and each run's coarse drift by voting.
3. Learn: link the sample and refit drift, offsets and errors, in turns.
4. Link: group every peak, slice by slice along m/z.
"""

import logging
from functools import partial
from itertools import pairwise

import numpy as np
import polars as pl

from peakalign.errors import DataError
from peakalign.methods.align.caps import Caps, beyond_caps
from peakalign.methods.align.learning import learn
from peakalign.methods.align.linking import link, mz_reach
from peakalign.methods.align.model import MZ, RT
from peakalign.methods.align.peaks import peaks_of
from peakalign.methods.align.survey import survey
from peakalign.table.arrays import run_bounds, run_indices
from peakalign.table.check import peak_table, require_lc_ms
from peakalign.table.columns import in_standard_order
from peakalign.table.units import MzTolerance, parse_mz_tolerance, parse_seconds

log = logging.getLogger(__name__)


def align(
    peaks: pl.DataFrame,
    *,
    mz_tol: str | float | MzTolerance | None = None,
    rt_tol: str | float | None = None,
    threads: int | None = None,
) -> pl.DataFrame:
    """Add `rt_aligned`, `group` and `probability` to a table with `run`, `mz` and `rt`.

    `mz_tol` ("10ppm", or Da) and `rt_tol` ("0.5min", or seconds) are optional caps: no two peaks
    of a group differ by more, in `mz` and in `rt_aligned`.
    """
    caps = Caps(
        None if mz_tol is None else parse_mz_tolerance(mz_tol),
        None if rt_tol is None else parse_seconds(rt_tol),
    )
    table, summary = _align(peaks, caps, threads)
    log.info("%s", summary)
    return table


def align_quietly(peaks: pl.DataFrame, threads: int | None) -> pl.DataFrame:
    """`align` as a step of another method: with no summary."""
    return _align(peaks, Caps(), threads)[0]


def _align(frame: pl.DataFrame, caps: Caps, threads: int | None) -> tuple[pl.DataFrame, str]:
    table = peak_table(require_lc_ms(frame))
    if table.is_empty():
        raise DataError("the table has no peaks")
    names, bounds = run_bounds(table)
    peaks = peaks_of(table, run_indices(bounds))
    runs = (peaks[start:stop] for start, stop in pairwise(bounds))
    found = survey(runs, len(names), len(peaks))
    model = learn(found, threads)
    values = model.corrections.apply(peaks)
    cuts = found.census.cuts(model.runs, partial(mz_reach, model))
    links = link(peaks, values, model, cuts, final=True, threads=threads)
    group = links.group
    if caps:
        leaves = beyond_caps(caps, group, peaks.mz, values[RT], np.ones(len(group), np.bool_))
        group[leaves] = group.max() + 1 + np.arange(leaves.sum())
    size = np.bincount(group)[group]
    probability = np.where(
        size == 2, np.bincount(group, links.probability)[group] / 2, links.probability
    )
    probability[size == 1] = np.nan
    mz_error = np.median(links.scales[MZ])
    ppm = np.median(links.scales[MZ] / peaks.mz.clip(1)) * 1e6
    summary = (
        f"{len(peaks):,} peaks of {len(names)} runs in {group.max() + 1:,} groups; "
        f"m/z error {mz_error:.2g} Da ({ppm:.3g} ppm), "
        f"drift {np.median(np.abs(values[RT] - peaks.rt)):.3g} s, "
        f"time scatter {np.median(links.scales[RT]):.2g} s"
    )
    aligned = table.with_columns(
        rt_aligned=values[RT],
        group=group,
        probability=pl.Series(probability.round(6), nan_to_null=True),
    )
    return in_standard_order(aligned), summary
