"""Merge groups that are one compound in two parts.

Moving one peak at a time cannot do it: each peak is at home in its own part.
"""

from libc.math cimport INFINITY, M_PI, fabs, lgamma, log, sqrt
from libcpp.vector cimport vector

from consensus cimport Consensus, covering, find_nearby, join, leave, spectral_ratio, within
from groups cimport (
    MZ, RT, Axis, Group, Peak, clash, clear_group, count_peak, likelihood_ratio, scatter
)
from resolving cimport resolved

cdef enum:
    FEWEST_IN_BATCH = 3  # runs

cdef struct Merging:
    vector[int] marks  # by run: `mark` if the group in hand has a peak of it
    int mark
    vector[char] touched  # whether each group has been merged or split since the last sweep
    vector[double] size_prior  # log prior of a group, by its size
    vector[double] normaliser  # of the marginal likelihood, by axis and size
    vector[int] batch  # of each run; below 0 if it is not known
    double batch_gate  # how far in time a whole batch may have a compound from the others
    double batch_moves  # the share of compounds that one does


cdef inline int prepare_merging(Merging* merging, const Consensus* state) except -1 nogil:
    cdef int size, k
    cdef double prior
    merging.marks.assign(state.runs, 0)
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


cdef inline void mark_runs(Merging* merging, const Consensus* state, int group) noexcept nogil:
    cdef int member = state.groups[group].first
    merging.mark += 1
    while member >= 0:
        merging.marks[state.members[member].run] = merging.mark
        member = state.members[member].next


cdef inline bint in_its_run(
    const Merging* merging, const Consensus* state, int peak
) noexcept nogil:
    """Whether the group in hand has a peak in this one's run."""
    return merging.marks[state.members[peak].run] == merging.mark


cdef inline double log_prior(const Merging* merging, int size, const Peak* typical) noexcept nogil:
    if size == 0:
        return 0
    return merging.size_prior[size] + log(
        (typical.pairing * typical.pair_eagerness if size > 1 else 1)
        / (typical.odds * typical.eagerness)
    )


cdef inline double log_evidence(
    const Merging* merging, const Consensus* state, const Group* group, int k, double rarity
) noexcept nogil:
    """The marginal likelihood on one axis, less the terms that do not depend on the grouping.

    The centre is integrated out over the density of unrelated peaks, and the spread under an
    inverse gamma prior.
    """
    cdef const Axis* axis = &group.axis[k]
    cdef double prior = state.errors.firmness[k] / 2
    if axis.count == 0:
        return 0
    return (
        log(sqrt(2 * M_PI * axis.variance) / rarity)
        + merging.normaliser[k * state.runs + axis.count - 1]
        - (prior + (axis.count - 1) / 2.0) * log(prior + scatter(axis) / 2)
    )


cdef inline double log_shift(
    const Consensus* state, const Axis* host, const Axis* guest, int k, double rarity
) noexcept nogil:
    """The evidence if the guest strayed as a whole, as far as a single peak may."""
    if host.count == 0 or guest.count == 0:
        return 0
    cdef double variance = guest.count * guest.variance
    return log(likelihood_ratio(host, guest.centre, variance, rarity, k, &state.errors))


cdef inline bint other_batches(
    const Merging* merging, const Consensus* state, int host, int guest
) noexcept nogil:
    """Whether the guest could be the host's compound in batches that the host lacks."""
    cdef int member = state.groups[guest].first, other, batch
    if state.groups[guest].size < FEWEST_IN_BATCH:
        return False
    while member >= 0:
        if in_its_run(merging, state, member):
            return False
        batch, other = merging.batch[state.members[member].run], state.groups[host].first
        while other >= 0 and batch >= 0:
            if merging.batch[state.members[other].run] == batch:
                return False
            other = state.members[other].next
        member = state.members[member].next
    return True


