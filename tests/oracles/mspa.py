"""The equations of Kim et al. 2011, one pair of peaks at a time. A peak is (rt, rt2, spectrum)."""

import math
from itertools import combinations


def peaks_of(run):
    return [(rt, rt2, parse(text)) for rt, rt2, text in run.select("rt", "rt2", "spectrum").rows()]


def parse(text):
    ions = {}
    for word in text.split():
        mz, intensity = map(float, word.split(":"))
        nominal = math.floor(mz + 0.3)
        ions[nominal] = ions.get(nominal, 0) + intensity
    return ions


def _share(a, b):
    return abs(a - b) / abs(a + b) if a != b else 0


DISTANCES = {
    "euclidean": lambda t, r: math.sqrt((t[0] - r[0]) ** 2 + (t[1] - r[1]) ** 2),
    "maximum": lambda t, r: max(abs(t[0] - r[0]), abs(t[1] - r[1])),
    "manhattan": lambda t, r: abs(t[0] - r[0]) + abs(t[1] - r[1]),
    "canberra": lambda t, r: _share(t[0], r[0]) + _share(t[1], r[1]),
}


def similarities(targets, references, kind):
    """A row a target. Pearson's correlation is the dot product of centred spectra."""
    masses = [mz for peak in targets + references for mz in peak[2]]

    def unit(peak):
        vector = [peak[2].get(mz, 0) for mz in range(min(masses), max(masses) + 1)]
        mean = sum(vector) / len(vector) if kind == "pearson" else 0
        length = math.sqrt(sum((value - mean) ** 2 for value in vector))
        return [(value - mean) / length for value in vector]

    left, right = list(map(unit, targets)), list(map(unit, references))
    return [[sum(x * y for x, y in zip(a, b, strict=True)) for b in right] for a in left]


def _options(method, apart, alike, weight, k, rho):
    """One target's score for each reference that it may pick."""
    window = sorted(apart)[min(k, len(apart)) - 1] if method == "dw-pas" else math.inf
    for index, (d, s) in enumerate(zip(apart, alike, strict=True)):
        if method == "pad" or (method == "sw-pad" and s >= rho):
            yield index, -d
        elif method in ("pas", "dw-pas") and d <= window:
            yield index, s
        elif method == "pam":
            yield index, weight / (1 + d) + (1 - weight) * s


def match(targets, references, alike, method, distance, weight=0.5, k=3, rho=0.5):
    """The set of (target, reference)."""
    winners = {}
    for index, target in enumerate(targets):
        apart = [DISTANCES[distance](target, reference) for reference in references]
        if options := list(_options(method, apart, alike[index], weight, k, rho)):
            pick, score = max(options, key=lambda option: option[1])
            if pick not in winners or score > winners[pick][1]:
                winners[pick] = (index, score)
    return {(index, pick) for pick, (index, _) in winners.items()}


def optimal(targets, references, alike):
    """The (distance, weight) that maximise equation 7."""

    def likelihood(choice):
        distance, weight = choice
        total = 0
        for t, r in match(targets, references, alike, "pam", distance, weight):
            closeness = 1 / (1 + DISTANCES[distance](targets[t], references[r]))
            total += weight * closeness + (1 - weight) * alike[t][r] + alike[t][r] + closeness
        return total

    return max(((name, step / 100) for name in DISTANCES for step in range(1, 100)), key=likelihood)


def name_scores(peaks):
    """PPV and TPR of peaks given as (run, name or None, group)."""
    pairs = [(a, b) for a, b in combinations(sorted(peaks, key=str), 2) if a[0] != b[0]]
    linked = [(a, b) for a, b in pairs if a[2] == b[2] and (a[1] or b[1])]
    right = [(a[0], b[0], a[1]) for a, b in linked if a[1] == b[1]]
    positives = {(a[0], b[0], a[1]) for a, b in pairs if a[1] and a[1] == b[1]}
    return len(right) / max(len(linked), 1), len(set(right)) / len(positives)
