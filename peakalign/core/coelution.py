"""How closely the ions of one compound elute within a run, learned without knowing any."""

import math
from itertools import pairwise

import numpy as np

from peakalign.table.arrays import Floats, Longs

_STEP = 2**0.25  # between the gaps that are tried
_STEPS_PER_DOUBLING = 4
_LEAST_SIGNIFICANCE = 5.0  # standard errors
# This share of the gaps between two normal values is within this many standard deviations of one.
_QUANTILE, _GAP_PER_SD = 0.8, 1.2816 * math.sqrt(2)
_MOST_PEAKS = 200_000  # further runs would add only time


def coelution_sd(rt: Floats, bounds: Longs, least: float, most: float) -> float | None:
    """The standard deviation of an ion's time about its compound's, between `least` and `most`.

    Unrelated peaks are as likely to be within g of each other as between g and 2g. Where the first
    count most surely exceeds the second, the excess is the related pairs, and its spread is the
    answer. None means that there is no such excess. `bounds` says where each run starts.
    """
    tried = 1 + max(0, math.ceil(math.log(most / least, _STEP)))
    gaps = least * _GAP_PER_SD * _STEP ** np.arange(tried + _STEPS_PER_DOUBLING)
    within = np.zeros(len(gaps))
    for start, stop in list(pairwise(bounds))[:: 1 + len(rt) // _MOST_PEAKS]:
        times = np.sort(rt[start:stop])
        itself_and_earlier = len(times) * (len(times) + 1) // 2
        within += [
            np.searchsorted(times, times + gap, "right").sum() - itself_and_earlier for gap in gaps
        ]
    near, twice = within[:tried], within[_STEPS_PER_DOUBLING:]
    significance = (2 * near - twice) / np.sqrt(twice.clip(1))
    best = int(significance.argmax())
    if significance[best] < _LEAST_SIGNIFICANCE:
        return None
    unrelated = (twice[best] - near[best]) * gaps[: best + 1] / gaps[best]
    related = np.maximum.accumulate(near[: best + 1] - unrelated)
    return float(np.interp(_QUANTILE * related[-1], related, gaps[: best + 1]) / _GAP_PER_SD)
