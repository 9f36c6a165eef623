# distutils: language = c++
# cython: boundscheck=False, wraparound=False
"""The best rising path through an image of votes for (time in a run, time in another)."""

import numpy as np


def best_path(
    const double[:, ::1] image, const int[::1] usual_steps, int longest_step, double toll
):
    cdef int columns = image.shape[0], rows = image.shape[1], column, row, step, choice
    if columns == 0 or rows == 0 or usual_steps.shape[0] != columns or longest_step < 0:
        raise ValueError("the image must not be empty, and each column needs its usual step")
    cdef double[:, ::1] score = np.array(image)
    cdef int[:, ::1] came_from = np.empty((columns, rows), np.int32)
    cdef double best, reached
    path_array = np.empty(columns, np.int32)
    cdef int[::1] path = path_array
    with nogil:
        for column in range(1, columns):
            for row in range(rows):
                best, choice = -1e300, row
                for step in range(min(longest_step, row) + 1):
                    reached = score[column - 1, row - step] - toll * abs(step - usual_steps[column])
                    if reached > best:
                        best, choice = reached, row - step
                score[column, row] += best
                came_from[column, row] = choice
        choice = 0
        for row in range(rows):
            if score[columns - 1, row] > score[columns - 1, choice]:
                choice = row
        best = score[columns - 1, choice]
        for column in range(columns - 1, 0, -1):
            path[column] = choice
            choice = came_from[column, choice]
        path[0] = choice
    return path_array, best
