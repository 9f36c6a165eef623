"""Turn the odds of candidate links into probabilities, when each end can take only one link.

This is belief propagation for bipartite matching in which an end may stay unmatched. It is exact
where the links form no cycle.
"""

from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

cdef struct Edge:
    int peak, group
    double odds  # of this link against both ends staying unmatched
    double eagerness  # multiplies those odds in the choice of links
    double probability
    double belief  # the probability under the odds as they were before eagerness raised them

cdef struct Claim:  # an edge to a group that another peak wants too
    int edge, peak, group  # the last two are places in `total` and `demand`
    double odds
    double weight  # the odds, times the chance that no rival takes the group
    double message  # to the group

cdef struct Contest:
    vector[Edge] edges  # sorted by peak
    vector[Claim] claims
    vector[double] base, total  # by peak: 1 plus its weights, without and with those of its claims
    vector[double] demand  # by contested group: the sum of its messages
    vector[int] wanted  # of every group: its edges, then minus its place; all 0 between contests


cdef inline int list_claims(Contest* contest) except -1 nogil:
    """Each edge's `probability` holds its weight until the end of the contest."""
    cdef Edge* edges = contest.edges.data()
    cdef int* wanted = contest.wanted.data()
    cdef int count = contest.edges.size(), first = edges[0].peak, groups = 0, e
    cdef Claim claim
    contest.claims.clear()
    contest.base.assign(edges[count - 1].peak - first + 1, 1)
    for e in range(count):
        wanted[edges[e].group] += 1
    for e in range(count):
        edges[e].probability = edges[e].odds
        if wanted[edges[e].group] == 1:
            contest.base[edges[e].peak - first] += edges[e].odds
            continue
        if wanted[edges[e].group] > 1:
            wanted[edges[e].group] = -groups
            groups += 1
        claim.edge, claim.peak, claim.group = e, edges[e].peak - first, -wanted[edges[e].group]
        claim.odds = claim.weight = edges[e].odds
        contest.claims.push_back(claim)
    for e in range(count):
        wanted[edges[e].group] = 0
    contest.demand.resize(groups)
    contest.total = contest.base
    for claim in contest.claims:
        contest.total[claim.peak] += claim.weight
    return 0


cdef inline int exchange_messages(Contest* contest) except -1 nogil:
    """Flat loops with no branch: one for each peak's few edges would mostly be mispredicted."""
    cdef Claim* claims = contest.claims.data()
    cdef double* demand = contest.demand.data()
    cdef double* total = contest.total.data()
    cdef Claim* claim
    cdef size_t count = contest.claims.size(), c
    cdef double message, weight
    memset(demand, 0, contest.demand.size() * sizeof(double))
    for c in range(count):
        claim = &claims[c]
        claim.message = message = claim.odds / max(total[claim.peak] - claim.weight, 1.0)
        demand[claim.group] += message
    memcpy(total, contest.base.data(), contest.base.size() * sizeof(double))
    for c in range(count):
        claim = &claims[c]
        claim.weight = weight = claim.odds / (1 + (demand[claim.group] - claim.message))
        total[claim.peak] += weight
    return 0


cdef inline int compete(Contest* contest, int rounds) except -1 nogil:
    """Set the probability of each edge."""
    cdef Edge* edges = contest.edges.data()
    cdef int count = contest.edges.size(), e, _round
    cdef Claim claim
    if count == 0:
        return 0
    list_claims(contest)
    for _round in range(rounds if contest.claims.size() else 0):
        exchange_messages(contest)
    for claim in contest.claims:
        edges[claim.edge].probability = claim.weight
    for e in range(count):
        edges[e].probability /= contest.total[edges[e].peak - edges[0].peak]
    return 0
