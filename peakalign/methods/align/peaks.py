"""The measured values that the aligner works from, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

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

    def __len__(self) -> int:
        return len(self.run)

    def __getitem__(self, rows: slice | Longs | Flags) -> "Peaks":
        return Peaks(*(getattr(self, field.name)[rows] for field in fields(self)))


def peaks_of(table: pl.DataFrame, run: Ints, signed_charges: bool | None = None) -> Peaks:
    strength = "intensity" if "intensity" in table.columns else "height"
    return Peaks(
        run=run,
        mz=floats(table, "mz"),
        rt=floats(table, "rt"),
        level=_logarithm(floats(table, strength)),
        mobility=_logarithm(floats(table, "mobility")),
        charge=charges(table),
        polarity=polarities(table, signed_charges),
    )


def _logarithm(values: Floats) -> Floats:
    """Peak pickers write 0 for a value that they did not measure."""
    return np.log(values, out=np.full(len(values), np.nan), where=values > 0)


def joined(parts: Sequence[Peaks]) -> Peaks:
    names = (field.name for field in fields(Peaks))
    return Peaks(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))
