"""Step 3: learn the model from the samples of the core runs, in memory that is bounded.

The errors of a run do not depend on how many others there are, so a large study is taken a lot of
runs at a time. The priors and the share of false links do. They are then learned from all the runs,
in fewer m/z windows.
"""

from dataclasses import dataclass, replace

import numpy as np

from peakalign.core.sorting import median
from peakalign.methods.align.correction import corrected
from peakalign.methods.align.learning.first_model import first_prior
from peakalign.methods.align.learning.rounds import Rounds
from peakalign.methods.align.learning.samples import Samples
from peakalign.methods.align.linking.links import Links
from peakalign.methods.align.model import Model
from peakalign.methods.align.peaks import Peaks
from peakalign.progress import progress


@dataclass(frozen=True)
class Learned:
    model: Model
    sample: Peaks  # of all the core runs
    links: Links  # in it


def learn(model: Model, samples: Samples, first_lot: Peaks, threads: int | None) -> Learned:
    """`first_lot` is the sample of the first lot of runs, which is usually the only one."""
    # Windows in time would leave gaps in a curve, so the ties' curves then stand.
    sample, drift = (first_lot, True) if model.has_mz else samples.in_time_windows(model)
    whole = not model.has_mz or len(samples.lots) == 1
    if not whole:
        model = _fitted_in_lots(model, samples, threads)
        sample = samples.in_mz_windows(model)
    rounds = Rounds(model, sample, threads)
    with progress("learning", (1 + whole) * rounds.count) as advance:
        if whole:
            rounds.fit_backgrounds()
        for _ in range(rounds.count * whole):
            rounds.take_best_links(drift, centring=True)
            advance(1)
        for seed in range(1, rounds.count + 1):
            rounds.draw_links(seed, errors=whole)
            advance(1)
    links = rounds.try_decoys()
    return Learned(rounds.model, sample, links)


def _fitted_in_lots(model: Model, samples: Samples, threads: int | None) -> Model:
    """The first lot gives what all runs share. Each gives its runs' corrections and errors."""
    corrections = list(model.corrections)
    by_run = {axis: np.empty(model.runs) for axis in model.errors}
    with progress("fitting runs", model.runs) as advance:
        for lot in samples.lots:
            fitted = _fitted_lot(model, lot, samples.of(lot), threads)
            if lot.start == 0:
                shared = fitted
            corrections[lot.start :: lot.step] = fitted.corrections
            for axis, error in fitted.errors.items():  # the lots are alike, as they were dealt
                usual = median(shared.errors[axis].by_run)
                by_run[axis][lot] = error.by_run - median(error.by_run) + usual
            advance(len(lot))
    return replace(
        model,
        corrections=tuple(corrections),
        errors={axis: replace(each, by_run=by_run[axis]) for axis, each in shared.errors.items()},
        backgrounds=shared.backgrounds,
        spectral=shared.spectral,
    )


def _fitted_lot(model: Model, lot: range, sample: Peaks, threads: int | None) -> Model:
    """The model of these runs alone, on the axes of the whole study."""
    values = corrected(sample, model.corrections).values
    alone = replace(
        model,
        corrections=tuple(model.corrections[run] for run in lot),
        errors={axis: replace(e, by_run=e.by_run[lot]) for axis, e in model.errors.items()},
        prior=first_prior(len(lot), len(lot), values),
        core_runs=len(lot),
        fixed_runs=sum(run < model.fixed_runs for run in lot),
    )
    rounds = Rounds(alone, replace(sample, run=sample.run // lot.step), threads)
    rounds.fit_backgrounds()
    for _ in range(rounds.count):
        rounds.take_best_links(drift=True, centring=False)
    for seed in range(1, rounds.count + 1) if lot.start == 0 else ():
        rounds.draw_links(seed, errors=True)
    return rounds.model
