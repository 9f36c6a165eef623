"""The links that the peaks of one run could make, with their odds.

Noise leaves more tiny groups about each compound with every run, so weighing them all would take
quadratic time. A peak that has an established group to itself, at odds that no sparse group could
come near, is not weighed against the sparse ones. At odds that none could beat, it is weighed
against the nearest alone.
"""

from libc.math cimport sqrt
from libcpp.algorithm cimport stable_sort
from libcpp.vector cimport vector

from competition cimport Edge
from consensus cimport (
    ESTABLISHED, SPARSE, Consensus, covering, find_nearest, has_spectrum, presence_odds, span_of,
    spectral_ceiling, spectral_ratio, within
)
from groups cimport AXES, RT, Axis, Errors, Group, Peak, clash, likelihood_ratio
from spectral cimport show, spectrum_at

cdef enum:
    MOST_CANDIDATES = 64  # of one peak; bounds memory however dense the peaks are
    PLENTY = 16  # candidates, beyond which one that lies farther out has next to no chance
    DECISIVE = 100  # ratio of odds

cdef struct Choice:
    int group  # the best established one if no sparse group could beat it, or else -1
    bint decisive

cdef struct Candidates:
    bint pairing  # whether a lone peak's own odds of a partner count too
    vector[double] odds  # of the peak in hand, with each group that is `nearby`
    vector[Edge] established  # the run's links to that layer
    vector[Choice] choices  # of each peak of the run
    vector[int] suitors  # of each group: the peaks whose choice it is; all 0 between runs


cdef inline bint better_odds(const Edge& first, const Edge& second) noexcept nogil:
    return first.odds > second.odds


cdef inline int keep_best(vector[Edge]* edges, size_t start) except -1 nogil:
    if edges.size() > start + MOST_CANDIDATES:
        stable_sort(edges.begin() + start, edges.end(), better_odds)
        edges.resize(start + MOST_CANDIDATES)
    return 0


cdef inline double straying(const Peak* peak, const Group* group) noexcept nogil:
    """The share by which the first time's error widens the second's variance, as in a bivariate
    Student's t with three degrees of freedom."""
    cdef const Axis* axis = &group.axis[<int>RT]
    cdef double gap = peak.value[<int>RT] - axis.centre
    return max(gap * gap / (axis.spread * (1 / peak.weight[<int>RT] + axis.variance)) - 1, 0.0) / 4


cdef inline int weigh_axis(
    const Consensus* state, const Peak* peak, int k, double least, int count, int* nearby,
    double* odds
) noexcept nogil:
    """Multiply each of the odds by the likelihood ratio of member to unrelated peak. Keeps the
    candidates with odds of `least` or more, and counts them."""
    cdef double value = peak.value[k], own = 1 / peak.weight[k], variance = own, weighed
    cdef double rarity = peak.rarity[k]
    cdef bint strays = state.errors.strays_with_time[k]
    cdef const Group* groups = &state.groups[0]
    cdef const Axis* axis
    cdef int kept = 0, n, group
    for n in range(count):
        group, weighed = nearby[n], odds[n]
        axis = &groups[group].axis[k]
        if strays:
            variance = own + (own + axis.variance) * straying(peak, &groups[group])
        if axis.count:
            weighed *= likelihood_ratio(axis, value, variance, rarity, k, &state.errors)
        nearby[kept], odds[kept] = group, weighed
        kept += weighed >= least
    return kept


cdef inline double ideal_ratio(const Peak* peak, int k, const Errors* errors) noexcept nogil:
    """That of a typical group centred on the peak, or 1 if that is more."""
    if not errors.telling[k]:
        return 1
    return max(errors.highest[k] * sqrt(peak.weight[k]) * peak.rarity[k], 1.0)


