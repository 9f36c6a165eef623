"""Groups that elute together vote on the mass of their precursor."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from peakalign.methods.annotate.adducts import Adduct
from peakalign.methods.annotate.groups import Groups
from peakalign.table.arrays import Flags, Floats, Longs
from peakalign.table.units import MzTolerance

_LIGHT_ION = 1000.0  # Da; below this, too few carbons for the isotope to be the stronger peak


class Reading(NamedTuple):
    """A group taken as an adduct."""

    group: int
    adduct: int


Support = list[tuple[float, Reading]]  # readings that agree, each with its gap in tolerances


@dataclass(frozen=True)
class Verdicts:
    """For each group."""

    adduct: Longs  # -1 for none
    mass: Floats  # NaN for none
    votes: Longs
    family: Longs  # one of the groups that share the precursor, or else itself

    @property
    def masses(self) -> int:
        """How many were voted for."""
        return len(np.unique(self.family[self.votes > 1]))


def neutral_mass(mz: Floats, adduct: Adduct) -> Floats:
    return (abs(adduct.charge) * mz - adduct.mass) / adduct.molecules


def possible(groups: Groups, adduct: Adduct) -> Flags:
    right_charge = (groups.charge == 0) | (groups.charge == abs(adduct.charge))
    right_sign = groups.polarity * adduct.charge >= 0
    return np.asarray(right_charge & right_sign & (neutral_mass(groups.mz, adduct) > 0))


def agreements(
    groups: Groups, pairs: Longs, adducts: Sequence[Adduct], tolerance: MzTolerance
) -> dict[Reading, Support]:
    """For each reading, those of its group's partners that give the same neutral mass."""
    allowed = np.array([possible(groups, adduct) for adduct in adducts])
    kinds = defaultdict(list)  # by the neutral mass that a unit of m/z stands for
    for place, adduct in enumerate(adducts):
        if allowed[place].any():
            kinds[abs(adduct.charge) / adduct.molecules].append(place)
    offsets = np.array([adduct.mass / adduct.molecules for adduct in adducts])
    found: dict[Reading, Support] = defaultdict(list)
    for slopes in product(kinds, repeat=2):
        forms = np.array([(i, j) for i, j in product(*(kinds[k] for k in slopes)) if i != j])
        if len(forms) == 0:
            continue
        scale = np.array(slopes)[:, None]
        mz = groups.mz[pairs]
        reach = (scale * (tolerance.absolute + tolerance.relative * mz)).max(axis=0)
        seen, wanted = np.subtract(*(scale * mz)), np.subtract(*offsets[forms.T])
        for pair, form, gap in _within(seen, wanted, reach):
            (a, b), (i, j) = pairs[:, pair], forms[form].T
            fits = allowed[i, a] & allowed[j, b]
            for *places, error in zip(*(v[fits].tolist() for v in (a, i, b, j, gap)), strict=True):
                first, second = Reading(*places[:2]), Reading(*places[2:])
                found[first].append((error, second))
                found[second].append((error, first))
    return found


def _within(seen: Floats, wanted: Floats, reach: Floats) -> Iterator[tuple[Longs, Longs, Floats]]:
    """In batches, each place in `seen` and in `wanted` within reach, and their gap in reaches."""
    order = np.argsort(wanted, kind="stable")
    ranked = np.append(wanted[order], np.inf)
    live, at = np.arange(len(seen)), np.searchsorted(ranked[:-1], seen - reach)
    while (near := ranked[at] <= seen[live] + reach[live]).any():
        live, at = live[near], at[near]
        yield live, order[at], np.abs(ranked[at] - seen[live]) / reach[live]
        at = at + 1


class Election:
    """The precursor with the weightiest votes takes its groups, then the next of those left."""

    def __init__(
        self, groups: Groups, adducts: Sequence[Adduct], support: dict[Reading, Support]
    ) -> None:
        self.groups, self.adducts, self.support = groups, adducts, support
        self.taken: set[int] = set()

    def hold(self) -> Verdicts:
        count = len(self.groups)
        verdicts = Verdicts(
            np.full(count, -1), np.full(count, np.nan), np.zeros(count, np.int64), np.arange(count)
        )
        centres = (each for each in self.support if self.adducts[each.adduct].parent is None)
        queue = [(self._family(centre)[0], centre) for centre in centres]
        heapq.heapify(queue)
        while queue:
            promised, centre = heapq.heappop(queue)
            if centre.group in self.taken:
                continue
            standing, family = self._family(centre)
            if len(family) > 1 and standing > promised:
                heapq.heappush(queue, (standing, centre))
            elif len(family) > 1:
                self._record(family, verdicts)
        return verdicts

    def _family(self, centre: Reading) -> tuple[tuple[float, float], list[Reading]]:
        """The free readings that agree with this, and their standing, where less is better."""
        by_adduct, used, error = {centre.adduct: centre}, {centre.group}, 0.0
        for gap, reading in sorted(self.support[centre], key=self._precedence):
            free = reading.group not in self.taken and reading.group not in used
            if free and reading.adduct not in by_adduct and self._has_parent(reading, by_adduct):
                by_adduct[reading.adduct] = reading
                used.add(reading.group)
                error += gap
        weight = sum(self.adducts[adduct].weight for adduct in sorted(by_adduct))
        return (-weight, error), list(by_adduct.values())

    def _precedence(self, vote: tuple[float, Reading]) -> tuple[int, int, float, int]:
        """Adducts in the list's order, and for each the fullest group, then the closest."""
        gap, reading = vote
        return reading.adduct, -self.groups.peaks[reading.group], gap, reading.group

    def _has_parent(self, reading: Reading, by_adduct: dict[int, Reading]) -> bool:
        """An isotope counts only beside its adduct, and in a light ion only as the weaker peak."""
        adduct = self.adducts[reading.adduct]
        if adduct.parent is None:
            return True
        if adduct.parent not in by_adduct:
            return False
        intensity = self.groups.intensity
        light = self.groups.mz[reading.group] * abs(adduct.charge) < _LIGHT_ION
        return not (light and intensity[reading.group] > intensity[by_adduct[adduct.parent].group])

    def _record(self, family: list[Reading], verdicts: Verdicts) -> None:
        members = [reading.group for reading in family]
        masses = [neutral_mass(self.groups.mz[group], self.adducts[k]) for group, k in family]
        self.taken.update(members)
        verdicts.adduct[members] = [reading.adduct for reading in family]
        verdicts.mass[members] = np.average(masses, weights=self.groups.peaks[members])
        verdicts.votes[members] = len(family)
        verdicts.family[members] = members[0]
