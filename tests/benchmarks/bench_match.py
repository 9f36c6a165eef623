"""`match` and `warp`: accuracy on every set with a truth, a known distortion, and time."""

import shlex
import tempfile
from functools import partial

import peakalign
from tests.benchmarks.datasets import TOLERANCES, families, mean_scores, print_table
from tests.benchmarks.distortion import distorted, drift_left
from tests.benchmarks.timing import PEAKALIGN, against, yardstick


def run(datasets):
    accuracy(datasets)
    recovery()
    if all((datasets / name).is_dir() for name in ("M1", "P1-000")):
        speed(datasets)


def accuracy(datasets):
    rows = []
    for name, folders in families(datasets).items():
        mz_tol, rt_tol = TOLERANCES.get(name, (None, None))
        match = partial(peakalign.match, mz_tol=mz_tol, rt_tol=rt_tol)
        methods = [
            match,
            partial(match, merge="sequential"),
            partial(match, merge="reference"),
            partial(match, method="optimal"),
            partial(match, method="greedy", related="greedy"),
        ]
        scores = (mean_scores(folders, method)["lange"] for method in methods)
        rows.append([name, f"{mz_tol}, {rt_tol}", *scores])
    header = ["Default", "Sequential", "Reference", "Optimal", "MWG"]
    print_table(["Lange F", "Da, s", *header], rows)


def recovery():
    peaks = distorted(300, 1500)
    errors = {"Before": peaks["drift"].abs(), "After warp": drift_left(peakalign.warp(peaks))}
    print_table(
        ["Drift of 300 runs, s", "Median", "99th percentile"],
        [[name, left.median(), left.quantile(0.99)] for name, left in errors.items()],
    )


def speed(datasets):
    m1, p1 = (shlex.quote(f"{datasets}/{name}/runs") for name in ("M1", "P1-000"))
    mixture = "--method greedy --related mixture --burn-in 1000 --samples 2000"
    with tempfile.TemporaryDirectory() as scratch:
        jobs = {
            "match, M1": f"match {m1} --mz-tol 0.03 --rt-tol 40 -o {scratch}/m1.parquet",
            "warp, M1": f"warp {scratch}/m1.parquet -o {scratch}/warped.parquet",
            "MWM, P1-000": f"match {p1} --mz-tol 2.1 --rt-tol 125 {mixture} -o {scratch}/p1.tsv",
        }
        peer = partial(yardstick, datasets / "M1")
        rows = [
            [name, *against(f"{PEAKALIGN} {words} --quiet", peer)] for name, words in jobs.items()
        ]
    print_table(["Job", "peakalign, s", "MiB", "Yardstick, s", "Ratio"], rows)
