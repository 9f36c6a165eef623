"""A progress bar that methods can advance without knowing whether anyone watches."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

_BAR_WIDTH = 30
_REDRAW_SECONDS = 0.2  # also the wait before the first draw, so that quick steps show nothing
_ERASE_LINE = "\r\x1b[K"

_terminal: TextIO | None = None


def show_progress_on(terminal: TextIO | None) -> None:
    """Draw bars on this terminal from now on, or nowhere."""
    global _terminal
    _terminal = terminal


@contextmanager
def progress(label: str | None, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances the bar by so many steps. The bar is erased at the end."""
    terminal = _terminal if label else None
    done, drawn_at = 0, time.monotonic()

    def advance(steps: int) -> None:
        nonlocal done, drawn_at
        done += steps
        if terminal and time.monotonic() - drawn_at >= _REDRAW_SECONDS:
            drawn_at = time.monotonic()
            share = min(done / max(total, 1), 1.0)
            bar = ("#" * round(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
            print(f"{_ERASE_LINE}{label} [{bar}] {share:.0%}", end="", file=terminal, flush=True)

    try:
        yield advance
    finally:
        if terminal:
            print(_ERASE_LINE, end="", file=terminal, flush=True)
