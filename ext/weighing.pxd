"""The links that the peaks of one run could make, with their odds.

Noise leaves more tiny groups about each compound with every run, so weighing them all would take
quadratic time. A peak that has an established group to itself, at odds that no sparse group could
come near, is not weighed against the sparse ones.
"""

from libc.math cimport sqrt
from libcpp.algorithm cimport stable_sort
from libcpp.vector cimport vector

from competition cimport Edge
from consensus cimport ESTABLISHED, SPARSE, Consensus, find_nearby
from groups cimport Axis, Errors, Group, Peak, clash, student

cdef enum:
    MOST_CANDIDATES = 64  # of one peak; bounds memory however dense the peaks are
    DECISIVE = 100  # ratio of odds

cdef struct Candidates:
    vector[double] prior  # odds of a link, by the group's size
    vector[double] odds  # of the peak in hand, with each group that is `nearby`
    vector[Edge] established  # the run's links to that layer
    vector[int] choice  # of each peak of the run: its decisively best group, or -1
    vector[int] suitors  # of each group: the peaks whose choice it is; all 0 between runs


cdef inline bint better_odds(const Edge& first, const Edge& second) noexcept nogil:
    return first.odds > second.odds


cdef inline int keep_best(vector[Edge]* edges, size_t start) except -1 nogil:
    if edges.size() > start + MOST_CANDIDATES:
        stable_sort(edges.begin() + start, edges.end(), better_odds)
        edges.resize(start + MOST_CANDIDATES)
    return 0


cdef inline void weigh_axis(
    const Consensus* state, const Peak* peak, int k, int count, double* odds
) noexcept nogil:
    """Multiply each of the odds by the likelihood ratio of member to unrelated peak."""
    cdef double variance = 1 / peak.weight[k], unrelated = state.errors.unrelated[k], density
    cdef const Axis* axis
    cdef int n
    for n in range(count):
        axis = &state.groups[state.nearby[n]].axis[k]
        if axis.count:
            density = student(axis, peak.value[k], variance, k, &state.errors)
            odds[n] *= unrelated + (1 - unrelated) * density * peak.rarity[k]


cdef inline int weigh_layer(
    Candidates* found, Consensus* state, int number, int layer, vector[Edge]* edges
) except -1 nogil:
    cdef double least = 0.02  # a weaker candidate changes no probability by more than this
    cdef double most = 1e12  # beyond this, sums of odds would lose the small ones
    cdef const Peak* peak = &state.peaks[number]
    cdef const Group* group
    cdef int* nearby = state.nearby.data()
    cdef double* odds = found.odds.data()
    cdef int count = 0, n, k
    cdef bint barred
    cdef Edge edge
    if state.group_of[number] >= 0:
        return 0
    for n in range(find_nearby(state, peak, layer)):
        group = &state.groups[nearby[n]]
        barred = clash(peak.charge, group.charge) | clash(peak.polarity, group.polarity)
        barred |= state.taken_in[nearby[n]] == state.turn
        nearby[count], odds[count] = nearby[n], found.prior[group.size]
        count += not barred
    for k in range(state.errors.axes):
        if peak.weight[k] > 0:
            weigh_axis(state, peak, k, count, odds)
    for n in range(count):
        if odds[n] >= least:
            edge.peak, edge.group, edge.odds = number, nearby[n], min(odds[n], most)
            edges.push_back(edge)
    return 0


cdef inline double ideal_odds(double odds, const Peak* peak, const Errors* errors) noexcept nogil:
    """The prior `odds` times the likelihood ratio of a typical group centred on the peak."""
    cdef double ratio
    cdef int k
    for k in range(errors.axes):
        ratio = errors.height[k] * sqrt(peak.weight[k]) * peak.rarity[k]
        if ratio > 1:
            odds *= ratio
    return odds


cdef inline int decisive_group(
    const Candidates* found, const Consensus* state, int peak, size_t start
) noexcept nogil:
    """Among the peak's established links, which are those from `start`; or -1."""
    cdef double prior = found.prior[state.sparse_size]
    cdef double best = DECISIVE * ideal_odds(prior, &state.peaks[peak], &state.errors)
    cdef int group = -1
    cdef size_t e
    for e in range(start, found.established.size()):
        if found.established[e].odds > best:
            group, best = found.established[e].group, found.established[e].odds
    return group


cdef inline int weigh_in_layers(
    Candidates* found, Consensus* state, int first, int stop, vector[Edge]* edges
) except -1 nogil:
    cdef size_t start, e = 0
    cdef int peak, group
    found.established.clear()
    found.choice.clear()
    for peak in range(first, stop):
        start = found.established.size()
        weigh_layer(found, state, peak, ESTABLISHED, &found.established)
        keep_best(&found.established, start)
        group = decisive_group(found, state, peak, start)
        found.choice.push_back(group)
        if group >= 0:
            found.suitors[group] += 1
    for peak in range(first, stop):
        start, group = edges.size(), found.choice[peak - first]
        while e < found.established.size() and found.established[e].peak == peak:
            edges.push_back(found.established[e])
            e += 1
        if group < 0 or found.suitors[group] > 1:
            weigh_layer(found, state, peak, SPARSE, edges)
            keep_best(edges, start)
    for group in found.choice:
        if group >= 0:
            found.suitors[group] = 0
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
        weigh_layer(found, state, peak, ESTABLISHED, edges)
        keep_best(edges, start)
    return 0
