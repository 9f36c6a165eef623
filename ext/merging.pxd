"""Merge groups that are one compound in two parts.

Moving one peak at a time cannot do it: each peak is at home in its own part.
"""

from libc.math cimport INFINITY, M_PI, lgamma, log, sqrt
from libcpp.vector cimport vector

from consensus cimport Consensus, find_nearby, join, leave
from groups cimport Axis, Group, Peak, clash, clear_group, count_peak, scatter

cdef struct Merging:
    vector[int] start, members  # the peaks of each group, in the order of runs
    vector[char] in_run  # whether the group in hand has a peak of each run
    vector[char] touched  # whether each group has changed since `members` was listed
    vector[double] size_prior  # log prior of a group, by its size
    vector[double] normaliser  # of the marginal likelihood, by axis and size


cdef inline int prepare_merging(Merging* merging, const Consensus* state) except -1 nogil:
    cdef int size, k
    cdef double prior
    merging.in_run.assign(state.runs, False)
    merging.size_prior.assign(state.runs + 1, 0)
    for size in range(1, state.runs):
        merging.size_prior[size + 1] = merging.size_prior[size] + log(state.presence[size])
    for k in range(state.errors.axes):
        prior = state.errors.firmness[k] / 2
        for size in range(state.runs):
            merging.normaliser.push_back(
                lgamma(prior + size / 2.0) - lgamma(prior) + prior * log(prior)
            )
    return 0


cdef inline int list_members(Merging* merging, const Consensus* state) except -1 nogil:
    cdef int count = state.peaks.size(), peak, group
    merging.start.assign(count + 2, 0)
    merging.members.resize(count)
    for peak in range(count):
        merging.start[state.group_of[peak] + 2] += 1
    for group in range(count):
        merging.start[group + 2] += merging.start[group + 1]
    for peak in range(count):
        group = state.group_of[peak]
        merging.members[merging.start[group + 1]] = peak
        merging.start[group + 1] += 1
    return 0


cdef inline void mark_runs(
    Merging* merging, const Consensus* state, int group, bint mark
) noexcept nogil:
    cdef int m
    for m in range(merging.start[group], merging.start[group + 1]):
        merging.in_run[state.peaks[merging.members[m]].run] = mark


cdef inline double log_evidence(
    const Merging* merging, const Consensus* state, const Group* group, const Peak* typical
) noexcept nogil:
    """The group's marginal likelihood, less the terms that do not depend on the grouping.

    On each axis its centre is integrated out over the density of unrelated peaks, and its spread
    under an inverse gamma prior.
    """
    cdef double total = merging.size_prior[group.size], prior
    cdef const Axis* axis
    cdef int k
    for k in range(state.errors.axes):
        axis = &group.axis[k]
        if axis.count:
            prior = state.errors.firmness[k] / 2
            total += (
                log(sqrt(2 * M_PI * axis.variance) / typical.rarity[k])
                + merging.normaliser[k * state.runs + axis.count - 1]
                - (prior + (axis.count - 1) / 2.0) * log(prior + scatter(axis) / 2)
            )
    return total


cdef inline double merge_gain(
    const Merging* merging, const Consensus* state, int large, int small
) noexcept nogil:
    """The log odds for moving the small group's peaks into the runs that the large one lacks."""
    cdef const Group* host = &state.groups[large]
    cdef const Group* guest = &state.groups[small]
    if small == large or merging.touched[small] or not 2 <= guest.size <= host.size:
        return -INFINITY
    cdef const Peak* first = &state.peaks[merging.members[merging.start[small]]]
    if clash(host.charge, guest.charge) or clash(host.polarity, guest.polarity):
        return -INFINITY
    if first.run < state.fixed_runs:
        return -INFINITY
    cdef int shared = 0, m
    for m in range(merging.start[small], merging.start[small + 1]):
        shared += merging.in_run[state.peaks[merging.members[m]].run]
        if 2 * shared >= guest.size:
            return -INFINITY
    cdef Group merged = host[0], rest
    cdef const Peak* peak
    clear_group(&rest)
    for m in range(merging.start[small], merging.start[small + 1]):
        peak = &state.peaks[merging.members[m]]
        count_peak(&rest if merging.in_run[peak.run] else &merged, peak, 1, &state.errors)
    return (
        log_evidence(merging, state, &merged, first) + log_evidence(merging, state, &rest, first)
        - log_evidence(merging, state, host, first) - log_evidence(merging, state, guest, first)
    )


cdef inline int merge_best_partner(Merging* merging, Consensus* state, int group) except -1 nogil:
    """Returns whether some smaller neighbour gains by merging."""
    cdef int best = -1, layer, other, peak, m
    cdef double best_gain = 0, gain
    cdef const Peak* first = &state.peaks[merging.members[merging.start[group]]]
    for layer in range(state.grid.layers):
        for m in range(find_nearby(state, first, layer)):
            other = state.nearby[m]
            gain = merge_gain(merging, state, group, other)
            if gain > best_gain:
                best, best_gain = other, gain
    if best < 0:
        return False
    for m in range(merging.start[best], merging.start[best + 1]):
        peak = merging.members[m]
        if not merging.in_run[state.peaks[peak].run]:
            leave(state, peak)
            join(state, peak, group)
    merging.touched[group] = merging.touched[best] = True
    return True


cdef inline int merge_groups(Merging* merging, Consensus* state) except -1 nogil:
    """Give each group one chance to merge. Returns how many did."""
    cdef int merges = 0, group
    list_members(merging, state)
    merging.touched.assign(state.peaks.size(), False)
    for group in range(<int>state.peaks.size()):
        if not merging.touched[group] and merging.start[group + 1] - merging.start[group] >= 2:
            mark_runs(merging, state, group, True)
            merges += merge_best_partner(merging, state, group)
            mark_runs(merging, state, group, False)
    return merges
