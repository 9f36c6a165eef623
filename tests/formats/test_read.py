import io

import polars as pl
import pytest

import peakalign


@pytest.fixture
def read(tmp_path):
    def read_files(files, **options):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return peakalign.read_table(tmp_path, **options)

    return read_files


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


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1"])
def test_encodings_and_line_ends_change_nothing(read, encoding, end):
    text = f"run,mz,rt{end}µé,100.5,300{end}".encode(encoding)
    assert read({"a.csv": text}).rows() == [("µé", 0, 100.5, 300)]
