# cython: boundscheck=False, wraparound=False
"""The best rising path through an image of votes for (time in a run, time in another)."""

import numpy as np

from libc.math cimport INFINITY

cdef enum:
    LONGEST_STEP = 6  # rows, from one column to the next


cdef inline double toll_for(int step, double toll) noexcept nogil:
    return toll * abs(step - 1)


cdef void advance(
    const double* before, const double* votes, double* after, int rows, double toll
) noexcept nogil:
    """The best score with which each row can be reached. The loop over the rows vectorises."""
    cdef Py_ssize_t row, step
    cdef double best
    for row in range(rows):
        best = before[row] - toll_for(0, toll)
        for step in range(1, LONGEST_STEP + 1):
            best = max(best, before[row - step] - toll_for(step, toll))
        after[row] = best + votes[row]


cdef int best_source(const double* before, int row, double toll) noexcept nogil:
    cdef int best = 0, step
    for step in range(1, LONGEST_STEP + 1):
        if before[row - step] - toll_for(step, toll) > before[row - best] - toll_for(best, toll):
            best = step
    return row - best


def best_path(const double[:, ::1] image, double toll):
    cdef int columns = image.shape[0], rows = image.shape[1], column, row, end = 0
    if columns == 0 or rows == 0:
        raise ValueError("the image must not be empty")
    cdef double[:, ::1] padded = np.empty((columns, LONGEST_STEP + rows))
    padded[:, :LONGEST_STEP] = -INFINITY
    cdef double[:, :] score = padded[:, LONGEST_STEP:]
    score[0, :] = image[0, :]
    path_array = np.empty(columns, np.int32)
    cdef int[::1] path = path_array
    with nogil:
        for column in range(1, columns):
            advance(&score[column - 1, 0], &image[column, 0], &score[column, 0], rows, toll)
        for row in range(rows):
            if score[columns - 1, row] > score[columns - 1, end]:
                end = row
        path[columns - 1] = end
        for column in range(columns - 2, -1, -1):
            path[column] = best_source(&score[column, 0], path[column + 1], toll)
    return path_array


def blurred(const double[:, ::1] image, const double[::1] falloff):
    result = np.array(image)
    cdef double[:, ::1] out = result
    cdef Py_ssize_t rows = image.shape[1], column, distance, row
    cdef double share
    with nogil:
        for column in range(image.shape[0]):
            for distance in range(1, min(falloff.shape[0], rows)):
                share = falloff[distance]
                for row in range(distance, rows):
                    out[column, row] += share * image[column, row - distance]
                for row in range(distance, rows):
                    out[column, row - distance] += share * image[column, row]
    return result
