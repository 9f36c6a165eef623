"""`gapfill`: recover the peaks that a group lacks.

Zhang, "Retention Time Alignment of LC/MS Data by a Divide-and-Conquer Algorithm" (2012).

1. Relink lone peaks to the groups that lack their run.
2. For each gap that is left, predict its time in the run, and read its chromatogram.
3. Take a peak within half a width, else within equation 3's tolerance, unless its signal is taken.
4. Put its area on the picker's scale, which the run's detected peaks show.
"""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from peakalign.errors import DataError
from peakalign.formats.raw_runs.find import raw_files
from peakalign.formats.source import PathLike
from peakalign.methods.gapfill.limits import least_size, new_rows, refuse_a_flood
from peakalign.methods.gapfill.relink import relinked
from peakalign.methods.gapfill.rows import completed_run
from peakalign.methods.gapfill.scales import picker_scales
from peakalign.methods.gapfill.search import Findings, measured_width, search
from peakalign.methods.gapfill.settings import Settings
from peakalign.methods.gapfill.study import Study
from peakalign.methods.gapfill.tolerances import (
    Tolerances,
    mz_tolerance,
    time_tolerance,
    width_from_scatter,
)
from peakalign.table.check import peak_table, sorted_by_key
from peakalign.table.columns import in_standard_order
from peakalign.table.grouped import DETECTED
from peakalign.table.units import MzTolerance
from peakalign.threads import parallel_map, thread_shares

log = logging.getLogger(__name__)


def gapfill(
    peaks: pl.DataFrame,
    *,
    raw: PathLike | None = None,
    min_runs: int | str | None = None,
    mz_tol: str | float | MzTolerance | None = None,
    rt_tol: str | float | None = None,
    peak_width: str | float | None = None,
    polarity: str | None = None,
    threads: int | None = None,
) -> pl.DataFrame:
    """Add `status` to a grouped table, and with `raw` a row for each run that a group lacks.

    `raw` is a folder with an mzML, mzXML or ANDI file for each run; without it, lone peaks are
    only relinked. `min_runs` (3, or "20%") leaves out the groups seen in fewer runs. `rt_tol`
    replaces the tolerance that follows from the shifts. `peak_width` is the typical width at half
    height, and `polarity` ("+" or "-") that of the peaks that have none.
    """
    settings = Settings.parse(raw, min_runs, mz_tol, rt_tol, peak_width, polarity)
    return pl.concat(gapfilled_parts(peaks, settings, threads), rechunk=True)


def gapfilled_parts(
    peaks: pl.DataFrame, settings: Settings, threads: int | None
) -> Iterator[pl.DataFrame]:
    """The result in parts, so that it is never held whole. Errors come before the first."""
    table = _checked(peaks, settings)
    study = Study.of(_detected(table))
    runs = len(study.names)
    least = least_size(settings.min_runs, runs)
    files = []
    if settings.raw is not None:
        if settings.min_runs is None:
            refuse_a_flood(study.groups["size"], runs)
        files = list(raw_files(settings.raw, study.names, threads).values())
    tolerances, used = _tolerances(study, settings, files)
    before = study.table["group"]
    study = relinked(study, tolerances, least)
    moved = f"{(study.table['group'] != before).sum():,} lone peaks relinked"
    if not files:
        log.info("only %s, as no gap can be filled without --raw; %s", moved, used)
        return iter([_with_earlier_rows(study.table, table)])

    if study.groups["mobility"].is_not_null().any():
        log.warning("chromatograms are summed over all ion mobilities")
    wanted = study.groups.filter(pl.col("size").is_between(least, runs - 1))
    shares = thread_shares([path.stat().st_size for path in files], threads)

    def search_run(run: int) -> Findings:
        return search(study, wanted, run, files[run], tolerances, settings.polarity, shares[run])

    findings = parallel_map(search_run, range(runs), threads, "reading raw files")
    scales = picker_scales(findings, study.names)
    filled = sum(found.fills.height for found in findings)
    absent = new_rows(wanted["size"], runs, least) - filled
    log.info("%s gaps filled, %s absent, %s; %s", f"{filled:,}", f"{absent:,}", moved, used)
    return (
        completed_run(study, wanted, run, findings[run].fills, scales[run]) for run in range(runs)
    )


def _checked(peaks: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    if isinstance(peaks, pl.DataFrame) and "rt2" in peaks.columns and "mz" not in peaks.columns:
        raise DataError("this is a GC×GC table (it has 'rt2' and no 'mz'); only LC-MS is filled")
    table = peak_table(peaks, needs=("mz", "rt", "group"))
    if table["peak"].null_count() == table.height:
        raise DataError("the table has no peaks")
    if settings.raw is not None and not {"intensity", "height"} & set(table.columns):
        raise DataError(
            "the table has no 'intensity' or 'height' to fill; give the right column that name"
        )
    return table


def _detected(table: pl.DataFrame) -> pl.DataFrame:
    """The picker's peaks, with their `status`."""
    table = table.filter(DETECTED) if table["peak"].has_nulls() else table
    earlier = pl.col("status") == "relinked" if "status" in table.columns else pl.lit(False)
    status = pl.when(earlier).then(pl.lit("relinked")).otherwise(pl.lit("detected"))
    return in_standard_order(table.with_columns(status=status))


def _with_earlier_rows(result: pl.DataFrame, given: pl.DataFrame) -> pl.DataFrame:
    """With no raw files to make them anew, keep the rows that still stand for a gap."""
    if not given["peak"].has_nulls():
        return result
    added = given.filter(pl.col("peak").is_null()).join(result, on="group", how="semi")
    return sorted_by_key(pl.concat([result, added.join(result, on=["run", "group"], how="anti")]))


def _tolerances(study: Study, settings: Settings, files: list[Path]) -> tuple[Tolerances, str]:
    """The tolerances, and words that state them."""
    mz = settings.mz_tol or mz_tolerance(study)
    width, source = settings.peak_width, "from --peak-width"
    if width is None and study.peaks["width"].is_not_null().any():
        width, source = (
            float(np.median(study.peaks["width"].drop_nulls().to_numpy())),
            "from the column 'width'",
        )
    elif width is None:
        width, source = width_from_scatter(study), "estimated from the scatter in time"
        if files:
            run = int(np.diff(study.bounds).argmax())
            guess = Tolerances(mz, width, width)
            if measured := measured_width(study, run, files[run], guess, settings.polarity):
                width, source = measured, f"measured in {files[run].name}"
    time = settings.rt_tol or time_tolerance(study, width)
    words = f"within {mz} and {time:.3g} s, peak width {width:.3g} s {source}"
    return Tolerances(mz, width, time, capped=settings.rt_tol is not None), words
