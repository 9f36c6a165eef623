from collections.abc import Sequence

from peakalign.methods.align.correction import Correction
from peakalign.table.arrays import Floats, Longs

def correct(
    values: Floats, corrections: Sequence[Correction], bounds: Longs
) -> tuple[Floats, Floats]:
    """The fields of `Corrected`. Each correction is for the rows from its bound to the next.

    Times that move are rounded to 0.1 ms.
    """
