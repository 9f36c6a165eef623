"""An index of points by m/z and time, which finds those within tolerances of other points.

A point is listed in every cell that its tolerances reach, so a search looks in one cell alone. The
cells wrap round on both axes, which bounds their number whatever the range of the values.
"""

from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

cdef enum:
    LOT = 512  # pairs
    STRIDE = 8  # points of a cell that are gathered at once, even if it has fewer
    CELLS_A_POINT = 16
    MOST_STRIPS = 64  # along time

cdef struct Pair:
    int left, right
    double squared

cdef struct Lot:  # pairs that are sifted together, with no branch to mispredict
    int count
    vector[int] left, right, marks
    vector[double] squared

cdef struct Window:
    double mz_absolute, mz_relative
    const double* others  # the tolerance of each column after m/z
    int columns
    bint ellipse

cdef struct Scale:
    double cells_a_unit
    int cells  # a power of two

cdef struct Index:
    Window window
    const double* points
    Scale bands, strips  # along m/z, and along time
    vector[int] start  # of each cell in `listed`
    vector[int] listed
    int largest_cell


cdef inline int64_t step_at(Scale scale, double value) noexcept nogil:
    cdef double place = value * scale.cells_a_unit
    if fabs(place) < 1e15:
        return <int64_t>place
    return <int64_t>1e15 * ((place > 0) - (place < 0))


cdef inline int cell_at(Scale bands, Scale strips, int64_t band, int64_t strip) noexcept nogil:
    return (band & bands.cells - 1) * strips.cells + (strip & strips.cells - 1)


cdef inline (int64_t, int64_t) steps_about(
    Scale scale, double value, double reach
) noexcept nogil:
    """The first, and one past the last. They allow for rounding, and come to no cell twice."""
    reach += 1e-9 * (reach + fabs(value))
    cdef int64_t first = step_at(scale, value - reach)
    return first, min(step_at(scale, value + reach) + 1, first + scale.cells)


cdef inline double mz_reach(const Window* window, double mz) noexcept nogil:
    if window.mz_relative >= 2:
        return INFINITY
    return (window.mz_absolute + window.mz_relative * fabs(mz)) / (1 - window.mz_relative / 2)


cdef inline int power_of_two(double least) noexcept nogil:
    cdef int power = 1
    while power < least:
        power *= 2
    return power


cdef inline bint placed(const double* point) noexcept nogil:
    return isfinite(point[0]) and isfinite(point[1])


cdef inline void choose_scales(Index* index, int count) noexcept nogil:
    cdef double mean_mz = 0, earliest = INFINITY, latest = -INFINITY
    cdef const double* point
    cdef int row
    for row in range(count):
        point = index.points + <size_t>row * index.window.columns
        if placed(point):
            mean_mz += fabs(point[0]) / count
            earliest, latest = min(earliest, point[1]), max(latest, point[1])
    cdef double width = max(2 * index.window.others[0], (latest - earliest) / MOST_STRIPS, 1e-6)
    index.strips = Scale(1 / width, power_of_two(min((latest - earliest) / width, MOST_STRIPS)))
    width = max(2 * mz_reach(&index.window, mean_mz), 1e-6)
    index.bands = Scale(1 / width, power_of_two(<double>count * CELLS_A_POINT / index.strips.cells))


cdef inline void enter(Index* index, int row, bint counting) noexcept nogil:
    cdef const double* point = index.points + <size_t>row * index.window.columns
    cdef int64_t band, strip, first_band, stop_band, first, stop
    cdef int* start
    first_band, stop_band = steps_about(index.bands, point[0], mz_reach(&index.window, point[0]))
    first, stop = steps_about(index.strips, point[1], index.window.others[0])
    for band in range(first_band, stop_band if placed(point) else first_band):
        for strip in range(first, stop):
            start = &index.start[cell_at(index.bands, index.strips, band, strip)]
            start[0] += 1 if counting else -1
            if not counting:
                index.listed[start[0]] = row


cdef inline int fill_index(
    Index* index, Window window, const double* points, int count
) except -1 nogil:
    cdef int row, cell
    index.window, index.points = window, points
    choose_scales(index, count)
    index.start.assign(index.bands.cells * index.strips.cells + 1, 0)
    for row in range(count):
        enter(index, row, True)
    index.largest_cell = index.start[0]
    for cell in range(1, <int>index.start.size()):
        index.largest_cell = max(index.largest_cell, index.start[cell])
        index.start[cell] += index.start[cell - 1]
    index.listed.resize(index.start.back() + STRIDE)
    for row in range(count - 1, -1, -1):
        enter(index, row, False)
    return 0