cdef inline double merge_gain(
    const Merging* merging, const Consensus* state, int large, int small, double gate
) noexcept nogil:
    """The log odds for moving the small group's peaks into the runs that the large one lacks."""
    cdef const Group* host = &state.groups[large]
    cdef const Group* guest = &state.groups[small]
    if small == large or merging.touched[small] or not 2 <= guest.size <= host.size:
        return -INFINITY
    if clash(host.charge, guest.charge) or clash(host.polarity, guest.polarity):
        return -INFINITY
    if state.caps.any and not within(&state.caps, covering(state.spans[large], state.spans[small])):
        return -INFINITY
    if resolved(&host.axis[<int>MZ], &guest.axis[<int>MZ], state):
        return -INFINITY
    cdef bint far = fabs(host.axis[<int>RT].centre - guest.axis[<int>RT].centre) > gate
    cdef bint as_batch = merging.batch_gate > 0 and other_batches(merging, state, large, small)
    if far and not as_batch:
        return -INFINITY
    cdef int shared = 0, member = guest.first
    while member >= 0:
        shared += in_its_run(merging, state, member)
        if 2 * shared >= guest.size or state.members[member].run < state.fixed_runs:
            return -INFINITY
        member = state.members[member].next
    cdef Group merged = host[0], rest
    cdef const Peak* peak
    clear_group(&rest)
    member = guest.first
    while member >= 0:
        peak = &state.peaks[member]
        count_peak(&rest if in_its_run(merging, state, member) else &merged, peak, 1, &state.errors)
        member = state.members[member].next
    peak = &state.peaks[guest.first]
    cdef double gain = (
        log_prior(merging, merged.size, peak) + log_prior(merging, rest.size, peak)
        - log_prior(merging, host.size, peak) - log_prior(merging, guest.size, peak)
    )
    cdef double rarity, evidence, moved
    cdef int k
    for k in range(state.errors.axes):
        if state.errors.telling[k]:
            rarity = peak.rarity[k]
            evidence = (
                log_evidence(merging, state, &merged, k, rarity)
                + log_evidence(merging, state, &rest, k, rarity)
                - log_evidence(merging, state, host, k, rarity)
                - log_evidence(merging, state, guest, k, rarity)
            )
            if shared == 0 and k != MZ:
                evidence = max(evidence, log_shift(state, &host.axis[k], &guest.axis[k], k, rarity))
            if k == RT and as_batch:
                moved = merging.batch_moves * rarity / (2 * merging.batch_gate)
                evidence = max(evidence, log(moved))
            gain += evidence
    return gain + log(spectral_ratio(state, guest.first, host.first))


cdef inline int merge_best_partner(Merging* merging, Consensus* state, int group) except -1 nogil:
    """Returns whether some smaller neighbour gains by merging."""
    cdef int best = -1, layer, other, peak, following, m
    cdef double best_gain = 0, gain, gap
    cdef Peak centre = state.peaks[state.groups[group].first]
    cdef double gate = centre.rt_gate
    centre.value[<int>RT] = state.groups[group].axis[<int>RT].centre
    if state.groups[group].size >= FEWEST_IN_BATCH:
        centre.rt_gate = max(gate, merging.batch_gate)
    for layer in range(state.grid.layers):
        for m in range(find_nearby(state, &centre, layer)):
            other = state.nearby[m]
            gain = merge_gain(merging, state, group, other, gate)
            if gain > best_gain:
                best, best_gain = other, gain
    if best < 0:
        return False
    following = state.groups[best].first
    while following >= 0:
        peak, following = following, state.members[following].next
        if not in_its_run(merging, state, peak):
            leave(state, peak)
            join(state, peak, group)
    peak = state.groups[group].first
    while peak >= 0:  # the centre may now be beyond a member's gate
        gap = fabs(state.peaks[peak].value[<int>RT] - state.groups[group].axis[<int>RT].centre)
        state.peaks[peak].rt_gate = max(state.peaks[peak].rt_gate, 2 * gap)
        peak = state.members[peak].next
    merging.touched[group] = merging.touched[best] = True
    return True


cdef inline int merge_groups(Merging* merging, Consensus* state) except -1 nogil:
    """Give each group that is not yet touched one chance to merge. Returns how many did."""
    cdef int merges = 0, group
    for group in range(<int>state.groups.size()):
        if not merging.touched[group] and state.groups[group].size >= 2:
            mark_runs(merging, state, group)
            merges += merge_best_partner(merging, state, group)
    return merges
