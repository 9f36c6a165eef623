"""`align` with no options: accuracy on every set with a truth, and time on the large ones."""

import polars as pl

import peakalign
from tests.benchmarks.calibration import calibration, judged_pairs
from tests.benchmarks.datasets import families, first_runs, load, mean_scores, print_table
from tests.benchmarks.timing import against_yardstick

LARGE_SET_BYTES = 5_000_000  # below this, a process's time is mostly that of starting Python


def run(datasets):
    sets = families(datasets)
    print_table(
        ["Set", "Lange precision", "Lange recall", "Lange F", "Pair F1"],
        [[name, *mean_scores(folders, peakalign.align).values()] for name, folders in sets.items()],
    )
    print_table(
        ["First two runs of", "Pair F1", "Calibration error", "Brier skill"],
        [[name, *two_runs(folders)] for name, folders in sets.items() if len(folders) > 1],
    )
    print_table(
        ["Set", "peakalign, s", "MiB", "Yardstick, s", "Ratio"],
        [against_yardstick("align", folder) for folder in large(datasets)],
    )


def two_runs(folders):
    pairs = [
        judged_pairs(peakalign.align(first_runs(table, 2)), truth)
        for table, truth in map(load, folders)
    ]
    scores = mean_scores(folders, lambda table: peakalign.align(first_runs(table, 2)))
    return scores["q2"], *calibration(pl.concat(pairs))


def large(datasets):
    """The large LC-MS sets, or else the largest."""
    sizes = {
        runs.parent: sum(path.stat().st_size for path in runs.iterdir())
        for runs in sorted(datasets.glob("*/runs"))
    }
    least = min(LARGE_SET_BYTES, max(sizes.values()))
    return [folder for folder, size in sizes.items() if size >= least]
