"""Apply a plan to a table, or to any whole slices of it: the new columns."""

import numpy as np
import polars as pl

from peakalign.methods.align.correction import corrected
from peakalign.methods.align.linking.links import final_rules, link, reported
from peakalign.methods.align.peaks import RT, RT2, measured_rows
from peakalign.methods.align.plan import Plan
from peakalign.methods.align.screening import repeated, wild
from peakalign.table.arrays import Flags, Longs
from peakalign.table.check import sorted_by_key
from peakalign.table.columns import in_standard_order


def grouped(
    table: pl.DataFrame, plan: Plan, threads: int | None, label: str | None = "linking"
) -> pl.DataFrame:
    """Add `rt_aligned`, `group`, `probability` and `q_value` to a table sorted by run and peak.

    One with `rt2` also gets `rt2_aligned`. New groups are numbered from `plan.first_group`,
    slice by slice. A label shows a bar.
    """
    measured = measured_rows(table)
    times, second, probability, q_value = np.empty((4, measured.height))
    group, fixed = np.empty(measured.height, np.int64), np.empty(measured.height, np.bool_)
    first = plan.first_group
    for part, rows, peaks in plan.peaks_by_part(measured):
        moved = corrected(peaks, part.model.corrections)
        slices = part.slices_of(peaks, moved)
        times[rows], fixed[rows] = moved.values[RT], peaks.run < part.model.fixed_runs
        if "rt2" in table.columns:
            second[rows] = moved.values[RT2]
        aside = wild(peaks, part.fences, peaks.run) | repeated(peaks, slices)
        rules = final_rules(part.model, plan.limits)
        links = link(peaks, moved, slices, part.model, rules, threads, label, aside)
        found, probability[rows] = links.group, reported(links.group, links.probability)
        q_value[rows] = part.model.q_values(probability[rows])
        if plan.limits.fdr is not None:
            found = _undone(found, (q_value[rows] > plan.limits.fdr) & ~fixed[rows])
            lone = rows[np.bincount(found)[found] == 1]
            probability[lone] = q_value[lone] = np.nan
        group[rows], first = _numbered(found, peaks.group, fixed[rows], first)
    columns = {
        "probability": pl.Series(probability, nan_to_null=True),
        "q_value": pl.Series(q_value, nan_to_null=True),
    }
    if "rt2" in table.columns:
        columns["rt2_aligned"] = pl.Series(second)
    for name, values in columns.items() if fixed.any() else ():
        old = measured.get_column(name, default=pl.Series([None], dtype=pl.Float64))
        columns[name] = pl.select(pl.when(pl.Series(fixed)).then(old).otherwise(values)).to_series()
    result = measured.with_columns(rt_aligned=pl.Series(times), group=pl.Series(group), **columns)
    if measured.height < table.height:  # rows that `gapfill` added to the fixed runs
        result = pl.concat([result, table.filter(pl.col("peak").is_null())], how="diagonal")
        result = sorted_by_key(result)
    return in_standard_order(result)


def _undone(group: Longs, leaves: Flags) -> Longs:
    """Each peak that leaves gets a group of its own, numbered after the one it was in."""
    place = leaves * np.arange(1, len(group) + 1)
    return np.unique(group * (len(group) + 1) + place, return_inverse=True)[1]


def _numbered(group: Longs, given: Longs, fixed: Flags, first: int) -> tuple[Longs, int]:
    """A group with fixed peaks keeps their number. Also returns the next number that is free."""
    is_new = np.ones(group.max(initial=-1) + 1, np.bool_)
    is_new[group[fixed]] = False
    numbers: Longs = first - 1 + np.cumsum(is_new)
    numbers[group[fixed]] = given[fixed]
    return numbers[group], first + int(is_new.sum())
