# cython: boundscheck=False, wraparound=False
"""The points that one scan adds to many ion chromatograms."""

import numpy as np


def sum_windows(
    const double[::1] mz,
    const double[::1] intensity,
    const double[::1] centres,
    const double[::1] tolerances,
):
    cdef Py_ssize_t points = mz.shape[0], count = centres.shape[0], first = 0, window, point
    if intensity.shape[0] != points or tolerances.shape[0] != count:
        raise ValueError("each m/z needs its intensity, and each centre its tolerance")
    sum_array, offset_array = np.zeros(count, np.float32), np.zeros(count, np.float32)
    cdef float[::1] sums = sum_array, offsets = offset_array
    cdef double total, moment
    with nogil:
        for window in range(count):
            while first < points and mz[first] < centres[window] - tolerances[window]:
                first += 1
            total, moment, point = 0, 0, first
            while point < points and mz[point] <= centres[window] + tolerances[window]:
                if intensity[point] > 0:
                    total += intensity[point]
                    moment += intensity[point] * (mz[point] - centres[window])
                point += 1
            if total > 0:
                sums[window], offsets[window] = total, moment / total
    return sum_array, offset_array
