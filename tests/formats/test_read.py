import io
import os
import subprocess
import sys

import polars as pl
import pytest

import peakalign
from peakalign.formats.read import read_columns
from tests.support import ROOT, tsv


@pytest.mark.parametrize(
    "text",
    [
        "100.5\t1\t7\t300\n200\t2\t8\t600\n",
        "100.5  1 7 300\r\n200 2 8 600",
        "mz\trt\tintensity\tcharge\n100.5\t300\t7\t1\n200\t600\t8\t2\n",
        'Area,"m/z",RT [min],z\n7,100.5,5,1.0\n\n8,200,10,2\n',
    ],
)
def test_each_kind_of_text_gives_the_same_table(read, text):
    table = read({"dose_0.5.txt": text})
    assert table.columns == ["run", "peak", "mz", "rt", "intensity", "charge"]
    assert table.rows() == [("dose_0.5", 0, 100.5, 300, 7, 1), ("dose_0.5", 1, 200, 600, 8, 2)]


def test_peaks_are_numbered_within_their_run_and_the_users_text_is_kept(read):
    table = read({"all.csv": "run,mz,rt,id\nNA,1,500,007\n001,2,500,1.50\nNA,3,500,x\n"})
    assert table.select("run", "peak", "id").rows() == [
        ("001", 0, "1.50"),
        ("NA", 0, "007"),
        ("NA", 1, "x"),
    ]


def test_times_that_look_like_minutes_draw_a_warning_until_the_unit_is_given(read, caplog):
    files = {"a.csv": "mz,rt,width\n100,20,0.1\n"}
    assert read(files, rt_unit="min").select("rt", "width").row(0) == (1200, 6)
    assert not caplog.text
    assert read(files)["rt"][0] == 20
    assert "looks like minutes" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mz,other\n1,2\n", "a.csv has no column 'rt'"),
        ("rt,other\n1,2\n", "a.csv has no column 'mz'"),
        ("mz,rt\n1,2\n\n1,x\n", "a.csv, line 4: column 'rt' has 'x', which is not a number"),
        ("mz,rt\n1,2\nnan,2\n", "a.csv, line 3: column 'mz' has 'nan', which is not a finite"),
        ("mz,rt,intensity\n1,2,inf\n", "line 2: column 'intensity' has 'inf'"),
        ("mz,rt\n1,\n", "line 2: column 'rt' is empty"),
        ("mz,rt,charge\n1,2,1.5\n", "line 2: column 'charge' has '1.5', which is not a whole"),
        ("mz,rt,polarity\n1,2,up\n", "line 2: column 'polarity' has 'up'"),
        ("mz,rt,intensity\n1,2,3\n1,2\n", "line 3: 2 fields where 3"),
        ("mz,rt\n1,2\n1,2,3\n", "line 3: 3 fields where 2"),
        ("mz,rt,peak\n1,2,0\n1,2,1\n1,2,0\n", "line 4: run 'a', peak 0 is a duplicate of .*line 2"),
        ("mz,rt,mz\n1,2,3\n", "2 columns are named 'mz'"),
        ("1\t2\t3\n", "no header"),
        ('mz,rt\n1,"2\n3,4\n', "line 2: a quotation mark"),
    ],
)
def test_bad_input_is_named_by_file_line_and_cause(read, text, message):
    with pytest.raises(peakalign.DataError, match=message):
        read({"a.csv": text})


def test_two_files_cannot_name_the_same_run(read):
    with pytest.raises(peakalign.DataError, match=r"a\.csv and .*a\.tsv have the same run name"):
        read({"a.csv": "mz,rt\n1,2\n", "a.tsv": "mz\trt\n1\t2\n"})


def test_parquet_cut_anywhere_is_refused(read):
    buffer = io.BytesIO()
    pl.DataFrame({"mz": [1.0], "rt": [2.0]}).write_parquet(buffer)
    for length in range(4, buffer.tell(), 37):
        with pytest.raises(peakalign.DataError, match=r"a\.parquet: truncated"):
            read({"a.parquet": buffer.getvalue()[:length]})


def test_a_newer_format_is_refused(read):
    buffer = io.BytesIO()
    pl.DataFrame({"mz": [1.0]}).write_parquet(
        buffer, metadata={"peakalign": '{"format_version": 9}'}
    )
    with pytest.raises(peakalign.DataError, match="upgrade"):
        read({"a.parquet": buffer.getvalue()})


def test_one_run_in_minutes_among_runs_in_seconds_draws_a_warning(read, caplog):
    read({"a.csv": "mz,rt\n100,20\n", "b.csv": "mz,RT (min)\n100,20\n"})
    assert "a.csv' is below 150" in caplog.text


