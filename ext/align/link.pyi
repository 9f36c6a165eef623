import numpy as np
from numpy.typing import NDArray

from peakalign.methods.align.linking.rules import Rules
from peakalign.table.arrays import Floats, Ints

def link_slice(
    values: Floats,
    weights: Floats,
    rarities: Floats,
    traits: Floats,
    labels: Ints,
    rules: Rules,
    spectra: NDArray[np.float32] | None = None,
) -> tuple[Ints, Floats]:
    """Each peak's group, numbered in order of first appearance, and the probability of its link.

    Each array has a column a peak, sorted by m/z. The rows of the first three are the axes: m/z,
    time, and up to four more.

    weights:  1 / variance of the error, or 0 where the peak has no value on an optional axis.
    rarities: 1 / density of all peaks.
    traits:   the farthest that a group's centre may be, in m/z and in time; 1 / the chance that
              such a peak is lone; its odds of having one partner rather than none; a factor
              on each of those two, for the choice of links; and its m/z as measured, which the
              caps apply to.
    labels:   run, charge and polarity (0 is unknown), and a given run's starting groups.
    spectra:  from `strongest_ions`, with a row a peak. Their ratio multiplies the odds too.

    The odds that a peak joins a group of n peaks, rather than stay lone, are

        presence[n - 1] / chance of being lone * product over axes of (density * rarity)

    where the density is that of the distance to the group's centre. A lone peak's odds of having
    one partner multiply those of joining it. The probability is 0 for a peak that was lone at its
    last turn, or never had one.

    A peak that has a group to itself, at decisive odds, is not weighed against the groups that are
    in at most the share `sparse` of the runs; at lesser odds that none of those could beat, only
    against the nearest. After the first sweep, a link more probable than `settled` stands.
    """
