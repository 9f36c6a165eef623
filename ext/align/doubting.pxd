"""Lower the probabilities in groups that may be chance as a whole.

A link's probability takes the rest of its group for a compound. Noise peaks that met by chance
would so vouch for each other.
"""

from libcpp.vector cimport vector

from consensus cimport Consensus, join, leave, spectral_ratio
from groups cimport Group, Peak, clear_group, count_peak, likelihood_ratio


cdef inline double group_odds(const Consensus* state, int member) noexcept nogil:
    """That the peaks from `member` on are one compound, rather than all lone."""
    cdef Group built
    cdef const Peak* peak
    cdef double odds = state.peaks[member].pairing
    cdef int k
    clear_group(&built)
    while member >= 0 and 1e-250 < odds < 1e30:  # beyond those, the rest cannot matter
        peak = &state.peaks[member]
        if built.size:
            odds *= state.presence[built.size] * peak.odds
        for k in range(state.errors.axes):
            if built.axis[k].count and peak.weight[k] > 0 and state.errors.telling[k]:
                odds *= likelihood_ratio(
                    &built.axis[k], peak.value[k], 1 / peak.weight[k], peak.rarity[k], k,
                    &state.errors,
                )
        odds *= spectral_ratio(state, member, state.members[member].next)
        count_peak(&built, peak, 1, &state.errors)
        member = state.members[member].next
    return odds


cdef inline int doubt_groups(
    Consensus* state, vector[double]* probability, double least
) except -1 nogil:
    """Of three states (linked, left out of the group, and no group at all), take the first.

    A group whose own odds are below `least` is dissolved. One with a fixed peak stands.
    """
    cdef int group, member, following
    cdef double odds
    for group in range(<int>state.groups.size()):
        if state.groups[group].size <= 2 or has_fixed(state, state.groups[group].first):
            continue
        following = state.groups[group].first
        odds = group_odds(state, following) + 1e-300
        while following >= 0 and odds < 1e30:
            member, following = following, state.members[following].next
            probability[0][member] /= 1 + probability[0][member] / odds
            if odds < least:
                leave(state, member)
                join(state, member, -1)
    return 0


cdef inline bint has_fixed(const Consensus* state, int member) noexcept nogil:
    while member >= 0 and state.fixed_runs:
        if state.members[member].run < state.fixed_runs:
            return True
        member = state.members[member].next
    return False
