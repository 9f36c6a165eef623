"""Learn a study's model by linking a sample of it and refitting, in turns."""

from dataclasses import replace
from functools import partial

from peakalign.methods.align.linking import link, mz_reach
from peakalign.methods.align.model import Model
from peakalign.methods.align.refit import refit
from peakalign.methods.align.slices import MzCensus
from peakalign.methods.align.start import first_model
from peakalign.methods.align.survey import Survey
from peakalign.progress import progress

_ROUNDS = 5


def learn(survey: Survey, threads: int | None) -> Model:
    model, sample = first_model(survey, threads), survey.sample
    census = MzCensus()
    census.count(sample.mz)
    cuts = census.cuts(model.runs, partial(mz_reach, model))
    with progress("learning", _ROUNDS) as advance:
        for _ in range(_ROUNDS):
            values = model.corrections.apply(sample)
            links = link(sample, values, model, cuts, final=False, threads=threads)
            model = refit(model, sample, values, links)
            advance(1)
    drift = tuple(curve.never_negative() for curve in model.corrections.drift)
    return replace(model, corrections=replace(model.corrections, drift=drift))
