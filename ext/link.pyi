from peakalign.methods.align.linking import Rules
from peakalign.table.arrays import Floats, Ints

def link_slice(
    values: Floats, weights: Floats, rarities: Floats, gates: Floats, labels: Ints, rules: Rules
) -> tuple[Ints, Floats]:
    """Each peak's group, numbered in order of first appearance, and the probability of its link.

    Each array has a column a peak, sorted by m/z. The rows of the first three are the axes: m/z,
    time, and optionally log intensity and mobility.

    weights:  1 / variance of the error, or 0 where the peak has no value on an optional axis.
    rarities: 1 / density of unrelated peaks. Prior odds may be folded into the first row.
    gates:    the farthest that a group's centre may be, in m/z and in time.
    labels:   run, charge and polarity (0 is unknown), and a given run's starting groups.

    The odds that a peak joins a group of n peaks, among m other runs, are

        (n - discount) / (m - n + absence) * product over axes of (u + (1 - u) * t * rarity)

    where u is the axis's `unrelated` and t the Student-t density of the distance to the group's
    centre. A group in less than the share `common` of the other runs has its odds multiplied by
    n / (common * m), or by `rarest` if that is more. The probability is 0 for a peak that was lone
    at its last turn, or never had one.

    A peak that has a group to itself, at decisive odds, is not weighed against the groups that are
    in at most the share `sparse` of the runs. After the first sweep, a link more probable than
    `settled` stands.
    """
