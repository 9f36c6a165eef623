from peakalign.methods.align.survey import Landmarks
from peakalign.table.arrays import Floats, Longs

def gaps_within(
    run: Landmarks, other: Landmarks, shift: float, reach: float, most: int
) -> tuple[Floats, int]:
    """Relative distances from each mass of `run`, plus `shift`, to the other's within `reach` Da.

    Pairs that are `tied` are counted instead, if there is no shift. Landmarks of `run` are passed
    over evenly, so as to leave about `most` pairs or fewer.
    """

def like_masses(
    run: Landmarks, other: Landmarks, mz: Floats, reach: Floats, most_rivals: int
) -> tuple[Longs, Longs]:
    """The two rows of each pair that agree in channel, and in charge and polarity where known.

    A landmark of `run` is taken to be at `mz`, and the other must be within its `reach` plus twice
    the other's blur. One with more than `most_rivals` masses about it has no pair.
    """
