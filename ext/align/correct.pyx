# distutils: language = c++
# cython: boundscheck=False, wraparound=False
"""Apply each run's correction to its peaks. A run costs little, as a shard has few of its peaks."""

import numpy as np

from libc.math cimport NAN, fabs, floor, rint
from libcpp.vector cimport vector

from groups cimport AXES, LEVEL, MZ, RT

cdef enum:
    RT2 = 4

cdef double TICKS = 1e4  # a second, of a corrected time; a scan takes 2 ms or more
cdef double UNMOVED = 1e-9  # s
cdef double SINGLE_PRECISION = 1.2e-7  # relative

cdef struct Line:  # straight between its knots, and level beyond them
    const double* x
    const double* y
    int knots

cdef struct Term:
    int axis
    Line error, doubt

cdef struct Steps:
    double common, coarse

cdef struct Run:
    Line drift
    vector[Term] mz_terms, rt2_terms
    double offsets[AXES]
    Steps mz_steps, rt_steps
    double period, seam


cdef inline int knot_before(const Line* line, double x) noexcept nogil:
    """A binary search with no branch on the values. The last knot is never the answer."""
    cdef int first = 0, count = line.knots - 1, half
    while count > 1:
        half = count // 2
        first += half * (line.x[first + half] <= x)
        count -= half
    return first


cdef inline double height(const Line* line, double x, double tilt) noexcept nogil:
    """Of the line through the points (x, y - tilt * x). NaN counts as below the first knot."""
    cdef int k = line.knots - 1
    if not x > line.x[0]:
        return line.y[0] - tilt * line.x[0]
    if x >= line.x[k]:
        return line.y[k] - tilt * line.x[k]
    k = knot_before(line, x)
    cdef double low = line.y[k] - tilt * line.x[k], high = line.y[k + 1] - tilt * line.x[k + 1]
    return (high - low) / (line.x[k + 1] - line.x[k]) * (x - line.x[k]) + low


cdef inline double error_of(const vector[Term]* terms, const double* peak) noexcept nogil:
    cdef double total = 0
    cdef size_t k
    for k in range(terms.size()):
        total += height(&terms.const_data()[k].error, peak[terms.const_data()[k].axis], 0)
    return total


cdef inline double rounded(double time, double measured) noexcept nogil:
    """The last bits of a fitted curve differ between kinds of CPU. Unmoved times stay exact."""
    return measured if fabs(time - measured) < UNMOVED else rint(time * TICKS) / TICKS


cdef inline double rounding_variance(double value, Steps steps) noexcept nogil:
    cdef double step = steps.common, coarse = steps.coarse
    if coarse and fabs(value - rint(value / coarse) * coarse) <= SINGLE_PRECISION * fabs(value):
        step = coarse
    return step * step / 12


cdef inline double mz_blur(const Run* run, const double* peak) noexcept nogil:
    cdef double total = rounding_variance(peak[<int>MZ], run.mz_steps), doubt
    cdef const Term* term
    cdef size_t k
    for k in range(run.mz_terms.size()):
        term = &run.mz_terms.const_data()[k]
        if term.doubt.knots:
            doubt = peak[<int>MZ] * height(&term.doubt, peak[term.axis], 0)
            total += doubt * doubt
    return total


cdef inline double second_time(const Run* run, const double* peak) noexcept nogil:
    cdef double time = peak[<int>RT2] - run.offsets[<int>RT2] - error_of(&run.rt2_terms, peak)
    if run.period:
        time -= run.period * floor((time - run.seam) / run.period)
    return rounded(time, peak[<int>RT2])


cdef void correct_rows(
    const Run* run, const double[:, :] values, Py_ssize_t start, Py_ssize_t stop,
    double[:, ::1] out, double[:, ::1] blur,
) noexcept nogil:
    cdef int axes = values.shape[0], last = run.drift.knots - 1, k
    cdef double slope = 1, mz, rt
    cdef double peak[AXES]
    cdef Py_ssize_t row
    if last:
        slope = (run.drift.y[last] - run.drift.y[0]) / (run.drift.x[last] - run.drift.x[0])
    for k in range(AXES):
        peak[k] = NAN
    for row in range(start, stop):
        for k in range(axes):
            peak[k] = values[k, row]
            out[k, row] = peak[k] - run.offsets[k]
        mz, rt = peak[<int>MZ], peak[<int>RT]
        out[<int>MZ, row] = mz * (1 - run.offsets[<int>MZ] - error_of(&run.mz_terms, peak))
        out[<int>RT, row] = rounded(rt + height(&run.drift, rt, 1), rt)
        if axes > RT2:
            out[<int>RT2, row] = second_time(run, peak)
        blur[<int>MZ, row] = mz_blur(run, peak)
        blur[<int>RT, row] = rounding_variance(rt, run.rt_steps) * (slope * slope)


cdef Line line_of(const double[::1] x, const double[::1] y) except *:
    """The arrays must outlast it."""
    if not 0 < x.shape[0] == y.shape[0]:
        raise ValueError("a curve needs a value for each of its knots, and one at least")
    return Line(&x[0], &y[0], x.shape[0])


cdef int read_terms(terms, vector[Term]* read) except -1:
    cdef Term term
    cdef int k
    cdef bint doubted
    for given in terms:
        knots = given.knots
        term = Term(given.axis, line_of(knots, given.error), line_of(knots, given.doubt))
        if not 0 <= term.axis < AXES:
            raise ValueError("a term has no such axis")
        doubted = False
        for k in range(term.doubt.knots):
            doubted |= term.doubt.y[k] != 0
        term.doubt.knots *= doubted
        read.push_back(term)
    return 0


cdef int read_run(correction, Run* run) except -1:
    cdef const double[:] offsets = correction.offsets
    cdef int k
    run.drift = line_of(correction.drift.x, correction.drift.y)
    for k in range(AXES):
        run.offsets[k] = offsets[k] if k < offsets.shape[0] else 0
    run.mz_steps.common, run.mz_steps.coarse = correction.steps[<int>MZ]
    run.rt_steps.common, run.rt_steps.coarse = correction.steps[<int>RT]
    run.period, run.seam = correction.wrap
    read_terms(correction.mz_terms, &run.mz_terms)
    return read_terms(correction.rt2_terms, &run.rt2_terms)


def correct(const double[:, :] values, corrections, const Py_ssize_t[::1] bounds):
    cdef Py_ssize_t count = len(corrections), k
    if not LEVEL <= values.shape[0] <= AXES:
        raise ValueError("the values must have two to six axes")
    if bounds.shape[0] != count + 1 or bounds[0] != 0 or bounds[count] != values.shape[1]:
        raise ValueError("the bounds must give each correction its rows, and cover them all")
    cdef vector[Run] runs = vector[Run](count)
    for k in range(count):
        if bounds[k] > bounds[k + 1]:
            raise ValueError("the bounds must not fall")
        read_run(corrections[k], &runs[k])
    arrays = np.empty(np.shape(values)), np.empty((2, values.shape[1]))
    cdef double[:, ::1] out = arrays[0], blur = arrays[1]
    with nogil:
        for k in range(count):
            correct_rows(&runs[k], values, bounds[k], bounds[k + 1], out, blur)
    return arrays
