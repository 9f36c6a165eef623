"""A group of peaks as running sums, and the evidence that a peak belongs to it."""

from libc.math cimport sqrt

cdef enum:
    MZ = 0
    RT = 1
    LEVEL = 2  # log intensity
    MOBILITY = 3
    AXES = 4

cdef struct Peak:
    double value[AXES]
    double weight[AXES]  # 1 / variance of the error; 0 where the peak has no value
    double rarity[AXES]  # 1 / density of unrelated peaks; the prior odds are folded into MZ's
    double mz_gate, rt_gate
    int run, charge, polarity  # 0 is unknown for the last two
    int band, first_band, last_band  # m/z bands of the grid: its own, and those within the gate
    int row  # in the caller's arrays

cdef struct Axis:
    double centre
    double variance  # of the centre, in units of `spread`
    double spread  # of this group, as a multiple of the typical error variance
    double origin, weight, total, squares  # weighted sums about the first value
    int count

cdef struct Group:
    Axis axis[AXES]
    int size, charge, charged, polarity, polarised

cdef struct Errors:
    int axes  # how many of the axes are in use
    int power[AXES]  # the Student-t density is (1 + z² / degrees) ** -power
    double per_degree[AXES]
    double height[AXES]  # of that density at 0
    double firmness[AXES]  # peaks' worth of belief that a group has the typical spread
    double unrelated[AXES]  # chance that the value says nothing, as after a fold change


cdef inline void clear_group(Group* group) noexcept nogil:
    cdef int k
    group.size = group.charge = group.charged = group.polarity = group.polarised = 0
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


cdef inline double student(
    const Axis* axis, double value, double variance, int k, const Errors* errors
) noexcept nogil:
    """The density of a member of the group at `value`, for a peak whose error has `variance`."""
    cdef double gap = value - axis.centre
    cdef double total = axis.spread * (variance + axis.variance)
    cdef double inverse = 1 / (total + gap * gap * errors.per_degree[k])
    cdef double density = errors.height[k] * sqrt(total) * inverse, falloff = total * inverse
    cdef int _step
    for _step in range(errors.power[k] - 1):
        density *= falloff
    return density
