import pytest

from peakalign import SettingsError
from peakalign.table.units import MzTolerance, parse_mz_tolerance, parse_seconds


def test_tolerances_take_units():
    assert parse_mz_tolerance(0.03) == parse_mz_tolerance("0.03Da") == MzTolerance(0.03, "Da")
    assert parse_mz_tolerance("10 PPM").relative == pytest.approx(1e-5)
    assert [parse_seconds(text) for text in (40, "40s", "0.5min", "1e1")] == [40, 40, 30, 10]


@pytest.mark.parametrize("text", ["", "0", "-1", "nan", "inf", "1e999", "5 furlongs", "1,5"])
@pytest.mark.parametrize("parse", [parse_mz_tolerance, parse_seconds])
def test_other_text_is_refused(parse, text):
    with pytest.raises(SettingsError):
        parse(text)
