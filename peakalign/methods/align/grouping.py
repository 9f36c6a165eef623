"""Apply a plan to a table, or to any whole slices of it: the new columns."""

import numpy as np
import polars as pl

from peakalign.methods.align.caps import beyond_caps
from peakalign.methods.align.linking import link
from peakalign.methods.align.model import MZ, RT
from peakalign.methods.align.peaks import Peaks, measured_rows, peaks_of
from peakalign.methods.align.plan import Plan
from peakalign.table.arrays import Flags, Floats, Longs
from peakalign.table.check import sorted_by_key
from peakalign.table.columns import in_standard_order

# The axes are not independent, as the model has them, and it knows its own errors only roughly,
# so its log odds are too large by about this factor.
_OVERCONFIDENCE = 1.25
_PROBABILITY_DIGITS = 6


def grouped(table: pl.DataFrame, plan: Plan, threads: int | None) -> pl.DataFrame:
    """Add `rt_aligned`, `group` and `probability` to a table that is sorted by run and peak.

    New groups are numbered from `plan.first_group`, in the order of their least m/z.
    """
    measured = measured_rows(table)
    run = plan.run_numbers(measured)
    fixed = run < plan.model.fixed_runs
    peaks = peaks_of(measured, run, plan.signed_charges, fixed)
    values = plan.model.corrections.apply(peaks)
    links = link(peaks, values, plan.model, plan.slices_of(measured, run), threads)
    group = links.group
    if plan.caps:
        group = _capped(group, peaks, values, plan, fixed)
    columns = {
        "rt_aligned": pl.Series(values[RT]),
        "group": pl.Series(_numbered(group, peaks.group, fixed, plan.first_group)),
        "probability": pl.Series(_reported(group, links.probability), nan_to_null=True),
    }
    if plan.model.fixed_runs and "probability" in measured.columns:
        columns["probability"] = measured["probability"].zip_with(
            pl.Series(fixed), columns["probability"]
        )
    elif plan.model.fixed_runs:
        columns["probability"] = columns["probability"].set(pl.Series(fixed), None)
    result = measured.with_columns(**columns)
    if measured.height < table.height:  # rows that `gapfill` added to the fixed runs
        result = pl.concat([result, table.filter(pl.col("peak").is_null())], how="diagonal")
        result = sorted_by_key(result)
    return in_standard_order(result)


def _capped(group: Longs, peaks: Peaks, values: Floats, plan: Plan, fixed: Flags) -> Longs:
    leaves = beyond_caps(plan.caps, group, peaks.mz, values[RT], ~fixed)
    parted = np.where(leaves, len(group) + np.arange(len(group)), group)
    by_mz = np.argsort(values[MZ], kind="stable")
    _, first, inverse = np.unique(parted[by_mz], return_index=True, return_inverse=True)
    parted[by_mz] = np.argsort(np.argsort(first))[inverse]
    return parted


def _numbered(group: Longs, given: Longs, fixed: Flags, first_group: int) -> Longs:
    """A group with fixed peaks keeps their number."""
    is_new = np.ones(group.max(initial=-1) + 1, np.bool_)
    is_new[group[fixed]] = False
    numbers: Longs = first_group - 1 + np.cumsum(is_new)
    numbers[group[fixed]] = given[fixed]
    return numbers[group]


def _reported(group: Longs, found: Floats) -> Floats:
    """NaN for a lone peak. The two peaks of a pair share one probability.

    A peak that was lone at its last turn has only the word of those that joined it.
    """
    size = np.bincount(group)[group]
    mean = np.bincount(group, found) / np.maximum(np.bincount(group, found > 0), 1)
    probability = np.where((size == 2) | (found == 0), mean[group], found).clip(0, 1)
    right, wrong = probability ** (1 / _OVERCONFIDENCE), (1 - probability) ** (1 / _OVERCONFIDENCE)
    probability = right / (right + wrong)
    return np.where(size == 1, np.nan, probability.round(_PROBABILITY_DIGITS))
