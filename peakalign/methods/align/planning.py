"""From a study to its plan: survey the runs, fit each fraction, and choose the slices."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from peakalign.errors import DataError, name_some
from peakalign.methods.align.fitting import Fit, fit_runs
from peakalign.methods.align.linking.links import slice_cuts
from peakalign.methods.align.linking.slices import MzCensus
from peakalign.methods.align.model import Model
from peakalign.methods.align.peaks import Peaks, measured_rows, peaks_of
from peakalign.methods.align.plan import Part, Plan
from peakalign.methods.align.roles import declared_roles, with_empty_runs
from peakalign.methods.align.settings import Limits, Settings
from peakalign.methods.align.survey import Survey, sample_share, survey
from peakalign.table.arrays import Longs, run_bounds, run_indices
from peakalign.table.check import require_columns
from peakalign.table.columns import PRODUCT_MZ
from peakalign.table.design import checked_design
from peakalign.table.runs import Runs
from peakalign.table.scratch import Scratch
from peakalign.threads import parallel_map


@dataclass(frozen=True)
class Planned:
    """A plan, and what else was seen in making it."""

    plan: Plan
    fits: list[Fit]  # by part
    surveys: Mapping[str, Survey]
    wild_peaks: Mapping[str, Longs]  # their numbers, by run


def plan_study(study: Runs, settings: Settings, fixed: Collection[str]) -> Planned:
    """`fixed` names the runs of a finished study, which keep `rt_aligned` and `group`."""
    if not study.counts:
        raise DataError("the table has no peaks")
    design = _design_of(settings.design, list(study.counts), fixed)
    fractions = _fractions(design, list(study.counts))
    homes, censuses = dict[str, tuple[float, MzCensus]](), [MzCensus() for _ in fractions]
    for names, census in zip(fractions, censuses, strict=True):
        roles = declared_roles(_rows_for(design, names), [name in fixed for name in names])
        share = sample_share(
            [study.counts[n] for n, r in zip(names, roles, strict=True) if r.steers]
        )
        homes |= dict.fromkeys(names, (share, census))
    surveys, wild_peaks, scratch = {}, {}, Scratch()
    for runs in _each_batch(study, settings.limits, fixed):
        found = parallel_map(lambda run: survey(run[1], homes[run[0]][0]), runs, settings.threads)
        for (name, _, numbers), (seen, usable) in zip(runs, found, strict=True):
            surveys[name] = seen.kept_in(scratch)
            homes[name][1].count(usable.mz)
            wild_peaks[name] = numbers[surveys[name].wild]
    parts, fits = [], []
    for names, census in zip(fractions, censuses, strict=True):
        # The largest first, and in no order that a name could change.
        names = sorted(names, key=lambda name: (-surveys[name].count, surveys[name].checksum))
        rows = _rows_for(design, names)
        if not surveys[names[0]].count:
            raise DataError(
                f"no peak of {name_some(sorted(names))} has a credible 'mz' and 'rt'; check the "
                "columns and the unit of time"
            )
        declared = declared_roles(rows, [name in fixed for name in names])
        declared = with_empty_runs(declared, [surveys[name].count for name in names])
        fit = fit_runs([surveys[name] for name in names], declared, rows, settings)
        if not fit.model.has_mz:
            census = _census_of_times([surveys[names[run]] for run in fit.order], fit.model)
        order, cuts = tuple(names[run] for run in fit.order), slice_cuts(census, fit.model)
        fences = np.array([surveys[name].fences for name in order])
        parts.append(Part(order, tuple(fit.roles), fences, fit.model, cuts, census.below(cuts)))
        fits.append(fit)
    plan = Plan(tuple(parts), study.signed_charges, settings.limits)
    return Planned(_keeping_fixed_groups(plan, study) if fixed else plan, fits, surveys, wild_peaks)


def _census_of_times(runs: list[Survey], model: Model) -> MzCensus:
    census = MzCensus()
    for run, correction in zip(runs, model.corrections, strict=True):
        census.count(correction.drift(run.sample.rt))
    return census


def _design_of(
    design: pl.DataFrame | None, names: list[str], fixed: Collection[str]
) -> pl.DataFrame | None:
    """A row for each run. Fixed runs need none in the user's design, and get an empty one."""
    if design is None:
        return None
    listed = checked_design(design, names, optional=fixed)
    return pl.DataFrame({"run": names}).join(listed, on="run", how="left", maintain_order="left")


def _rows_for(design: pl.DataFrame | None, names: list[str]) -> pl.DataFrame | None:
    if design is None:
        return None
    return pl.DataFrame({"run": names}).join(design, on="run", maintain_order="left")


def _fractions(design: pl.DataFrame | None, names: list[str]) -> list[list[str]]:
    if design is None or not design["fraction"].count():
        return [names]
    if lacking := design.filter(pl.col("fraction").is_null())["run"].to_list():
        raise DataError(
            f"the design gives no fraction for the runs {name_some(lacking)}; give one to every "
            "run, those of the study of --add-to too"
        )
    return design.group_by("fraction").agg("run").sort("fraction")["run"].to_list()


def _each_batch(
    study: Runs, limits: Limits, fixed: Collection[str]
) -> Iterator[list[tuple[str, Peaks, Longs]]]:
    """Of each run: its name, its peaks and their numbers."""
    for batch in map(measured_rows, study.batches()):
        require_columns(batch, limits.apart, "the table for --apart")
        require_columns(batch, ["mz"] * bool(limits.mz), "the table for --mz-tol")
        names, bounds = run_bounds(batch)
        run = run_indices(bounds)
        is_fixed = np.array([name in fixed for name in names])[run]
        peaks = peaks_of(batch, slice(None), run, study.signed_charges, limits.apart, is_fixed)
        numbers = batch["peak"].to_numpy()
        spans = zip(names, map(slice, bounds[:-1], bounds[1:]), strict=True)
        runs = [(name, peaks[rows], numbers[rows]) for name, rows in spans]
        for name, own, _ in runs:
            if name in fixed and len(np.unique(own.group)) < len(own):
                raise DataError(
                    f"a group of the study has two peaks of run {name!r}; align it again"
                )
        yield runs


def _keeping_fixed_groups(plan: Plan, study: Runs) -> Plan:
    """Number new groups after the fixed ones, and keep each fixed group within one slice."""
    columns = ("part", "group", "first", "last", "channel", "mixed")
    spans, highest = pl.DataFrame(schema=dict.fromkeys(columns, pl.Int64)), []
    for batch in study.batches():
        highest += batch["group"].drop_nulls().top_k(1).to_list()
        old = measured_rows(batch).filter(pl.col("group").is_not_null())
        for place, (part, _, peaks) in enumerate(plan.peaks_by_part(old)):
            slices = part.slices_of(peaks)
            found = (np.full(len(peaks), place), peaks.group, slices, slices, *[peaks.channel] * 2)
            spans = pl.concat([spans, pl.DataFrame(dict(zip(columns, found, strict=True)))])
        spans = spans.group_by("part", "group").agg(
            pl.min("first"), pl.max("last"), pl.min("channel"), pl.max("mixed")
        )
    if (spans["channel"] != spans["mixed"]).any():
        raise DataError(
            f"groups of the study mix values of {name_some(plan.limits.apart or [PRODUCT_MZ])}; "
            "align it again with --apart"
        )
    crossing = spans.filter(pl.col("first") < pl.col("last"))
    parts = (
        replace(part, home_slices=dict(crossing.filter(part=place)["group", "first"].iter_rows()))
        for place, part in enumerate(plan.parts)
    )
    return replace(plan, parts=tuple(parts), first_group=max(highest) + 1)
