"""What the user asked of `gapfill`."""

from dataclasses import dataclass
from typing import Self

from peakalign.errors import SettingsError
from peakalign.formats.source import PathLike
from peakalign.methods.gapfill.limits import parse_min_runs
from peakalign.table.columns import POLARITY_SIGNS
from peakalign.table.units import MzTolerance, parse_mz_tolerance, parse_seconds


@dataclass(frozen=True)
class Settings:
    raw: PathLike | None
    min_runs: str | None
    mz_tol: MzTolerance | None
    rt_tol: float | None  # s
    peak_width: float | None  # s
    polarity: int  # of peaks that have none; 0 is unknown

    @classmethod
    def parse(
        cls,
        raw: PathLike | None,
        min_runs: int | str | None,
        mz_tol: str | float | MzTolerance | None,
        rt_tol: str | float | None,
        peak_width: str | float | None,
        polarity: str | None,
    ) -> Self:
        sign = 0 if polarity is None else POLARITY_SIGNS.get(str(polarity).lower(), 0)
        if polarity is not None and not sign:
            raise SettingsError(f"{polarity!r} is not a polarity: write + or -")
        if sign and raw is None:
            raise SettingsError("--polarity has an effect only with --raw")
        return cls(
            raw,
            None if min_runs is None else parse_min_runs(min_runs),
            None if mz_tol is None else parse_mz_tolerance(mz_tol),
            None if rt_tol is None else parse_seconds(rt_tol),
            None if peak_width is None else parse_seconds(peak_width),
            sign,
        )
