"""`annotate` on simulated compounds, and with decoy adducts on the real sets."""

import re
import subprocess
import sys

import polars as pl

import peakalign
from peakalign.methods.annotate.adducts import BUILT_IN
from tests.benchmarks.datasets import print_table

COUNTS = re.compile(r"agree on ([\d,]+) masses, and decoy adducts on ([\d,]*\d)")
RIGHT_PPM = 10
REAL_SETS = ("standards", "LB12HL")
STUDIES = {
    "10 runs of 2,000 peaks": {},
    "2 runs of 2,000 peaks": {"runs": 2},
    "10 runs of 10,000 peaks": {"peaks": 10_000},
}


def run(datasets):
    rows = []
    for name, traits in STUDIES.items():
        aligned = peakalign.align(peakalign.simulate(**traits, seed=1, truth=True))
        rows.append([name, "align", *scores(peakalign.annotate(aligned))])
        if "peaks" not in traits:
            rows.append([name, "align, hdp", *scores(peakalign.annotate(peakalign.hdp(aligned)))])
    print_table(["Study", "Grouped by", "Masses found", "False masses", "False groups"], rows)
    folders = [datasets / name for name in REAL_SETS if (datasets / name).is_dir()]
    rows = [row for folder in folders for row in decoys(folder)]
    print_table(["Set", "--mz-tol", "Adducts", "Masses", "With decoys"], rows)


def scores(annotated):
    """The share of precursors found, and the shares of masses and of groups that are wrong.

    A precursor can be found if two or more of its ions were detected. A peak is right if it has
    its true adduct and mass; a group or a reported mass is right if most of its peaks are.
    """
    error = (pl.col("neutral_mass") / pl.col("true_mass") - 1).abs()
    right = (error < RIGHT_PPM * 1e-6) & (pl.col("adduct") == pl.col("true_ion"))
    judged = annotated.with_columns(right=right.fill_null(False))
    precursors = judged.drop_nulls("true_compound").group_by("true_compound")
    findable = precursors.agg(pl.n_unique("true_ion"), pl.any("right")).filter(
        pl.col("true_ion") > 1
    )
    claimed = judged.drop_nulls("adduct")
    wrong = [
        claimed.group_by(by).agg(pl.mean("right") <= 0.5)["right"].mean()
        for by in (["compound", "neutral_mass"], "group")
    ]
    return findable["right"].mean(), *wrong


def decoys(folder):
    """The counts that `annotate` itself reports."""
    aligned = peakalign.align(peakalign.read_table(folder / "runs"))
    positive = [adduct.name for adduct in BUILT_IN if adduct.charge > 0]
    for tolerance, listed in (("10ppm", len(positive)), ("3ppm", 5)):
        options = ["--mz-tol", tolerance, "--adducts", ",".join(positive[:listed])]
        done = subprocess.run(
            [sys.executable, "-m", "peakalign", "annotate", *options],
            input=aligned.write_csv(separator="\t"),
            capture_output=True,
            text=True,
            check=True,
        )
        yield folder.name, tolerance, listed, *COUNTS.search(done.stderr).groups()
