"""Keep apart two ions that the instrument resolves, even if no run has both.

One peak may be far out in the tail of the m/z error. Several peaks that are far out together, and
agree with each other, have another mass.
"""

from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from consensus cimport Consensus, join, leave
from groups cimport MZ, Axis, Peak, count_value, scatter

cdef enum:
    FEWEST = 2  # peaks on either side,
    STRAYS = 20  # and one more for each so many in all, as the tail of the error has that many


cdef inline int fewest_of(int count) noexcept nogil:
    return FEWEST + count // STRAYS


cdef inline bint wide_enough(const Axis* whole, const Consensus* state) noexcept nogil:
    """Whether it has the scatter that two resolved parts would, even with none of their own."""
    cdef double part = fewest_of(whole.count)
    return scatter(whole) >= state.resolution**2 * part * (1 - part / whole.count)


cdef inline bint resolved(
    const Axis* one, const Axis* other, const Consensus* state
) noexcept nogil:
    """Whether the centres are more than `resolution` errors of a single peak apart."""
    if min(one.count, other.count) < fewest_of(one.count + other.count):
        return False
    cdef double firmness = state.errors.firmness[<int>MZ], gap = one.centre - other.centre
    cdef double spread = (firmness + scatter(one) + scatter(other)) / (
        firmness + one.count + other.count - 2
    )
    cdef double variance = max(one.count * one.variance, other.count * other.variance)
    return gap * gap > state.resolution * state.resolution * max(spread, 1.0) * variance


cdef inline int best_cut(
    const Consensus* state, const Axis* whole, const vector[pair[double, int]]* by_mz
) noexcept nogil:
    """How many of the lightest members are resolved from the rest; or 0."""
    cdef Axis light, heavy = whole[0]
    cdef const Peak* peak
    cdef double least = scatter(whole)
    cdef int best = 0, cut
    light.count = 0
    for cut in range(1, whole.count - FEWEST + 1):
        peak = &state.peaks[by_mz[0][cut - 1].second]
        count_value(&light, peak.value[<int>MZ], peak.weight[<int>MZ], 1, 1)
        count_value(&heavy, peak.value[<int>MZ], peak.weight[<int>MZ], -1, 1)
        if cut >= FEWEST and scatter(&light) + scatter(&heavy) < least:
            least = scatter(&light) + scatter(&heavy)
            best = cut if resolved(&light, &heavy, state) else 0
    return best


cdef inline int split_groups(Consensus* state, vector[char]* touched) except -1 nogil:
    """Cut each group that holds two resolved masses, and mark the parts. Returns how many."""
    cdef vector[pair[double, int]] by_mz
    cdef const Axis* whole
    cdef int splits = 0, group, part, member, cut, k
    cdef bint fixed
    for group in range(<int>state.groups.size()):
        whole = &state.groups[group].axis[<int>MZ]
        if state.groups[group].size < 2 * FEWEST or not wide_enough(whole, state):
            continue
        by_mz.clear()
        member, fixed = state.groups[group].first, False
        while member >= 0:
            by_mz.push_back(pair[double, int](state.peaks[member].value[<int>MZ], member))
            fixed |= state.members[member].run < state.fixed_runs
            member = state.members[member].next
        sort(by_mz.begin(), by_mz.end())
        cut, part = best_cut(state, whole, &by_mz), -1
        if cut and fixed:
            cut = movable_side(state, &by_mz, cut)
        for k in range(cut):
            leave(state, by_mz[k].second)
            join(state, by_mz[k].second, part)
            part = state.group_of[by_mz[k].second]
            touched[0][group] = touched[0][part] = True
        splits += cut > 0
    return splits


cdef inline int movable_side(
    const Consensus* state, vector[pair[double, int]]* by_mz, int cut
) except -1 nogil:
    """Put first the side of the cut that has no fixed peak, and return its size; or 0."""
    cdef bint light = False, heavy = False
    cdef int count = by_mz.size(), k
    for k in range(count):
        if state.members[by_mz[0][k].second].run < state.fixed_runs:
            light, heavy = light or k < cut, heavy or k >= cut
    if not light:
        return cut
    by_mz.erase(by_mz.begin(), by_mz.begin() + cut)
    return 0 if heavy else count - cut
