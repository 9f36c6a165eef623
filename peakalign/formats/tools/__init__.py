"""The tables that peak pickers write, told apart by their headers."""

from collections.abc import Sequence
from dataclasses import replace

from peakalign.formats.raw import RawTable, ReadOptions
from peakalign.formats.tools import maxquant, msdial, mzmine, xcms
from peakalign.formats.tools.tool import (
    Tool,
    having,
    header_for,
    numbers,
    positive,
    with_base_width,
)
from peakalign.table.columns import KEY
from peakalign.table.headers import SOURCE_ID, Choices

_DINOSAUR = Tool(
    "Dinosaur or biosaur2",
    having("mz", "rtApex", "rtStart", "rtEnd"),
    "min",
    {
        "mz": ["mz"],
        "rt": ["rtApex"],
        "intensity": ["intensitySum"],
        "height": ["intensityApex"],
        "width": ["fwhm"],
        "mobility": ["im"],
        SOURCE_ID: ["feature_idx"],
    },
    ("rtStart", "rtEnd"),
)
_ASARI = Tool(
    "asari",
    having("id_number", "mz", "rtime"),
    "s",
    {"mz": ["mz"], "rt": ["rtime"], "intensity": ["peak_area"], SOURCE_ID: ["id_number"]},
    ("rtime_left_base", "rtime_right_base"),
)
_TOOLS = (*mzmine.TOOLS, *msdial.TOOLS, xcms.TOOL, maxquant.TOOL, _DINOSAUR, _ASARI)


def is_own_table(headers: Sequence[str]) -> bool:
    """peakalign's tables keep a tool's other columns, but their times are seconds already."""
    names = {header.lower() for header in headers}
    return names.issuperset(KEY) or names.issuperset(("run", SOURCE_ID, "rt"))


def find_tool(headers: Sequence[str]) -> Tool | None:
    if is_own_table(headers):
        return None
    return next((tool for tool in _TOOLS if tool.recognises(headers)), None)


def choices_of(tool: Tool, headers: Sequence[str], users: Choices) -> Choices:
    """Which header holds each known column. The user's word outranks the tool's."""
    found = {name: header_for(headers, *spellings) for name, spellings in tool.columns.items()}
    tools = {name: header for name, header in found.items() if header}
    return {name: h for name, h in tools.items() if h not in users.values()} | dict(users)


def finished(tool: Tool, raw: RawTable, options: ReadOptions) -> RawTable:
    """Blank what the tool did not measure, and work out what it has no single column for."""
    measured = []
    for name in ("intensity", "height", "width", "mobility"):
        if header := raw.chosen.get(name):
            values = numbers(raw, header)
            measured.append(positive(values) if name in ("width", "mobility") else values)
    raw = replace(raw, frame=raw.frame.with_columns(measured), rt_unit=tool.rt_unit)
    if tool.finish is not None:
        raw = tool.finish(raw, options)
    start, end = (header_for(raw.frame.columns, bound) for bound in tool.bounds or ("", ""))
    if tool.bounds and start and end:
        raw = with_base_width(raw, numbers(raw, end) - numbers(raw, start), tool.rt_unit)
    return raw
