"""This checkout as the command `peakalign`, for tests that go through a shell."""

import os
import shlex
import sys
from pathlib import Path

from tests.support import ROOT


def shell_environment(folder):
    """An environment whose path starts with `folder`, which gets the command."""
    folder.mkdir(exist_ok=True)
    command = folder / "peakalign"
    command.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m peakalign "$@"\n')
    command.chmod(0o755)
    path = os.pathsep.join([str(folder), str(Path(sys.executable).parent), os.environ["PATH"]])
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    return inherited | {"PATH": path, "PYTHONPATH": str(ROOT)}
