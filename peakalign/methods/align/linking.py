"""Group peaks under a model, slice by slice."""

from dataclasses import dataclass, replace

import numpy as np

from peakalign._ext.link import link_slice
from peakalign.methods.align.model import DEGREES, LEVEL, MZ, RT, Model
from peakalign.methods.align.peaks import Peaks
from peakalign.table.arrays import Floats, Ints, Longs
from peakalign.threads import parallel_map

# The farthest that a peak may be from its group, in scales of its error.
_MZ_GATE = 25.0
_RT_GATE = 20.0
_WIDEST_MZ_GATE = 2.2  # Da; allows for the wrong isotope, two up or down
_NARROWEST_RT_GATE = 0.03  # share of the run's length
_CROWD_REACH = 4.0  # scales of m/z error within which other peaks count as rivals
# Errors are learned from the links that won, which are the closer ones, so they come out too
# small. By axis.
_WIDENING = (1.0, 1.5, 1.5, 1.0)


@dataclass(frozen=True)
class Rules:
    """The settings of the kernel. Tuples are by axis."""

    runs: int
    fixed_runs: int = 0  # the first so many runs keep their groups
    sweeps: int = 3
    score: bool = True  # whether to bring every probability up to date at the end
    degrees: tuple[int, ...] = DEGREES
    firmness: tuple[float, ...] = (8, 4, 4, 8)  # peaks' worth of belief in the typical spread
    unrelated: tuple[float, ...] = (0, 0, 0.2, 0)  # an intensity may have changed for a reason
    discount: float = 0.5  # with `absence`, the prior of a compound's being in a run
    absence: float = 0.5
    least_probability: float = 0.25  # of a link, which must also beat staying alone


@dataclass(frozen=True)
class Links:
    """For each peak, in the order given."""

    group: Longs
    probability: Floats  # 0 for a lone peak
    scales: Floats  # [axis, peak]


def mz_reach(model: Model, mz: float) -> float:
    """The m/z gate of a typical peak."""
    run = np.argsort(model.errors[MZ].by_run)[[model.runs // 2]].astype(np.int32)
    scale = model.errors[MZ].scale(run, np.array([mz]), np.array([np.nan]))
    return float(min(_MZ_GATE * scale[0], _WIDEST_MZ_GATE))


def link(
    peaks: Peaks, values: Floats, model: Model, cuts: Floats, final: bool, threads: int | None
) -> Links:
    """Groups are numbered from 0 in the order of their least m/z.

    Unless `final`, this is the quick linking that the model is learned from.
    """
    rules = Rules(model.runs)
    rules = rules if final else replace(rules, sweeps=1, score=False)
    slice_of = np.searchsorted(cuts, values[MZ], "right").astype(np.min_scalar_type(len(cuts)))
    slices = np.split(np.argsort(slice_of, kind="stable"), np.cumsum(np.bincount(slice_of))[:-1])
    links = Links(np.empty(len(peaks), np.int64), np.empty(len(peaks)), np.empty_like(values))

    def link_one(unsorted: Longs) -> int:
        rows = unsorted[np.argsort(values[MZ][unsorted], kind="stable")]
        own = values.take(rows, axis=1)
        labels = np.array(
            [peaks.run[rows], peaks.charge[rows], peaks.polarity[rows], rows * 0], np.int32
        )
        links.scales[:, rows] = scales = model.scales(own, labels[0])
        group, links.probability[rows] = _link_sorted(own, scales, labels, model, rules, final)
        links.group[rows] = group
        return int(group.max(initial=-1)) + 1

    counts = parallel_map(link_one, slices, threads, "linking" if final else None)
    np.add(links.group, (np.cumsum(counts) - counts)[slice_of], out=links.group)
    return links


def _link_sorted(
    values: Floats, scales: Floats, labels: Ints, model: Model, rules: Rules, final: bool
) -> tuple[Ints, Floats]:
    if final:
        scales = scales * np.array(_WIDENING)[: len(scales), None]
    weights = 1 / scales**2
    weights[LEVEL:][np.isnan(values[LEVEL:])] = 0
    rarities = np.empty_like(values)
    mz, reach = values[MZ], _CROWD_REACH * scales[MZ]
    crowd = np.searchsorted(mz, mz + reach, "right") - np.searchsorted(mz, mz - reach)
    rarities[MZ] = model.link_odds[labels[0]] * 2 * reach * model.runs / crowd
    for axis in range(RT, len(values)):
        rarities[axis] = 1 / model.densities[axis](values[axis])
    gates = np.array(
        [
            np.minimum(_MZ_GATE * scales[MZ], _WIDEST_MZ_GATE),
            np.maximum(_RT_GATE * scales[RT], _NARROWEST_RT_GATE * model.rt_span),
        ]
    )
    return link_slice(values, weights, rarities, gates, labels, rules)
