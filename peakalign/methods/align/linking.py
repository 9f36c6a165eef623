"""Group peaks under a model, slice by slice."""

from dataclasses import dataclass

import numpy as np

from peakalign._ext.link import link_slice
from peakalign.core.sorting import stable_order
from peakalign.methods.align.model import DEGREES, LEVEL, MZ, RT, Model
from peakalign.methods.align.peaks import Peaks
from peakalign.methods.align.slices import MzCensus
from peakalign.table.arrays import Floats, Ints, Longs
from peakalign.threads import parallel_map

# The farthest that a peak may be from its group, in scales of its error.
_MZ_GATE = 20.0
_RT_GATE = 25.0
_WIDEST_MZ_GATE = 2.1  # Da; allows for the wrong isotope, two up or down
_NARROWEST_RT_GATE = 0.06  # share of the run's length
_CROWD_REACH = 2.0  # scales of m/z error within which other peaks count as rivals
# Errors are learned from the links that won, which are the closer ones, so they come out too
# small. By axis.
_WIDENING = (1.0, 1.6, 1.7, 1.0)
_FINAL_SWEEPS = 2


@dataclass(frozen=True)
class Rules:
    """The settings of the kernel. Tuples are by axis, and each count of runs is from the first."""

    runs: int
    core_runs: int  # the rest are matched once, at the end
    given_runs: int = 0  # start in the groups that they come with
    fixed_runs: int = 0  # and stay in them
    sweeps: int = 2
    degrees: tuple[int, ...] = DEGREES
    firmness: tuple[float, ...] = (4, 3, 8, 8)  # peaks' worth of belief in the typical spread
    unrelated: tuple[float, ...] = (0, 0, 0.3, 0)  # an intensity may have changed for a reason
    discount: float = 0.5  # with `absence`, the prior of a compound's being in a run
    absence: float = 2.0
    # `LINK_ODDS` takes most peaks of like m/z for members of common compounds. About a group in
    # less than this share of the runs more of them are noise, so its odds fall in proportion,
    common: float = 0.25
    rarest: float = 1 / 16  # down to this factor
    sparse: float = 1 / 128  # share of the runs up to which only doubtful peaks weigh a group
    settled: float = 0.99  # a link so probable in one sweep is not questioned in the next
    least_probability: float = 0.2  # of a link, which must also beat staying alone


@dataclass(frozen=True)
class Links:
    """For each peak, in the order given."""

    group: Longs  # numbered from 0, slice by slice, in the order of their least m/z
    probability: Floats  # 0 for a peak that was lone at its last turn, or is fixed


def best_presence(runs: int) -> float:
    """The prior odds of a compound that all of so many other runs have."""
    return (runs - Rules.discount) / Rules.absence


def slice_cuts(census: MzCensus, model: Model) -> Floats:
    def reach(mz: float) -> float:
        return min(_MZ_GATE * model.typical_scale(MZ, position=mz), _WIDEST_MZ_GATE)

    return census.cuts(model.runs, reach)


def link(peaks: Peaks, values: Floats, model: Model, slices: Longs, threads: int | None) -> Links:
    """`values` are the peaks' corrected values, and `slices` says which slice each is in."""
    rules = Rules(model.runs, model.core_runs, model.fixed_runs, model.fixed_runs, _FINAL_SWEEPS)
    return _link(peaks, peaks.group, values, model, slices, rules, _WIDENING, threads, "linking")


def link_to_learn(
    peaks: Peaks,
    values: Floats,
    model: Model,
    slices: Longs,
    last: Links | None,
    threads: int | None,
) -> Links:
    """One sweep, which starts from the `last` links when there are any."""
    given_runs = model.runs if last else model.fixed_runs
    rules = Rules(model.runs, model.runs, given_runs, model.fixed_runs, sweeps=1)
    start = last.group if last else peaks.group
    return _link(peaks, start, values, model, slices, rules, (1.0,) * 4, threads, None)


def _link(
    peaks: Peaks,
    start: Longs,
    values: Floats,
    model: Model,
    slices: Longs,
    rules: Rules,
    widening: tuple[float, ...],
    threads: int | None,
    label: str | None,
) -> Links:
    sizes = np.bincount(slices)
    by_slice = np.argsort(slices.astype(np.min_scalar_type(len(sizes))), kind="stable")
    links = Links(np.empty(len(peaks), np.int64), np.empty(len(peaks)))

    def link_one(unsorted: Longs) -> int:
        if not len(unsorted):
            return 0
        rows = unsorted[stable_order(values[MZ][unsorted])]
        labels = np.zeros((4, len(rows)), np.int32)
        labels[:3] = peaks.run[rows], peaks.charge[rows], peaks.polarity[rows]
        if rules.given_runs:
            labels[3] = np.unique(start[rows], return_inverse=True)[1]
        group, links.probability[rows] = _link_sorted(
            values.take(rows, axis=1), labels, model, rules, widening
        )
        links.group[rows] = group
        return int(group.max()) + 1

    counts = parallel_map(link_one, np.split(by_slice, np.cumsum(sizes)[:-1]), threads, label)
    np.add(links.group, (np.cumsum(counts) - counts)[slices], out=links.group)
    return links


def _link_sorted(
    values: Floats, labels: Ints, model: Model, rules: Rules, widening: tuple[float, ...]
) -> tuple[Ints, Floats]:
    scales = model.scales(values, labels[0]) * np.array(widening)[: len(values), None]
    weights = 1 / np.square(scales)
    weights[LEVEL:][np.isnan(values[LEVEL:])] = 0
    rarities = np.empty_like(values)
    mz, reach = values[MZ], _CROWD_REACH * scales[MZ]
    rivals = mz if model.core_runs == model.runs else mz[labels[0] < model.core_runs]
    crowd = rivals.searchsorted(mz + reach, "right") - rivals.searchsorted(mz - reach)
    rarities[MZ] = model.link_odds[labels[0]] * 2 * reach * model.core_runs / np.maximum(crowd, 1)
    for axis in range(RT, len(values)):
        rarities[axis] = 1 / model.densities[axis](values[axis])
    gates = np.array(
        [
            np.minimum(_MZ_GATE * scales[MZ], _WIDEST_MZ_GATE),
            np.maximum(_RT_GATE * scales[RT], _NARROWEST_RT_GATE * model.rt_span),
        ]
    )
    return link_slice(values, weights, rarities, gates, labels, rules)
