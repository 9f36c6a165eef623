"""MS-DIAL 4 and 5: the peak list of a run, and the alignment of a batch. Times are minutes."""

from dataclasses import replace

import polars as pl

from peakalign.formats.raw import RawTable, ReadOptions
from peakalign.formats.tools.tool import Tool, having, header_for, with_column
from peakalign.table.headers import SOURCE_ID


def _read_annotation(raw: RawTable, options: ReadOptions) -> RawTable:
    """An adduct such as `[M+2H]2+` gives the polarity, and the charge where that is above 1.

    MS-DIAL writes `[M+H]+` for any peak that it knows nothing of, so a charge of 1 stays unknown.
    """
    if name := raw.chosen.get("name"):
        names = pl.col(name).cast(pl.String).replace(["Unknown", "null"], None)
        raw = replace(raw, frame=raw.frame.with_columns(names))
    header = header_for(raw.frame.columns, "Adduct", "Adduct type")
    if header is None:
        return raw
    adducts = raw.frame[header].cast(pl.String)
    derived = {
        "polarity": adducts.str.extract(r"\][0-9]*([-+])$"),
        "charge": adducts.str.extract(r"\]([2-9])[-+]$"),
    }
    for name, values in derived.items():
        if header_for(raw.frame.columns, name) is None:
            raw = with_column(raw, name, values)
    return raw


TOOLS = (
    Tool(
        "MS-DIAL",
        having("Peak ID", "RT (min)", "RT left(min)"),
        "min",
        {
            "mz": ["Precursor m/z", "m/z"],
            "rt": ["RT (min)"],
            "intensity": ["Area"],
            "height": ["Height"],
            "mobility": ["Mobility"],
            "name": ["Name", "Title"],
            SOURCE_ID: ["Peak ID"],
        },
        ("RT left(min)", "RT right (min)"),
        _read_annotation,
    ),
    Tool(
        "MS-DIAL",
        having("Alignment ID", "Average Rt(min)", "Average Mz"),
        "min",
        {
            "mz": ["Average Mz"],
            "rt": ["Average Rt(min)"],
            "name": ["Metabolite name"],
            SOURCE_ID: ["Alignment ID"],
        },
        finish=_read_annotation,
    ),
)
