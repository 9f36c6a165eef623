"""The peaks of a slice and their groups, kept consistent as peaks join and leave."""

from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from grid cimport Entry, Grid, band_at, cell_at, column_at, place, withdraw
from groups cimport MZ, RT, Errors, Group, Member, Peak, Span, clear_group, count_peak
from spectral cimport Spectra, cosine_ceiling, ratio_at, ratio_of

cdef enum:  # the layers of the grid
    ESTABLISHED = 0
    SPARSE = 1

cdef enum:  # members of a group
    COMPARED = 3  # whose spectra stand for it
    SEARCHED = 32  # among which those are sought

cdef struct Caps:
    bint any
    double absolute, relative, rt  # the first two are of m/z, and add up

cdef struct Consensus:
    vector[Peak] peaks  # sorted by run, then m/z
    vector[Member] members  # likewise
    vector[int] run_start
    vector[int] group_of  # each peak, or -1 while it is out
    vector[Group] groups  # with room for one a peak, so that they never move
    vector[int] unused  # the empty groups
    vector[Span] spans  # of each group; kept only under caps
    vector[double] presence  # prior odds that a run has a group, by the group's size
    vector[int] nearby  # the result of `find_nearby`; as long as `peaks`
    vector[int] taken_in  # for each group, the last turn whose run has a peak in it
    int joined  # while the runs are first joining, how many have; then 0
    int turn  # counts the matchings of a run
    Grid grid
    Errors errors
    Caps caps
    Spectra spectra
    double resolution  # errors of m/z beyond which two sets of peaks are two ions
    int runs
    int sparse_size  # groups up to this size are in the sparse layer; 0 if there is none
    int fixed_runs  # the first so many runs keep the groups that they came with


cdef inline double presence_odds(const Consensus* state, int size) noexcept nogil:
    """While runs are still joining, the prior is that of a stable beta process."""
    return (size - 0.5) / (state.joined - size + 2) if state.joined else state.presence[size]


cdef inline void follow(Consensus* state, int group, int near_band) noexcept nogil:
    cdef const Group* moved = &state.groups[group]
    cdef double mz = moved.axis[<int>MZ].centre, rt = moved.axis[<int>RT].centre
    cdef int layer = SPARSE if moved.size <= state.sparse_size else ESTABLISHED
    place(&state.grid, group, mz, rt, layer, near_band)


cdef inline Span span_of(const Peak* peak) noexcept nogil:
    return Span(peak.measured_mz, peak.measured_mz, peak.value[<int>RT], peak.value[<int>RT])


cdef inline Span covering(Span one, Span other) noexcept nogil:
    return Span(
        min(one.low_mz, other.low_mz),
        max(one.high_mz, other.high_mz),
        min(one.low_rt, other.low_rt),
        max(one.high_rt, other.high_rt),
    )


cdef inline bint within(const Caps* caps, Span span) noexcept nogil:
    return (
        span.high_mz - span.low_mz <= caps.absolute + caps.relative * span.low_mz
        and span.high_rt - span.low_rt <= caps.rt
    )


cdef inline void measure_span(Consensus* state, int group) noexcept nogil:
    cdef int member = state.groups[group].first
    state.spans[group] = Span(INFINITY, -INFINITY, INFINITY, -INFINITY)
    while member >= 0:
        state.spans[group] = covering(state.spans[group], span_of(&state.peaks[member]))
        member = state.members[member].next


cdef inline void join(Consensus* state, int number, int group) noexcept nogil:
    """Put a peak in a group, or with -1 in a new one."""
    if group < 0:
        if state.unused.empty():
            state.unused.push_back(state.groups.size())
            state.groups.resize(state.groups.size() + 1)
        group = state.unused.back()
        state.unused.pop_back()
        clear_group(&state.groups[group])
    cdef Peak* peak = &state.peaks[number]
    cdef Member* member = &state.members[number]
    cdef Group* host = &state.groups[group]
    state.group_of[number] = group
    member.previous, member.next, host.first = -1, host.first, number
    host.pairing, host.pair_eagerness = peak.pairing, peak.pair_eagerness
    if member.next >= 0:
        state.members[member.next].previous = number
    if state.caps.any:
        state.spans[group] = (
            covering(state.spans[group], span_of(peak)) if host.size else span_of(peak)
        )
    count_peak(host, peak, 1, &state.errors)
    follow(state, group, peak.band)


