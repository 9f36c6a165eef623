"""The orders in which the runs' lists are merged into one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peakalign.methods.match.lists import PeakList, merged
from peakalign.methods.match.pairing import Matcher
from peakalign.progress import progress
from peakalign.threads import parallel_map


def merge_tree(runs: Sequence[PeakList], matcher: Matcher) -> PeakList:
    """SIMA's hierarchy: merge the two most similar lists, until one is left."""
    lists = dict(enumerate(runs))
    apart = np.full((len(runs), len(runs)), np.inf)  # filled above the diagonal
    with progress("matching", (len(runs) - 1) ** 2) as advance:

        def compare(one: int, others: Sequence[int], by: Matcher = matcher) -> None:
            found = by.dissimilarities(lists[one], [lists[other] for other in others])
            for other, value in zip(others, found, strict=True):
                apart[min(one, other), max(one, other)] = value
            advance(len(others))

        alone, rows = replace(matcher, threads=1), range(len(runs) - 1, 0, -1)  # the longest first
        parallel_map(lambda run: compare(run, range(run), alone), rows, matcher.threads)
        while len(lists) > 1:
            one, other = divmod(int(apart.argmin()), len(runs))
            if np.isinf(apart[one, other]):
                one, other = sorted(lists)[:2]
            left, right = lists[one], lists.pop(other)
            lists[one] = merged(left, right, matcher.matches(left, right))
            apart[other, :] = apart[:, other] = np.inf
            compare(one, [key for key in lists if key != one])
    return lists[0]


def merge_in_turn(
    runs: Sequence[PeakList], matcher: Matcher, anchor: int | None = None
) -> PeakList:
    """Merge each run into the list of those before it."""
    master = runs[0]
    with progress("matching", len(runs) - 1) as advance:
        for run in runs[1:]:
            master = merged(master, run, matcher.matches(master, run), anchor)
            advance(1)
    return master


def merge_into_reference(runs: Sequence[PeakList], matcher: Matcher, reference: int) -> PeakList:
    """Merge the runs into the reference, whose peaks stay where they are: the most alike first."""
    others = [*runs[:reference], *runs[reference + 1 :]]
    order = np.argsort(matcher.dissimilarities(runs[reference], others), kind="stable")
    return merge_in_turn([runs[reference], *(others[run] for run in order)], matcher, reference)
