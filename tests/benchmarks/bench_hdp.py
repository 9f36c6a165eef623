"""`hdp` with the thesis's settings: accuracy, curves, time, and the cost of a sweep by size."""

import shlex
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

import peakalign
from peakalign.methods.hdp.chains import fresh_chains, run_chains
from peakalign.methods.hdp.settings import Settings
from peakalign.methods.hdp.study import prepare
from peakalign.table.units import MzTolerance
from tests.benchmarks.datasets import load, print_table
from tests.benchmarks.timing import PEAKALIGN, against, yardstick

GLYCOMICS = {"mz_sd": "3ppm", "local_rt_sd": 2, "global_rt_sd": 20}
GLYCOMICS_RUNS = [f"G1_{number}" for number in range(1, 11)]
P1 = {"mz_sd": "500ppm", "local_rt_sd": 2, "global_rt_sd": 50}
P1_FRACTIONS = ("P1-040", "P1-060", "P1-080", "P1-100")
THRESHOLDS = (0.1, 0.3, 0.5, 0.7, 0.9, 0.99)


def run(datasets):
    measures = [f"q{q} {name}" for q in (2, 3, 4) for name in ("precision", "recall")]
    found = curve(*glycomics(datasets), GLYCOMICS, (2, 3, 4))
    print_table(
        ["Glycomics, threshold", *measures, "Pair F1"],
        [[f"{t:g}", *s[:, :2].ravel(), s[0, 2]] for t, s in zip(THRESHOLDS, found, strict=True)],
    )
    found = np.mean([curve(*load(datasets / name), P1, (2,)) for name in P1_FRACTIONS], axis=0)
    print_table(
        ["P1, threshold", *measures[:2], "Pair F1"],
        [[f"{t:g}", *s[0]] for t, s in zip(THRESHOLDS, found, strict=True)],
    )
    print_table(["Glycomics job, s", "MiB", "Yardstick on M1, s", "Ratio"], [speed(datasets)])
    print_table(["Runs", "Peaks a run", "Sweep, ms of CPU", "Ratio"], scaling())


def glycomics(datasets):
    table, truth = load(datasets / "glycomics")
    return table.filter(pl.col("run").is_in(GLYCOMICS_RUNS)), truth


def curve(table, truth, settings, sizes, thresholds=THRESHOLDS):
    """`[threshold, q]`: precision, recall and F1. A checkpoint lets one sampling serve them all."""
    with tempfile.TemporaryDirectory() as scratch:
        saved = Path(scratch, "chains")
        grouped = [
            peakalign.hdp(table, **settings, threshold=threshold, checkpoint=saved)
            for threshold in thresholds
        ]
    return np.array([peakalign.evaluate(each, truth, q=sizes)[1:, 1:] for each in grouped])


def speed(datasets):
    files = [f"{datasets}/glycomics/runs/{name}.txt" for name in GLYCOMICS_RUNS]
    options = [f"--{name.replace('_', '-')}={value}" for name, value in GLYCOMICS.items()]
    command = f"{PEAKALIGN} hdp --quiet {shlex.join(files + options)}"
    return against(command, lambda: yardstick(datasets / "M1"), turns=3)


def scaling():
    """Ten times the peaks, as more runs and as denser runs."""
    sizes = [(10, 1000), (100, 1000), (10, 10_000)]
    tables = [peakalign.simulate(runs, peaks, drift=5.0) for runs, peaks in sizes]
    seconds = np.median([[sweep_seconds(table) for table in tables] for _ in range(3)], axis=0)
    return [[*size, round(s * 1e3), s / seconds[0]] for size, s in zip(sizes, seconds, strict=True)]


def sweep_seconds(table):
    """After a burn-in, with the setting up of blocks and the counting of samples."""
    settings = Settings(MzTolerance(3, "ppm"), 2, 20, burn_in=50, samples=100, chains=1)
    study, model = prepare(table, settings)
    for (state,) in run_chains(study, model, settings, fresh_chains(study, settings), 1):
        if state.sweeps == settings.burn_in:
            start = time.process_time()
    return (time.process_time() - start) / settings.samples
