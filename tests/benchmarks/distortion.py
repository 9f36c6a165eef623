"""A grouped study with a known distortion, for `warp` to recover."""

import numpy as np
import polars as pl


def distorted(runs, compounds, missing=0.3, wrong=0.05, scatter=1.5, seed=0):
    """A 20 minute gradient. `drift` is what should be taken off `rt`; its mean over runs is 0.

    A share `wrong` of the peaks are `stray`: up to a minute from where they should be.
    """
    rng = np.random.default_rng(seed)
    time = rng.uniform(120, 1200, compounds)
    shapes = np.array([np.ones(compounds), np.sin(time / 200), np.cos(time / 90), time / 600 - 1])
    drift = rng.normal(0, [10, 10, 5, 15], (runs, len(shapes))) @ shapes
    drift -= drift.mean(axis=0)
    run, group = np.nonzero(rng.random(drift.shape) >= missing)
    stray = rng.random(len(run)) < wrong
    error = rng.normal(0, scatter, len(run)) + stray * rng.uniform(-60, 60, len(run))
    columns = {"rt": time[group] + drift[run, group] + error, "drift": drift[run, group]}
    names = pl.Series(run).cast(pl.String).str.zfill(4)
    return pl.DataFrame({"run": names, "group": group, "stray": stray, **columns})


def drift_left(warped):
    """Seconds by which the correction of each peak that is no stray misses its drift."""
    sound = warped.filter(~pl.col("stray"))
    return (sound["rt"] - sound["rt_aligned"] - sound["drift"]).abs()
