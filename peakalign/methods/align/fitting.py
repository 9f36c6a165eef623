"""From a study to its plan: survey the runs, tie them together, learn, and choose the slices."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl

from peakalign.core.curves import Curve, central_axis
from peakalign.core.sorting import median
from peakalign.errors import DataError
from peakalign.methods.align.caps import Caps
from peakalign.methods.align.learning import learn
from peakalign.methods.align.linking import best_presence, slice_cuts
from peakalign.methods.align.model import LEVEL, Corrections, Model
from peakalign.methods.align.peaks import Peaks, joined, measured_rows, peaks_of
from peakalign.methods.align.plan import Plan
from peakalign.methods.align.relations import relate
from peakalign.methods.align.roles import (
    Standing,
    declared_standings,
    judged_standings,
    lenders,
)
from peakalign.methods.align.start import LINK_ODDS, first_model
from peakalign.methods.align.survey import survey
from peakalign.table.arrays import run_bounds, run_indices
from peakalign.table.design import checked_design
from peakalign.table.runs import Runs

_UNRELATED_ODDS = 0.02  # that an unrelated run has a compound which every other run has


def fit_plan(
    study: Runs,
    caps: Caps,
    design: pl.DataFrame | None,
    fixed: Collection[str],
    threads: int | None,
) -> Plan:
    """`fixed` names the runs of a finished study, which keep `rt_aligned` and `group`."""
    names, counts = list(study.counts), list(study.counts.values())
    if not names:
        raise DataError("the table has no peaks")
    design = None if design is None else _design_of(design, names, fixed)
    declared = declared_standings(design, [name in fixed for name in names])
    found = survey(_each_run(study, fixed), counts, [each.steers for each in declared])

    steering = [run for run, standing in enumerate(declared) if standing.steers]
    relations = relate(found.landmarks, steering, _best_centres(declared, design), threads)
    standings = judged_standings(declared, counts, relations)
    order = sorted(range(len(names)), key=lambda run: list(Standing).index(standings[run]))
    core = [run for run in order if standings[run].steers]

    sample = joined([found.samples[run].of_run(place) for place, run in enumerate(core)])
    ties = [relations.ties.get(run) for run in core]
    model = learn(first_model(sample, ties, relations.mz_spread, len(fixed)), sample, threads)
    lending = {run: place for place, run in enumerate(core) if standings[run] is Standing.CORE}
    late = [(standings[run], lenders(design, run, list(lending))) for run in order[len(core) :]]
    model = _with_late_runs(model, [(each, [lending[r] for r in runs]) for each, runs in late])

    cuts = slice_cuts(found.census, model)
    plan = Plan(
        runs=tuple(names[run] for run in order),
        standings=tuple(standings[run] for run in order),
        model=model,
        cuts=cuts,
        peaks_below=found.census.below(cuts),
        signed_charges=study.signed_charges,
        caps=caps,
    )
    return _keeping_fixed_groups(plan, study) if fixed else plan


def _design_of(design: pl.DataFrame, names: list[str], fixed: Collection[str]) -> pl.DataFrame:
    """A row for each run. Fixed runs need none in the user's design, and get an empty one."""
    listed = checked_design(design, [name for name in names if name not in fixed])
    return pl.DataFrame({"run": names}).join(listed, on="run", how="left", maintain_order="left")


def _best_centres(declared: Sequence[Standing], design: pl.DataFrame | None) -> set[int]:
    """Fixed runs define the time axis. Failing those, a pooled QC holds every compound."""
    if Standing.FIXED in declared or design is None:
        return {run for run, standing in enumerate(declared) if standing is Standing.FIXED}
    return set((design["role"] == "qc").arg_true())


def _each_run(study: Runs, fixed: Collection[str]) -> Iterator[Peaks]:
    for batch in map(measured_rows, study.batches()):
        names, bounds = run_bounds(batch)
        run = run_indices(bounds)
        is_fixed = np.array([name in fixed for name in names])[run]
        peaks = peaks_of(batch, run, study.signed_charges, is_fixed)
        for name, (start, stop) in zip(names, pairwise(bounds), strict=True):
            if name in fixed and len(np.unique(peaks.group[start:stop])) < stop - start:
                raise DataError(
                    f"a group of the study has two peaks of run {name!r}; align it again"
                )
            yield peaks[start:stop]


def _with_late_runs(model: Model, late: Sequence[tuple[Standing, list[int]]]) -> Model:
    """Add the runs that did not steer, each with the corrections of its lenders or with none."""
    drift, offsets = list(model.corrections.drift), [model.corrections.offsets]
    odds = []
    for standing, runs in late:
        drift.append(_median_drift([drift[run] for run in runs]) if runs else Curve.shift())
        borrowed = offsets[0][:, runs].sum(axis=1, keepdims=True) / max(len(runs), 1)
        borrowed[LEVEL] = 0  # a blank's intensities are its own
        offsets.append(borrowed)
        unrelated = standing is Standing.UNRELATED
        odds.append(_UNRELATED_ODDS / best_presence(model.runs) if unrelated else LINK_ODDS)
    errors = tuple(
        replace(error, by_run=np.r_[error.by_run, np.full(len(late), median(error.by_run))])
        for error in model.errors
    )
    corrections = Corrections(tuple(drift), np.hstack(offsets))
    return replace(
        model, corrections=corrections, errors=errors, link_odds=np.r_[model.link_odds, odds]
    )


def _median_drift(curves: Sequence[Curve]) -> Curve:
    return central_axis(curves).inverse().never_negative()


def _keeping_fixed_groups(plan: Plan, study: Runs) -> Plan:
    """Number new groups after the fixed ones, and keep each fixed group within one slice."""
    spans = pl.DataFrame(schema=dict.fromkeys(("group", "first", "last"), pl.Int64))
    for batch in study.batches():
        old = batch.filter(pl.col("group").is_not_null())
        slices = pl.Series(plan.slices_of(old, plan.run_numbers(old)))
        spans = pl.concat([spans, old.select("group", first=slices, last=slices)])
        spans = spans.group_by("group").agg(pl.min("first"), pl.max("last"))
    crossing = spans.filter(pl.col("first") < pl.col("last"))
    homes = dict(crossing.select("group", "first").iter_rows())
    return replace(plan, first_group=spans.select(pl.max("group")).item() + 1, home_slices=homes)
