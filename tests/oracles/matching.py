"""Pairwise matching as the papers print it: dense matrices and plain loops."""

import itertools
import math

import numpy as np
from scipy.stats import multivariate_normal


def squared_distances(left, right, window):
    """[left, right], and infinite for two peaks that are no candidates."""
    gaps = np.nan_to_num(np.abs(left[:, None] - right[None]))
    mean_mz = (left[:, None, 0] + right[None, :, 0]) / 2
    gaps[..., 0] /= window.mz.absolute + window.mz.relative * mean_mz
    gaps[..., 1:] /= [window.rt, *window.further]
    squared = (gaps**2).sum(axis=2)
    outside = squared > 1 if window.ellipse else (gaps > 1).any(axis=2)
    return np.where(outside, np.inf, squared)


def gale_shapley(cost):
    """The left peaks propose. Of two at one cost, everyone prefers the earlier."""
    wishes = [[j for j in np.argsort(row, kind="stable") if np.isfinite(row[j])] for row in cost]
    engaged, free = {}, list(range(len(cost)))
    while free:
        suitor = free.pop()
        if not wishes[suitor]:
            continue
        wish = wishes[suitor].pop(0)
        rivals = sorted({suitor, engaged.get(wish, suitor)}, key=lambda i: (cost[i, wish], i))
        engaged[wish] = rivals[0]
        free += rivals[1:]
    return {(i, j) for j, i in engaged.items()}


def together(labels):
    """C: 1 for two different peaks of one cluster."""
    return (labels[:, None] == labels[None]) & ~np.eye(len(labels), dtype=bool)


def sima_tree(runs, window):
    """The groups, as sets of (run, row), of runs given as arrays of positions."""
    lists = [[[(run, row)] for row in range(len(peaks))] for run, peaks in enumerate(runs)]

    def compare(one, other):
        means = (
            np.array([np.mean([runs[run][row] for run, row in group], axis=0) for group in groups])
            for groups in (lists[one], lists[other])
        )
        cost = squared_distances(*means, window)
        pairs = gale_shapley(cost)
        return np.mean([cost[pair] for pair in pairs]) if pairs else np.inf, one, other, pairs

    while len(lists) > 1:
        _, one, other, pairs = min(
            itertools.starmap(compare, itertools.combinations(range(len(lists)), 2))
        )
        partner = {j: i for i, j in pairs}
        for j, group in enumerate(lists.pop(other)):
            if j in partner:
                lists[one][partner[j]] += group
            else:
                lists[one].append(group)
    return {frozenset(group) for group in lists[0]}


def exact_together(times, prior_sd, concentration):
    """The posterior that two peaks share a cluster, summed over every partition."""
    labelings = [[]]
    for _ in times:
        labelings = [[*old, new] for old in labelings for new in range(max(old, default=-1) + 2)]
    total, shared = 0.0, 0.0
    for labels in map(np.array, labelings):
        weight = 1.0
        for cluster in set(labels):
            own = times[labels == cluster]
            density = multivariate_normal(cov=np.eye(len(own)) + prior_sd**2).pdf(own)
            weight *= concentration * math.factorial(len(own) - 1) * density
        total, shared = total + weight, shared + weight * together(labels)
    return shared / total
