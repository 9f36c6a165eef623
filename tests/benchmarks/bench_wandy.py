"""Tables 1 and 2 of Wandy et al. 2015: each fraction's best pair F1 over a grid of settings."""

from functools import partial

import numpy as np

import peakalign
from tests.benchmarks.datasets import families, first_runs, load, print_table
from tests.benchmarks.grid_search import VARIANTS, best_settings

# The paper's SIMA, MW, MWG and MWM.
PUBLISHED = {
    "P1-000": (0.64, 0.64, 0.77, 0.71),
    "P1-020": (0.88, 0.88, 0.95, 0.90),
    "P1-040": (0.83, 0.85, 0.87, 0.86),
    "P1-060": (0.78, 0.78, 0.88, 0.83),
    "P1-080": (0.89, 0.88, 0.92, 0.90),
    "P1-100": (0.89, 0.89, 0.91, 0.91),
    "P1 mean": (0.82, 0.82, 0.88, 0.85),
    "P2-000": (0.45, 0.45, 0.49, 0.45),
    "P2-020": (0.78, 0.79, 0.80, 0.79),
    "P2-040": (0.78, 0.77, 0.80, 0.77),
    "P2-080": (0.68, 0.67, 0.67, 0.72),
    "P2-100": (0.58, 0.56, 0.85, 0.70),
    "P2 mean": (0.65, 0.65, 0.72, 0.69),
}


def run(datasets):
    sets = families(datasets)
    rows = []
    for family in sorted({"P1", "P2"} & set(sets)):
        scores = {folder.name: best_scores(folder) for folder in sets[family]}
        scores[f"{family} mean"] = np.mean(list(scores.values()), axis=0)
        for name, ours in scores.items():
            both = zip(ours, PUBLISHED[name], strict=True)
            rows.append([name, *(f"{own:.3f} ({paper:.2f})" for own, paper in both)])
    print_table(["Fraction: ours (the paper's)", *VARIANTS], rows)


def best_scores(folder):
    table, truth = load(folder)
    table = first_runs(table, 2)
    best = map(partial(best_settings, table, truth), VARIANTS)
    groupings = (peakalign.match(table, **settings) for settings in best)
    return [peakalign.evaluate(grouped, truth)["f1"][1] for grouped in groupings]
