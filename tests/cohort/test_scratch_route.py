"""A study too large for memory gives the same bytes as it would in memory."""

import gzip
import io
import sys
import tempfile

import polars as pl
import pytest

import peakalign
from peakalign.cli.main import run
from peakalign.formats import spool
from peakalign.methods.align.linking import slices
from tests.cohort.limits import lower_limits


@pytest.fixture
def align(tmp_path, monkeypatch, capsys):
    """Run `align` in this process, in memory or with every limit lowered, for its Parquet."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(slices, "_SLICE_PEAKS", 200)
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))

    def aligned(*words, small_memory, stdin=b"", code=0):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdin", io.TextIOWrapper(Pipe(stdin)))
            if small_memory:
                lower_limits(patch)
            assert run(["align", *words, "-o", "out.parquet"]) == code
        assert not list((tmp_path / "scratch").iterdir())
        return capsys.readouterr().err if code else (tmp_path / "out.parquet").read_bytes()

    return aligned


class Pipe(io.BytesIO):
    def seekable(self):
        return False


@pytest.fixture(scope="module")
def study():
    table = peakalign.simulate(7, 500, blanks=1)
    return table.with_columns(note=pl.when(pl.col("peak") % 9 == 0).then(pl.lit('two\n"lines"')))


@pytest.mark.parametrize("name", ["study.tsv", "study.tsv.gz", "study.parquet"])
@pytest.mark.parametrize("piped", [False, True])
def test_one_large_table_in_any_order(align, study, tmp_path, name, piped):
    peakalign.write_table(study.sample(fraction=1, shuffle=True, seed=0), name)
    words, stdin = ((), (tmp_path / name).read_bytes()) if piped else ((name,), b"")
    assert align(*words, small_memory=True, stdin=stdin) == align(name, small_memory=False)


@pytest.mark.parametrize("options", [(), ("--mz-tol", "6ppm", "--rt-tol", "8")])
def test_a_folder_of_files_with_differing_columns(align, study, tmp_path, options):
    (tmp_path / "runs").mkdir()
    for number, one in enumerate(study.partition_by("run")):
        one = (
            one.drop("width") if number % 2 else one.with_columns(pl.lit("x").alias(f"c{-number}"))
        )
        peakalign.write_table(one.drop("run", "peak"), f"runs/{one['run'][0]}.tsv")
    assert align("runs", *options, small_memory=True) == align("runs", *options, small_memory=False)


def test_no_more_than_two_copies_of_a_study_are_in_scratch_space(align, study, monkeypatch):
    spools, most, add = set(), [], spool.Spool.add

    def counting(self, key, frame):
        add(self, key, frame)
        spools.add(self)
        most.append(sum(bool(each._kept) for each in spools))

    monkeypatch.setattr(spool.Spool, "add", counting)
    peakalign.write_table(study, "study.parquet")
    align("study.parquet", small_memory=True)
    assert (len(spools), max(most)) == (3, 2)


def test_adding_to_a_study(align, study):
    early = pl.col("run") < "run_06"
    peakalign.write_table(peakalign.align(study.filter(early)), "old.parquet")
    peakalign.write_table(study.filter(~early), "new.tsv")
    words = ("--add-to", "old.parquet", "new.tsv")
    assert align(*words, small_memory=True) == align(*words, small_memory=False)
    expected = peakalign.align(study.filter(~early), add_to=peakalign.read_table("old.parquet"))
    assert peakalign.read_table("out.parquet").equals(expected)


def test_errors_deep_in_a_large_input_name_the_cause(align, study, tmp_path):
    text = study.drop("note").write_csv(separator="\t").encode()
    lines = text.splitlines(keepends=True)
    bad = b"".join([*lines[:2500], b"run_01\t9999\tx\t1\t1\t1\t1\t1\n", *lines[2500:]])
    assert "line 2501: column 'mz' has 'x'" in align(small_memory=True, stdin=bad, code=1)
    assert "is a duplicate" in align(small_memory=True, stdin=text + lines[1], code=1)
    assert "truncated" in align(small_memory=True, stdin=gzip.compress(text)[:-500], code=1)
    peakalign.write_table(study, "whole.parquet")
    cut = (tmp_path / "whole.parquet").read_bytes()[:-500]
    assert "truncated" in align(small_memory=True, stdin=cut, code=1)
    assert not (tmp_path / "out.parquet").exists()


def test_full_scratch_space_is_named(align, study, tmp_path, monkeypatch):
    peakalign.write_table(study, "study.tsv")
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: open("/dev/full", "r+b"))  # noqa: PTH123, SIM115
    message = align("study.tsv", small_memory=True, code=1)
    assert "TMPDIR" in message
    assert "No space left" in message
    assert not (tmp_path / "out.parquet").exists()
