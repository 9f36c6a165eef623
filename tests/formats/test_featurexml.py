import pytest

import peakalign
from tests.formats.exports import FEATUREXML


@pytest.mark.parametrize(
    "saved",
    [
        FEATUREXML.encode("utf-16"),
        FEATUREXML.replace("\n", ""),
        "\n\n" + FEATUREXML.replace("\n", "\r\n"),
        FEATUREXML.split("\n", 1)[1],
    ],
    ids=["utf-16", "one line", "blank lines first", "no declaration"],
)
def test_the_way_it_was_saved_changes_nothing(read, saved):
    assert read({"a.featureXML": saved}).equals(read({"a.featureXML": FEATUREXML}))


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (FEATUREXML[:-30], "line 30: truncated or damaged XML"),
        (FEATUREXML.replace(">19<", ">soon<"), "line 23: column 'rt' has 'soon'"),
        (
            FEATUREXML.replace('<position dim="0">19</position>', ""),
            "line 23: column 'rt' is empty",
        ),
        (FEATUREXML.replace('dim="0">19', 'dim="1">19'), "line 25: the feature has a second 'mz'"),
        ('<?xml version="1.0"?><indexedmzML/>', "a raw run"),
        ('<?xml version="1.0"?><consensusXML/>', "already linked"),
        ("<!DOCTYPE html><html></html>", "DOCTYPE"),
    ],
    ids=range(7),
)
def test_faults_are_named_by_line(read, document, message):
    with pytest.raises(peakalign.DataError, match=message):
        read({"a.featureXML": document})


def test_a_map_with_no_features_is_an_empty_run(read, caplog):
    table = read({"a.xml": FEATUREXML, "b.xml": "<featureMap><featureList/></featureMap>"})
    assert set(table["run"]) == {"a"}
    assert "no peaks in 'b'" in caplog.text


def test_a_run_that_switched_polarity_has_none(read):
    assert "polarity" not in read({"a.xml": FEATUREXML.replace("negative", "positive;negative")})
