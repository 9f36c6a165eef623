"""Simulated pairs of runs like those of Zhang's paper."""

import numpy as np
import polars as pl

import peakalign

WIDTH, GRADIENT = 16.0, 2850.0  # s; those of the paper's soy hydrolysate runs
TOLERANCES = {"mz_tol": "20ppm", "rt_tol": 3 * WIDTH}


def paper_like_pair(seed):
    """4,000 peaks a run. The second run drifts irregularly by up to five widths (`true_drift`)."""
    study = peakalign.simulate(
        2, 4000, seed=seed, truth=True, gradient=GRADIENT, peak_width=WIDTH, drift=0
    )
    knots = np.linspace(0, GRADIENT, 25)
    walk = np.cumsum(np.random.default_rng(seed).normal(size=len(knots)))
    drift = np.interp(study["rt"], knots, 5 * WIDTH * walk / abs(walk).max())
    drift *= (study["run"] == "run_02").to_numpy()
    return study.with_columns(rt=pl.col("rt") + drift, true_drift=drift)


def pair_scores(table, **tolerances):
    """Precision and recall over pairs, after `match`."""
    grouped = peakalign.match(table, **(TOLERANCES | tolerances))
    return peakalign.evaluate(grouped, label="true_group").filter(measure="q2").row(0)[1:3]
