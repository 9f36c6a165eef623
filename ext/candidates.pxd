"""The links that the peaks of one run could make, with their odds.

Noise leaves more tiny groups about each compound with every run, so weighing them all would take
quadratic time. A peak that has an established group to itself, at odds that no sparse group could
come near, is not weighed against the sparse ones.
"""

from libcpp.algorithm cimport stable_sort
from libcpp.vector cimport vector

from competition cimport Edge
from consensus cimport ESTABLISHED, SPARSE, Consensus, find_nearby
from groups cimport AXES, Group, Peak, clash, ideal_odds, link_odds

cdef enum:
    MOST_CANDIDATES = 64  # of one peak; bounds memory however dense the peaks are
    DECISIVE = 100  # ratio of odds

cdef struct Candidates:
    vector[double] prior  # odds of a link, by the group's size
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


cdef inline int weigh_layer(
    const Candidates* found, Consensus* state, int number, int layer, vector[Edge]* edges
) except -1 nogil:
    cdef const Peak* peak = &state.peaks[number]
    cdef const Group* group
    cdef double variance[AXES]
    cdef Edge edge
    cdef int k, candidate
    for k in range(state.errors.axes):
        variance[k] = 1 / peak.weight[k] if peak.weight[k] > 0 else 0
    find_nearby(state, peak, layer)
    for candidate in state.nearby:
        group = &state.groups[candidate]
        if clash(peak.charge, group.charge) or clash(peak.polarity, group.polarity):
            continue
        edge.peak, edge.group = number, candidate
        edge.odds = link_odds(found.prior[group.size], group, peak, variance, &state.errors)
        if edge.odds > 0:
            edges.push_back(edge)
    return 0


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
    """Replace `edges` with those of the run, whose peaks must be in no group."""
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
