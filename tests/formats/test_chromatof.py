import pytest

import peakalign

SPLIT = "Name,1st Dimension Time (s),2nd Dimension Time (s),Area,Probability,Spectra\n"
JOINED = "Name,R.T. (s),Area,Spectrum\n"
EXPECTED = [("β-Pinene, (±)-", 555.0, 0.832, 12.5, "93.07:999 41:20.5")]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return peakalign.read_table(tmp_path / "a.csv")

    return read


@pytest.mark.parametrize(
    "text",
    [
        SPLIT + '"β-Pinene, (±)-",555,0.832,12.5,9881,93.07:999 41:20.5\n',
        SPLIT.replace("(s)", "(min)", 1) + '"β-Pinene, (±)-",9.25,0.832,12.5,,93.07:999 41:20.5',
        JOINED + '"β-Pinene, (±)-","555, 0.832",12.5,93.07:999 41:20.5\r\n',
        'Name\tR.T...s.\tArea\tSpectra\rβ-Pinene, (±)-\t"555 , 0.832"\t12.5\t93.07:999 41:20.5\r',
        "Name;R.T. (s);Area;Spectra\nβ-Pinene, (±)-;555, 0,832;12,5;93,07:999 41:20,5\n",
        "Name\tX1st.Dimension.Time..s.\tX2nd.Dimension.Time..s.\tArea\tSpectra\n"
        "β-Pinene, (±)-\t555\t0.832\t12.5\t93.07:999 41:20.5\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_form_gives_the_same_peak(read, text, encoding):
    peaks = read(text, encoding)
    assert peaks.select("name", "rt", "rt2", "intensity", "spectrum").rows() == EXPECTED


def test_the_library_probability_is_not_taken_for_ours(read):
    peaks = read(SPLIT + "A,5,1,1,9881,73:1\n")
    assert peaks["chromatof_probability"].to_list() == ["9881"]
    assert "probability" not in peaks.columns


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SPLIT + "A,5,1,1,1,73:1\nB,5,,1,1,73:1\n", "line 3.*2nd Dimension.*empty"),
        (JOINED + 'A,"5, 1",1,73:1\nB,555,1,73:1\n', "line 3.*second time"),
        (JOINED + 'A,"5, 1",1,73:1\nB,"555, ",1,73:1\n', "line 3.*second time"),
        (JOINED + "A,,1,73:1\n", "line 2.*second time"),
        (JOINED + 'A,"5, x",1,73:1\n', "line 2.*not a number"),
        ("Name;R.T. (s);Area;Spectra\nA;555,5;1;73:1\n", "line 2.*second time"),
        (SPLIT + 'A,"1,980",0.832,1,1,73:1\n', "line 2.*1,980"),
        ("Name,1st Dimension Time (s),Spectra\nA,5,73:1\n", "line 1.*2nd Dimension"),
        ('R.T. (min),Spectra\n"5, 1",73:1\n', "line 1.*unit"),
        ("rt\trt2\tspectrum\n5\t1\t73:1\n5\t\t73:1\n", "line 3.*rt2"),
    ],
)
def test_a_missing_time_is_an_error_with_its_line(read, text, message):
    with pytest.raises(peakalign.DataError, match=message):
        read(text)


@pytest.mark.parametrize("ion", ["74", "74:", ":5", "74:-5", "74:5:6", "74:nan", "74:1e999", "NA"])
@pytest.mark.parametrize(
    "start", [JOINED + 'A,"5, 1",1,\nB,"5, 2",1,', "rt,rt2,spectrum\n5,1,\n5,2,"]
)
def test_a_malformed_spectrum_is_an_error_with_its_line(read, start, ion):
    with pytest.raises(peakalign.DataError, match=f"a.csv, line 3: the spectrum has '{ion}'"):
        read(f"{start}73:1 {ion}\n")


def test_an_lc_ms_table_may_use_the_same_words(read):
    assert read("mz,rt,R.T. (s),spectrum\n100,200,3,scan=7\n")["spectrum"].to_list() == ["scan=7"]


@pytest.mark.parametrize(
    ("path", "count", "first"),
    [
        ("formats/chromatof_latin1.csv", 391, (555, 0.832, 42721101)),
        ("formats/chromatof_r2dgc.txt", 24, (540, 2.81, 1798077)),
        ("datasets/gcxgc-algae/runs", 725, (730, 2.75, 27783)),
        ("datasets/gcxgc-standards/runs", 351, (1014.23, 1.439, 14780)),
    ],
)
def test_real_exports_are_read_and_survive_a_round_trip(shared, tmp_path, path, count, first):
    peaks = peakalign.read_table(shared / path)
    assert (peaks.height, peaks.select("rt", "rt2", "intensity").row(0)) == (count, first)
    for name in ("a.tsv", "a.parquet"):
        peakalign.write_table(peaks, tmp_path / name)
        assert peakalign.read_table(tmp_path / name).equals(peaks)


def test_a_row_of_totals_is_not_taken_for_a_peak(read):
    with pytest.raises(peakalign.DataError, match=r"line 3.*summary"):
        read(SPLIT + "A,5,1,1,1,73:1\nTotal,5,1,1,1,\n")
