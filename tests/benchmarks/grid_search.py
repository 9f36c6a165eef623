"""The grid search of Wandy's single-fraction experiment, on the first two runs of a fraction.

Calling `match` for each of 40,000 settings would take hours, so candidates and clusters are
shared between settings here. The search only chooses; what is reported comes from `match` itself.
"""

from itertools import product

import numpy as np
import polars as pl

from peakalign.core.candidates import Window, candidates
from peakalign.methods.match.lists import PeakList
from peakalign.methods.match.pairing import Matcher, similarity
from peakalign.methods.match.related import related_clusters
from peakalign.methods.match.settings import Related
from peakalign.table.units import MzTolerance

# Section 4.6.6 of the thesis.
MZ_TOLERANCES = [tenths / 10 for tenths in range(10, 21, 2)]
RT_TOLERANCES = range(5, 301, 5)
ALPHAS = [tenths / 10 for tenths in range(1, 11)]
VARIANTS = {
    "SIMA": ("stable", [None]),
    "MW": ("greedy", [None]),
    "MWG": ("greedy", [Related("greedy", seconds) for seconds in range(1, 11)]),
    "MWM": ("greedy", [Related("mixture")]),
}


def best_settings(table, truth, variant):
    """The arguments of `match` with the highest pair F1."""
    runs = table.sort("run", "mz", "rt").partition_by("run")
    return max(_trials(runs, _scorer(runs, truth), *VARIANTS[variant]), key=lambda t: t[0])[1]


def _trials(runs, score, method, relations):
    lists = [
        PeakList.of_run(number, np.ascontiguousarray(_positions(run), float))
        for number, run in enumerate(runs)
    ]
    clusterings = [related and related_clusters(runs, related, 1) for related in relations]
    for mz_tol, rt_tol in product(MZ_TOLERANCES, RT_TOLERANCES):
        window = Window(MzTolerance(mz_tol), rt_tol, (0.5,), method == "stable")
        settings = {"method": method, "mz_tol": mz_tol, "rt_tol": rt_tol}
        if relations == [None]:
            yield score(Matcher(window).matches(*lists)), settings
            continue
        pairs = candidates(lists[0].position, lists[1].position, window)
        weight = similarity(pairs)
        for related, clusters in zip(relations, clusterings, strict=True):
            matcher = Matcher(window, clusters=clusters, threads=1)
            support = matcher.support(*lists, pairs, weight)
            for alpha in ALPHAS:
                more = {"related": related.kind, "related_tol": related.tolerance, "alpha": alpha}
                chosen = matcher.best(pairs, alpha * weight + (1 - alpha) * support)
                yield score(chosen), settings | more


def _positions(run):
    return run.select("mz", "rt", pl.col("charge").replace(0, None)).to_numpy()


def _scorer(runs, truth):
    left, right = (
        truth.join(run.with_row_index("row"), on=["run", "peak"]).select("group", "row")
        for run in runs
    )
    true_left, true_right = left.join(right, on="group").drop("group").unique().to_numpy().T
    in_left = np.isin(np.arange(runs[0].height), true_left)
    in_right = np.isin(np.arange(runs[1].height), true_right)

    def pair_f1(pairs):
        partner = np.full(len(in_left), -1)
        partner[pairs.left] = pairs.right
        claimed = np.count_nonzero(in_left[pairs.left] | in_right[pairs.right])
        return 2 * np.count_nonzero(partner[true_left] == true_right) / (claimed + len(true_left))

    return pair_f1