def test_rt_unit_leaves_a_parquet_table_of_peakaligns_alone(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Mass,Time\n100,5\n")
    options = ["--rt-unit", "min", "--column", "rt=Time", "--column", "mz=Mass"]
    cli("convert", "a.csv", "-o", "old.parquet", *options)
    (tmp_path / "a.csv").rename(tmp_path / "b.csv")
    assert tsv(cli("convert", "old.parquet", "b.csv", *options).stdout)["rt"].to_list() == [
        300,
        300,
    ]
    history = pl.read_parquet_metadata(tmp_path / "old.parquet")["peakalign"]
    assert "convert --rt-unit min --column mz=Mass --column rt=Time" in history


def test_parquet_from_pandas_with_numbered_runs(read):
    buffer = io.BytesIO()
    columns = {"run": [7, 10], "mz": [1, 2], "rt": [300, 400], "__index_level_0__": [0, 1]}
    pl.DataFrame(columns).write_parquet(buffer)
    assert read({"a.parquet": buffer.getvalue()}).rows() == [("10", 0, 2, 400), ("7", 0, 1, 300)]


def test_an_empty_text_file_is_an_empty_run_but_an_empty_parquet_file_is_a_fault(read, caplog):
    files = {"a.csv": "mz,rt\n1,300\n", "b.txt": "", "c.csv": "\ufeff", "d.csv": "mz,rt\n"}
    assert read(files).height == 1
    assert "no peaks in 'b', 'c', 'd'" in caplog.text
    with pytest.raises(peakalign.DataError, match=r"e\.parquet has no bytes"):
        read(files | {"e.parquet": ""})


def test_clutter_in_a_folder_is_passed_over_but_an_unknown_table_is_not(read):
    files = {"a.csv": "mz,rt\n1,300\n", "README.txt": "Runs", "~$a.xlsx": "x", "a.csv~": "mz,rt\n"}
    assert read(files)["run"].to_list() == ["a"]
    with pytest.raises(peakalign.DataError, match=r"truth\.tsv has no .*leave the file out"):
        read(files | {"truth.tsv": "group\trun\tpeak\n0\ta\t0\n"})


def test_a_file_name_in_latin_1_names_its_run(read):
    assert read({os.fsdecode(b"caf\xe9.csv"): "mz,rt\n1,300\n"})["run"][0] == "café"


def test_pipes_are_named_by_their_place_or_by_the_user(cli):
    def in_shell(options):
        pipes = "<(printf 'mz,rt\\n1,300\\n') <(printf 'mz,rt\\n2,400\\n' | gzip)"
        command = ["bash", "-c", f'"$0" -m peakalign convert {pipes} {options}', sys.executable]
        return subprocess.run(command, capture_output=True, cwd=ROOT, check=True)

    done = in_shell("")
    assert tsv(done.stdout).select("run", "mz").rows() == [("input_1", 1), ("input_2", 2)]
    assert b"--run-name" in done.stderr
    done = in_shell("--run-name z --run-name 001")
    assert tsv(done.stdout).select("run", "mz").rows() == [("001", 2), ("z", 1)]
    assert b"warning" not in done.stderr
    assert tsv(cli("convert", stdin=b"mz,rt\n1,300\n").stdout)["run"][0] == "stdin"
    assert "one name for each" in cli("convert", "--run-name=a", "--run-name=b", code=2).stderr


def test_columns_are_chosen_by_header_or_by_place(read):
    text = "Report\nSample,Mass,Elution [min],mz,Group\ns1,100.5,5,9,control\n"
    columns = {"run": "sample", "mz": "Mass", "rt": "Elution [min]", "group": ""}
    assert read({"a.csv": text}, columns=columns).rows(named=True) == [
        {"run": "s1", "peak": 0, "mz": 100.5, "rt": 300, "input_mz": "9", "input_Group": "control"}
    ]
    for text in ("300;7;100,5;1\n", "300 7 100.5 1\n", "t,i,m,z\n300,7,100.5,1\n"):
        table = read({"a.csv": text}, columns={"rt": "1", "mz": "3"})
        assert table.select("mz", "rt").rows() == [(100.5, 300)]
    frame = pl.DataFrame({"S": ["a"], "M": [1.0], "T": [2.0]})
    converted = peakalign.convert(frame, rt_unit="min", columns={"run": "S", "mz": "M", "rt": "T"})
    assert converted.rows() == [("a", 0, 1, 120)]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"columns": {"rt": "Tmie"}}, peakalign.DataError, "no column 'Tmie' to read as 'rt'"),
        ({"columns": {"time": "rt"}}, peakalign.SettingsError, "'time' is not a known column"),
        ({"columns": {"mz": "rt", "rt": "2"}}, peakalign.SettingsError, "chosen twice"),
        ({"encoding": "klingon"}, peakalign.SettingsError, "not a known encoding"),
        ({"decimal": "dot"}, peakalign.SettingsError, "not a decimal mark"),
    ],
)
def test_options_that_cannot_work(read, options, error, message):
    with pytest.raises(error, match=message):
        read({"a.csv": "mz,rt\n1,300\n"}, **options)


def test_a_column_that_may_name_runs_draws_a_warning(read, caplog):
    read({"a.csv": "Sample,mz,rt\ns1,1,300\ns2,1,300\n"})
    assert "--column 'run=Sample'" in caplog.text


def test_other_tables_are_read_as_people_save_them(tmp_path):
    path = tmp_path / "compounds.csv"
    path.write_bytes("Standards;;\r\ncompound;mass;run\r\ncaféine;194,08;0,5\r\n".encode("utf-16"))
    assert read_columns(path).frame.rows() == [("caféine", "194.08", "0,5")]


@pytest.mark.parametrize("text", ["run\tsample name\na\t1\n", "Peak area\nrun,sample name\na,1\n"])
def test_known_words_in_a_header_or_title_do_not_make_the_space_a_separator(tmp_path, text):
    (tmp_path / "design").write_text(text)
    assert read_columns(tmp_path / "design").frame.columns == ["run", "sample name"]
