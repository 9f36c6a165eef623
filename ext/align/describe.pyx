# distutils: language = c++
# cython: boundscheck=False, wraparound=False
"""What a model says of each peak of a slice: its errors, its rarity, its gates and its odds."""

import numpy as np

from libc.math cimport INFINITY, exp, log, sqrt
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from crowding cimport count_within, widen_gates
from groups cimport AXES, LEVEL, MZ, RT
from trend cimport Knots, knots_of, value_at

cdef enum:  # the rows of the traits
    MZ_GATE, RT_GATE, ODDS, PAIRING, EAGERNESS, PAIR_EAGERNESS, MEASURED_MZ, TRAITS

cdef double SUREST = 6  # log odds; no kind of peak is taken to be lone less often than once in 400

cdef struct Error:
    int axis
    const double* by_run
    Knots by_position, by_level, density  # m/z has no density
    double least

cdef struct Odds:
    const double* by_run
    Knots by_level, by_time, by_crowd

cdef struct Gates:  # see the class of that name
    double mz, rt, strays, coarse_mz, widest_mz, least_share, most_share, passed, searched
    double isomers, crowd

cdef struct Slice:  # the arrays have a column a peak
    size_t count
    double* values
    double* weights
    double* rarities
    double* traits
    double* crowd
    double* variances
    int* labels


cdef inline double chance_of(
    const Odds* odds, int run, double level, double rt, double log_crowd
) noexcept nogil:
    cdef double total = value_at(&odds.by_level, level) + value_at(&odds.by_time, rt)
    total = odds.by_run[run] + (total + value_at(&odds.by_crowd, log_crowd))
    return 1 / (1 + exp(-min(max(total, -SUREST), SUREST)))


