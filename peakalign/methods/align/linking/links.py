"""Group peaks under a model, slice by slice."""

from dataclasses import dataclass, replace

import numpy as np

from peakalign._ext.describe import Describer
from peakalign._ext.link import link_slice
from peakalign.core.sorting import stable_order
from peakalign.methods.align.correction import Corrected
from peakalign.methods.align.linking.rules import AxisRules, Gates, Rules
from peakalign.methods.align.linking.slices import MzCensus
from peakalign.methods.align.model import Model, credible
from peakalign.methods.align.peaks import MZ, RT, RT2, Peaks
from peakalign.methods.align.settings import Limits
from peakalign.table.arrays import Flags, Floats, Longs
from peakalign.threads import parallel_map

_GATES = Gates()
_BATCH_GATE = 0.2  # share of the run's length, for a compound that a whole batch has elsewhere
_SPARSE_WITHOUT_MZ = 1 / 16
# The groups are a best guess, which gives a link the benefit of the doubt: a wrong one shows in its
# probability and can be undone, and a missed one cannot. The probability has no such bias.
_EAGERNESS = 100.0  # factor on the odds of any link
_PRESUMED_LONE = 0.2  # the most that a peak's chance of having no partner is taken to be
_PROBABILITY_DIGITS = 6
_RESOLVED = 6.0  # scales of m/z error at which two ions, as normal curves, no longer overlap


@dataclass(frozen=True)
class Links:
    """For each peak, in the order given."""

    group: Longs  # numbered from 0, slice by slice
    probability: Floats  # 0 for a peak that was lone at its last turn, or is fixed
    crowd: Floats  # the peaks of like m/z, itself included


def slice_cuts(census: MzCensus, model: Model) -> Floats:
    def reach(mz: float) -> float:
        if not model.has_mz:
            return _GATES.crowd * model.typical_scale(RT, position=mz)
        typical = _GATES.mz * model.typical_scale(MZ, position=mz)
        return min(max(typical, _GATES.coarse_mz * model.coarsest_mz), _GATES.widest_mz)

    return census.cuts(model.runs, reach)


def learning_rules(model: Model) -> Rules:
    """One sweep, under the model alone."""
    axes = tuple(_axis_rules(model, axis) for axis in model.errors)
    fixed = model.fixed_runs
    return Rules(
        model.runs,
        model.core_runs,
        model.prior.presence,
        axes,
        fixed,
        fixed,
        sweeps=1,
        spectral=model.spectral,
        sparse=Rules.sparse if model.has_mz else _SPARSE_WITHOUT_MZ,
    )


def final_rules(model: Model, limits: Limits) -> Rules:
    mz = (limits.mz.absolute, limits.mz.relative) if limits.mz else (np.inf, 0.0)
    return replace(
        learning_rules(model),
        sweeps=2,
        caps=(*mz, limits.rt or np.inf),
        resolution=max(_RESOLVED, model.errors[MZ].reach) if model.has_mz else np.inf,
        eager=True,
        least_probability=Rules.least_probability if _eager(model) else 0.5,
        batches=model.batches,
        batch_gate=_BATCH_GATE * model.rt_span * _eager(model),
    )


def _eager(model: Model) -> bool:
    """With no m/z, or one that is only a fragment's as in GC×GC, every lone peak has some
    candidate. So a link is then made only if it is more likely right than wrong."""
    return model.has_mz and RT2 not in model.errors


def _axis_rules(model: Model, axis: int) -> AxisRules:
    error, background = model.errors[axis], model.backgrounds.get(axis)
    if background is None or (axis == RT and not model.timed):
        return AxisRules(error.density if axis == MZ and model.has_mz else None, error.firmness)
    strays = axis == RT2 and model.timed
    density, floor = (
        (1 - error.silent) * error.density,
        error.silent * credible(axis, background.gaps),
    )
    return AxisRules(density, error.firmness, background.clumping, floor, background.unit, strays)


def link(
    peaks: Peaks,
    moved: Corrected,
    slices: Longs,
    model: Model,
    rules: Rules,
    threads: int | None,
    label: str | None = None,
    aside: Flags | None = None,
) -> Links:
    """Each slice and channel is linked on its own. The `given_runs` start in `peaks.group`.

    The peaks set `aside` are lone, and numbered last in their slice.
    """
    channel = np.unique(peaks.channel, return_inverse=True)[1] if peaks.channel.any() else 0
    slices = (2 * (slices * (np.max(channel) + 1) + channel)).astype(np.int64)
    slices += 0 if aside is None else aside
    sizes = np.bincount(slices)
    by_slice = np.argsort(slices.astype(np.min_scalar_type(len(sizes))), kind="stable")
    links = Links(np.empty(len(peaks), np.int64), np.empty(len(peaks)), np.empty(len(peaks)))
    axis = RT2 if RT2 in model.errors and not model.has_mz else MZ  # searched, beside time
    eagerness = (_EAGERNESS, _PRESUMED_LONE) if rules.eager and _eager(model) else (1.0, 1.0)
    describe = Describer(peaks, moved, model, _GATES, axis, eagerness)

    def link_one(unsorted: Longs) -> int:
        if not len(unsorted) or slices[unsorted[0]] % 2:
            links.group[unsorted], links.probability[unsorted] = np.arange(len(unsorted)), 0
            return len(unsorted)
        rows = unsorted.take(stable_order(moved.values[axis].take(unsorted)))
        values, weights, rarities, traits, labels, links.crowd[rows] = describe(rows)
        if rules.given_runs:
            labels[3] = np.unique(peaks.group[rows], return_inverse=True)[1]
        spectra = peaks.spectra.T.take(rows, axis=0) if len(peaks.spectra) else None
        group, links.probability[rows] = link_slice(
            values, weights, rarities, traits, labels, rules, spectra
        )
        links.group[rows] = group
        return int(group.max()) + 1

    counts = parallel_map(link_one, np.split(by_slice, np.cumsum(sizes)[:-1]), threads, label)
    np.add(links.group, (np.cumsum(counts) - counts)[slices], out=links.group)
    return links


def reported(group: Longs, found: Floats) -> Floats:
    """NaN for a lone peak. The two peaks of a pair share one probability.

    A peak that was lone at its last turn has only the word of those that joined it.
    """
    size = np.bincount(group)[group]
    mean = np.bincount(group, found) / np.maximum(np.bincount(group, found > 0), 1)
    probability = np.where((size == 2) | (found == 0), mean[group], found).clip(0, 1)
    return np.where(size == 1, np.nan, probability.round(_PROBABILITY_DIGITS))
