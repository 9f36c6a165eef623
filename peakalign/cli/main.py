"""The `peakalign` command: finds the verb, and turns each failure into a message and a code."""

import atexit
import gc
import os
import signal
import sys
from contextlib import suppress
from importlib import import_module
from types import FrameType
from typing import NoReturn

import click

from peakalign.cli.allocator import keep_freed_memory
from peakalign.errors import DataError, SettingsError
from peakalign.version import VERSION

# Importing the numeric libraries makes many objects and no garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

# Each verb is the command of the same name in the module of the same name.
VERBS = (
    "align",
    "match",
    "warp",
    "dc-align",
    "hdp",
    "mspa",
    "annotate",
    "gapfill",
    "evaluate",
    "convert",
    "export",
    "report",
    "plot",
    "simulate",
    "shard",
)


class LazyVerbs(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(VERBS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in VERBS:
            return None
        name = cmd_name.replace("-", "_")
        command: click.Command = getattr(import_module(f"peakalign.cli.{name}"), name)
        return command


@click.group(
    "peakalign",
    cls=LazyVerbs,
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(VERSION, message="%(prog)s %(version)s")
def peakalign() -> None:
    """Find which peaks in many LC-MS or GC×GC-MS runs are the same compound.

    Every verb reads files, folders or standard input, and writes one table with a row a peak, so
    that verbs chain.

    \b
    Examples:
      peakalign align runs/ -o study.parquet
      peakalign align runs/ | peakalign export --to matrix > study.tsv
    """


def main() -> NoReturn:
    for stop in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(stop) == signal.SIG_DFL:  # under nohup, SIGHUP stays ignored
            signal.signal(stop, _unwind)
    codes: list[int] = []
    atexit.register(_leave_at_once, codes)  # the first to be registered is the last to run
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    keep_freed_memory()
    codes.append(run(sys.argv[1:]))
    sys.exit(codes[0])


def _leave_at_once(codes: list[int]) -> None:
    """Spare the interpreter the freeing of every module. If a flush fails, it reports that."""
    with suppress(OSError, ValueError, AttributeError):
        sys.stdout.flush()
        sys.stderr.flush()
        for code in codes:
            os._exit(code)


def run(arguments: list[str]) -> int:
    """Run one command line and return its exit code."""
    try:
        if "_PEAKALIGN_COMPLETE" in os.environ:
            peakalign.main(arguments, "peakalign")
        with peakalign.make_context("peakalign", arguments) as context:
            peakalign.invoke(context)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (KeyboardInterrupt, click.Abort):
        return 130
    except BrokenPipeError:
        _discard_stdout()
    except SettingsError as error:
        return _fail(str(error), 2)
    except DataError as error:
        return _fail(str(error), 1)
    except OSError as error:
        _discard_stdout()
        return _fail(f"{error.filename or 'output'}: {error.strerror or error}", 1)
    except MemoryError:
        return _fail("out of memory; ask for more, or narrow the tolerances", 1)
    except Exception as error:
        if os.environ.get("PEAKALIGN_TRACEBACK"):
            raise
        return _fail(
            f"internal fault ({type(error).__name__}: {error}); please report it, "
            "with the output under PEAKALIGN_TRACEBACK=1",
            1,
        )
    return 0


def _fail(message: str, code: int) -> int:
    click.echo(f"peakalign: error: {message}", err=True)
    return code


def _discard_stdout() -> None:
    """Keep Python from failing a second time when it flushes standard output at exit."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _unwind(number: int, frame: FrameType | None) -> NoReturn:
    """Leave through every `finally`, so that a scheduler's signal leaves no drafts behind."""
    raise SystemExit(128 + number)