cdef class Describer:
    cdef:
        object model  # holds the arrays that the structs point into
        const double[:, ::1] values, blur
        const double[:] measured_mz
        const int[::1] run, charge, polarity
        Error errors[AXES]
        Odds lone, paired
        const double* trust
        Gates gates
        int axes, search_row, core_runs, runs
        double rt_span, rt_reach, run_size, eagerness, presumed_lone
        bint timed

    def __init__(self, peaks, moved, model, gates, int search_axis, eagerness):
        self.model, self.gates = model, vars(gates)
        self.values, self.blur, self.measured_mz = moved.values, moved.blur, peaks.mz
        self.run, self.charge, self.polarity = peaks.run, peaks.charge, peaks.polarity
        self.runs, self.core_runs, self.timed = model.runs, model.core_runs, model.timed
        self.rt_span, self.rt_reach = model.rt_span, model.errors[RT].reach
        self.run_size = model.run_size or 0
        self.eagerness, self.presumed_lone = eagerness
        axes = list(model.errors)
        given = [peaks.mz, peaks.run, peaks.charge, peaks.polarity, moved.blur[0], moved.values[0]]
        if len({len(each) for each in given}) > 1 or len(self.blur) != 2:
            raise ValueError("each peak needs all its values")
        if axes[:3] != [MZ, RT, LEVEL] or not max(axes) < len(self.values) <= AXES:
            raise ValueError("the model must have m/z, time and intensity, and the peaks its axes")
        self.axes, self.search_row = len(axes), axes.index(search_axis)
        for row, axis in enumerate(axes):
            self.read_error(&self.errors[row], axis)
        self.lone, self.paired = self.odds_of(model.prior.lone), self.odds_of(model.prior.paired)
        self.trust = self.by_run(model.prior.trust)

    cdef const double* by_run(self, const double[::1] values) except NULL:
        if values.shape[0] != self.runs:
            raise ValueError("the model must have a value for each run")
        return &values[0]

    cdef int read_error(self, Error* read, int axis) except -1:
        error = self.model.errors[axis]
        read.axis, read.by_run, read.least = axis, self.by_run(error.by_run), error.least
        read.by_position, read.by_level = knots_of(error.by_position), knots_of(error.by_level)
        if axis != MZ:
            read.density = knots_of(self.model.backgrounds[axis].density)
        return 0

    cdef Odds odds_of(self, odds) except *:
        level, time, crowd = odds.trends
        return Odds(self.by_run(odds.by_run), knots_of(level), knots_of(time), knots_of(crowd))

    cdef bint gather(self, const int64_t* rows, Slice* out) noexcept nogil:
        """Returns whether the rows and their runs exist."""
        cdef size_t count = out.count, i
        cdef int k
        for i in range(count):
            if not (0 <= rows[i] < self.run.shape[0] and 0 <= self.run[rows[i]] < self.runs):
                return False
            out.labels[i], out.labels[count + i] = self.run[rows[i]], self.charge[rows[i]]
            out.labels[2 * count + i] = self.polarity[rows[i]]
            out.traits[MEASURED_MZ * count + i] = self.measured_mz[rows[i]]
        for k in range(self.axes):
            for i in range(count):
                out.values[k * count + i] = self.values[self.errors[k].axis, rows[i]]
                out.variances[k * count + i] = self.blur[k, rows[i]] if k < LEVEL else 0
        return True

    cdef void weigh(self, int k, Slice* out) noexcept nogil:
        cdef Error error = self.errors[k]
        cdef size_t first = k * out.count, i
        cdef const double* level = out.values + LEVEL * out.count
        cdef double value, scale
        for i in range(out.count):
            value = out.values[first + i]
            scale = error.by_run[out.labels[i]] + value_at(&error.by_position, value)
            scale = max(exp(scale + value_at(&error.by_level, level[i])), error.least)
            out.variances[first + i] += scale * scale
            out.weights[first + i] = 1 / out.variances[first + i] if value == value else 0
            out.rarities[first + i] = 1 / value_at(&error.density, value) if k != MZ else 1

    cdef void gate_times(self, Slice* out) noexcept nogil:
        cdef double scale, strays
        cdef size_t i
        for i in range(out.count):
            scale = sqrt(out.variances[RT * out.count + i])
            strays = self.gates.strays * self.rt_reach * scale / self.rt_span
            strays = min(max(strays, self.gates.least_share), self.gates.most_share) * self.rt_span
            out.traits[RT_GATE * out.count + i] = max(self.gates.rt * scale, strays)

    cdef int place_by_mass(self, Slice* out) except -1 nogil:
        """The rarity is 1 / the density of one run's peaks about the mass."""
        cdef vector[double] scale = vector[double](out.count), isomers = scale, rivals
        cdef const double* mz = out.values
        cdef double* gate = out.traits + MZ_GATE * out.count
        cdef double near = self.gates.isomers, far = self.gates.crowd, density
        cdef int count = out.count, i
        cdef bint core
        rivals.reserve(count)
        for i in range(count):
            scale[i] = sqrt(out.variances[i])
            gate[i] = self.gates.mz * scale[i]
            if out.labels[i] < self.core_runs:
                rivals.push_back(mz[i])
        count_within(rivals.data(), rivals.size(), mz, scale.data(), count, near, isomers.data())
        count_within(rivals.data(), rivals.size(), mz, scale.data(), count, far, out.crowd)
        widen_gates(mz, scale.data(), count, self.gates.coarse_mz, gate)
        for i in range(count):
            core = out.labels[i] < self.core_runs
            out.crowd[i] += not core
            density = (isomers[i] - core) / near + out.crowd[i] / far
            out.rarities[i] = 1 / (density / (4 * scale[i] * self.core_runs))
            gate[i] = min(gate[i], self.gates.widest_mz)
        return 0

    cdef void place_by_time(self, Slice* out) noexcept nogil:
        """The axis that is searched takes the place of m/z."""
        cdef size_t count = out.count, searched = self.search_row * count, i
        cdef double* rarity = out.rarities + RT * count
        cdef double* gate = out.traits + RT_GATE * count
        cdef double scale, narrowed
        for i in range(count):
            scale = sqrt(out.variances[RT * count + i])
            rarity[i] /= self.run_size
            out.crowd[i] = 1 + scale / rarity[i] * self.core_runs
            gate[i] = min(gate[i], max(self.gates.crowd * scale, self.gates.passed * rarity[i]))
            out.values[i] = out.values[searched + i]
            narrowed = self.gates.searched * out.rarities[searched + i] * rarity[i] / (4 * gate[i])
            out.traits[MZ_GATE * count + i] = max(
                self.gates.mz * sqrt(out.variances[searched + i]), narrowed
            )

    cdef void open_times(self, Slice* out) noexcept nogil:
        cdef double first = INFINITY, last = -INFINITY
        cdef size_t i
        for i in range(RT * out.count, (RT + 1) * out.count):
            first, last = min(first, out.values[i]), max(last, out.values[i])
        for i in range(out.count):
            out.traits[RT_GATE * out.count + i] += last - first

    cdef void set_odds(self, Slice* out) noexcept nogil:
        cdef size_t count = out.count, i
        cdef double level, rt, crowd, lone, paired, presumed, trust
        cdef bint keen
        for i in range(count):
            level, rt = out.values[LEVEL * count + i], out.values[RT * count + i]
            crowd, trust = log(out.crowd[i]), self.trust[out.labels[i]]
            lone = chance_of(&self.lone, out.labels[i], level, rt, crowd)
            paired = trust * chance_of(&self.paired, out.labels[i], level, rt, crowd)
            keen = trust == 1  # an unrelated run is never given the benefit
            presumed = min(lone, self.presumed_lone) if keen else lone
            out.traits[ODDS * count + i] = trust / lone
            out.traits[PAIRING * count + i] = (1 / lone - 1) * paired
            out.traits[EAGERNESS * count + i] = lone / presumed * (self.eagerness if keen else 1)
            out.traits[PAIR_EAGERNESS * count + i] = (1 / presumed - 1) / (1 / lone - 1)

    cdef int describe(self, const int64_t* rows, Slice* out) except -1 nogil:
        cdef vector[double] variances = vector[double](self.axes * out.count)
        cdef int k
        out.variances = variances.data()
        if not self.gather(rows, out):
            raise ValueError("a row or its run is out of range")
        for k in range(self.axes):
            self.weigh(k, out)
        self.gate_times(out)
        if self.run_size:
            self.place_by_time(out)
        else:
            self.place_by_mass(out)
        if not self.timed:
            self.open_times(out)
        self.set_odds(out)
        return 0

    def __call__(self, const int64_t[::1] rows):
        cdef size_t count = rows.shape[0]
        if count == 0:
            raise ValueError("a slice needs a peak")
        by_axis, traits = np.empty((3, self.axes, count)), np.empty((TRAITS + 1, count))
        labels = np.zeros((4, count), np.int32)
        cdef double[:, :, ::1] axis = by_axis
        cdef double[:, ::1] trait = traits
        cdef int[:, ::1] label = labels
        cdef Slice out = Slice(
            count, &axis[0, 0, 0], &axis[1, 0, 0], &axis[2, 0, 0], &trait[0, 0],
            &trait[<int>TRAITS, 0], NULL, &label[0, 0],
        )
        with nogil:
            self.describe(&rows[0], &out)
        return *by_axis, traits[:TRAITS], labels, traits[TRAITS]
