from peakalign.core.candidates import Window
from peakalign.table.arrays import Flags, Floats, Ints, Longs

def cheapest_first(left: Ints, right: Ints, cost: Floats) -> Flags:
    """Which pairs are taken by going through them by rising cost, skipping those with a used end.

    This is the stable matching. Of equal costs, the earlier pair comes first. `left` must not fall.
    """

class Comparer:
    """One list, indexed so that many others can be compared with it, on any threads."""

    def __init__(self, points: Floats, settings: Window) -> None: ...
    def mean_cost(self, left: Floats, limit: int) -> float | None:
        """The mean squared distance in the stable matching, or infinity if that is empty.

        The candidates and the `limit` are those of `pairs_within`.
        """

def heaviest(left: Ints, right: Ints, weight: Longs) -> Flags:
    """Which pairs form a matching of the greatest total weight. `left` must not fall.

    With pairs (0, 0), (0, 1) and (1, 0) of weights 5, 4 and 3, it is the last two.
    """
