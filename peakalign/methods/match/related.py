"""Cluster the related peaks of a run: isotopes, adducts and fragments, which elute together.

Each way gives `clusters[sample, peak]`, with a single sample unless it is the mixture. All work
on the measured time, since it is within a run that peaks co-elute.
"""

import logging
import zlib
from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from peakalign._ext.mixture import Sampler
from peakalign.errors import DataError, SettingsError
from peakalign.methods.match.settings import Related
from peakalign.table.arrays import Flags, Floats, Ints, Longs, floats
from peakalign.threads import parallel_map

log = logging.getLogger(__name__)

_CONCENTRATION = 1.0  # γ of the Dirichlet process, as in the thesis
_KEPT_SAMPLES = 200  # evenly spaced; neighbouring sweeps are too alike to be worth their memory
_LONGEST_RUN = 1e9  # standard deviations; beyond it, a cluster's running sum loses its digits
_SWEEPS_A_CALL = 50  # of the burn-in; the kernel cannot be interrupted within a call

Accept = Callable[[int, Longs], Flags]
"""Says which of some peaks may join the cluster that a peak has started."""


def related_clusters(
    runs: Sequence[pl.DataFrame], related: Related, threads: int | None
) -> list[Ints]:
    if related.kind == "column":
        if not any(_cluster_names(run).count() for run in runs):
            raise DataError("the column 'cluster' is empty; fill it, or choose another --related")
        return [_from_column(run) for run in runs]
    if related.kind == "mixture":
        return parallel_map(lambda run: sampled_clusters(run, related), runs, threads, "sampling")
    if not any(strengths(run).any() for run in runs):
        log.warning("no peak has an intensity or a height, so clusters start from the earliest")
    return [greedy_clusters(floats(run, "rt"), strengths(run), related.tolerance) for run in runs]


def strengths(run: pl.DataFrame) -> Floats:
    """Intensities, or heights in a run with none; 0 is unknown."""
    areas, heights = (np.fmax(floats(run, name), 0) for name in ("intensity", "height"))
    return areas if areas.any() else heights


def greedy_clusters(
    times: Floats, strength: Floats, tolerance: float, accept: Accept | None = None
) -> Ints:
    """The strongest free peak takes the free peaks within `tolerance` of it, until none is free."""
    by_time = np.argsort(times, kind="stable")
    starts = np.searchsorted(times[by_time], times - tolerance, "left")
    stops = np.searchsorted(times[by_time], times + tolerance, "right")
    cluster, count = np.full(len(times), -1, np.int32), 0
    for peak in np.lexsort((times, -strength)).tolist():
        if cluster[peak] >= 0:
            continue
        cluster[peak] = count
        near = by_time[starts[peak] : stops[peak]]
        free = near[cluster[near] < 0]
        cluster[free[accept(peak, free)] if accept and len(free) else free] = count
        count += 1
    return cluster[None]


def sampled_clusters(run: pl.DataFrame, related: Related) -> Ints:
    """Samples of the mixture, whose prior is as broad as the run's times."""
    times = floats(run, "rt")
    if np.ptp(times) > _LONGEST_RUN * related.tolerance:
        raise SettingsError(
            f"--related-tol {related.tolerance:g} is too small for run {run['run'][0]!r}, which "
            f"lasts {np.ptp(times):g} s; give about half the width of a peak"
        )
    by_time = np.argsort(times, kind="stable")
    scaled = (times[by_time] - times.mean()) / related.tolerance
    entropy = np.random.SeedSequence([related.seed, zlib.crc32(run["run"][0].encode())])
    seed = int(entropy.generate_state(1, np.uint64)[0])
    sampler = Sampler(scaled, max(float(scaled.std()), 1.0), _CONCENTRATION, seed)
    for done in range(0, related.burn_in, _SWEEPS_A_CALL):
        sampler.sweep(min(_SWEEPS_A_CALL, related.burn_in - done))
    kept = min(related.samples, _KEPT_SAMPLES)
    clusters = np.empty((kept, len(times)), np.int32)
    for sample, sweeps in enumerate(np.diff(np.arange(kept + 1) * related.samples // kept)):
        sampler.sweep(sweeps)
        clusters[sample, by_time] = sampler.labels()
    return clusters


def _cluster_names(run: pl.DataFrame) -> pl.Series:
    names = run["cluster"].str.strip_chars()
    return names.set(names.is_in(["", "NA"]), None)


def _from_column(run: pl.DataFrame) -> Ints:
    """A peak with no cluster is related to no other."""
    numbers = _cluster_names(run).rank("dense").fill_null(0).to_numpy().astype(np.int32) - 1
    lone = numbers < 0
    numbers[lone] = numbers.max() + 1 + np.arange(lone.sum())
    return numbers[None]
