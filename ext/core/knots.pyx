# cython: boundscheck=False, wraparound=False
"""Read from and add to values at equally spaced knots, each in one pass over the points."""

import numpy as np

from libc.math cimport exp

from trend cimport Knots, knots_of, place_of, share, value_at


def interpolate(trend, const double[::1] points):
    cdef Knots knots = knots_of(trend)
    result = np.empty(points.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(points.shape[0]):
            out[i] = value_at(&knots, points[i])
    return result


cdef zeros_for(Knots knots, int rows, lengths):
    if len(set(lengths)) > 1:
        raise ValueError("each point needs one of each value")
    return np.zeros((rows, knots.last + 1))


def tally(trend, const double[::1] points, const double[::1] weights):
    cdef Knots knots = knots_of(trend)
    result = zeros_for(knots, 1, (len(points), len(weights)))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(points.shape[0]):
            share(&out[0, 0], place_of(&knots, points[i]), weights[i])
    return result[0]


def tally_student(
    trend, const double[::1] points, const double[::1] counts, const double[::1] squares,
    double degrees,
):
    cdef Knots knots = knots_of(trend)
    result = zeros_for(knots, 2, (len(points), len(counts), len(squares)))
    cdef double[:, ::1] out = result
    cdef double place, weight
    cdef Py_ssize_t i
    with nogil:
        for i in range(points.shape[0]):
            place = place_of(&knots, points[i])
            weight = counts[i] * (degrees + 1) / (degrees + squares[i])
            share(&out[0, 0], place, weight * squares[i])
            share(&out[1, 0], place, weight)
    return result


def tally_logistic(
    trend, const double[::1] points, const double[::1] happened, const double[::1] odds
):
    cdef Knots knots = knots_of(trend)
    result = zeros_for(knots, 2, (len(points), len(happened), len(odds)))
    cdef double[:, ::1] out = result
    cdef double place, chance
    cdef Py_ssize_t i
    with nogil:
        for i in range(points.shape[0]):
            place, chance = place_of(&knots, points[i]), odds[i] / (1 + odds[i])
            share(&out[0, 0], place, happened[i] - chance)
            share(&out[1, 0], place, chance * (1 - chance))
    return result


def multiply_by_exp(double[::1] values, trend, const double[::1] points):
    cdef Knots knots = knots_of(trend)
    cdef Py_ssize_t i
    if values.shape[0] != points.shape[0]:
        raise ValueError("each point needs one of each value")
    with nogil:
        for i in range(points.shape[0]):
            values[i] *= exp(value_at(&knots, points[i]))
