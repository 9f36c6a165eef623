"""A grid over m/z and time that finds the groups near a point, and follows them as they move.

It has layers, which are searched apart. Each has cells to suit the number of its groups.
"""

from libcpp.vector cimport vector

cdef struct Entry:
    double mz, rt
    int cell, next, previous  # the cell is -1 for a group that is not in the grid

cdef struct Layer:
    int coarseness  # a cell is two to this power of the grid's bands and columns wide
    int columns, first_cell

cdef struct Grid:
    vector[double] band_start  # the least m/z of each band; bands exist only where peaks do
    vector[int] first  # of each cell's list of groups, or -1
    vector[Entry] entry  # of each group
    int columns, layers
    Layer layer[2]
    double rt_start, columns_per_second


cdef inline int column_at(const Grid* grid, double rt) noexcept nogil:
    cdef double place = (rt - grid.rt_start) * grid.columns_per_second
    if place <= 0:
        return 0
    return grid.columns - 1 if place >= grid.columns else <int>place


cdef inline int band_at(const Grid* grid, double mz, int band) noexcept nogil:
    """The band that holds `mz`, found by walking from a band near it."""
    while band > 0 and mz < grid.band_start[band]:
        band -= 1
    while band + 1 < <int>grid.band_start.size() and mz >= grid.band_start[band + 1]:
        band += 1
    return band


cdef inline int cell_at(const Layer* layer, int band, int column) noexcept nogil:
    """The band and the column are the layer's own."""
    return layer.first_cell + band * layer.columns + column


cdef inline void withdraw(Grid* grid, int group) noexcept nogil:
    cdef Entry* entry = &grid.entry[group]
    if entry.cell < 0:
        return
    if entry.previous >= 0:
        grid.entry[entry.previous].next = entry.next
    else:
        grid.first[entry.cell] = entry.next
    if entry.next >= 0:
        grid.entry[entry.next].previous = entry.previous
    entry.cell = -1


cdef inline void place(
    Grid* grid, int group, double mz, double rt, int layer, int near_band
) noexcept nogil:
    cdef Entry* entry = &grid.entry[group]
    cdef int coarse = grid.layer[layer].coarseness
    cdef int cell = cell_at(
        &grid.layer[layer], band_at(grid, mz, near_band) >> coarse, column_at(grid, rt) >> coarse
    )
    entry.mz, entry.rt = mz, rt
    if cell == entry.cell:
        return
    withdraw(grid, group)
    entry.cell, entry.previous, entry.next = cell, -1, grid.first[cell]
    if entry.next >= 0:
        grid.entry[entry.next].previous = group
    grid.first[cell] = group
