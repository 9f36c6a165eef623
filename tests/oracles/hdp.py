"""The exact posterior of HDP-Align, by listing every state of a handful of peaks."""

import itertools
import math
from functools import cache

import numpy as np
from scipy.stats import multivariate_normal


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [(items[0],), *rest]
        for k, part in enumerate(rest):
            yield [*rest[:k], (items[0], *part), *rest[k + 1 :]]


def restaurant(parts, alpha):
    """The chance of a partition under the Chinese restaurant process."""
    seated = sum(map(len, parts))
    chance = math.prod(alpha * math.factorial(len(part) - 1) for part in parts)
    return chance / math.prod(alpha + k for k in range(seated))


def together(parts, count):
    matrix = np.zeros((count, count))
    for part in parts:
        matrix[np.ix_(part, part)] = 1
    return matrix


def pair_probabilities(peaks, model):
    """`[level, peak, peak]`: the chance of sharing a global, a local and a mass cluster.

    `peaks` has `run`, `mz`, `rt` and `charge`, and `model` every setting of `peakalign.hdp`, as
    plain numbers, with `mz_sd` as a standard deviation of log m/z.
    """
    count, runs = peaks.height, peaks["run"].to_list()
    by_run = [[p for p in range(count) if runs[p] == run] for run in sorted(set(runs))]
    ion_density = cache(lambda ion: _ion(peaks[list(ion)], model))
    sums, total, known = np.zeros((3, count, count)), 0.0, {}
    for seating in itertools.product(*map(partitions, by_run)):
        local_chance = math.prod(restaurant(parts, model["local_alpha"]) for parts in seating)
        local_clusters = [part for parts in seating for part in parts]
        for compounds in partitions(local_clusters):
            weight = local_chance * restaurant(compounds, model["global_alpha"])
            matched = 0
            for compound in compounds:
                if compound not in known:
                    known[compound] = _compound(peaks, model, compound, ion_density)
                weight *= known[compound][0]
                matched = matched + known[compound][1]
            in_compound = together([sum(compound, ()) for compound in compounds], count)
            sums += weight * np.array([in_compound, together(local_clusters, count), matched])
            total += weight
    return sums / total


def _compound(peaks, model, local_clusters, ion_density):
    """The density of a global cluster's peaks, and the chance that each pair of them matches."""
    members = list(sum(local_clusters, ()))
    covariance = (
        model["rt_prior_sd"] ** 2
        + model["global_rt_sd"] ** 2 * together(local_clusters, peaks.height)
        + model["local_rt_sd"] ** 2 * np.eye(peaks.height)
    )[np.ix_(members, members)]
    times = peaks["rt"].to_numpy()[members] - model["rt_prior_mean"]
    total, matched = 0.0, 0.0
    for ions in partitions(members):
        weight = restaurant(ions, model["mass_alpha"])
        weight *= math.prod(ion_density(tuple(sorted(ion))) for ion in ions)
        if weight:
            total += weight
            matched = matched + weight * together(ions, peaks.height)
    return multivariate_normal(cov=covariance).pdf(times) * total, matched / total


def _ion(peaks, model):
    if peaks["run"].is_duplicated().any() or len(set(peaks["charge"]) - {0}) > 1:
        return 0.0
    masses = np.log(peaks["mz"].to_numpy() / model["mz_prior_mean"])
    covariance = model["mz_prior_sd"] ** 2 + model["mz_sd"] ** 2 * np.eye(peaks.height)
    return multivariate_normal(cov=covariance).pdf(masses)
