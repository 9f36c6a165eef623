"""A group of peaks as running sums, and the evidence that a peak belongs to it."""

from libc.math cimport sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

cdef enum:
    MZ = 0
    RT = 1
    LEVEL = 2
    AXES = 6
    # An error's density is tabled against 1 + z², at equal steps within each doubling.
    STEP_BITS = 3
    TABLE = 129
    LAST_SQUARE = 65534

cdef struct Peak:
    double value[AXES]
    double weight[AXES]  # 1 / variance of the error; 0 where the peak has no value
    double rarity[AXES]  # 1 / density of all peaks
    double odds  # 1 / chance that a peak like this one is lone
    double pairing  # odds that it has one partner rather than none
    double eagerness, pair_eagerness  # factors on those two, in the choice of links
    double measured_mz, mz_gate, rt_gate
    int charge, polarity  # 0 is unknown
    int band, first_band, last_band  # m/z bands of the grid: its own, and those within the gate
    int row  # in the caller's arrays

cdef struct Member:  # apart from `Peak`, so that a walk through a large group stays in the cache
    int run
    int next, previous  # member of its group, or -1

cdef struct Step:  # of a table: the line through its two ends
    double level, slope

cdef struct Axis:
    double centre
    double variance  # of the centre, in units of `spread`
    double spread  # of this group, as a multiple of the typical error variance
    double origin, weight, total, squares  # weighted sums about the first value
    int count

cdef struct Span:  # of a group's measured masses and corrected times
    double low_mz, high_mz, low_rt, high_rt

cdef struct Group:
    int size, charge, charged, polarity, polarised
    int first  # member, or -1
    double pairing, pair_eagerness  # of the only member, while the group has one
    Axis axis[AXES]

cdef struct Errors:
    int axes  # how many of the axes are in use
    bint telling[AXES]  # whether the axis is evidence; m/z and time place a peak even if not
    double firmness[AXES]  # peaks' worth of belief that a group has the typical spread
    double highest[AXES]  # density
    Step density[AXES][TABLE]
    bint strays_with_time[AXES]
    bint clumped[AXES]
    Step thinning[AXES][TABLE]  # 1 / the clumping of unrelated peaks about a group
    Step floor[AXES][TABLE]  # the likelihood ratio where the axis says nothing
    double per_square[AXES]  # turns the square of a distance into the unit of those two tables


cdef inline void clear_group(Group* group) noexcept nogil:
    cdef int k
    group.size = group.charge = group.charged = group.polarity = group.polarised = 0
    group.first = -1
    for k in range(AXES):
        group.axis[k].count = 0


cdef inline void count_peak(
    Group* group, const Peak* peak, int sign, const Errors* errors
) noexcept nogil:
    """Add a peak to the group (sign 1), or take it out (sign -1)."""
    cdef int k
    group.size += sign
    if peak.charge:
        group.charged += sign
        group.charge = peak.charge if group.charged else 0
    if peak.polarity:
        group.polarised += sign
        group.polarity = peak.polarity if group.polarised else 0
    for k in range(errors.axes):
        if peak.weight[k] > 0:
            count_value(&group.axis[k], peak.value[k], peak.weight[k], sign, errors.firmness[k])


cdef inline void count_value(
    Axis* axis, double value, double weight, int sign, double firmness
) noexcept nogil:
    if axis.count == 0:
        axis.origin = value
        axis.weight = axis.total = axis.squares = 0
    cdef double offset = value - axis.origin
    axis.count += sign
    axis.weight += sign * weight
    axis.total += sign * weight * offset
    axis.squares += sign * weight * offset * offset
    if axis.count:
        axis.variance = 1 / axis.weight
        axis.centre = axis.origin + axis.total * axis.variance
        axis.spread = (firmness + scatter(axis)) / (firmness + axis.count - 1)


cdef inline double scatter(const Axis* axis) noexcept nogil:
    """The weighted sum of squares about the centre."""
    return axis.squares - axis.total * axis.total * axis.variance


cdef inline bint clash(int first, int second) noexcept nogil:
    """Whether two charges, or two polarities, are both known and differ."""
    return (first != second) & (first != 0) & (second != 0)


cdef inline double table_place(double square) noexcept nogil:
    """NaN is as far as can be."""
    return 1 + (square if square < LAST_SQUARE else LAST_SQUARE)


cdef inline size_t table_step(double place) noexcept nogil:
    """The bits of a double are its doubling, then its place in that."""
    cdef uint64_t bits = 0
    memcpy(&bits, &place, sizeof(bits))
    return min((bits >> (52 - STEP_BITS)) - (1023 << STEP_BITS), <size_t>TABLE - 1)


cdef inline double read(const Step* step, double place) noexcept nogil:
    return step.level + step.slope * place


cdef inline double likelihood_ratio(
    const Axis* axis, double value, double variance, double rarity, int k, const Errors* errors
) noexcept nogil:
    """Of a member of the group to an unrelated peak, at `value`, whose error has `variance`."""
    cdef double square = (value - axis.centre) * (value - axis.centre)
    cdef double inverse = 1 / (axis.spread * (variance + axis.variance))
    cdef double place = table_place(square * inverse)
    cdef double ratio = rarity * read(&errors.density[k][table_step(place)], place) * sqrt(inverse)
    if not errors.clumped[k]:
        return ratio
    place = table_place(square * errors.per_square[k])
    cdef size_t step = table_step(place)
    return ratio * read(&errors.thinning[k][step], place) + read(&errors.floor[k][step], place)
