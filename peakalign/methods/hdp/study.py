"""A table and its settings as the sampler takes them."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from peakalign.errors import DataError, SettingsError
from peakalign.methods.hdp.settings import Settings
from peakalign.table.arrays import (
    Floats,
    Ints,
    Longs,
    best_times,
    charges,
    floats,
    polarities,
    run_bounds,
    run_indices,
)

# A match is pruned only where its odds against the peak being alone are below this.
_PRUNED_ODDS = 1e-6
_LOCAL_REACH = 7.5  # standard deviations, at which a local cluster has 1e-12 of its peak density
# Standard deviations within which peaks are offered to each other for a move. The width changes
# how fast a chain mixes, and not what it converges to.
_PARTNER_MASS_REACH = 5.0
_PARTNER_TIME_REACH = 2.0
_LEAST_TIME_NEIGHBOURS = 4  # on each side, so that even an isolated peak is offered some
_MOST_DEVIATIONS = 1e13  # from the prior mean; beyond this a double cannot resolve one of them


@dataclass(frozen=True)
class MoveRates:
    """Tries in a sweep."""

    peak: float = 1.0  # for each peak: its Gibbs update
    swap: float = 0.25  # for each peak: trade mass clusters with a peak of its run
    ion: float = 0.25  # for each mass cluster: move to another global cluster
    local: float = 0.1  # for each local cluster: the same
    split: float = 0.1  # for each mass cluster: split, or merge with another


@dataclass(frozen=True)
class Model:
    """Times are in seconds. Masses are in standard deviations, so ρ is 1."""

    local_sd: float
    global_sd: float
    time_prior_sd: float
    mass_prior_sd: float
    global_alpha: float
    local_alpha: float
    mass_alpha: float
    local_reach: float  # these three are where pruning starts
    time_reach: float
    mass_reach: float


@dataclass(frozen=True)
class Study:
    """The peaks by run and time, with the prior means taken off.

    Each `in_` array has three rows: an order of the peaks, and for each peak the start and the
    end of its neighbours in that order.
    """

    row: Longs  # in the table
    run: Ints
    time: Floats
    mass: Floats
    charge: Ints
    polarity: Ints
    in_time: Ints
    in_mass: Ints
    in_run_and_mass: Ints

    def __len__(self) -> int:
        return len(self.row)


def prepare(table: pl.DataFrame, settings: Settings) -> tuple[Study, Model]:
    """From a checked table, and settings that have all three standard deviations."""
    assert settings.local_rt_sd and settings.global_rt_sd
    run, time = run_indices(run_bounds(table)[1]), best_times(table)
    row = np.lexsort((floats(table, "mz"), time, run))
    run, time = run[row], time[row]
    time = time - (time.mean() if settings.rt_prior_mean is None else settings.rt_prior_mean)
    mass, mass_prior_sd = _masses(table, row, settings)
    scatter = math.hypot(settings.local_rt_sd, settings.global_rt_sd)
    if max(np.abs(mass).max(), np.abs(time).max() / settings.local_rt_sd) > _MOST_DEVIATIONS:
        raise SettingsError("a standard deviation is too small for these peaks; raise it")
    reach = _reach(mass, mass_prior_sd, run[-1] + 1, settings) if settings.prune else math.inf
    model = Model(
        local_sd=settings.local_rt_sd,
        global_sd=settings.global_rt_sd,
        time_prior_sd=settings.rt_prior_sd or max(math.sqrt(np.mean(time**2)), scatter),
        mass_prior_sd=mass_prior_sd,
        global_alpha=settings.global_alpha,
        local_alpha=settings.local_alpha,
        mass_alpha=settings.mass_alpha,
        local_reach=_LOCAL_REACH * settings.local_rt_sd if settings.prune else math.inf,
        time_reach=reach * scatter,
        mass_reach=reach,
    )
    whole = np.zeros_like(run)
    return Study(
        row,
        run,
        time,
        mass,
        charges(table)[row],
        polarities(table)[row],
        in_time=_windows(whole, time, _PARTNER_TIME_REACH * scatter, _LEAST_TIME_NEIGHBOURS),
        in_mass=_windows(whole, mass, _PARTNER_MASS_REACH),
        in_run_and_mass=_windows(run, mass, _PARTNER_MASS_REACH),
    ), model


def _masses(table: pl.DataFrame, row: Longs, settings: Settings) -> tuple[Floats, float]:
    """Log m/z for an error in ppm and m/z for one in Da, and the width of their prior."""
    assert settings.mz_sd
    mass, centre = floats(table, "mz")[row], settings.mz_prior_mean
    if settings.mz_sd.unit == "ppm":
        if mass.min() <= 0:
            run, peak = table.select("run", "peak").row(int(row[mass.argmin()]))
            raise DataError(
                f"run {run!r}, peak {peak} has an m/z of 0, which has no error in ppm; "
                "remove it, or give the m/z standard deviation in Da"
            )
        mass, centre = np.log(mass), None if centre is None else math.log(centre)
    unit = settings.mz_sd.absolute + settings.mz_sd.relative
    centre = float(mass.mean()) if centre is None else centre
    prior_sd = settings.mz_prior_sd * (1.0 if settings.mz_sd.unit == "ppm" else max(centre, 1.0))
    return (mass - centre) / unit, prior_sd / unit


def _reach(mass: Floats, prior_sd: float, runs: int, settings: Settings) -> float:
    """Standard deviations from a mass cluster's mean beyond which a match is negligible.

    An exact match has odds of at most size / (α_m × prior density) (5.15). They fall as a normal
    density whose variance is at most doubled by the uncertainty of the cluster's mean.
    """
    variance = prior_sd**2 + 1
    log_rarity = math.log(variance) / 2 + float(np.max(mass**2)) / (2 * variance)
    log_odds = max(log_rarity + math.log(runs / settings.mass_alpha), 0) - math.log(_PRUNED_ODDS)
    return math.sqrt(4 * log_odds)


def _windows(part: Ints, values: Floats, reach: float, least: int = 0) -> Ints:
    """For each peak, the peaks of its part that are within reach. `part` is sorted."""
    order = np.lexsort((values, part))
    first, last = np.empty_like(order), np.empty_like(order)
    for members in np.split(np.arange(len(order)), np.flatnonzero(np.diff(part)) + 1):
        peaks = order[members]
        ranked = values[peaks]
        start = members[0] + np.searchsorted(ranked, ranked - reach, "left")
        stop = members[0] + np.searchsorted(ranked, ranked + reach, "right")
        first[peaks] = np.minimum(start, members - least).clip(min=members[0])
        last[peaks] = np.maximum(stop, members + least + 1).clip(max=members[-1] + 1)
    return np.array([order, first, last], np.int32)
