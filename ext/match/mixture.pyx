# distutils: language = c++
# cython: boundscheck=False, wraparound=False
"""A collapsed Gibbs sampler for a Dirichlet-process mixture of normals over one run's times.

Section 4.5 of Wandy's thesis. Clusters are kept in a list by rising mean, so that an update looks
only at those near the peak. Times are relative to the prior's mean, in units of a cluster's
standard deviation.
"""

from libc.math cimport INFINITY, exp, sqrt
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from draws cimport uniform

import numpy as np

# A cluster whose density at a peak is below exp(-20) of its height is passed over. No predictive
# variance exceeds 2, which gives the reach.
cdef double NEGLIGIBLE = 20
cdef double REACH = sqrt(2 * 2 * NEGLIGIBLE)

cdef enum:
    FIRST = 0  # the two ends of the list, which hold no peaks
    LAST = 1

cdef struct Cluster:
    double mean, total
    int size, before, after

cdef struct Predictive:  # of a cluster of some size: equation 4.11, with its prior weight of 4.10
    double shrinkage, height, decay


cdef class Sampler:
    cdef const double[::1] times
    cdef vector[Cluster] clusters
    cdef vector[Predictive] predictive
    cdef vector[int] cluster_of, unused, choices
    cdef vector[double] alone, running  # the weight of a new cluster for each peak; of the choices
    cdef uint64_t state

    def __init__(self, const double[::1] times, double prior_sd, double concentration, seed):
        cdef int size, peak, peaks = times.shape[0]
        cdef double shrinkage, variance
        self.times, self.state = times, seed
        for size in range(peaks + 1):
            shrinkage = 1 / (1 / (prior_sd * prior_sd) + size)
            variance = 1 + shrinkage
            self.predictive.push_back(Predictive(shrinkage, size / sqrt(variance), 0.5 / variance))
        variance = 1 + prior_sd * prior_sd
        for peak in range(peaks):  # equation 4.12
            self.alone.push_back(
                concentration * exp(-0.5 * times[peak] * times[peak] / variance) / sqrt(variance)
            )
        self.clusters.resize(peaks + 2)
        self.clusters[FIRST] = Cluster(-INFINITY, 0, 0, FIRST, LAST)
        self.clusters[LAST] = Cluster(INFINITY, 0, 0, FIRST, LAST)
        self.unused = range(peaks + 1, LAST, -1)
        self.cluster_of.resize(peaks)
        self.choices.resize(peaks)
        self.running.resize(peaks)
        self.start()

    cdef void start(self) noexcept:
        """Cut the times into stretches of two standard deviations."""
        cdef int peak, cluster = FIRST
        cdef double opened = -INFINITY
        for peak in range(self.times.shape[0]):
            if self.times[peak] > opened + 2:
                cluster, opened = self.open_after(cluster), self.times[peak]
            self.cluster_of[peak] = cluster
            self.change(cluster, self.times[peak], 1)

    cdef inline void unlink(self, int cluster) noexcept nogil:
        cdef Cluster* own = &self.clusters[cluster]
        self.clusters[own.before].after, self.clusters[own.after].before = own.after, own.before

    cdef inline void link_after(self, int cluster, int before) noexcept nogil:
        cdef int after = self.clusters[before].after
        self.clusters[cluster].before, self.clusters[cluster].after = before, after
        self.clusters[before].after = self.clusters[after].before = cluster

    cdef inline int open_after(self, int before) noexcept nogil:
        cdef int cluster = self.unused.back()
        self.unused.pop_back()
        self.clusters[cluster].total = self.clusters[cluster].size = 0
        self.link_after(cluster, before)
        return cluster

    cdef inline int last_below(self, double time, int near) noexcept nogil:
        while self.clusters[near].mean > time:
            near = self.clusters[near].before
        while self.clusters[self.clusters[near].after].mean < time:
            near = self.clusters[near].after
        return near

    cdef inline int change(self, int cluster, double time, int by) noexcept nogil:
        """Add or remove a peak, and keep the list in order. Returns a listed cluster nearby."""
        cdef Cluster* own = &self.clusters[cluster]
        own.size += by
        if own.size == 0:
            self.unlink(cluster)
            self.unused.push_back(cluster)  # it has held every cluster, so it needs no more room
            return own.before
        own.total += by * time
        own.mean = own.total * self.predictive[own.size].shrinkage
        if not self.clusters[own.before].mean <= own.mean <= self.clusters[own.after].mean:
            self.unlink(cluster)
            self.link_after(cluster, self.last_below(own.mean, own.before))
        return cluster

    cdef inline void update(self, int peak, double chance) noexcept nogil:
        cdef double time = self.times[peak], total = 0, exponent
        cdef int near = self.change(self.cluster_of[peak], time, -1), count = 0, choice = 0
        cdef int cluster = self.clusters[self.last_below(time - REACH, near)].after
        cdef Cluster* other = &self.clusters[cluster]
        while other.mean < time + REACH:
            exponent = self.predictive[other.size].decay * (time - other.mean) * (time - other.mean)
            if exponent < NEGLIGIBLE:
                total += self.predictive[other.size].height * exp(-exponent)
                self.choices[count], self.running[count] = cluster, total
                count += 1
            cluster = other.after
            other = &self.clusters[cluster]
        total = (total + self.alone[peak]) * chance
        while choice < count and self.running[choice] <= total:
            choice += 1
        self.cluster_of[peak] = self.choices[choice] if choice < count else self.open_after(near)
        self.change(self.cluster_of[peak], time, 1)

    def sweep(self, int sweeps):
        cdef int peak, _sweep
        cdef uint64_t state = self.state  # which may share a cache line with another thread's
        with nogil:
            for _sweep in range(sweeps):
                for peak in range(self.times.shape[0]):
                    self.update(peak, uniform(&state))
        self.state = state

    def labels(self):
        labels_array = np.empty(self.times.shape[0], np.int32)
        cdef int[::1] labels = labels_array
        cdef int peak
        for peak in range(labels.shape[0]):
            labels[peak] = self.cluster_of[peak] - LAST - 1
        return labels_array
