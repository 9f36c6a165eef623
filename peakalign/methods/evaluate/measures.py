"""The measures.

Each takes a row for each peak in each true group, with `truth` and `member` (numbers for the two),
`group` (the output group) and `size` (that group's size; empty for a lone or missing peak).
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from peakalign.methods.evaluate.truth import tally


@dataclass(frozen=True)
class Score:
    precision: float
    recall: float

    @property
    def f1(self) -> float:
        total = self.precision + self.recall
        return 2 * self.precision * self.recall / total if total else 0.0


def lange(placed: pl.DataFrame) -> Score:
    """Means over the true groups G of |G∩U| / |U| and |G∩U| / (m·|G|).

    U is the union of the m output groups of two or more peaks that meet G. A true group of one
    peak asks for no link, and is left out.
    """
    sized = placed.with_columns(true_size=tally(placed["truth"])).filter(pl.col("true_size") > 1)
    meetings = sized.drop_nulls("size").group_by("truth", "group")
    overlaps = meetings.agg(pl.first("size", "true_size"), shared=pl.len())
    shared = pl.sum("shared")
    shares = overlaps.group_by("truth").agg(
        precision=shared / pl.sum("size"),
        recall=shared / (pl.len().cast(pl.Int64) * pl.first("true_size")),
    )
    count = sized["truth"].n_unique()
    return Score(math.fsum(shares["precision"]) / count, math.fsum(shares["recall"]) / count)


def size_q(placed: pl.DataFrame, q: int) -> Score:
    """Precision and recall over the q-subsets of groups, counted and never listed.

    A subset of an output group counts when at least one of its peaks is in the truth.
    """
    linked = placed.drop_nulls("size")
    peaks = linked.unique("member") if (tally(linked["member"]) > 1).any() else linked
    touched = peaks.group_by("group").agg(pl.first("size"), known=pl.len())
    claimed = sum(
        count * (math.comb(size, q) - math.comb(size - known, q))
        for size, known, count in touched.group_by("size", "known").len().iter_rows()
    )
    right = _distinct_subsets(linked, ["truth", "group"], q)
    wanted = _distinct_subsets(placed, ["truth"], q)
    return Score(right / claimed if claimed else 0.0, right / wanted if wanted else 0.0)


def by_name(placed: pl.DataFrame) -> Score:
    """The PPV and TPR of Kim et al. 2011, over all pairs of runs. It also needs the column `run`.

    PPV is the share of linked pairs that have one name. The positives of TPR are the names that
    two runs share, so a name counts once for them, however many peaks it has in each.
    """
    names = placed.with_columns(member=pl.struct("truth", "run").rank("dense"))
    names = names.unique(["member", "group"])
    found = _distinct_subsets(names.drop_nulls("size"), ["truth", "group"], 2)
    wanted = _distinct_subsets(names.unique("member"), ["truth"], 2)
    return Score(size_q(placed, 2).precision, found / wanted if wanted else 0.0)


def _distinct_subsets(placed: pl.DataFrame, by: list[str], q: int) -> int:
    """How many q-subsets lie within some set of members that agree in `by`."""
    counted = placed.group_by(by).len()
    total = sum(n * math.comb(size, q) for size, n in counted["len"].value_counts().iter_rows())
    # Only subsets made wholly of peaks with several memberships can have been counted twice.
    sets = placed.filter(tally(placed["member"]) > 1).group_by(by).agg("member")
    shared = sets.filter(pl.col("member").list.len() >= q)["member"].to_list()
    twice = sum(math.comb(len(members), q) for members in shared)
    return int(total - twice + _union_size(map(frozenset, shared), q))


def _union_size(sets: Iterable[frozenset[int]], q: int) -> int:
    """The number of q-subsets within any of `sets`, by inclusion and exclusion."""
    total = 0
    holders: dict[int, list[frozenset[int]]] = {}
    for members in sorted(set(sets), key=len, reverse=True):
        earlier = {members & other for peak in members for other in holders.get(peak, ())}
        if members in earlier:
            continue
        total += math.comb(len(members), q) - _union_size((s for s in earlier if len(s) >= q), q)
        for peak in members:
            holders.setdefault(peak, []).append(members)
    return total
