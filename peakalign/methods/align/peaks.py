"""The measured values that the aligner works from, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import polars as pl

from peakalign.table.arrays import Flags, Floats, Ints, Longs, charges, floats, polarities


@dataclass(frozen=True)
class Peaks:
    run: Ints
    mz: Floats
    rt: Floats
    level: Floats  # log intensity; NaN where unknown
    mobility: Floats  # its logarithm, as errors are in proportion; NaN where unknown
    charge: Ints
    polarity: Ints
    group: Longs  # of a fixed peak; 0 for the others

    def __len__(self) -> int:
        return len(self.run)

    def __getitem__(self, rows: slice | Longs | Flags) -> "Peaks":
        return Peaks(*(getattr(self, field.name)[rows] for field in fields(self)))

    def of_run(self, run: int) -> "Peaks":
        return replace(self, run=np.full(len(self), run, np.int32))


def measured_rows(table: pl.DataFrame) -> pl.DataFrame:
    """The table less the rows that `gapfill` added."""
    return table.drop_nulls("peak") if table["peak"].has_nulls() else table


def peaks_of(table: pl.DataFrame, run: Ints, signed_charges: bool, fixed: Flags) -> Peaks:
    """The `fixed` rows, of a finished study, bring their `rt_aligned` and `group`."""
    strength = "intensity" if "intensity" in table.columns else "height"
    rt, group = floats(table, "rt"), np.zeros(table.height, np.int64)
    if fixed.any():
        rt = np.where(fixed, floats(table, "rt_aligned"), rt)
        group = table["group"].fill_null(0).to_numpy()
    return Peaks(
        run=run,
        mz=floats(table, "mz"),
        rt=rt,
        level=_logarithm(floats(table, strength)),
        mobility=_logarithm(floats(table, "mobility")),
        charge=charges(table),
        polarity=polarities(table, signed_charges),
        group=group,
    )


def _logarithm(values: Floats) -> Floats:
    """Peak pickers write 0 for a value that they did not measure."""
    return np.log(values, out=np.full(len(values), np.nan), where=values > 0)


def joined(parts: Sequence[Peaks]) -> Peaks:
    names = (field.name for field in fields(Peaks))
    return Peaks(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))
