"""What the tests and the benchmark of `mspa` share."""

import polars as pl

import peakalign

_RT, _RT2 = pl.col("rt"), pl.col("rt2")
DRIFTS = {
    "stretched": (_RT * 1.02 + 20, _RT2 * 1.05 + 0.1),
    "curved": (_RT + 40 * (_RT / 500).sin(), _RT2 + 0.03 * _RT2**2 + 0.15 * (_RT / 800).sin()),
}


def study(runs, peaks, **traits):
    return peakalign.simulate(runs, peaks, technique="gcxgc", truth=True, **traits)


def drifted(table, kind, run=1):
    chosen = pl.col("run") == table["run"].unique().sort()[run]
    rt, rt2 = (pl.when(chosen).then(time) for time in DRIFTS[kind])
    return table.with_columns(rt=rt.otherwise(_RT), rt2=rt2.otherwise(_RT2))


def name_f1(table, **options):
    scores = peakalign.evaluate(peakalign.mspa(table, **options), label="name")
    return scores.filter(measure="mspa")["f1"].item()


def links(grouped):
    """The (peak of the second run, peak of the first) that share a group."""
    first, second = grouped.partition_by("run")
    return set(second.join(first, on="group").select("peak", "peak_right").rows())
