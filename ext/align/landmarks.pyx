# distutils: language = c++
# cython: boundscheck=False, wraparound=False
"""Pair the landmarks of two runs by mass."""

import numpy as np

from libc.math cimport fabs, nextafter, INFINITY
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from crowding cimport count_below
from groups cimport clash


cdef class Marks:
    cdef const double[::1] mz, measured_mz, blur
    cdef const int[::1] charge, polarity
    cdef const int64_t[::1] channel
    cdef int count

    def __init__(self, landmarks):
        peaks = landmarks.peaks
        self.mz, self.measured_mz, self.blur = peaks.mz, landmarks.measured_mz, landmarks.blur
        self.charge, self.polarity, self.channel = peaks.charge, peaks.polarity, peaks.channel
        self.count = len(self.mz)
        arrays = [self.measured_mz, self.blur, self.charge, self.polarity, self.channel]
        if any(len(each) != self.count for each in arrays):
            raise ValueError("each landmark needs all its values")

    cdef inline int below(self, double mz, int guess) noexcept nogil:
        return count_below(&self.mz[0], self.count, mz, guess)


def gaps_within(run, other, double shift, double reach, int most):
    cdef Marks ours = Marks(run), theirs = Marks(other)
    cdef vector[int] low = vector[int](ours.count + 1), high = low
    cdef vector[double] gaps
    cdef int64_t total = 0
    cdef int ties = 0, own = 0, their, i
    cdef double mz
    with nogil:
        for i in range(ours.count):
            low[i + 1] = theirs.below(ours.mz[i] + shift - reach, low[i])
            high[i + 1] = theirs.below(ours.mz[i] + shift + reach, high[i])
            total += high[i + 1] - low[i + 1]
        while own < ours.count:
            mz = ours.mz[own] + shift
            for their in range(low[own + 1], high[own + 1]):
                if shift == 0 and fabs(ours.measured_mz[own] - theirs.measured_mz[their]) <= min(
                    ours.blur[own], theirs.blur[their]
                ):
                    ties += 1
                else:
                    gaps.push_back((mz - theirs.mz[their]) / max(mz, 1.0))
            own += total // most + 1
    return np.array(<double[:gaps.size()]>gaps.data()) if gaps.size() else np.empty(0), ties


def like_masses(run, other, const double[::1] mz, const double[::1] reach, int most_rivals):
    cdef Marks ours = Marks(run), theirs = Marks(other)
    if not ours.count == mz.shape[0] == reach.shape[0]:
        raise ValueError("each landmark needs a mass and a reach")
    cdef vector[int64_t] own_rows, their_rows
    cdef int low = 0, high = 0, own, their
    cdef double blur = 0, farthest
    with nogil:
        for their in range(theirs.count):
            blur = max(blur, theirs.blur[their])
        for own in range(ours.count):
            farthest = reach[own] + 2 * blur
            low = theirs.below(mz[own] - farthest, low)
            high = theirs.below(nextafter(mz[own] + farthest, INFINITY), low)
            for their in range(low, high if high - low <= most_rivals else low):
                if (
                    fabs(mz[own] - theirs.mz[their]) <= reach[own] + 2 * theirs.blur[their]
                    and ours.channel[own] == theirs.channel[their]
                    and not clash(ours.charge[own], theirs.charge[their])
                    and not clash(ours.polarity[own], theirs.polarity[their])
                ):
                    own_rows.push_back(own)
                    their_rows.push_back(their)
    return as_array(own_rows), as_array(their_rows)


cdef as_array(vector[int64_t]& rows):
    return np.array(<int64_t[:rows.size()]>rows.data()) if rows.size() else np.empty(0, np.int64)
