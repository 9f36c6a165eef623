"""Values at equally spaced knots, as `Trend` holds them."""

cdef struct Knots:
    double start, per_step
    int last
    const double* values


cdef inline Knots knots_of(trend) except *:
    """The trend must outlast them."""
    cdef const double[::1] values = trend.values
    if values.shape[0] < 2:
        raise ValueError("there must be two knots")
    return Knots(trend.start, 1 / <double>trend.step, values.shape[0] - 1, &values[0])


cdef inline double place_of(const Knots* knots, double point) noexcept nogil:
    """In steps from the first knot. A point beyond them counts as at the end, NaN as midway."""
    cdef double place = (point - knots.start) * knots.per_step
    if place != place:
        return knots.last / 2.0
    return min(max(place, 0.0), knots.last - 1e-9)


cdef inline double value_at(const Knots* knots, double point) noexcept nogil:
    cdef double place = place_of(knots, point)
    cdef int cell = <int>place
    return knots.values[cell] + (place - cell) * (knots.values[cell + 1] - knots.values[cell])


cdef inline void share(double* tallies, double place, double weight) noexcept nogil:
    """Between the knots on either side, in proportion to nearness."""
    cdef int cell = <int>place
    tallies[cell] += weight * (cell + 1 - place)
    tallies[cell + 1] += weight * (place - cell)