cdef inline int leave(Consensus* state, int number) except -1 nogil:
    cdef int group = state.group_of[number]
    cdef const Peak* peak = &state.peaks[number]
    cdef Member member = state.members[number]
    cdef Span span
    state.group_of[number] = -1
    if member.previous >= 0:
        state.members[member.previous].next = member.next
    else:
        state.groups[group].first = member.next
    if member.next >= 0:
        state.members[member.next].previous = member.previous
    count_peak(&state.groups[group], peak, -1, &state.errors)
    if state.groups[group].size == 0:
        withdraw(&state.grid, group)
        state.unused.push_back(group)
        return 0
    cdef Group* rest = &state.groups[group]
    if rest.size == 1:
        rest.pairing = state.peaks[rest.first].pairing
        rest.pair_eagerness = state.peaks[rest.first].pair_eagerness
    follow(state, group, peak.band)
    if state.caps.any:
        span = state.spans[group]
        if not (
            span.low_mz < peak.measured_mz < span.high_mz
            and span.low_rt < peak.value[<int>RT] < span.high_rt
        ):
            measure_span(state, group)
    return 0


cdef inline int find_nearby(Consensus* state, const Peak* point, int layer) noexcept nogil:
    """Put first in `nearby` the layer's groups within the point's gates, and count them."""
    cdef const Grid* grid = &state.grid
    cdef double mz = point.value[<int>MZ], rt = point.value[<int>RT]
    cdef int coarse = grid.layer[layer].coarseness
    cdef int first = column_at(grid, rt - point.rt_gate) >> coarse
    cdef int width = (column_at(grid, rt + point.rt_gate) >> coarse) + 1 - first
    cdef double mz_gate = point.mz_gate, rt_gate = point.rt_gate
    cdef int count = 0, band, start, cell, group
    cdef int* nearby = state.nearby.data()
    cdef const Entry* entry
    for band in range(point.first_band >> coarse, (point.last_band >> coarse) + 1):
        start = cell_at(&grid.layer[layer], band, first)
        for cell in range(start, start + width):
            group = grid.first[cell]
            while group >= 0:
                entry = &grid.entry[group]
                nearby[count] = group
                count += (fabs(entry.mz - mz) <= mz_gate) & (fabs(entry.rt - rt) <= rt_gate)
                group = entry.next
    return count


cdef inline int find_nearest(
    Consensus* state, const Peak* peak, int layer, int plenty
) noexcept nogil:
    """As `find_nearby`, but narrower gates serve if they hold `plenty` of sparse groups."""
    cdef int narrowing = 1 << state.grid.layer[<int>ESTABLISHED].coarseness, count
    cdef double mz = peak.value[<int>MZ]
    cdef Peak point
    while layer == SPARSE and narrowing > 1:
        point.value[<int>MZ], point.value[<int>RT] = mz, peak.value[<int>RT]
        point.mz_gate, point.rt_gate = peak.mz_gate / narrowing, peak.rt_gate / narrowing
        point.first_band = band_at(&state.grid, mz - point.mz_gate, peak.band)
        point.last_band = band_at(&state.grid, mz + point.mz_gate, peak.band)
        count = find_nearby(state, &point, layer)
        if count >= plenty:
            return count
        narrowing //= 2
    return find_nearby(state, peak, layer)


cdef inline bint has_spectrum(const Consensus* state, int peak) noexcept nogil:
    return state.spectra.ions != NULL and state.spectra.sketches[peak].ion[0] != 0


cdef inline int with_spectra(const Consensus* state, int member, int* found) noexcept nogil:
    """List a few members that have a spectrum, from `member` on, and count them."""
    cdef int count = 0, _seen
    for _seen in range(SEARCHED):
        if member < 0 or count == COMPARED:
            break
        found[count] = member
        count += has_spectrum(state, member)
        member = state.members[member].next
    return count


cdef inline double spectral_ratio(const Consensus* state, int peak, int member) noexcept nogil:
    """The mean likelihood ratio of a peak's spectrum, against a few members from `member` on."""
    cdef int others[COMPARED]
    cdef int count = with_spectra(state, member, others) if has_spectrum(state, peak) else 0, k
    cdef double total = 0
    for k in range(count):
        total += ratio_of(&state.spectra, state.peaks[peak].row, state.peaks[others[k]].row)
    return total / count if count else 1


cdef inline double spectral_ceiling(const Consensus* state, int member) noexcept nogil:
    """No less than `spectral_ratio`, for the peak whose spectrum is shown."""
    cdef int others[COMPARED]
    cdef int count = with_spectra(state, member, others), k
    cdef double most = 0
    for k in range(count):
        most = max(most, cosine_ceiling(&state.spectra, others[k]))
    return ratio_at(&state.spectra, most) if count else 1
