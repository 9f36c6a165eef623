"""The peaks of a slice and their groups, kept consistent as peaks join and leave."""

from libc.math cimport fabs
from libcpp.vector cimport vector

from grid cimport Entry, Grid, cell_at, column_at, place, withdraw
from groups cimport MZ, RT, Errors, Group, Peak, clear_group, count_peak

cdef enum:  # the layers of the grid
    ESTABLISHED = 0
    SPARSE = 1

cdef struct Consensus:
    vector[Peak] peaks  # sorted by run, then m/z
    vector[int] run_start
    vector[int] group_of  # each peak, or -1 while it is out
    vector[Group] groups  # one for each peak, which is the most that there can be
    vector[int] unused  # the empty groups
    vector[double] presence  # prior odds that a run has a group, by the group's size
    vector[int] nearby  # the result of `find_nearby`; as long as `groups`
    vector[int] taken_in  # for each group, the last turn whose run has a peak in it
    int turn  # counts the matchings of a run
    Grid grid
    Errors errors
    int runs
    int sparse_size  # groups up to this size are in the sparse layer; 0 if there is none
    int fixed_runs  # the first so many runs keep the groups that they came with


cdef inline void follow(Consensus* state, int group, int near_band) noexcept nogil:
    cdef const Group* moved = &state.groups[group]
    cdef double mz = moved.axis[<int>MZ].centre, rt = moved.axis[<int>RT].centre
    cdef int layer = SPARSE if moved.size <= state.sparse_size else ESTABLISHED
    place(&state.grid, group, mz, rt, layer, near_band)


cdef inline void join(Consensus* state, int peak, int group) noexcept nogil:
    """Put a peak in a group, or with -1 in a new one."""
    if group < 0:
        group = state.unused.back()
        state.unused.pop_back()
        clear_group(&state.groups[group])
    state.group_of[peak] = group
    count_peak(&state.groups[group], &state.peaks[peak], 1, &state.errors)
    follow(state, group, state.peaks[peak].band)


cdef inline int leave(Consensus* state, int peak) except -1 nogil:
    cdef int group = state.group_of[peak]
    state.group_of[peak] = -1
    count_peak(&state.groups[group], &state.peaks[peak], -1, &state.errors)
    if state.groups[group].size:
        follow(state, group, state.peaks[peak].band)
    else:
        withdraw(&state.grid, group)
        state.unused.push_back(group)
    return 0


cdef inline int find_nearby(Consensus* state, const Peak* point, int layer) noexcept nogil:
    """Put first in `nearby` the layer's groups within the point's gates, and count them."""
    cdef const Grid* grid = &state.grid
    cdef double mz = point.value[<int>MZ], rt = point.value[<int>RT]
    cdef int first = column_at(grid, rt - point.rt_gate), last = column_at(grid, rt + point.rt_gate)
    cdef double mz_gate = point.mz_gate, rt_gate = point.rt_gate
    cdef int count = 0, band, cell, group
    cdef int* nearby = state.nearby.data()
    cdef const Entry* entry
    for band in range(point.first_band, point.last_band + 1):
        for cell in range(cell_at(grid, band, first, layer), cell_at(grid, band, last, layer) + 1):
            group = grid.first[cell]
            while group >= 0:
                entry = &grid.entry[group]
                nearby[count] = group
                count += (fabs(entry.mz - mz) <= mz_gate) & (fabs(entry.rt - rt) <= rt_gate)
                group = entry.next
    return count