cdef inline int weigh_layer(
    Candidates* found, Consensus* state, int number, int layer, int plenty, vector[Edge]* edges
) except -1 nogil:
    cdef double least = 0.02  # a weaker candidate changes no choice by more than this
    cdef double most = 1e12  # beyond this, sums of odds would lose the small ones
    cdef const Peak* peak = &state.peaks[number]
    cdef const Group* group
    cdef int* nearby = state.nearby.data()
    cdef double* odds = found.odds.data()
    cdef int count = 0, n, k
    cdef double promise[AXES]  # about the most by which the odds can still rise, after each axis
    cdef bint barred, spectral
    cdef Edge edge
    if state.group_of[number] >= 0:
        return 0
    spectral = has_spectrum(state, number)
    for n in range(find_nearest(state, peak, layer, plenty)):
        group = &state.groups[nearby[n]]
        barred = clash(peak.charge, group.charge) | clash(peak.polarity, group.polarity)
        barred |= state.taken_in[nearby[n]] == state.turn
        if state.caps.any:
            barred |= not within(&state.caps, covering(state.spans[nearby[n]], span_of(peak)))
        nearby[count], odds[count] = nearby[n], presence_odds(state, group.size) * peak.odds
        if group.size == 1 and found.pairing:
            odds[count] *= group.pairing
        count += not barred
    promise[state.errors.axes - 1] = peak.eagerness
    if spectral:
        promise[state.errors.axes - 1] *= max(state.spectra.ratios.back(), 1.0)
        show(&state.spectra, spectrum_at(&state.spectra, peak.row))
    for k in range(state.errors.axes - 1, 0, -1):
        promise[k - 1] = promise[k] * ideal_ratio(peak, k, &state.errors)
    for k in range(state.errors.axes):
        if peak.weight[k] > 0 and state.errors.telling[k]:
            count = weigh_axis(state, peak, k, least / promise[k], count, nearby, odds)
    for n in range(count):
        group, edge.eagerness = &state.groups[nearby[n]], peak.eagerness
        if group.size == 1 and found.pairing:
            edge.eagerness *= group.pair_eagerness
        if spectral:
            if odds[n] * edge.eagerness * spectral_ceiling(state, group.first) < least:
                continue
            odds[n] *= spectral_ratio(state, number, group.first)
        if odds[n] * edge.eagerness >= least:
            edge.peak, edge.group, edge.odds = number, nearby[n], min(odds[n], most)
            edges.push_back(edge)
    return 0


cdef inline double ideal_odds(double odds, const Peak* peak, const Errors* errors) noexcept nogil:
    """The prior `odds` times the likelihood ratio of a typical group centred on the peak."""
    cdef int k
    for k in range(errors.axes):
        odds *= ideal_ratio(peak, k, errors)
    return odds


cdef inline Choice choice_of(
    const Candidates* found, const Consensus* state, int peak, size_t start
) noexcept nogil:
    """Among the peak's established links, which are those from `start`."""
    cdef int largest = min(state.sparse_size, state.joined) if state.joined else state.sparse_size
    cdef double prior = presence_odds(state, largest) * state.peaks[peak].odds
    cdef double rival = ideal_odds(prior, &state.peaks[peak], &state.errors), best = rival
    cdef int group = -1
    cdef size_t e
    for e in range(start, found.established.size()):
        if found.established[e].odds > best:
            group, best = found.established[e].group, found.established[e].odds
    return Choice(group, best > DECISIVE * rival)


cdef inline int weigh_in_layers(
    Candidates* found, Consensus* state, int first, int stop, vector[Edge]* edges
) except -1 nogil:
    cdef size_t start, e = 0
    cdef int peak
    cdef Choice choice
    cdef bint own
    found.established.clear()
    found.choices.clear()
    for peak in range(first, stop):
        start = found.established.size()
        weigh_layer(found, state, peak, ESTABLISHED, 0, &found.established)
        keep_best(&found.established, start)
        choice = choice_of(found, state, peak, start)
        found.choices.push_back(choice)
        if choice.group >= 0:
            found.suitors[choice.group] += 1
    for peak in range(first, stop):
        start, choice = edges.size(), found.choices[peak - first]
        while e < found.established.size() and found.established[e].peak == peak:
            edges.push_back(found.established[e])
            e += 1
        own = choice.group >= 0 and found.suitors[choice.group] == 1
        if not (own and choice.decisive):
            weigh_layer(found, state, peak, SPARSE, 0 if own else PLENTY, edges)
            keep_best(edges, start)
    for choice in found.choices:
        if choice.group >= 0:
            found.suitors[choice.group] = 0
    return 0


cdef inline int weigh_links(
    Candidates* found, Consensus* state, int run, vector[Edge]* edges
) except -1 nogil:
    """Replace `edges` with those of the run's peaks that are in no group."""
    cdef int first = state.run_start[run], stop = state.run_start[run + 1], peak
    cdef size_t start
    edges.clear()
    if state.sparse_size:
        return weigh_in_layers(found, state, first, stop, edges)
    for peak in range(first, stop):
        start = edges.size()
        weigh_layer(found, state, peak, ESTABLISHED, 0, edges)
        keep_best(edges, start)
    return 0
