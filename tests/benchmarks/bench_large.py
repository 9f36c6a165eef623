"""Each step's time and memory on 1,000 and 10,000 simulated runs. It needs no data.

PEAKS in the environment gives the peaks of a run. With 3,000 it needs 12 GB in TMPDIR. The small
study goes before the large one and again after it, as the machine's speed drifts.
"""

import os
import tempfile

import polars as pl

from tests.benchmarks.datasets import print_table
from tests.benchmarks.timing import PEAKALIGN, process_cost

STEPS = {
    "align": "peaks.parquet -o study.parquet",
    "export": "study.parquet --min-presence 1% -o matrix.tsv",
    "report": "study.parquet -o report.html",
    "evaluate": "study.parquet --truth truth.parquet -o scores.tsv",
}


def run(datasets):
    peaks = int(os.environ.get("PEAKS", "3000"))
    rows = (row for runs in (1000, 10_000, 1000) for row in measure(runs, peaks))
    print_table(["Runs", "Step", "Seconds", "CPU seconds", "MiB", "Lange F"], rows)


def measure(runs, peaks):
    with tempfile.TemporaryDirectory() as scratch:

        def cost(words, repeats=1):
            return process_cost(f"cd {scratch} && {PEAKALIGN} {words} --quiet", repeats)

        cost(f"simulate --runs {runs} --peaks {peaks} --truth truth.parquet -o peaks.parquet")
        for verb, words in STEPS.items():
            found = cost(f"{verb} {words}", 3 if (verb, runs) == ("align", 1000) else 1)
            figures = map(round, (found.seconds, found.cpu_seconds, found.mebibytes))
            yield runs, verb, *figures, lange_f(scratch) if verb == "evaluate" else ""


def lange_f(scratch):
    scores = pl.read_csv(f"{scratch}/scores.tsv", separator="\t")
    return scores.filter(measure="lange")["f1"].item()
