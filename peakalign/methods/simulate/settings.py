"""What a simulated study is like."""

import math
from dataclasses import dataclass

from peakalign.errors import SettingsError


@dataclass(frozen=True)
class Simulation:
    runs: int = 10
    peaks: int = 2000  # about so many a run
    seed: int = 0
    blanks: int = 0  # further runs, which hold only background ions and noise
    gradient: float = 1200.0  # s
    drift: float = 20.0  # s; the typical size of a run's nonlinear drift
    rt_error: float = 1.5  # s; a compound's scatter about the drift
    mz_error: float = 2.0  # ppm, at the median intensity
    peak_width: float = 6.0  # s, at half height
    dropout: float = 0.1  # share of peaks lost, mostly weak ones
    noise: float = 0.1  # share of a run's peaks that belong to no compound
    isomers: float = 0.2  # share of compounds with the mass of another, eluting near it
    strays: float = 0.05  # share of compounds whose time scatters five times as much
    changed: float = 0.2  # share of compounds that differ between odd and even runs
    fold_change: float = 4.0

    def __post_init__(self) -> None:
        for name, least in (("runs", 1), ("peaks", 1), ("seed", 0), ("blanks", 0)):
            self._require(name, getattr(self, name) >= least, f"at least {least}")
        for name in ("gradient", "peak_width", "fold_change"):
            self._require(name, 0 < getattr(self, name) < math.inf, "finite and above 0")
        for name in ("drift", "rt_error", "mz_error"):
            self._require(name, 0 <= getattr(self, name) < math.inf, "finite and at least 0")
        for name in ("dropout", "noise", "isomers", "strays", "changed"):
            self._require(name, 0 <= getattr(self, name) < 1, "at least 0 and below 1")

    def _require(self, name: str, holds: bool, rule: str) -> None:
        if not holds:
            raise SettingsError(f"{name} must be {rule}, not {getattr(self, name)}")
