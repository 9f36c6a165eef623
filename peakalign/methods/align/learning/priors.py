"""Fit again how often a peak has no partner, one or many."""

from dataclasses import replace

import numpy as np

from peakalign._ext.knots import multiply_by_exp, tally_logistic
from peakalign.core.trend import Trend
from peakalign.methods.align.linking.links import Links
from peakalign.methods.align.model import Odds, Prior, circumstances
from peakalign.table.arrays import Flags, Floats, Ints, Longs

_STEPS = 3
_LONGEST_STEP = 1.5  # log odds
_STIFFNESS = 3.0  # 1 / variance of the log odds between neighbouring knots, and between runs
_PRIOR_PEAKS = 20.0  # pull the overall odds towards their last value
_PRIOR_GROUPS = 1.0  # in each class of sizes
_SIZE_CLASS = 0.5  # the width of a class, in the log odds of a group's being in a run


def first_sizes(runs: int) -> Floats:
    return _sizes(np.zeros(0, np.int64), runs)


def refit_prior(prior: Prior, run: Ints, values: Floats, links: Links) -> Prior:
    counts = np.bincount(links.group)
    size, about = counts[links.group], circumstances(values, links.crowd)
    linked = np.flatnonzero(size > 1)
    lone = _refit_odds(prior.lone, run, about, size == 1)
    if len(prior.sizes) == 1:  # two runs
        return replace(prior, lone=lone)
    paired = _refit_odds(prior.paired, run[linked], about.take(linked, axis=1), size[linked] == 2)
    return replace(prior, lone=lone, paired=paired, sizes=_sizes(counts, len(prior.sizes) + 1))


def _refit_odds(odds: Odds, run: Ints, about: Floats, happened: Flags) -> Odds:
    """Newton's steps for a logistic regression, one effect at a time."""
    by_run, trends, each = odds.by_run, list(odds.trends), np.exp(odds.log(run, about))
    runs = Trend.by_number(len(by_run))
    places, outcome = run.astype(np.float64), happened.astype(np.float64)
    for _ in range(_STEPS):
        error, weight = tally_logistic(runs, places, outcome, each).sum(axis=1)
        step = _bounded(error / (weight + _PRIOR_PEAKS / 4))
        by_run, each = by_run + step, each * np.exp(step)
        for place, (trend, points) in enumerate(zip(trends, about, strict=True)):
            error, weight = tally_logistic(trend, points, outcome, each)
            steps = _bounded((error + _STIFFNESS * trend.bends) / (weight + 3 * _STIFFNESS))
            trends[place] = trend.with_values(trend.values + steps)
            multiply_by_exp(each, trend.with_values(steps), points)
    error, weight = tally_logistic(runs, places, outcome, each)[:, :-1]
    steps = _bounded((error + _STIFFNESS * (by_run.mean() - by_run)) / (weight + _STIFFNESS))
    return Odds(by_run + steps, tuple(trends))


def _bounded(steps: Floats) -> Floats:
    bounded: Floats = np.clip(steps, -_LONGEST_STEP, _LONGEST_STEP)
    return bounded


def _sizes(counts: Longs, runs: int) -> Floats:
    """From the sizes of the groups. They are counted in classes, which are finest at both ends."""
    sizes = np.arange(2, max(runs, 2) + 1)
    places = np.log(sizes / (max(runs, 2) + 1 - sizes))
    classes = np.unique(np.round(places / _SIZE_CLASS), return_inverse=True)[1]
    widths, seen = np.bincount(classes), np.bincount(counts, minlength=len(sizes) + 2)[2:]
    groups = (np.bincount(classes, seen) + _PRIOR_GROUPS) / widths
    shares: Floats = sizes.astype(np.float64) * np.exp(
        np.interp(places, np.bincount(classes, places) / widths, np.log(groups))
    )
    shares /= shares.sum()
    return shares
