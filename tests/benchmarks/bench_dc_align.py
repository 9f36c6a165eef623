"""`dc-align`: accuracy with `match` after it, and time on the largest set with a truth."""

import numpy as np

import peakalign
from tests.benchmarks.datasets import TOLERANCES, families, mean_scores, print_table
from tests.benchmarks.timing import against_yardstick
from tests.drift_pairs import WIDTH, pair_scores, paper_like_pair


def run(datasets):
    accuracy(datasets)
    if (folder := datasets / "M1").exists():
        print_table(
            ["Set", "dc-align, s", "MiB", "Yardstick, s", "Ratio"],
            [against_yardstick("dc-align", folder)],
        )


def accuracy(datasets):
    sets = {name: folders for name, folders in families(datasets).items() if name in TOLERANCES}
    print_table(
        ["Set", "Lange F"],
        ([name, lange(folders, *TOLERANCES[name])] for name, folders in sets.items()),
    )
    pairs = [paper_like_pair(seed) for seed in range(8)]
    corrected = [peakalign.dc_align(pair) for pair in pairs]
    undrifted = [pair.with_columns(rt=pair["rt"] - pair["true_drift"]) for pair in pairs]
    print_table(
        ["Simulated pairs", "--rt-tol, widths", "Precision", "Recall", "Least of either"],
        (
            [name, widths, *simulated(tables, widths)]
            for name, tables in (
                ("none", pairs),
                ("dc-align", corrected),
                ("true drift", undrifted),
            )
            for widths in (2, 3)
        ),
    )


def lange(folders, mz_tol, rt_tol):
    def method(table):
        return peakalign.match(peakalign.dc_align(table), mz_tol=mz_tol, rt_tol=rt_tol)

    return mean_scores(folders, method)["lange"]


def simulated(tables, widths):
    scores = np.array([pair_scores(table, rt_tol=widths * WIDTH) for table in tables])
    return [f"{score:.4f}" for score in (*scores.mean(axis=0), scores.min())]
