"""Fit the model of runs that are linked with each other, from another start if the first fails."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from peakalign.methods.align.correction import Correction, corrected
from peakalign.methods.align.learning import learn
from peakalign.methods.align.learning.first_model import first_model
from peakalign.methods.align.learning.late_runs import borrowed, with_late_runs
from peakalign.methods.align.learning.samples import Samples
from peakalign.methods.align.model import Model
from peakalign.methods.align.peaks import LEVEL, MZ, RT, RT2
from peakalign.methods.align.roles import Role, judged_roles, neighbours
from peakalign.methods.align.settings import Settings
from peakalign.methods.align.survey import Survey
from peakalign.methods.align.ties.families import Start, tie_each, tie_study, untied_spread
from peakalign.methods.align.ties.tie import Tie
from peakalign.methods.soundness import Grouping, Soundness, examine

_OTHER_ERRORS = 4.0  # factor by which another start widens or narrows the first errors
_MOSTLY_LINKED = 0.5  # share of the peaks, for runs with no order in time to be linked by mass
_REFERENCES = 8  # core runs among which a blank seeks its likest


@dataclass(frozen=True)
class Fit:
    order: list[int]  # the runs, in the order of linking
    roles: list[Role]  # in that order
    model: Model
    soundness: Soundness  # of the core runs' sample
    linked: float  # share of its peaks
    links: int  # in it


def fit_runs(
    runs: Sequence[Survey],
    declared: Sequence[Role],
    design: pl.DataFrame | None,
    settings: Settings,
) -> Fit:
    def fit_from(start: Start) -> Fit:
        return _fit_core(runs, declared, design, start, settings)

    has_mz = any(run.has_mz for run in runs)
    start = Start(timed=any(run.timed for run in runs) or not has_mz)
    fit = fit_from(start)
    if start.timed and has_mz and fit.roles.count(Role.UNRELATED) >= fit.model.runs:
        by_mass = fit_from(Start(timed=False))
        if by_mass.linked > _MOSTLY_LINKED:
            fit, start = by_mass, Start(timed=False)
    for other in map(fit_from, _other_starts(start, fit.soundness)):
        if other.model.runs >= fit.model.runs and other.soundness.faults < fit.soundness.faults:
            fit = other
    model = _with_late_runs(fit, runs, design, settings.threads)
    if min(run.earliest for run in runs) >= 0:
        kept = [replace(each, drift=each.drift.never_negative()) for each in model.corrections]
        model = replace(model, corrections=tuple(kept))
    return replace(fit, model=model)


def _other_starts(start: Start, soundness: Soundness) -> Iterator[Start]:
    if soundness.splits:
        yield replace(start, centre=1, widening=_OTHER_ERRORS)
    if soundness.chance_links:
        yield replace(start, centre=1, widening=1 / _OTHER_ERRORS)


def _best_centres(declared: Sequence[Role], design: pl.DataFrame | None) -> set[int]:
    """Fixed runs define the time axis. Failing those, a pooled QC holds every compound."""
    if Role.FIXED in declared or design is None:
        return {run for run, role in enumerate(declared) if role is Role.FIXED}
    return set((design["role"] == "qc").arg_true())


def _batches(design: pl.DataFrame | None, runs: list[int]) -> tuple[int, ...]:
    if design is None or design["batch"].n_unique() < 2:
        return ()
    return tuple(design["batch"].rank("dense").cast(pl.Int64).fill_null(-1).gather(runs))


def _fit_core(
    runs: Sequence[Survey],
    declared: Sequence[Role],
    design: pl.DataFrame | None,
    start: Start,
    settings: Settings,
) -> Fit:
    threads = settings.threads
    steering = [run for run, role in enumerate(declared) if role.steers]
    ties = tie_study(runs, steering, _best_centres(declared, design), start, threads)
    roles = judged_roles(declared, [run.count for run in runs], ties)
    order = sorted(range(len(runs)), key=lambda run: list(Role).index(roles[run]))
    core = [run for run in order if roles[run].steers]
    spread = np.nan if ties else untied_spread([runs[run] for run in steering])
    first = [
        ties.get(run, Tie(Correction(steps=runs[run].steps), spread, np.nan, 0)) for run in core
    ]
    samples, periods = Samples([runs[run] for run in core]), [run.period for run in runs]
    first_lot = samples.of(samples.lots[0])
    model = first_model(first_lot, first, start, roles.count(Role.FIXED), periods)
    learned = learn(replace(model, batches=_batches(design, core)), samples, first_lot, threads)
    model, sample, links = learned.model, learned.sample, learned.links
    values = corrected(sample, model.corrections).values
    kinds = sample.channel + sample.polarity
    times = values[RT] if start.timed else np.zeros(len(sample))
    linked = np.bincount(links.group)[links.group] > 1
    claimed = linked & ((links.probability > 0.5) | (sample.run < model.fixed_runs))
    grouping = Grouping(sample.run, links.group, values[MZ], times, kinds, claimed)
    if not model.has_mz:
        grouping = grouping.without_mz(values[RT2 if RT2 in model.errors else LEVEL])
    soundness = examine(grouping)
    return Fit(
        order,
        [roles[run] for run in order],
        model,
        soundness,
        float(claimed.mean()),
        int(claimed.sum()),
    )


def _with_late_runs(
    fit: Fit, runs: Sequence[Survey], design: pl.DataFrame | None, threads: int | None
) -> Model:
    """A blank is corrected by its own anchors if it has enough. Else a late run borrows."""
    model, late = fit.model, fit.order[fit.model.runs :]
    if not late:
        return model
    core = dict(zip(fit.order, model.corrections, strict=False))
    roles = dict(zip(fit.order, fit.roles, strict=True))
    blanks = [run for run in late if roles[run] is Role.BLANK]
    some = list(core)[:: len(core) // _REFERENCES + 1] if blanks else []
    references = [runs[run].landmarks.under(core[run]) for run in some]
    found = tie_each([runs[run] for run in blanks], references, model.timed, threads)
    own = {run: tie.correction for run, tie in zip(blanks, found, strict=True) if tie}
    lending = [run for run in core if roles[run] is Role.CORE]
    corrections = [
        own.get(run) or borrowed(runs[run], [core[n] for n in neighbours(design, run, lending)])
        for run in late
    ]
    corrections = [replace(each, wrap=model.corrections[0].wrap) for each in corrections]
    model = replace(model, batches=_batches(design, fit.order))
    return with_late_runs(model, [roles[run] for run in late], corrections)
