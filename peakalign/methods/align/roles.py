"""The part that each run plays: whether it shapes the alignment, or only takes part in it."""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np
import polars as pl

from peakalign.methods.align.relations import Relations
from peakalign.methods.align.survey import FEWEST_PEAKS


class Standing(StrEnum):
    """In the order in which runs are linked."""

    FIXED = "fixed"  # of a finished study, whose times and groups stay
    CORE = "core"
    BLANK = "blank"  # declared so by the design
    SPARSE = "sparse"  # too few peaks to show a drift
    UNRELATED = "unrelated"  # enough peaks, but no drift ties them to another run

    @property
    def steers(self) -> bool:
        return self in (Standing.FIXED, Standing.CORE)


def declared_standings(design: pl.DataFrame | None, fixed: Sequence[bool]) -> list[Standing]:
    """`design` has a row for each run."""
    roles = [None] * len(fixed) if design is None else design["role"].to_list()
    standings = [
        Standing.FIXED if is_fixed else Standing.BLANK if role == "blank" else Standing.CORE
        for is_fixed, role in zip(fixed, roles, strict=True)
    ]
    return standings if any(each.steers for each in standings) else [Standing.CORE] * len(fixed)


def judged_standings(
    declared: Sequence[Standing], counts: Sequence[int], relations: Relations
) -> list[Standing]:
    """Demote the runs that nothing ties to the study."""
    steering = [run for run, standing in enumerate(declared) if standing.steers]
    largest = max(steering, key=lambda run: counts[run])
    if counts[largest] < FEWEST_PEAKS:  # a study this small can only be taken as it stands
        return list(declared)
    kept = set(relations.ties) if relations.ties or Standing.FIXED in declared else {largest}
    standings = list(declared)
    for run in steering:
        if declared[run] is Standing.CORE and run not in kept:
            standings[run] = Standing.SPARSE if counts[run] < FEWEST_PEAKS else Standing.UNRELATED
    return standings


def lenders(design: pl.DataFrame | None, run: int, core: Sequence[int]) -> list[int]:
    """The core runs whose drift `run` borrows: its neighbours in time, or else its batch."""
    if design is None or not core:
        return []
    batch, order = design["batch"], design["order"].to_numpy()
    mates = np.array(core)
    if batch[run] is not None:
        same_batch = (batch.gather(mates) == batch[run]).fill_null(False).to_numpy()
        if np.isnan(order[run]):
            return [int(mate) for mate in mates[same_batch]]
        mates = mates[same_batch] if same_batch.any() else mates
    gaps = order[mates] - order[run]
    sides = [np.flatnonzero(side) for side in (gaps <= 0, gaps > 0)]
    return [int(mates[side[np.abs(gaps[side]).argmin()]]) for side in sides if len(side)]
