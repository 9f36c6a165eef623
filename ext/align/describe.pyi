from peakalign.methods.align.correction import Corrected
from peakalign.methods.align.linking.rules import Gates
from peakalign.methods.align.model import Model
from peakalign.methods.align.peaks import Peaks
from peakalign.table.arrays import Floats, Ints, Longs

class Describer:
    """It may be called on several threads at once.

    `eagerness` is a factor on the odds of any link, and the most that a peak's chance of having no
    partner is taken to be, both in the choice of links alone.
    """

    def __init__(
        self,
        peaks: Peaks,
        moved: Corrected,
        model: Model,
        gates: Gates,
        search_axis: int,
        eagerness: tuple[float, float],
    ) -> None: ...
    def __call__(self, rows: Longs) -> tuple[Floats, Floats, Floats, Floats, Ints, Floats]:
        """The first five arguments of `link_slice`, with no starting groups, and each peak's crowd.

        The rows must be in the order of the search axis.
        """
