"""Follow the crest of the ridge, and turn it into a curve for each run."""

import numpy as np

from peakalign._ext.ridge import Groups, Ridge
from peakalign.core.curves import Curve
from peakalign.methods.warp.members import Members, without_strays
from peakalign.table.arrays import Floats
from peakalign.threads import parallel_map

_NEIGHBOURS = 20  # groups whose mean distance is the bandwidth: equation 22
_LEAST_BANDWIDTH = 0.5  # in spacings of the points, so that no group falls between two of them
_LEAST_SECONDS = 1e-3  # of the bandwidth, for groups that all have one time
_SPAN_QUANTILE = 0.001  # of the groups at either end, which must not stretch the points apart
_PRECISION = 1e-3  # bandwidths
_MOST_STEPS = 50  # of one ascent
_MOST_ASCENTS = 8  # from one point, each with the bandwidth at the end of the last
_SETTLED = 0.1  # bandwidths; after a shorter ascent, the bandwidth would hardly change
_LEAST_PEAKS = 5.0  # behind each shift of a run; a median of fewer follows a single wrong match


def fitted_curves(
    members: Members, points: int, by_completeness: bool, threads: int | None
) -> list[Curve]:
    """For each run, the map from its times to the master time scale.

    A wrong peak in a large group pulls in proportion to its distance, so the fit is repeated
    without those that the first fit shows.
    """
    curves = _fit(members, points, by_completeness, threads)
    sound = without_strays(members, curves)
    if len(sound.run) == len(members.run):
        return curves
    return _fit(sound, points, by_completeness, threads)


def _fit(members: Members, points: int, by_completeness: bool, threads: int | None) -> list[Curve]:
    runs, sizes = int(members.run.max()) + 1, np.diff(members.starts)
    weight = sizes.astype(np.float64) if by_completeness else np.ones(len(sizes))
    groups = Groups(members.starts, members.run, members.time, weight, runs)
    centres = np.add.reduceat(members.time, members.starts[:-1]) / sizes
    first, last = np.quantile(centres, [_SPAN_QUANTILE, 1 - _SPAN_QUANTILE])
    master = np.unique(np.linspace(first, last, points))
    least = max(_LEAST_BANDWIDTH * (last - first) / (points - 1), _LEAST_SECONDS)
    crest = parallel_map(
        lambda time: _ascend(groups, np.full(runs, time), least), master, threads, "climbing"
    )
    times, support = np.stack(crest, axis=2)
    shifts = np.array([_pooled(*of_run) for of_run in zip(times - master, support, strict=True)])
    # Back-projection: the nearest point of the line of unit slope is the mean over the runs.
    shifts -= shifts.mean(axis=0)
    return [Curve.through(master, master + shift).inverse() for shift in shifts]


def _ascend(groups: Groups, point: Floats, least_bandwidth: float) -> Floats:
    """The crest in the hyperplane through `point`, and each run's peaks in reach of it."""
    for _ in range(_MOST_ASCENTS):
        distances = groups.distances(point)
        nearest = min(_NEIGHBOURS, len(distances))
        distances.partition(nearest - 1)
        bandwidth = max(float(np.sort(distances[:nearest]).mean()), least_bandwidth)
        ridge = Ridge(groups, point, bandwidth)
        move = ridge.climb(_PRECISION, _MOST_STEPS)
        point = point + bandwidth * move
        if np.abs(move).max() < _SETTLED:
            break
    return np.array([point, ridge.peaks_in_reach()])


def _pooled(shift: Floats, support: Floats) -> Floats:
    """Where a run has too few peaks in reach, take the mean shift over the nearest that it has."""
    held = np.r_[0.0, np.cumsum(support + 1e-9)]
    summed = np.r_[0.0, np.cumsum((support + 1e-9) * shift)]
    middle, half = (held[:-1] + held[1:]) / 2, np.maximum(support, _LEAST_PEAKS) / 2
    low, high = np.maximum(middle - half, 0), np.minimum(middle + half, held[-1])
    pooled: Floats = (np.interp(high, held, summed) - np.interp(low, held, summed)) / (high - low)
    return pooled
