"""The pairs of peaks of two lists that could be the same, and a guard on how many there are."""

from dataclasses import dataclass

import numpy as np

from peakalign._ext.candidates import pairs_within
from peakalign.errors import SettingsError
from peakalign.table.arrays import Flags, Floats, Ints
from peakalign.table.units import MzTolerance

# The limit grows with the peaks and never with their square. Tolerances that can tell peaks apart
# give a peak a few candidates; a pair takes up to about 100 bytes while it is scored.
_MOST_PAIRS_A_PEAK = 50  # of both lists together
_ALWAYS_ALLOWED_PAIRS = 1_000_000
_WIDEST_PPM = 100  # that someone is likely to have meant by a bare number


@dataclass(frozen=True)
class Window:
    """How far apart two peaks may be."""

    mz: MzTolerance  # in ppm, it is taken at the mean m/z of the two
    rt: float  # s
    further: tuple[float, ...] = ()  # the tolerances of any further columns
    ellipse: bool = False  # the distance must be at most 1, not only each difference

    @property
    def others(self) -> Floats:
        """The tolerance of each column after m/z."""
        return np.array([self.rt, *self.further], np.float64)


@dataclass(frozen=True)
class Pairs:
    """Sorted by `left`, then `right`."""

    left: Ints
    right: Ints
    squared: Floats  # the sum of the squared differences, each in units of its tolerance

    def __len__(self) -> int:
        return len(self.left)

    def __getitem__(self, chosen: Flags) -> "Pairs":
        return Pairs(*(each.compress(chosen) for each in (self.left, self.right, self.squared)))


def candidates(left: Floats, right: Floats, window: Window) -> Pairs:
    """The pairs of rows that lie within the window.

    Each list has a row a peak, and the columns m/z, time and any further ones. NaN in a further
    column is unknown, and matches any value. A window that lets in too many pairs raises
    `SettingsError` as soon as the search passes the limit.
    """
    found = pairs_within(left, right, window, most_pairs(left, right))
    if found is None:
        raise too_many_pairs(left, right, window)
    return Pairs(*found)


def most_pairs(left: Floats, right: Floats) -> int:
    return max(_ALWAYS_ALLOWED_PAIRS, _MOST_PAIRS_A_PEAK * (len(left) + len(right)))


def too_many_pairs(left: Floats, right: Floats, window: Window) -> SettingsError:
    return SettingsError(
        f"tolerances of {window.mz} and {window.rt:g} s give over {most_pairs(left, right):,} "
        f"candidate pairs between lists of {len(left):,} and {len(right):,} peaks, too many to "
        f"hold or to tell apart; {narrowing_advice(window)}"
    )


def narrowing_advice(window: Window) -> str:
    advice = "narrow the m/z or the time tolerance"
    if window.mz.unit == "Da" and 1 <= window.mz.value <= _WIDEST_PPM:
        advice += f" (a bare number is in Da: did you mean {window.mz.value:g}ppm?)"
    return f"{advice}, and correct a large drift first with `peakalign dc-align`"
