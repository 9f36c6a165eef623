"""What a user may choose about the model and the sampling."""

from dataclasses import dataclass
from numbers import Integral

from peakalign.errors import SettingsError
from peakalign.table.units import MzTolerance

# Far beyond any useful value, and well within what products of densities can hold.
_SMALLEST, _LARGEST = 1e-9, 1e12


@dataclass(frozen=True)
class Settings:
    """None is a value to learn from the study. Times are in seconds."""

    mz_sd: MzTolerance | None = None  # 1/√ρ
    local_rt_sd: float | None = None  # 1/√γ
    global_rt_sd: float | None = None  # 1/√δ
    global_alpha: float = 10.0  # α'
    local_alpha: float = 10.0  # α_t
    mass_alpha: float = 100.0  # α_m
    rt_prior_mean: float | None = None  # μ₀
    rt_prior_sd: float | None = None  # 1/√σ₀
    mz_prior_mean: float | None = None  # the m/z of ψ₀
    mz_prior_sd: float = 10.0  # 1/√ρ₀, in log m/z
    burn_in: int = 500
    samples: int = 500
    chains: int = 2
    seed: int = 0
    prune: bool = True

    def __post_init__(self) -> None:
        for name, least in (("burn_in", 0), ("samples", 1), ("chains", 1), ("seed", 0)):
            value = getattr(self, name)
            if not isinstance(value, Integral) or value < least:
                raise SettingsError(f"{name} must be a whole number from {least}, not {value}")
        for name in (
            *("mz_sd", "local_rt_sd", "global_rt_sd", "global_alpha", "local_alpha", "mass_alpha"),
            *("rt_prior_mean", "rt_prior_sd", "mz_prior_mean", "mz_prior_sd"),
        ):
            value = getattr(self, name)
            number = value.value if isinstance(value, MzTolerance) else value
            low = -_LARGEST if name == "rt_prior_mean" else _SMALLEST
            if number is not None and not low <= number <= _LARGEST:
                raise SettingsError(f"{name} must be from {low:g} to {_LARGEST:g}, not {value}")