cdef inline double mz_tolerance(const Window* window, double one, double other) noexcept nogil:
    return window.mz_absolute + window.mz_relative * (0.5 * (one + other))


cdef inline double squared_share(double gap, double tolerance) noexcept nogil:
    """0 for a gap that is unknown, or for none where none is allowed."""
    cdef double share = gap / tolerance
    return share * share if share == share else 0


cdef inline void gather(
    const Index* index, const double* left, int* next_row, int stop, Lot* lot
) noexcept nogil:
    """Fill the lot with pairs that share a cell, from `next_row` on."""
    cdef Scale bands = index.bands, strips = index.strips
    cdef const int* start = index.start.const_data()
    cdef const int* listed = index.listed.const_data()
    cdef int* ours = lot.left.data()
    cdef int* theirs = lot.right.data()
    cdef const double* point
    cdef size_t held = 0, size, first, done, k
    cdef int row = next_row[0], columns = index.window.columns, cell
    while row < stop and held < LOT:
        point = left + <size_t>row * columns
        cell = cell_at(bands, strips, step_at(bands, point[0]), step_at(strips, point[1]))
        first, size, done = start[cell], start[cell + 1] - start[cell], 0
        while done == 0 or done < size:
            memcpy(theirs + held + done, listed + first + done, STRIDE * sizeof(int))
            for k in range(STRIDE):
                ours[held + done + k] = row
            done += STRIDE
        held, row = held + size, row + 1
    next_row[0], lot.count = row, held


cdef inline void keep_marked(Lot* lot) noexcept nogil:
    """Marking and keeping are two loops, as one would wait for each mark before its next load."""
    cdef int* ours = lot.left.data()
    cdef int* theirs = lot.right.data()
    cdef const int* marks = lot.marks.data()
    cdef int kept = 0, k
    for k in range(lot.count):
        ours[kept], theirs[kept] = ours[k], theirs[k]
        kept += marks[k]
    lot.count = kept


cdef inline void mark_near(const Index* index, const double* left, Lot* lot) noexcept nogil:
    """The pairs within the tolerances of m/z and time."""
    cdef Window window = index.window
    cdef double rt_tolerance = window.others[0]
    cdef const double* one
    cdef const double* other
    cdef int k
    for k in range(lot.count):
        one = left + <size_t>lot.left[k] * window.columns
        other = index.points + <size_t>lot.right[k] * window.columns
        lot.marks[k] = (fabs(one[1] - other[1]) <= rt_tolerance) & (
            fabs(one[0] - other[0]) <= mz_tolerance(&window, one[0], other[0])
        )


cdef inline int add_candidates(
    const Index* index, const double* left, Lot* lot, vector[Pair]* found
) except -1 nogil:
    cdef Window window = index.window
    cdef const double* one
    cdef const double* other
    cdef size_t kept = found.size()
    cdef int k, column
    cdef double total, gap
    cdef bint beyond
    for k in range(lot.count):
        one = left + <size_t>lot.left[k] * window.columns
        other = index.points + <size_t>lot.right[k] * window.columns
        total, beyond = 0, False
        for column in range(1, window.columns):
            gap = fabs(one[column] - other[column])
            beyond |= gap > window.others[column - 1]
            total += squared_share(gap, window.others[column - 1])
        total += squared_share(one[0] - other[0], mz_tolerance(&window, one[0], other[0]))
        lot.squared[k], lot.marks[k] = total, not (beyond | (window.ellipse & (total > 1)))
    found.resize(kept + lot.count)
    for k in range(lot.count):
        found[0][kept] = Pair(lot.left[k], lot.right[k], lot.squared[k])
        kept += lot.marks[k]
    found.resize(kept)
    return 0


cdef inline int find_pairs(
    const Index* index, const double* left, int count, size_t limit, vector[Pair]* found
) except -1 nogil:
    """Sorted by the rows of `left`, then of the index. It stops once it has over `limit`."""
    cdef int row = 0, room = LOT + index.largest_cell + STRIDE
    cdef Lot lot
    lot.left.resize(room)
    lot.right.resize(room)
    lot.marks.resize(room)
    lot.squared.resize(room)
    while row < count and found.size() <= limit:
        gather(index, left, &row, count, &lot)
        mark_near(index, left, &lot)
        keep_marked(&lot)
        add_candidates(index, left, &lot, found)
    return 0


cdef inline Window window_of(settings, const double[::1] others, Py_ssize_t columns) except *:
    """`others` must outlast it."""
    if not 2 <= columns == others.shape[0] + 1:
        raise ValueError("each column after m/z needs a tolerance, and there must be one")
    return Window(settings.mz.absolute, settings.mz.relative, &others[0], columns, settings.ellipse)
