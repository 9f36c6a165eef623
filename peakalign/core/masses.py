"""Searches along sorted masses, and the shift that makes a decoy of a mass."""

import numpy as np

from peakalign.table.arrays import Flags, Floats, Longs

NOMINAL_STEP = 1.0005  # Da; organic masses lie near its multiples, so a shift by one is plausible
_WINDOW = 4  # Da; wide beside even an ion trap's error, so that few groups are cut by an edge
_GOLDEN_RATIO = 0.6180339887498949  # its multiples spread evenly, so the windows do


def index_ranges(low: Longs, high: Longs) -> tuple[Longs, Longs]:
    """Each row, with each index from its `low` up to its `high`."""
    counts = high - low
    rows = np.repeat(np.arange(len(low)), counts)
    return rows, np.arange(len(rows)) + np.repeat(low - np.cumsum(counts) + counts, counts)


def decoy_masses(mz: Floats, steps: int | Longs) -> Floats:
    """Each mass, moved on by so many of the nominal masses that occur, or else back by as many.

    A decoy so stays among the peaks, even where those are only some windows of a study.
    """
    nominal, place = np.unique(np.round(mz / NOMINAL_STEP), return_inverse=True)
    onward = place + steps
    onward = np.where((onward < 0) | (onward >= len(nominal)), place - steps, onward)
    moved = nominal[onward.clip(0, len(nominal) - 1)] - nominal[place]
    decoys: Floats = mz + NOMINAL_STEP * np.where(moved == 0, steps, moved)
    return decoys


def in_windows(mz: Floats, share: float) -> Flags:
    """The masses in about that share of all windows."""
    return window_ranks(window_of(mz, _WINDOW)) < share


def window_of(mz: Floats, width: int) -> Floats:
    """The number of each mass's window. The edges lie between nominal masses."""
    window: Floats = np.floor((mz / NOMINAL_STEP + 0.4) / width)
    return window


def window_ranks(windows: Floats) -> Floats:
    """From 0 to 1, such that the windows below any rank are spread evenly."""
    multiples = windows * _GOLDEN_RATIO
    return multiples - np.floor(multiples)
