"""Turn the odds of candidate links into probabilities, when each end can take only one link.

This is belief propagation for bipartite matching in which an end may stay unmatched. It is exact
where the links form no cycle.
"""

from libcpp.vector cimport vector

cdef struct Edge:
    int peak, group
    double odds  # of this link against both ends staying unmatched
    double free  # message from the group: the chance that no rival takes it
    double probability  # holds the peak's message to the group until the end

cdef struct Span:
    int start, stop  # the edges of one peak

cdef struct Contest:
    vector[Edge] edges  # those of a peak are adjacent
    vector[Span] contested
    vector[double] demand  # for each group; all 0 between contests


cdef inline double claims(const Edge* edges, Span span) noexcept nogil:
    cdef double total = 1
    cdef int e
    for e in range(span.start, span.stop):
        total += edges[e].odds * edges[e].free
    return total


cdef inline Span span_from(const Edge* edges, int start, int count) noexcept nogil:
    cdef Span span
    span.start = span.stop = start
    while span.stop < count and edges[span.stop].peak == edges[start].peak:
        span.stop += 1
    return span


cdef inline int find_contested(Contest* contest) except -1 nogil:
    """List the peaks that want a group that another peak wants too."""
    cdef Edge* edges = contest.edges.data()
    cdef int count = contest.edges.size(), e
    cdef Span span
    contest.contested.clear()
    for e in range(count):
        edges[e].free = 1
        contest.demand[edges[e].group] += 1
    span.stop = 0
    while span.stop < count:
        span = span_from(edges, span.stop, count)
        for e in range(span.start, span.stop):
            if contest.demand[edges[e].group] > 1:
                contest.contested.push_back(span)
                break
    for e in range(count):
        contest.demand[edges[e].group] = 0
    return 0


cdef inline void exchange_messages(Contest* contest) noexcept nogil:
    cdef Edge* edges = contest.edges.data()
    cdef double* demand = contest.demand.data()
    cdef double total
    cdef Span span
    cdef int e
    for span in contest.contested:
        total = claims(edges, span)
        for e in range(span.start, span.stop):
            edges[e].probability = edges[e].odds / max(total - edges[e].odds * edges[e].free, 1.0)
            demand[edges[e].group] += edges[e].probability
    for span in contest.contested:
        for e in range(span.start, span.stop):
            edges[e].free = 1 / (1 + max(demand[edges[e].group] - edges[e].probability, 0.0))
    for span in contest.contested:
        for e in range(span.start, span.stop):
            demand[edges[e].group] = 0


cdef inline int compete(Contest* contest, int rounds) except -1 nogil:
    """Set the probability of each edge."""
    cdef Edge* edges = contest.edges.data()
    cdef int count = contest.edges.size(), e, _round
    cdef double share
    cdef Span span
    find_contested(contest)
    for _round in range(rounds):
        exchange_messages(contest)
    span.stop = 0
    while span.stop < count:
        span = span_from(edges, span.stop, count)
        share = 1 / claims(edges, span)
        for e in range(span.start, span.stop):
            edges[e].probability = edges[e].odds * edges[e].free * share
    return 0
