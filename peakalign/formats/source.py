"""The files, folders and pipes that a user names, as bytes with a name."""

import gzip
import os
import sys
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from peakalign.errors import DataError

STDIN = "-"
PathLike = str | os.PathLike[str]

# Extensions that are dropped from a file's name to name its run. Other dots stay, so that
# `dose_0.5.tsv` and `dose_0.7.tsv` remain two runs.
_EXTENSIONS = frozenset(
    {"csv", "dat", "features", "featurexml", "gz", "mzml", "mzxml", "parquet", "peaks", "pq"}
    | {"raw", "sima", "tab", "tsv", "txt", "xlsx", "xml"}
)
_GZIP_MAGIC = b"\x1f\x8b"


@dataclass(frozen=True)
class Source:
    name: str  # for messages
    run: str  # the run's name, where the content does not give one
    data: bytes
    plain: bool = False  # whether `decoding.plain_text` has been over it


def expand_inputs(inputs: Iterable[PathLike]) -> list[str]:
    """Replace each folder by the files in it, leaving out hidden files and inner folders."""
    paths = []
    for given in (os.fspath(path) for path in inputs):
        if given == STDIN or not Path(given).is_dir():
            paths.append(given)
            continue
        entries = sorted(Path(given).iterdir())
        files = [str(e) for e in entries if not e.name.startswith(".") and not e.is_dir()]
        if not files:
            raise DataError(f"{given}: the folder has no files; name the one with the peak lists")
        paths += files
    return paths or [STDIN]


def run_name(path: PathLike) -> str:
    """The file's name without its extensions: `a.mzML.tsv.gz` gives `a`."""
    parts = Path(path).name.split(".")
    if len(parts) > 1 and parts[-1].isalpha() and parts[-1].lower() not in _EXTENSIONS:
        parts.pop()
    while len(parts) > 1 and parts[-1].lower() in _EXTENSIONS:
        parts.pop()
    return ".".join(parts)


def load_source(path: PathLike) -> Source:
    """Read a file or standard input whole, and undo gzip."""
    if path == STDIN:
        name, run, data = "standard input", "stdin", _read_stdin()
    else:
        name, run = os.fspath(path), run_name(path)
        try:
            data = Path(path).read_bytes()
        except OSError as error:
            raise DataError(f"{name}: cannot be read: {error.strerror}") from error
    if data.startswith(_GZIP_MAGIC):
        try:
            data = gzip.decompress(data)
        except (EOFError, OSError, zlib.error) as error:
            raise DataError(f"{name}: truncated or damaged gzip ({error}); copy it anew") from error
    return Source(name, run, data)


def _read_stdin() -> bytes:
    data = b"" if sys.stdin is None or sys.stdin.isatty() else sys.stdin.buffer.read()
    if not data or data.isspace():
        raise DataError(
            "standard input is empty; name a file or folder, or check the command before this one"
        )
    return data
