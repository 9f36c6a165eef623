import logging
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support import ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def library_logger():
    """A command that runs inside the tests' process sets the logger up for its own stderr."""
    yield
    log = logging.getLogger("peakalign")
    log.handlers = []
    log.setLevel(logging.NOTSET)


@pytest.fixture(scope="session")
def shared():
    """The folder of real data: `datasets/` and `formats/`."""
    folder = os.environ.get("PEAKALIGN_SHARED")
    if not folder:
        pytest.skip("needs real data: set PEAKALIGN_SHARED to the folder that holds datasets/")
    return Path(folder).resolve()


@pytest.fixture
def cli(tmp_path):
    """Run `peakalign` as a process in `tmp_path`, and check its exit code. Output is bytes."""

    def run(*words, stdin=b"", code=0, env=None):
        done = subprocess.run(
            [sys.executable, "-m", "peakalign", *map(str, words)],
            input=stdin,
            capture_output=True,
            cwd=tmp_path,
            env={**os.environ, "PYTHONPATH": str(ROOT), **(env or {})},
            check=False,
        )
        done.stderr = done.stderr.decode()
        assert done.returncode == code, done.stderr
        assert "Traceback" not in done.stderr
        assert "internal fault" not in done.stderr
        return done

    return run
