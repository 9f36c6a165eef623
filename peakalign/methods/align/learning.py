"""Improve a model by linking a sample of the study and refitting, in turns."""

from dataclasses import replace

import numpy as np

from peakalign.methods.align.linking import link_to_learn, slice_cuts
from peakalign.methods.align.model import MZ, Model
from peakalign.methods.align.peaks import Peaks
from peakalign.methods.align.refit import refit
from peakalign.methods.align.slices import MzCensus
from peakalign.progress import progress

# With many runs the consensus is steady from the start, and the fit settles sooner.
_ROUNDS = 6
_ROUNDS_WITH_MANY_RUNS = 2
_MANY_RUNS = 16


def learn(model: Model, sample: Peaks, threads: int | None) -> Model:
    """`sample` is sorted by run and time."""
    values, links = model.corrections.apply(sample), None
    census = MzCensus()
    census.count(values[MZ])
    slices = np.searchsorted(slice_cuts(census, model), values[MZ], "right")
    rounds = _ROUNDS if model.runs < _MANY_RUNS else _ROUNDS_WITH_MANY_RUNS
    with progress("learning", rounds) as advance:
        for _ in range(rounds):
            links = link_to_learn(sample, values, model, slices, links, threads)
            model = refit(model, sample, values, links, threads)
            values = model.corrections.apply(sample)
            advance(1)
    drift = tuple(curve.never_negative() for curve in model.corrections.drift)
    return replace(model, corrections=replace(model.corrections, drift=drift))
