"""`gapfill`: deleted peaks of a real study, and time on a large mzML against pyOpenMS's load."""

import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import peakalign
from peakalign.formats.raw_runs.write_mzml import write_mzml
from peakalign.methods.simulate import injections
from peakalign.methods.simulate.run import measure
from peakalign.methods.simulate.sample import make_sample
from peakalign.methods.simulate.scans import scan_times, simulated_scans
from peakalign.methods.simulate.settings import Simulation
from tests.benchmarks.datasets import print_table
from tests.benchmarks.timing import PEAKALIGN, against
from tests.gaps import recovery, refilled, stands_alone

STUDY = {"runs": 2, "peaks": 20_000, "gradient": 3600.0, "dropout": 0.3}
BACKGROUNDS = (12_000, 0)  # centroids a scan: the first run's file is over 500 MB
LOAD = """
import sys, time, pyopenms
start = time.perf_counter()
pyopenms.MzMLFile().load(sys.argv[1], pyopenms.MSExperiment())
print(time.perf_counter() - start)
"""


def run(datasets):
    if (datasets / "LB12HL").exists():
        accuracy(datasets / "LB12HL")
    print_table(["mzML, MB", "gapfill, s", "MiB", "pyOpenMS load, s", "Ratio"], [speed()])


def accuracy(folder):
    table = peakalign.align(peakalign.read_table(folder / "runs"))
    pairs = refilled(table, folder / "raw")
    subsets = {"all": pairs, "standing alone": pairs.filter(stands_alone(pairs, table))}
    print_table(
        ["Deleted peaks", "Count", "Filled", "Filled or relinked", "Median area error"],
        [
            [name, part.height, (part["status"] == "filled").mean(), *recovery(part)]
            for name, part in subsets.items()
        ],
    )


def speed():
    """The whole process, with both runs' files, against only the loading of the large one."""
    with tempfile.TemporaryDirectory() as scratch:
        large = write_study(Path(scratch))
        words = [
            "gapfill",
            "--quiet",
            f"{scratch}/a.tsv",
            "--raw",
            scratch,
            "-o",
            f"{scratch}/b.tsv",
        ]

        def load():
            return float(subprocess.check_output([sys.executable, "-c", LOAD, large]).split()[-1])

        return round(large.stat().st_size / 1e6), *against(f"{PEAKALIGN} {shlex.join(words)}", load)


def write_study(folder):
    settings = Simulation(**STUDY)
    peakalign.write_table(peakalign.align(peakalign.simulate(**STUDY)), folder / "a.tsv")
    for injection, background in zip(injections(settings), BACKGROUNDS, strict=True):
        peaks = measure(settings, *make_sample(settings), injection, dropouts=True)
        scans = simulated_scans(settings, injection, peaks, background)
        write_mzml(folder / f"{injection.name}.mzML", scans, len(scan_times(settings, peaks)))
    return folder / "run_01.mzML"
