"""The two ways in which a job is refused. A message names the place, the cause and the remedy."""

from collections.abc import Sequence


class DataError(ValueError):
    """The input cannot be used. The command line exits with 1."""


class SettingsError(ValueError):
    """The settings cannot work. The command line exits with 2."""


def name_some(names: Sequence[object], most: int = 8) -> str:
    """List names for a message: `'a', 'b' and 5 more`."""
    shown = ", ".join(repr(str(name)) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
