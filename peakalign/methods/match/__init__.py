"""`match`: group peaks by matching two lists at a time, within tolerances.

Voss et al. 2011 (SIMA), and Wandy et al. 2015 for weighted matching and related peaks.

1. Make a list of each run's peaks, and cluster its related peaks if asked.
2. Score the candidate pairs of two lists, and choose a one-to-one matching among them.
3. Merge the two, with each matched pair replaced by its mean. Repeat until one list is left.
"""

import logging
from collections.abc import Mapping, Sequence
from itertools import pairwise
from os import PathLike
from pathlib import Path

import numpy as np
import polars as pl

from peakalign.core.candidates import Window, candidates, narrowing_advice
from peakalign.core.sorting import stable_order
from peakalign.errors import DataError, SettingsError, name_some
from peakalign.methods.match.dimensions import further_dimensions
from peakalign.methods.match.lists import PeakList
from peakalign.methods.match.merging import merge_in_turn, merge_into_reference, merge_tree
from peakalign.methods.match.pairing import Matcher
from peakalign.methods.match.related import related_clusters
from peakalign.methods.match.settings import (
    METHODS,
    Related,
    merge_order,
    refuse_idle,
    require_choice,
)
from peakalign.table.arrays import Floats, Ints, Longs, best_times, floats, run_bounds
from peakalign.table.check import peak_table, require_lc_ms, sorted_by_key
from peakalign.table.columns import in_standard_order
from peakalign.table.units import MzTolerance, parse_mz_tolerance, parse_seconds
from peakalign.threads import parallel_map

log = logging.getLogger(__name__)

_CROWDED = 10  # candidates a peak, above which the nearest is seldom the right one


def match(
    peaks: pl.DataFrame,
    *,
    mz_tol: str | float | MzTolerance | None = None,
    rt_tol: str | float | None = None,
    charge_tol: float = 0.0,
    column_tol: Mapping[str, str | float] | None = None,
    method: str = "stable",
    merge: str | None = None,
    reference: str | None = None,
    related: str = "none",
    related_tol: str | float | None = None,
    alpha: float | None = None,
    burn_in: int | None = None,
    samples: int | None = None,
    seed: int = 0,
    raw: str | PathLike[str] | None = None,
    min_correlation: float | None = None,
    threads: int | None = None,
) -> pl.DataFrame:
    """Add `group` to a table with `run`, `mz` and `rt`, and drop what rested on earlier groups.

    `mz_tol` ("10ppm", or Da) and `rt_tol` ("0.5min", or seconds) are learned when left out.
    `column_tol` gives further columns a tolerance each: `{"mobility": "2%"}`. `method` is "stable",
    "greedy" or "optimal". `merge` is "tree", "sequential" or "reference"; by default the first,
    unless `reference` names a run. `related` is "none", "greedy", "mixture", "column" or
    "shape", which needs the folder `raw`. The other arguments are those of the command.
    """
    require_choice("method", method, METHODS)
    merge = merge_order(merge, reference)
    relation = Related(
        related,
        Related.tolerance if related_tol is None else parse_seconds(related_tol),
        Related.alpha if alpha is None else alpha,
        Related.burn_in if burn_in is None else burn_in,
        Related.samples if samples is None else samples,
        seed,
        Related.min_correlation if min_correlation is None else min_correlation,
    )
    refuse_idle(related, related_tol=related_tol, alpha=alpha, burn_in=burn_in, samples=samples)
    refuse_idle(related, raw=raw, min_correlation=min_correlation)
    if related == "shape" and raw is None:
        raise SettingsError("--related shape reads chromatograms; name their folder with --raw")
    mz = None if mz_tol is None else parse_mz_tolerance(mz_tol)
    rt = None if rt_tol is None else parse_seconds(rt_tol)

    needs = ("mz", "rt", "cluster") if related == "column" else ("mz", "rt")
    table = peak_table(require_lc_ms(peaks), needs, replaces=["group"])
    found, present = _signals(table)
    names, bounds = run_bounds(found)
    anchor = _reference_run(names, bounds, reference)
    further = further_dimensions(found, charge_tol, column_tol or {})
    position = np.column_stack(
        [floats(found, "mz"), best_times(found), *(each.values for each in further)]
    )
    rows = _sorted_rows(position, floats(found, "intensity"), bounds, threads)
    lists = [PeakList.of_run(run, position.take(own, 0)) for run, own in enumerate(rows)]
    files = _raw_files(raw, names, threads)

    master = lists[0]
    if len(lists) > 1:
        mz, rt = _tolerances(found, mz, rt, threads)
        window = Window(mz, rt, tuple(each.tolerance for each in further), method == "stable")
        _check_crowding(lists, window)
        clusters = _clusters(found, rows, relation, files, mz, threads)
        matcher = Matcher(window, method == "optimal", clusters, relation.alpha, threads)
        master = _merge_all(lists, matcher, merge, anchor)
    _summarise(master, names, anchor if merge == "reference" else None)
    return _with_groups(table, master, [present[own] for own in rows])


