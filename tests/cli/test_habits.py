"""What every verb does alike, seen from the shell."""

import json
import os
import pty
import signal
import subprocess
import sys

import polars as pl
import pytest

from peakalign.cli.main import VERBS
from peakalign.cli.manual import pages
from tests.support import ROOT, SAMPLE, tsv

RUNS = SAMPLE / "runs"


def start(*words, **streams):
    command = [sys.executable, "-m", "peakalign", *map(str, words)]
    return subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, **streams)


@pytest.mark.parametrize("verb", [(), *((verb,) for verb in VERBS)])
def test_help_imports_no_numeric_library(cli, verb):
    done = cli(*verb, "--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "polars", "scipy", "pyarrow"}


def test_the_man_pages_are_current():
    written = {path.name: path.read_text() for path in (ROOT / "man").glob("*.1")}
    assert written == pages(), "run `make man`"


def test_verbs_chain_through_pipes(cli):
    aligned = cli("align", RUNS, "--format", "parquet")
    assert aligned.stderr.count("\n") == 1
    scores = tsv(cli("evaluate", "--truth", SAMPLE / "truth.tsv", stdin=aligned.stdout).stdout)
    assert scores["f1"].min() > 0.98
    matrix = cli("export", "--to", "matrix", "--quiet", "-", stdin=aligned.stdout)
    assert tsv(matrix.stdout).columns[-6:] == sorted(path.stem for path in RUNS.iterdir())
    assert matrix.stderr == ""


@pytest.mark.parametrize("written", ["tsv", "parquet"])
def test_file_order_and_threads_change_no_byte(cli, written):
    forwards = cli("align", RUNS, "--threads", 1, "--format", written)
    files = sorted(RUNS.iterdir(), reverse=True)
    assert cli("align", *files, "--threads", 3, "--format", written).stdout == forwards.stdout


def test_tsv_or_parquet_input_changes_no_byte(cli):
    direct = cli("align", RUNS).stdout
    for carrier in ("tsv", "parquet"):
        assert cli("align", stdin=cli("convert", RUNS, "--format", carrier).stdout).stdout == direct


def test_parquet_records_its_format_and_each_command(cli, tmp_path):
    cli("convert", RUNS, "-o", "peaks.parquet")
    cli("align", "peaks.parquet", "--rt-tol", "1min", "--mz-tol", "20ppm", "-o", "out.parquet")
    record = json.loads(pl.read_parquet_metadata(tmp_path / "out.parquet")["peakalign"])
    assert record["format_version"] == 1
    assert [step["command"] for step in record["history"]] == [
        "peakalign convert",
        "peakalign align --mz-tol 20ppm --rt-tol 60.0",
    ]


@pytest.mark.parametrize(
    ("stdin", "cause"),
    [(b"", "standard input is empty"), (b"PAR1abc", "truncated"), (b"mz,rt\n1,x\n", "line 2")],
)
def test_bad_data_exits_1_and_leaves_the_output_as_it_was(cli, tmp_path, stdin, cause):
    (tmp_path / "out.tsv").write_text("old")
    assert cause in cli("align", "-o", "out.tsv", stdin=stdin, code=1).stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.tsv", "old")]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["align", "--mz-tol", "5s"], "use Da or ppm"),
        (["align", "--threads", "0"], "--threads"),
        (["align", "-o", "nowhere/out.tsv"], "does not exist"),
        (["align", "-o", "out.tsv", "--format", "parquet"], "extension"),
        (["evaluate"], "--truth"),
        (["frobnicate"], "No such command"),
    ],
)
def test_bad_usage_exits_2(cli, words, cause):
    assert cause in cli(*words, code=2).stderr


def test_a_full_disk_is_an_error(cli):
    assert "No space left" in cli("convert", RUNS, "-o", "/dev/full", code=1).stderr


def test_a_closed_pipe_is_silent():
    with start("simulate", "--runs", 50, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize(("stop", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_ends_the_job_quietly(stop, code):
    def heed_interrupts():  # a shell starts background jobs with them ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with start(
        "simulate", "--runs", 5000, stdout=subprocess.PIPE, preexec_fn=heed_interrupts
    ) as process:
        process.stdout.readline()
        process.send_signal(stop)
        assert (process.communicate()[1], process.returncode) == (b"", code)


def test_parquet_is_never_written_to_a_terminal():
    ours, theirs = pty.openpty()
    with start("convert", RUNS, "--format", "parquet", stdout=theirs) as process:
        assert b"terminal" in process.stderr.read()
        assert process.wait() == 2
    os.close(ours)
    os.close(theirs)
