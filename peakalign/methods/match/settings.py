"""The choices of `match`, and their checks."""

from collections.abc import Sequence
from dataclasses import dataclass

from peakalign.errors import SettingsError

METHODS = ("stable", "greedy", "optimal")
MERGES = ("tree", "sequential", "reference")
RELATIONS = ("none", "greedy", "mixture", "column", "shape")


@dataclass(frozen=True)
class Related:
    """How the related peaks of a run are found, and how much they count."""

    kind: str = "none"
    tolerance: float = 5.0  # s; the thesis's value for the mixture, and the middle of MWG's grid
    alpha: float = 0.3  # Wandy et al. advise 0.2 to 0.4
    burn_in: int = 1000  # sweeps, as in the thesis
    samples: int = 1000
    seed: int = 0
    min_correlation: float = 0.8  # of peak shapes; the thesis tried 0.7 to 0.95

    def __post_init__(self) -> None:
        require_choice("related", self.kind, RELATIONS)
        if not 0 <= self.alpha <= 1:
            raise SettingsError(f"alpha must be from 0 to 1, not {self.alpha}")
        if not -1 <= self.min_correlation < 1:
            raise SettingsError(
                f"the least correlation must be from -1 to below 1, not {self.min_correlation}"
            )
        for name, least in (("burn_in", 0), ("samples", 1), ("seed", 0)):
            if getattr(self, name) < least:
                raise SettingsError(f"{name} must be at least {least}, not {getattr(self, name)}")


# The kinds of related peaks on which each setting has an effect.
_USED_BY = {
    "related_tol": ("greedy", "mixture", "shape"),
    "alpha": RELATIONS[1:],
    "burn_in": ("mixture",),
    "samples": ("mixture",),
    "raw": ("shape",),
    "min_correlation": ("shape",),
}


def refuse_idle(related: str, **given: object) -> None:
    """A setting that would do nothing is most likely a forgotten `--related`."""
    for name, value in given.items():
        if value is not None and related not in _USED_BY[name]:
            raise SettingsError(
                f"--{name.replace('_', '-')} has no effect with --related {related}; "
                f"leave it out, or choose --related {' or '.join(_USED_BY[name])}"
            )


def merge_order(merge: str | None, reference: str | None) -> str:
    if merge is None:
        return "tree" if reference is None else "reference"
    require_choice("merge", merge, MERGES)
    if reference is not None and merge != "reference":
        raise SettingsError(f"--reference has no effect with --merge {merge}; leave out either")
    return merge


def require_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise SettingsError(f"unknown {name} {value!r}: use {', '.join(choices)}")
