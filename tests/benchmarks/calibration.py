"""How well `probability` predicts that a link is right."""

import numpy as np
import polars as pl


def judged_pairs(aligned, truth):
    """Each output pair that touches the truth: its lesser probability, and whether it is true."""
    peaks = aligned.join(truth.rename({"group": "truth"}), on=["run", "peak"], how="left")
    pairs = peaks.join(peaks, on="group").filter(
        pl.col("run") < pl.col("run_right"),
        pl.col("truth").is_not_null() | pl.col("truth_right").is_not_null(),
    )
    return pairs.select(
        probability=pl.min_horizontal("probability", "probability_right"),
        right=(pl.col("truth") == pl.col("truth_right")).fill_null(False),
    )


def calibration(pairs):
    """The calibration error over five equal bins, and the Brier skill over a constant guess."""
    stated, right = pairs["probability"].to_numpy(), pairs["right"].to_numpy().astype(float)
    bins = np.minimum((stated * 5).astype(int), 4)
    error = np.abs(np.bincount(bins, stated - right)).sum() / len(stated)
    return float(error), float(1 - np.mean((stated - right) ** 2) / right.var())