def _raw_files(
    folder: str | PathLike[str] | None, names: Sequence[str], threads: int | None
) -> dict[str, Path]:
    if folder is None:
        return {}
    from peakalign.formats.raw_runs.find import raw_files

    return raw_files(folder, names, threads)


def _tolerances(
    table: pl.DataFrame, mz: MzTolerance | None, rt: float | None, threads: int | None
) -> tuple[MzTolerance, float]:
    if mz is not None and rt is not None:
        return mz, rt
    from peakalign.methods.match.tolerances import learned_tolerances

    return learned_tolerances(table, mz, rt, threads)


def _clusters(
    table: pl.DataFrame,
    rows: Sequence[Longs],
    related: Related,
    files: Mapping[str, Path],
    mz_tol: MzTolerance,
    threads: int | None,
) -> list[Ints]:
    if related.kind == "none" or related.alpha == 1:
        return []
    runs = [table[own] for own in rows]
    if related.kind != "shape":
        return related_clusters(runs, related, threads)
    from peakalign.methods.match.shapes import shape_clusters

    return shape_clusters(runs, files, mz_tol, related, threads)


def _signals(table: pl.DataFrame) -> tuple[pl.DataFrame, Longs]:
    """The rows that are peaks, and their numbers: all but those that gapfill found empty."""
    present = np.arange(table.height)
    if "status" in table.columns:
        empty = table["peak"].is_null() & table["status"].fill_null("").is_in(
            ["absent", "unmeasured"]
        )
        table, present = table.filter(~empty), present[~empty.to_numpy()]
    if table.is_empty():
        raise DataError("the table has no peaks")
    return table, present


def _reference_run(names: list[str], bounds: Longs, reference: str | None) -> int:
    if reference is None:
        return int(np.diff(bounds).argmax())
    if reference not in names:
        raise SettingsError(f"the reference {reference!r} is no run; there are {name_some(names)}")
    return names.index(reference)


def _sorted_rows(
    position: Floats, intensity: Floats, bounds: Longs, threads: int | None
) -> list[Longs]:
    """Each run's rows in the order of their content, which is what breaks ties."""

    def of_run(span: tuple[int, int]) -> Longs:
        own = slice(*span)
        order = stable_order(position[own, 0])
        same = np.diff(position[own, 0][order], prepend=np.nan, append=np.nan) == 0
        tied = np.flatnonzero(same[:-1] | same[1:])  # few, and sorting by all columns is slow
        rows = order[tied]
        order[tied] = rows[np.lexsort((-intensity[own][rows], *position[own][rows].T[::-1]))]
        return span[0] + order

    return parallel_map(of_run, pairwise(bounds.tolist()), threads)


def _check_crowding(lists: Sequence[PeakList], window: Window) -> None:
    """Try the two longest lists, so that a hopeless window is refused before any long work."""
    one, other = sorted(lists, key=len)[-2:]
    each = len(candidates(one.position, other.position, window)) / len(one)
    if each > _CROWDED:
        log.warning("a peak has about %.0f candidates a run; %s", each, narrowing_advice(window))


def _merge_all(lists: Sequence[PeakList], matcher: Matcher, merge: str, anchor: int) -> PeakList:
    if merge == "reference":
        return merge_into_reference(lists, matcher, anchor)
    return merge_tree(lists, matcher) if merge == "tree" else merge_in_turn(lists, matcher)


def _summarise(master: PeakList, names: Sequence[str], reference: int | None) -> None:
    sizes = master.sizes()
    log.info(
        "%s",
        f"{sizes.sum():,} peaks of {len(names)} runs in {len(sizes):,} groups; "
        f"{(sizes == len(names)).sum():,} complete, {(sizes == 1).sum():,} lone"
        + ("" if reference is None else f"; reference {names[reference]!r}"),
    )
    apart = [names[run] for run in sorted(master.entries) if sizes[master.entries[run]].max() == 1]
    if apart and len(names) > 1:
        log.warning(
            "no peak of %s matched; check the tolerances and the unit of time", name_some(apart)
        )


def _with_groups(table: pl.DataFrame, master: PeakList, rows: Sequence[Longs]) -> pl.DataFrame:
    """Groups are numbered by m/z. A row that took no part gets one of its own, after them."""
    group = np.full(table.height, -1, np.int64)
    for run, entry in master.entries.items():
        group[rows[run]] = entry
    left_out = group < 0
    group[left_out] = len(master) + np.arange(left_out.sum())
    return sorted_by_key(in_standard_order(table.with_columns(group=group)))
