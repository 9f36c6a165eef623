# distutils: language = c++
# cython: boundscheck=False, wraparound=False
"""A robust penalised linear spline, with its stiffness chosen by cross-validation."""

import numpy as np

from libc.math cimport log
from libcpp.vector cimport vector

cdef enum:
    FOLDS = 4

cdef double TAIL = 3  # degrees of freedom of the Student-t loss

cdef struct Row:  # of the equations of each fold's fit, which are solved side by side
    double diagonal[FOLDS]
    double beside[FOLDS]
    double beyond[FOLDS]
    double target[FOLDS]  # and then the solution

cdef struct Point:
    int cell, fold  # the cell is the knot at or before it
    double part  # how far it lies towards the next knot
    double y, weight, precision
    double trust  # the robust weight


cdef class Spline:
    cdef:
        const double[::1] knots
        vector[Point] points
        vector[Row] data, rows  # the first has each fold's own sums, with no penalty

    cdef inline double error_at(self, const Point* point, int fold) noexcept nogil:
        cdef double left = self.rows[point.cell].target[fold]
        return point.y - (left + point.part * (self.rows[point.cell + 1].target[fold] - left))

    cdef int gather(self) except -1 nogil:
        cdef double right, left
        cdef Point point
        cdef Row* row
        self.data.clear()
        self.data.resize(self.knots.shape[0])
        for point in self.points:
            row, right, left = &self.data[point.cell], point.part, 1 - point.part
            row[0].diagonal[point.fold] += point.trust * left * left
            row[1].diagonal[point.fold] += point.trust * right * right
            row[0].beside[point.fold] += point.trust * left * right
            row[0].target[point.fold] += point.trust * left * point.y
            row[1].target[point.fold] += point.trust * right * point.y
        return 0

    cdef int solve(self, double bending, double tension, bint holding_out) except -1 nogil:
        """With penalties on the change of slope and on the slope."""
        cdef int size = self.knots.shape[0], k, f, other
        cdef double before = 0, after, weight
        self.rows.clear()
        self.rows.resize(size + 2)
        cdef Row* rows = self.rows.data()
        for k in range(size):
            for f in range(FOLDS):
                rows[k].diagonal[f] = 1e-9
                for other in range(FOLDS):
                    if other != f or not holding_out:
                        rows[k].diagonal[f] += self.data[k].diagonal[other]
                        rows[k].beside[f] += self.data[k].beside[other]
                        rows[k].target[f] += self.data[k].target[other]
        for k in range(size - 1):
            after = 1 / (self.knots[k + 1] - self.knots[k])
            add(rows[k].diagonal, tension * after)
            add(rows[k + 1].diagonal, tension * after)
            add(rows[k].beside, -tension * after)
            if k:
                weight = bending * 2 / (self.knots[k + 1] - self.knots[k - 1])
                add(rows[k - 1].diagonal, weight * before * before)
                add(rows[k].diagonal, weight * (before + after) * (before + after))
                add(rows[k + 1].diagonal, weight * after * after)
                add(rows[k - 1].beside, -weight * before * (before + after))
                add(rows[k].beside, -weight * after * (before + after))
                add(rows[k - 1].beyond, weight * before * after)
            before = after
        solve_banded(rows, size)
        return 0

    cdef double held_out_loss(self) noexcept nogil:
        cdef double total = 0
        cdef Point point
        for point in self.points:
            total += loss(&point, self.error_at(&point, point.fold))
        return total

    cdef void reweigh(self) noexcept nogil:
        cdef size_t i
        for i in range(self.points.size()):
            self.points[i].trust = trust_at(&self.points[i], self.error_at(&self.points[i], 0))


cdef inline void add(double* each_fold, double value) noexcept nogil:
    cdef int f
    for f in range(FOLDS):
        each_fold[f] += value


