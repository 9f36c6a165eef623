"""Time, memory and accuracy of `simulate | align` by the size of the study. It needs no data."""

import tempfile

from tests.benchmarks.datasets import print_table
from tests.benchmarks.timing import PEAKALIGN, process_cost
from tests.support import tsv

PEAKS = 10_000


def run(datasets):
    header = ["Runs", "Peaks", "align, s", "MiB", "Lange F", "Pair F1", "evaluate, s", "MiB"]
    print_table(header, map(measure, (10, 100, 300, 1000)))


def measure(runs):
    """The pipe is fed from a file, so that the simulator does not share the CPUs with `align`."""
    with tempfile.TemporaryDirectory() as scratch:

        def cost(command):
            found = process_cost(f"cd {scratch} && {command} --quiet", repeats=1)
            return f"{found.seconds:.1f}", round(found.mebibytes)

        cost(f"{PEAKALIGN} simulate --runs {runs} --peaks {PEAKS} --truth t.parquet -o peaks.tsv")
        aligning = cost(f"cat peaks.tsv | {PEAKALIGN} align -o study.parquet")
        scoring = cost(f"{PEAKALIGN} evaluate study.parquet --truth t.parquet -o scores.tsv")
        scores = (f"{score:.4f}" for score in tsv(f"{scratch}/scores.tsv")["f1"])
        return runs, f"{runs * PEAKS:,}", *aligning, *scores, *scoring
