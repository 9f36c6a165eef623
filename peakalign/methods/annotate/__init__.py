"""`annotate`: adducts, neutral masses and names, after section 5.2.3 of Wandy's thesis.

1. Find the pairs of groups that elute together, within a compound if the table has compounds.
2. Read each group as each adduct. Readings that give one neutral mass vote for it.
3. The masses with the weightiest votes take their groups, and are looked up in the user's table.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from peakalign.core.coelution import coelution_sd
from peakalign.core.compounds import (
    ANNOTATIONS,
    IDENTITIES,
    earlier_compounds,
    numbered_by,
    without_annotations,
)
from peakalign.errors import DataError, SettingsError, name_some
from peakalign.methods.annotate.adducts import Adduct, adduct_list, named
from peakalign.methods.annotate.chance import Chance, by_chance
from peakalign.methods.annotate.groups import Groups, coeluting, compounds_from, summarise
from peakalign.methods.annotate.lookup import checked_compounds, identities
from peakalign.methods.annotate.votes import Election, Verdicts, agreements, neutral_mass, possible
from peakalign.table.arrays import Floats, Longs, floats, run_bounds
from peakalign.table.check import peak_table, require_lc_ms
from peakalign.table.columns import POLARITY_SIGNS, in_standard_order
from peakalign.table.units import MzTolerance, parse_mz_tolerance, parse_seconds

log = logging.getLogger(__name__)

_TOLERANCE_PER_SD = 3 * math.sqrt(2)  # three standard deviations of the gap between two ions
_RT_TOLERANCE_RANGE = (1.0, 10.0)  # s: from about a scan to about a peak's width
_USUAL_RT_TOLERANCE = 3.0  # s, for a table too small to learn from
_WORRYING_CHANCE = 0.25  # share of the masses
_FEWEST_TO_JUDGE = 5  # masses found with decoys


def annotate(
    peaks: pl.DataFrame,
    *,
    adducts: pl.DataFrame | Sequence[str] | str | None = None,
    compounds: pl.DataFrame | None = None,
    mz_tol: str | float | MzTolerance = "10ppm",
    rt_tol: str | float | None = None,
    lookup_tol: str | float | MzTolerance | None = None,
    polarity: str | None = None,
    isotopes: bool = True,
    assume: Sequence[str] | str = (),
    regroup: bool = False,
) -> pl.DataFrame:
    """Add `compound`, `adduct`, `neutral_mass` and `votes` to a grouped table.

    `adducts` is a table of `adduct`, `mass` and `charge`, or names of built-in ones, the commonest
    first. With `compounds`, a table of `name` and `mass`, the result has `compound_name` and
    `compound_ppm` too. `polarity` is that of peaks that state none. A group with no partner is
    read as the first of the adducts in `assume` that it can be. With `regroup`, an earlier
    `compound` is formed anew.
    """
    tolerance = parse_mz_tolerance(mz_tol)
    lookup_tolerance = tolerance if lookup_tol is None else parse_mz_tolerance(lookup_tol)
    forms = adduct_list(adducts, isotopes)
    assumed = (
        named(assume.split(",") if isinstance(assume, str) else assume, forms) if assume else []
    )
    known = None if compounds is None else checked_compounds(compounds)
    table = _fresh_table(peaks, ANNOTATIONS if known is None else ANNOTATIONS + IDENTITIES)
    numbers, group = np.unique(table["group"].to_numpy(), return_inverse=True)
    seen = table["peak"].is_not_null()
    detected, members = table.filter(seen), group[seen.to_numpy()]
    groups = _with_polarity(summarise(detected, members, len(numbers)), polarity, forms)
    rt, bounds = floats(detected, "rt"), run_bounds(detected)[1]
    seconds = _learned_tolerance(rt, bounds) if rt_tol is None else parse_seconds(rt_tol)
    pairs = coeluting(members, rt, bounds, len(groups), seconds)
    compound = _compound_of_groups(table, group, regroup)
    if compound is not None:
        pairs = pairs[:, compound[pairs[0]] == compound[pairs[1]]]
    verdicts = Election(groups, forms, agreements(groups, pairs, forms, tolerance)).hold()
    _assume(verdicts, groups, forms, assumed)
    if compound is None:
        by_row = numbered_by(
            compounds_from(pairs, verdicts.family, groups)[group], floats(table, "rt")
        )
    else:
        by_row = compound[group]
    columns = _columns(verdicts, forms)
    if known is not None:
        columns = columns.hstack(identities(verdicts.mass, known, lookup_tolerance))
    _summarise(columns, verdicts, groups, seconds)
    _report_chance(by_chance(groups, pairs, forms, tolerance))
    return in_standard_order(table.with_columns(pl.Series("compound", by_row), *columns[group]))


def _fresh_table(peaks: pl.DataFrame, written: Sequence[str]) -> pl.DataFrame:
    table = without_annotations(peak_table(require_lc_ms(peaks), needs=("mz", "rt", "group")))
    if table["peak"].null_count() == table.height:
        raise DataError("the table has no peaks")
    if table["group"].has_nulls():
        run, peak = table.filter(pl.col("group").is_null()).select("run", "peak").row(0)
        raise DataError(f"run {run!r}, peak {peak} has no group; `peakalign align` gives it one")
    if replaced := [name for name in written if name in table.columns]:
        log.warning("the input's own %s is replaced; rename it to keep it", name_some(replaced))
    return table


def _with_polarity(groups: Groups, polarity: str | None, forms: Sequence[Adduct]) -> Groups:
    """Where it is unknown: the user's, else the study's if it has one, else the first adduct's."""
    stated = np.unique(groups.polarity[groups.polarity != 0])
    sign = int(stated[0]) if len(stated) == 1 else int(np.sign(forms[0].charge))
    if polarity is not None:
        sign = POLARITY_SIGNS.get(polarity.strip().lower(), 0)
        if sign == 0:
            raise SettingsError(f"{polarity!r} is not a polarity: use positive or negative")
    signs = np.where(groups.polarity == 0, sign, groups.polarity).astype(np.int32)
    if not np.isin(signs, [np.sign(form.charge) for form in forms]).any():
        raise SettingsError("no adduct has the polarity of the peaks; check the signs of charges")
    return replace(groups, polarity=signs)


