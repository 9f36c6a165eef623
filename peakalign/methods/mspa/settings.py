"""The choices that `mspa` offers."""

import logging
from dataclasses import dataclass
from typing import Any, Self

from peakalign.errors import SettingsError

log = logging.getLogger(__name__)

DISTANCES = ("euclidean", "maximum", "manhattan", "canberra")  # in the kernel's order

# The settings that each method reads.
_READS = {
    "auto": ("similarity", "min_similarity"),
    "pad": ("distance",),
    "pas": ("similarity",),
    "dw-pas": ("distance", "similarity", "neighbours"),
    "sw-pad": ("distance", "similarity", "min_similarity"),
    "pam": ("distance", "similarity", "weight"),
    "op-pam": ("distance", "similarity"),
}
_CHOICES = {
    "method": tuple(_READS),
    "distance": (*DISTANCES, None),
    "similarity": ("dot", "pearson"),
    "merge": ("consensus", "chain"),
}


@dataclass(frozen=True)
class Settings:
    """The numbers are those with which the paper's table 2 did best on its standards."""

    method: str = "auto"
    merge: str = "consensus"
    drift: bool = True
    distance: str | None = None
    similarity: str = "dot"
    weight: float = 0.5  # w
    neighbours: int = 3  # k
    min_similarity: float = 0.5  # ρ

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                known = ", ".join(filter(None, choices))
                raise SettingsError(f"unknown {name} {getattr(self, name)!r}: use {known}")
        for name in ("weight", "min_similarity"):
            if not 0 <= getattr(self, name) <= 1:
                raise SettingsError(f"{name} must be from 0 to 1, not {getattr(self, name)}")
        if self.neighbours < 1:
            raise SettingsError(f"neighbours must be at least 1, not {self.neighbours}")

    @classmethod
    def chosen(cls, method: str | None, merge: str, drift: bool | None, **options: Any) -> Self:
        """Fill in what the user left as None, and warn of what the method does not read."""
        given = {name: value for name, value in options.items() if value is not None}
        if drift is None:
            drift = method in (None, "auto")
        if method is None:
            method = "pam" if given.keys() & {"weight", "distance"} else "auto"
        settings = cls(method, merge, drift, **given)
        for name in given:
            if name not in _READS[method]:
                log.warning("%s has no effect on the method %s", name.replace("_", "-"), method)
        return settings

    @property
    def distances(self) -> tuple[str, ...]:
        """The distance to use, or for OP-PAM those to choose from."""
        if self.distance is not None:
            return (self.distance,)
        return {"op-pam": DISTANCES, "dw-pas": ("euclidean",)}.get(self.method, ("canberra",))

    @property
    def reads_spectra(self) -> bool:
        return self.method != "pad" or self.drift
