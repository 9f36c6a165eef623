"""Tie the runs of a study to each other by their landmarks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from peakalign.core.curves import Curve
from peakalign.methods.align.mass_error import MassError, central_run, mass_error, shared_masses
from peakalign.methods.align.survey import FEWEST_PEAKS, Landmarks
from peakalign.methods.align.voting import CLEAR_EVIDENCE, Tie, tie_runs
from peakalign.threads import parallel_map

_MOST_CENTRES = 4  # kinds of run, such as polarities, that are looked for in one study
_MOST_BRIDGES = 8  # tied runs among which an untied one seeks its likest
_MOST_SPREADS = 32  # runs from which the study's m/z error is first taken
_LIKE_SPREADS = 2.0
_NOISIER_RUN = 4.0  # how far a run's own m/z error may exceed the study's
_WEAK_TIE = 0.3  # share of a clear tie's evidence, or of the best one's, below which a tie waits

_ITSELF = Tie(
    Curve.shift(), MassError(0.0, np.nan), level_offset=0.0, scatter=np.nan, evidence=np.inf
)


@dataclass(frozen=True)
class Relations:
    ties: dict[int, Tie]  # of each run that shares its compounds with another, onto a central run
    mz_spread: float | None  # relative, between two runs; None for a single run


def relate(
    marks: Sequence[Landmarks], runs: list[int], preferred: set[int], threads: int | None
) -> Relations:
    """Tie `runs` to a central one, chosen from `preferred` if it can be.

    A run that shares too little with the centre, as a distant fraction does, is tied through a
    run that is like both. Runs that remain get a centre of their own.
    """
    ties: dict[int, Tie] = {}
    pending, spread = list(runs), None
    for _ in range(_MOST_CENTRES):
        if len(pending) < 2:
            break
        judges = _sizeable(marks, pending)
        eligible = [place for place, run in enumerate(judges) if run in preferred]
        centre = judges[central_run([marks[run] for run in judges], eligible)]
        pending.remove(centre)
        others = _some(_sizeable(marks, pending), _MOST_SPREADS)
        spreads = sorted(mass_error(marks[run], marks[centre]).spread for run in others)
        own = spreads[len(spreads) // 3]  # unrelated runs give the larger ones
        spread = own if spread is None else min(spread, own)
        family = _grow_family(marks, centre, pending, spread, threads)
        if len(family) > 1:
            ties |= family
            pending = [run for run in pending if run not in family]
    spreads = [tie.mass.spread for tie in ties.values() if tie is not _ITSELF]
    return Relations(ties, sorted(spreads)[len(spreads) // 2] if spreads else spread)


def _grow_family(
    marks: Sequence[Landmarks], centre: int, others: list[int], spread: float, threads: int | None
) -> dict[int, Tie]:
    """Strong ties join first: a weak one may be chance, and a later bridge may give a better."""
    family, newest = {centre: _ITSELF}, [centre]
    offers: dict[int, Tie] = {}

    def attach(run: int) -> Tie | None:
        bridge = newest[0]
        if len(newest) > 1:
            bridge = max(newest, key=lambda other: shared_masses(marks[run], marks[other], spread))
        own = mass_error(marks[run], marks[bridge])
        # One pair's estimate is noisy, so the study's stands unless the two differ widely.
        agrees = spread / _LIKE_SPREADS < own.spread < spread * _LIKE_SPREADS
        mass = MassError(own.offset, spread if agrees else min(own.spread, _NOISIER_RUN * spread))
        tie = tie_runs(marks[run], marks[bridge], mass)
        return tie if tie is None or bridge == centre else _chained(tie, family[bridge])

    while newest and (pending := [run for run in others if run not in family]):
        found = parallel_map(attach, pending, threads, "finding drift")
        for run, tie in zip(pending, found, strict=True):
            if tie and (run not in offers or tie.evidence > offers[run].evidence):
                offers[run] = tie
        best = max((tie.evidence for tie in offers.values()), default=0.0)
        least = _WEAK_TIE * min(best, CLEAR_EVIDENCE)
        tied = [run for run in pending if run in offers and offers[run].evidence >= least]
        family |= {run: offers.pop(run) for run in tied}
        newest = _some(tied, _MOST_BRIDGES)
    return family


def _chained(tie: Tie, onward: Tie) -> Tie:
    return replace(
        tie,
        curve=tie.curve.then(onward.curve),
        mass=replace(tie.mass, offset=tie.mass.offset + onward.mass.offset),
        level_offset=tie.level_offset + onward.level_offset,
    )


def _sizeable(marks: Sequence[Landmarks], runs: list[int]) -> list[int]:
    """Those with enough peaks to judge by, or all if none has."""
    return [run for run in runs if len(marks[run].rank) >= FEWEST_PEAKS] or list(runs)


def _some(runs: list[int], most: int) -> list[int]:
    return runs[:: len(runs) // most + 1]
