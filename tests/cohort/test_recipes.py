"""The recipes in docs/cluster, under the real engines, with one job killed and run again."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.cohort.slurm import one_node_slurm, wait_for
from tests.support import ROOT

pytestmark = pytest.mark.slow

RECIPES = ROOT / "docs" / "cluster"

# Stands in for peakalign. The first time that shard 2 is linked, the job is killed outright at
# the worst moment: its output is written but not yet in place.
DOOMED_ONCE = f"""#!{sys.executable}
import os, signal, sys
sys.path.insert(0, {str(ROOT)!r})
if "link" in sys.argv and "shard-2" in sys.argv[-1] and not os.path.exists("killed"):
    open("killed", "w").close()
    os.fsync = lambda descriptor: os.kill(os.getpid(), signal.SIGKILL)
from peakalign.cli.main import main
main()
"""


@pytest.fixture
def expected(cli, tmp_path):
    """Lay out the program and `runs` (M1, given real data). The bytes that `align` gives."""
    if shared := os.environ.get("PEAKALIGN_SHARED"):
        shutil.copytree(
            f"{shared}/datasets/M1/runs", tmp_path / "runs", copy_function=shutil.copyfile
        )
    else:
        cli("simulate", "--runs", 10, "--peaks", 3000, "--folder", "runs")
    (tmp_path / "program").write_text(DOOMED_ONCE)
    (tmp_path / "program").chmod(0o755)
    return cli("align", "runs", "--format", "parquet").stdout


def assert_survives_a_kill(attempt, folder, expected):
    attempt()
    assert (folder / "killed").exists()
    assert not (folder / "work/linked-3/shard-2.parquet").exists()
    assert not (folder / "study.parquet").exists()
    log = attempt()
    assert (folder / "study.parquet").exists(), log
    assert (folder / "study.parquet").read_bytes() == expected


def runner(command, folder):
    environment = {name: value for name, value in os.environ.items() if "MAKE" not in name}
    return lambda: subprocess.run(command, cwd=folder, env=environment, capture_output=True).stderr


def test_make(tmp_path, expected):
    command = ["make", "-j", "2", "-f", RECIPES / "Makefile", "SHARDS=3", "PEAKALIGN=./program"]
    assert_survives_a_kill(runner(command, tmp_path), tmp_path, expected)


def test_snakemake(tmp_path, expected):
    pytest.importorskip("snakemake")
    command = [sys.executable, "-m", "snakemake", "-s", RECIPES / "Snakefile", "--cores", "2"]
    command += ["--config", "shards=3", "peakalign=./program"]
    assert_survives_a_kill(runner(command, tmp_path), tmp_path, expected)


def test_slurm_array(tmp_path, expected):
    with one_node_slurm() as environment:
        options = {"cwd": tmp_path, "env": {**environment, "PEAKALIGN": "./program"}}

        def attempt():
            subprocess.run(
                [RECIPES / "slurm.sh", "runs", "3", "study.parquet"], check=True, **options
            )
            wait_for(lambda: not subprocess.check_output(["squeue", "--noheader"], **options))
            return [path.read_text() for path in tmp_path.glob("work/logs/*")]

        assert_survives_a_kill(attempt, tmp_path, expected)
