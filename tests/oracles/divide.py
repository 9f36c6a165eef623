"""The divide-and-conquer search as the paper words it, with a dense equation 1."""

import numpy as np

from peakalign.methods.dc_align.anchors import CHARGE, HEIGHT, MZ, POLARITY, TIME, TOLERANCE, WIDTH


def same_ion(one, other):
    """A row for each of `one`, a column for each of `other`."""
    charges = one[:, CHARGE, None], other[:, CHARGE]
    return (
        (abs(one[:, MZ, None] - other[:, MZ]) <= one[:, TOLERANCE, None])
        & ((charges[0] == charges[1]) | (charges[0] * charges[1] == 0))
        & (one[:, POLARITY, None] * other[:, POLARITY] >= 0)
    )


def weighted(heights, times, start, stop, reach):
    """Equation 2."""
    beyond = np.maximum(start - times, times - stop).clip(0)
    return heights * np.exp(-2 * beyond**2 / reach**2) * (beyond <= reach)


def best_shift(run, reference, start, stop, earlier, width, max_shift):
    reach = min(max_shift, max((stop - start) / 3, 2 * width))
    own = weighted(run[:, HEIGHT], run[:, TIME], start, stop, reach)
    other = weighted(reference[:, HEIGHT], reference[:, TIME] + earlier, start, stop, reach)
    i, j = np.nonzero(same_ion(run, reference) & (np.outer(own, other) > 0))
    steps = max(25, int(np.ceil(4 * reach / width)))
    trials = [0] + [s * reach * (k / steps) ** 2 for k in range(1, steps + 1) for s in (-1, 1)]
    scores = []
    for trial in trials:
        gaps = run[i, TIME] - earlier - trial - reference[j, TIME]
        squared = gaps**2 / (run[i, WIDTH] * reference[j, WIDTH])
        bell = np.exp(-16 * np.log(2) * squared) * (squared < 1)
        score = bell @ np.sqrt(own[i] * other[j]) / np.sqrt(own.sum() * other.sum() or 1)
        allowed = trial == 0 or (bell.sum() >= 1.5 and abs(earlier + trial) <= max_shift)
        scores.append(score if allowed else -1)
    return earlier + trials[np.argmax(scores)]


def shifts(run, reference, width, max_shift):
    """The shift of each anchor of the run, which is sorted by time."""

    def is_last(times, start, stop):
        return len(times) <= 10 or stop - start <= width / 4

    def conquer(times, start, stop, shift):
        shift = best_shift(run, reference, start, stop, shift, width, max_shift)
        if is_last(times, start, stop):
            return [shift] * len(times)
        by_time = np.clip((times <= (start + stop) / 2).sum(), 1, len(times) - 1)
        low, high = sorted((by_time, len(times) // 2))
        cut = max(range(low, high + 1), key=lambda k: times[k] - times[k - 1])
        pivot = (times[cut] + times[cut - 1]) / 2
        halves = (times[:cut], start, pivot), (times[cut:], pivot, stop)
        found = [[shift] * len(h[0]) if is_last(*h) else conquer(*h, shift) for h in halves]
        return found[0] + found[1]

    return conquer(run[:, TIME], run[0, TIME], run[-1, TIME], 0.0)


def unresolved(peaks, share):
    close = (
        abs(peaks[:, TIME, None] - peaks[:, TIME]) < (peaks[:, WIDTH, None] + peaks[:, WIDTH]) / 2
    )
    high = peaks[:, HEIGHT] >= share * peaks[:, HEIGHT, None]
    return (same_ion(peaks, peaks) & close & high & ~np.eye(len(peaks), dtype=bool)).any(axis=1)
