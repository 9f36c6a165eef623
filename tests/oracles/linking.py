"""Slow, plain references for the kernels of `align`."""

from itertools import product

import numpy as np
from scipy import stats


def pair_odds(values, weights, rarities, gates, labels, rules):
    """The odds that each peak of run 1 joins each lone peak of run 0, as a dense matrix."""
    first, second = (np.flatnonzero(labels[0] == run) for run in (0, 1))
    odds = np.zeros((len(second), len(first)))
    for (row, peak), (column, other) in product(enumerate(second), enumerate(first)):
        gaps = values[:, peak] - values[:, other]
        kinds = zip(labels[1:3, peak], labels[1:3, other], strict=True)
        if (np.abs(gaps[:2]) > gates[:, peak]).any() or any(a and b and a != b for a, b in kinds):
            continue
        odds[row, column] = (1 - rules.discount) / rules.absence
        for axis, gap in enumerate(gaps):
            if weights[axis, peak] and weights[axis, other]:
                scale = np.sqrt(1 / weights[axis, peak] + 1 / weights[axis, other])
                ratio = stats.t.pdf(gap, rules.degrees[axis], scale=scale) * rarities[axis, peak]
                odds[row, column] *= rules.unrelated[axis] + (1 - rules.unrelated[axis]) * ratio
    return second, first, odds


def exact_marginals(odds):
    """The probability of each link, by listing every matching."""
    marginals, total = np.zeros_like(odds), 0.0
    for choice in product(*([None, *np.flatnonzero(row)] for row in odds)):
        links = [(row, column) for row, column in enumerate(choice) if column is not None]
        if len({column for _, column in links}) == len(links):
            weight = np.prod([odds[link] for link in links])
            total += weight
            for link in links:
                marginals[link] += weight
    return marginals / total


def path_score(image, path, toll):
    steps = np.diff(path)
    return image[np.arange(len(path)), path].sum() - toll * np.abs(steps - 1).sum()


def best_path_score(image, longest_step, toll):
    paths = map(np.array, product(range(image.shape[1]), repeat=image.shape[0]))
    return max(
        path_score(image, path, toll)
        for path in paths
        if all(0 <= step <= longest_step for step in np.diff(path))
    )


def spline(knots, x, y, weights, guess, scale, bending, tension):
    basis = np.column_stack([np.interp(x, knots, unit) for unit in np.eye(len(knots))])
    gaps = np.diff(knots)
    slopes = np.diff(np.eye(len(knots)), axis=0) / gaps[:, None]
    bends = np.diff(slopes, axis=0)
    penalty = tension * slopes.T @ (gaps[:, None] * slopes)
    penalty += bending * bends.T @ (bends * (2 / (gaps[1:] + gaps[:-1]))[:, None])
    for _ in range(3):
        trusted = basis.T * weights * 3 / (3 + ((y - guess) / scale) ** 2)
        fitted = np.linalg.solve(trusted @ basis + penalty, trusted @ y)
        guess = basis @ fitted
    return fitted
