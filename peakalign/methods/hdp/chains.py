"""Run the chains, block by block.

A block starts from a chain's labels alone, with random numbers that depend only on the seed, the
chain and the sweep. So a chain that stops between blocks goes on exactly as it would have.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from peakalign._ext.hdp import Chain
from peakalign.methods.hdp.settings import Settings
from peakalign.methods.hdp.study import Model, MoveRates, Study
from peakalign.methods.hdp.tally import Tally, random_keys
from peakalign.progress import progress
from peakalign.table.arrays import Ints
from peakalign.threads import parallel_map

# Long enough to repay setting a block up, and short enough to answer a signal in seconds.
_UPDATES_PER_BLOCK = 500_000
_SWEEPS_PER_BLOCK = (10, 1000)  # least and most

COMPOUND_DRAWS = 10  # samples of the global clusters that a chain keeps, evenly spaced


@dataclass(frozen=True)
class ChainState:
    number: int
    sweeps: int  # done so far, with the burn-in
    labels: Ints  # rows: global, local and mass cluster
    tally: Tally
    compounds: Ints  # [draw, peak]


def fresh_chains(study: Study, settings: Settings) -> list[ChainState]:
    """With no labels yet, so that each chain starts from a quick matching of its own."""
    none = np.empty((0, len(study)), np.int32)
    return [ChainState(number, 0, none, Tally(), none) for number in range(settings.chains)]


def run_chains(
    study: Study, model: Model, settings: Settings, start: Sequence[ChainState], threads: int | None
) -> Iterator[list[ChainState]]:
    """The chains after each further block."""
    states, total = list(start), settings.burn_in + settings.samples
    with progress("sampling", total) as advance:
        advance(states[0].sweeps)
        while (done := states[0].sweeps) < total:
            states = parallel_map(partial(run_block, study, model, settings), states, threads)
            advance(states[0].sweeps - done)
            yield states


def _start(study: Study, model: Model, random: np.random.Generator) -> Ints:
    """A quick matching, with each mass cluster a compound: they merge far sooner than they part."""
    none = np.empty((0, len(study)), np.int32)
    ion = Chain(study, model, MoveRates(), none, random.bit_generator.random_raw()).labels()[2]
    return np.array([ion, np.arange(len(study)), ion], np.int32)


def run_block(study: Study, model: Model, settings: Settings, state: ChainState) -> ChainState:
    random = np.random.default_rng([settings.seed, state.number, state.sweeps])
    labels = state.labels if len(state.labels) else _start(study, model, random)
    chain = Chain(study, model, MoveRates(), labels, random.bit_generator.random_raw())
    longest = int(np.clip(_UPDATES_PER_BLOCK // len(study), *_SWEEPS_PER_BLOCK))
    sampled = state.sweeps - settings.burn_in
    if sampled < 0:
        sweeps = min(longest, -sampled)
        chain.sweep(sweeps)
        labels = chain.labels()
        return ChainState(state.number, state.sweeps + sweeps, labels, state.tally, state.compounds)
    draws = min(COMPOUND_DRAWS, settings.samples)
    next_draw = settings.samples * (len(state.compounds) + 1) // draws
    sweeps = min(longest, next_draw - sampled)
    fresh = Tally.of_samples(chain.sample(sweeps, random_keys(len(study))))
    tally = Tally.summed([state.tally, fresh]).bounded(len(study), sampled + sweeps, random)
    labels, compounds = chain.labels(), state.compounds
    if sampled + sweeps == next_draw:
        compounds = np.vstack([compounds, labels[0]])
    return ChainState(state.number, state.sweeps + sweeps, labels, tally, compounds)