cdef void solve_banded(Row* rows, int size) noexcept nogil:
    """In place. The systems are symmetric, and there are two spare rows of zeros."""
    cdef int k, f
    cdef double first, second
    cdef Row* row
    for k in range(size - 1):
        row = &rows[k]
        for f in range(FOLDS):
            first, second = row.beside[f] / row.diagonal[f], row.beyond[f] / row.diagonal[f]
            row[1].diagonal[f] -= first * row.beside[f]
            row[1].target[f] -= first * row.target[f]
            row[1].beside[f] -= first * row.beyond[f]
            row[2].diagonal[f] -= second * row.beyond[f]
            row[2].target[f] -= second * row.target[f]
    for k in range(size - 1, -1, -1):
        row = &rows[k]
        for f in range(FOLDS):
            first = row.target[f] - row.beside[f] * row[1].target[f]
            row.target[f] = (first - row.beyond[f] * row[2].target[f]) / row.diagonal[f]


cdef bint rising(const double[::1] values, bint strictly) noexcept nogil:
    cdef int i
    for i in range(1, values.shape[0]):
        if values[i] < values[i - 1] or strictly and values[i] == values[i - 1]:
            return False
    return True


cdef inline double loss(const Point* point, double error) noexcept nogil:
    return point.weight * log(1 + error * error * point.precision)


cdef inline double trust_at(const Point* point, double error) noexcept nogil:
    return point.weight / (1 + error * error * point.precision)


def choose_knots(const double[::1] places, int count, double least_gap):
    cdef int last = places.shape[0] - 1, i = 0, kept = 0, k
    if last < 1 or count < 2:
        raise ValueError("there must be two points and two knots")
    result = np.empty(count)
    cdef double[::1] knots = result
    cdef double goal, low, high, before = 0
    for k in range(count):
        goal = <double>k / (count - 1)
        while i + 1 < last and (places[i + 1] + (i + 1.0) / last) / 2 <= goal:
            i += 1
        low, high = (places[i] + <double>i / last) / 2, (places[i + 1] + (i + 1.0) / last) / 2
        knots[kept] = (places[i + 1] - places[i]) / (high - low) * (goal - low) + places[i]
        if goal >= high:
            knots[kept] = places[i + 1]
        kept, before = kept + (k == 0 or knots[kept] - before > least_gap), knots[kept]
    return result[:kept]


def fit_spline(
    const double[::1] knots,
    const double[::1] x,
    const double[::1] y,
    const double[::1] weights,
    const double[::1] guess,
    const double[::1] scales,
    const double[:, ::1] penalties,
    int block,
    double margin,
):
    cdef int count = x.shape[0], size = knots.shape[0], i, k = 0, choice, best = 0, _step
    if not count == y.shape[0] == weights.shape[0] == guess.shape[0] or penalties.shape[1] != 2:
        raise ValueError("each point needs x, y, a weight and a guess, and a penalty has two terms")
    if size < 2 or penalties.shape[0] == 0 or block < 1:
        raise ValueError("a spline needs two knots, a penalty and a block")
    if scales.shape[0] != count or not (rising(knots, True) and rising(x, False)):
        raise ValueError("the knots must rise, and the points must be sorted and have scales")
    cdef Spline spline = Spline()
    spline.knots = knots
    losses_array = np.zeros(penalties.shape[0])
    cdef double[::1] losses = losses_array
    fitted_array = np.empty(size)
    cdef double[::1] fitted = fitted_array
    cdef double idle = 0, part
    cdef Point point
    with nogil:
        spline.points.reserve(count)
        for i in range(count):
            while k + 2 < size and x[i] >= knots[k + 1]:
                k += 1
            part = min(max((x[i] - knots[k]) / (knots[k + 1] - knots[k]), 0.0), 1.0)
            point = Point(
                k, i // block % FOLDS, part, y[i], weights[i], 1 / (TAIL * scales[i] * scales[i]), 0
            )
            point.trust = trust_at(&point, y[i] - guess[i])
            spline.points.push_back(point)
            idle += loss(&point, y[i])
        spline.gather()
        for choice in range(penalties.shape[0]):
            spline.solve(penalties[choice, 0], penalties[choice, 1], True)
            losses[choice] = spline.held_out_loss()
            if losses[choice] < losses[best] - margin:
                best = choice
        spline.solve(penalties[best, 0], penalties[best, 1], False)
        for _step in range(2):
            spline.reweigh()
            spline.gather()
            spline.solve(penalties[best, 0], penalties[best, 1], False)
        for k in range(size):
            fitted[k] = spline.rows[k].target[0]
    return fitted_array, losses[best], idle
