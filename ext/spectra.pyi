import numpy as np
from numpy.typing import NDArray

from peakalign.table.arrays import Flags, Floats, Ints

def survey(text: bytes, listed: Flags, lit: Flags, filled: Flags) -> None:
    """Note what the spectra in `text`, one a line of `mz:intensity` pairs, hold.

    Sets `listed` at each nominal m/z that is written, `lit` at each with an intensity above 0,
    and `filled` for each line with such an intensity. An m/z counts as the whole number from 0.3
    above it to 0.7 below it: organic ions mostly lie above their nominal mass, and doubly charged
    ones at a half. The text must have passed `check_spectra`; other text is safe but meaningless.
    """

def levels(
    text: bytes, rows: int, channels: Ints, weights: Floats, length: float
) -> NDArray[np.float32]:
    """A row for each line, with the summed intensity of nominal m/z `i` in column `channels[i]`.

    A channel of -1 is left out. Columns are multiplied by `weights`. Each row that is not zero
    is then scaled to the Euclidean `length`, and rounded to whole numbers.
    """