def _learned_tolerance(rt: Floats, bounds: Longs) -> float:
    least, most = (seconds / _TOLERANCE_PER_SD for seconds in _RT_TOLERANCE_RANGE)
    found = coelution_sd(rt, bounds, least, most)
    return round(found * _TOLERANCE_PER_SD, 1) if found else _USUAL_RT_TOLERANCE


def _compound_of_groups(table: pl.DataFrame, group: Longs, regroup: bool) -> Longs | None:
    """The table's own compounds, if they still fit its groups. Rows from `gapfill` have none."""
    earlier = earlier_compounds(table)
    if earlier is None or regroup:
        return None
    stated, numbers = group[earlier.is_not_null().to_numpy()], earlier.drop_nulls().to_numpy()
    compound = np.zeros(group.max() + 1, np.int64)
    compound[stated] = numbers
    if len(np.unique(stated)) == len(compound) and (compound[stated] == numbers).all():
        return compound
    log.warning("the column 'compound' does not fit the groups, so compounds are formed anew")
    return None


def _assume(
    verdicts: Verdicts, groups: Groups, forms: list[Adduct], assumed: Sequence[Adduct]
) -> None:
    for adduct in assumed:
        lone = (verdicts.adduct < 0) & possible(groups, adduct)
        verdicts.adduct[lone], verdicts.votes[lone] = forms.index(adduct), 1
        verdicts.mass[lone] = neutral_mass(groups.mz[lone], adduct)


def _columns(verdicts: Verdicts, forms: Sequence[Adduct]) -> pl.DataFrame:
    names = pl.Series([None, *(form.name for form in forms)], dtype=pl.String)
    values = (
        names.gather(verdicts.adduct + 1),
        pl.Series(verdicts.mass.round(6), nan_to_null=True),
        pl.Series(verdicts.votes).replace(0, None),
    )
    return pl.DataFrame(dict(zip(ANNOTATIONS, values, strict=True)))


def _summarise(columns: pl.DataFrame, verdicts: Verdicts, groups: Groups, seconds: float) -> None:
    voted = verdicts.votes > 1
    modes = " and ".join("negative" if sign < 0 else "positive" for sign in set(groups.polarity))
    summary = (
        f"{voted.sum():,} of {len(groups):,} groups agree on "
        f"{verdicts.masses:,} neutral masses, as {modes} ions "
        f"within {seconds:g} s"
    )
    if "compound_name" in columns.columns:
        summary += f"; {columns['compound_name'].count():,} groups have a name"
    log.info("%s", summary)


def _report_chance(chance: Chance) -> None:
    counts = (
        f"two or more adducts agree on {chance.masses:,} masses, "
        f"and decoy adducts on {chance.with_decoys:,}"
    )
    if chance.share >= _WORRYING_CHANCE and chance.with_decoys >= _FEWEST_TO_JUDGE:
        log.warning(
            "%s, so roughly %s are chance; narrow --mz-tol or --rt-tol, or list fewer --adducts",
            counts,
            f"{chance.share:.0%}",
        )
    else:
        log.info("%s", counts)
