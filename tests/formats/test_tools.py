import io
import re

import polars as pl
import pytest

import peakalign
from tests.formats.exports import EXPORTS

ALIGNED = (
    "id,mz,rt,area,datafile:a.mzML:mz,datafile:a.mzML:rt,datafile:a.mzML:area,datafile:a.mzML:fwhm,"
    "datafile:b.raw:mz,datafile:b.raw:rt,datafile:b.raw:area,datafile:b.raw:fwhm\n"
    "1,100.5,5,30,100.25,4.5,10,0.25,100.75,5.5,30,0.75\n"
    "2,200,9,7,,,,,200,9,7,0.125\n"
)


def as_text(table, separator="\t"):
    return table.write_csv(separator=separator)


@pytest.mark.parametrize("tool", EXPORTS)
def test_each_export_is_recognised_whatever_its_file_is_called(read, tool, caplog):
    text, expected = EXPORTS[tool]
    table = read({"a.dat": text})
    assert {name: table[name].to_list() for name in expected} == expected
    assert "minutes" not in caplog.text


@pytest.mark.parametrize("tool", EXPORTS)
def test_a_converted_export_is_not_converted_again(read, tool):
    table = read({"a.dat": EXPORTS[tool].text})
    assert as_text(read({"b.tsv": as_text(table)})) == as_text(table)
    reordered = table.select(reversed(table.columns)).with_row_index("")
    assert read({"b.csv": as_text(reordered, ",")})["rt"].equals(table["rt"])


@pytest.mark.parametrize("tool", ["mzmine2", "mzmine4", "dinosaur", "maxquant_evidence", "asari"])
def test_an_export_saved_with_semicolons_and_capitals_is_the_same(read, tool):
    header, rows = EXPORTS[tool].text.split("\n", 1)
    separator = "\t" if "\t" in header else ","
    rows = re.sub(r"(\d)\.(\d)", r"\1,\2", rows.replace(separator, ";"))
    table = read({"a.csv": f"My export\n\n{header.upper().replace(separator, ';')}\n{rows}"})
    expected = {n: v for n, v in EXPORTS[tool].expected.items() if n.islower() and n != "qc_1"}
    assert {name: table[name].to_list() for name in expected} == expected


def test_an_export_as_parquet_or_with_the_headers_that_r_makes(read):
    buffer = io.BytesIO()
    pl.read_csv(EXPORTS["biosaur2"].text.encode(), separator="\t").write_parquet(buffer)
    table = read({"a.parquet": buffer.getvalue()})
    assert table.select("rt", "mobility", "source_id").row(1) == (3180, 1.0625, "2")
    mangled = "row.ID,row.m.z,row.retention.time,a.mzML.Peak.area\n1,100.5,2,30\n"
    assert read({"a.csv": mangled}).row(0) == ("a", 0, 100.5, 120, 30, "1")


def test_an_aligned_mzmine_table_is_one_batch_unless_it_is_split(read, caplog):
    batch = read({"batch.csv": ALIGNED})
    assert batch.select("run", "rt", "intensity", "width").rows() == [
        ("batch", 300, 30, 30),
        ("batch", 540, 7, 7.5),
    ]
    assert "--split-runs" in caplog.text
    assert read({"batch.csv": ALIGNED}, split_runs=True).rows() == [
        ("a", 0, 100.25, 270, 10, 15, "1"),
        ("b", 0, 100.75, 330, 30, 45, "1"),
        ("b", 1, 200, 540, 7, 7.5, "2"),
    ]
    with pytest.raises(peakalign.DataError, match=r"no m/z and time for the data file 'a'"):
        read({"a.csv": EXPORTS["mzmine3_gnps"].text}, split_runs=True)


def test_single_run_mzmine_tables_share_their_columns(read):
    text = EXPORTS["mzmine4"].text
    both = read({"a.csv": text, "b.csv": text.replace("a.d", "b.d")})
    assert both.columns == read({"a.csv": text}).columns


def test_maxquant_rows_with_no_position_are_counted_and_later_lines_keep_their_numbers(
    read, caplog
):
    text = EXPORTS["maxquant_evidence"].text
    read({"evidence.txt": text})
    assert "left out (1 of 4)" in caplog.text
    with pytest.raises(peakalign.DataError, match=r"line 5: column 'charge' has 'x'"):
        read({"evidence.txt": text.replace("317.2\t2", "317.2\tx")})


def test_xcms_files_that_number_their_runs_alike_are_not_merged(read):
    one, several = EXPORTS["xcms_short_header"].text, EXPORTS["xcms_empty_name"].text
    assert set(read({"a.tsv": one, "b.tsv": one})["run"]) == {"a", "b"}
    with pytest.raises(peakalign.DataError, match="same run name '1'"):
        read({"a.csv": several, "b.csv": several})


def test_the_users_choice_outranks_the_tools(read, caplog):
    evidence = {"a.txt": EXPORTS["maxquant_evidence"].text}
    table = read(evidence, columns={"rt": "Calibrated retention time"})
    assert table["rt"].to_list() == [3000, 3660, 3000]
    xcms = {"a.txt": EXPORTS["xcms_short_header"].text}
    assert read(xcms, rt_unit="min")["rt"][0] == 94.5
    assert "as xcms writes times" in caplog.text
    assert read(xcms, rt_unit="min", columns={"rt": "rt"})["rt"][0] == 94.5 * 60
