"""Everything that linking needs to know of a whole study, so that its slices can go separately."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from peakalign.methods.align.caps import Caps
from peakalign.methods.align.model import Model
from peakalign.methods.align.roles import Standing
from peakalign.table.arrays import Floats, Ints, Longs, floats, run_bounds


@dataclass(frozen=True)
class Plan:
    runs: tuple[str, ...]  # in the order of linking, which is that of the model's arrays
    standings: tuple[Standing, ...]
    model: Model
    cuts: Floats  # between the slices, in corrected m/z
    peaks_below: Longs  # about how many lie below each cut, and last the total
    signed_charges: bool
    caps: Caps
    first_group: int = 0  # new groups are numbered from here
    home_slices: dict[int, int] = field(default_factory=dict)  # of fixed groups that cross a cut

    def run_numbers(self, table: pl.DataFrame) -> Ints:
        """The place in `runs` of each row of a table that is sorted by run."""
        names, bounds = run_bounds(table)
        places = {name: place for place, name in enumerate(self.runs)}
        return np.repeat(np.array([places[name] for name in names], np.int32), np.diff(bounds))

    def slices_of(self, table: pl.DataFrame, run: Ints) -> Longs:
        mz = self.model.corrections.corrected_mz(floats(table, "mz"), run)
        slices = np.searchsorted(self.cuts, mz, "right")
        if self.home_slices:
            homes = table["group"].replace_strict(self.home_slices, default=-1).fill_null(-1)
            slices = np.where(homes.to_numpy() >= 0, homes.to_numpy(), slices)
        return slices

    def shards_of(self, table: pl.DataFrame, shards: int) -> Longs:
        """Each row's shard, of so many. A shard is a stretch of whole slices."""
        starts = np.r_[0, self.peaks_below[:-1]]
        middles = (starts + self.peaks_below) // 2
        shard_of_slice = np.minimum(middles * shards // self.peaks_below[-1], shards - 1)
        rows: Longs = shard_of_slice[self.slices_of(table, self.run_numbers(table))]
        return rows
