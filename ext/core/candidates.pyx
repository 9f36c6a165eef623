# distutils: language = c++
# cython: boundscheck=False, wraparound=False
"""The pairs of points of two lists that lie within tolerances."""

from libcpp.vector cimport vector

from nearby cimport Index, Pair, Window, fill_index, find_pairs, window_of

import numpy as np


def pairs_within(const double[:, ::1] left, const double[:, ::1] right, settings, size_t limit):
    if left.shape[1] != right.shape[1]:
        raise ValueError("the lists must have the same columns")
    others = settings.others
    cdef Window window = window_of(settings, others, left.shape[1])
    cdef Index index
    cdef vector[Pair] found
    with nogil:
        fill_index(&index, window, &right[0, 0], right.shape[0])
        find_pairs(&index, &left[0, 0], left.shape[0], limit, &found)
    if found.size() > limit:
        return None
    cdef size_t pair, count = found.size()
    arrays = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count)
    cdef int[::1] lefts = arrays[0], rights = arrays[1]
    cdef double[::1] squares = arrays[2]
    for pair in range(count):
        lefts[pair], rights[pair] = found[pair].left, found[pair].right
        squares[pair] = found[pair].squared
    return arrays
