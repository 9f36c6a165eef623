from peakalign.core.candidates import Window
from peakalign.table.arrays import Floats, Ints

def pairs_within(
    left: Floats, right: Floats, settings: Window, limit: int
) -> tuple[Ints, Ints, Floats] | None:
    """The left row, right row and squared distance of each close pair, sorted by the two rows.

    The columns are m/z, time and any further ones. A row that lacks m/z or time has no pair, but
    NaN in a further column is at no distance from anything. Each difference counts in units of its
    tolerance, and must be at most 1; in an ellipse, so must the sum of their squares. The search
    stops with None once it has over `limit` pairs.
    """
