# distutils: language = c++
# cython: boundscheck=False, wraparound=False
"""Group the peaks of one m/z slice.

Runs join a consensus one at a time. Then, sweep after sweep, split groups are merged, and each
run is taken out and matched again against the groups of the others. Runs that must not shape the
groups, such as blanks, are matched once, at the end.
"""

import numpy as np

from libc.math cimport M_PI, exp, lgamma, sqrt
from libcpp.algorithm cimport stable_sort
from libcpp.vector cimport vector

from competition cimport Contest, Edge, compete
from consensus cimport Consensus, join, leave
from grid cimport Entry, band_at
from groups cimport AXES, MZ, Errors, Peak, clear_group
from merging cimport Merging, merge_groups, prepare_merging
from weighing cimport Candidates, weigh_links

cdef int ROUNDS = 12  # of belief propagation
cdef int MOST_COLUMNS = 64  # of the grid along time


cdef bint more_probable(const Edge& first, const Edge& second) noexcept nogil:
    return first.probability > second.probability


cdef class Linker:
    cdef:
        Consensus state
        Candidates candidates
        Contest contest
        Merging merging
        vector[double] probability  # of each peak's link
        vector[int] before  # the groups that the peaks of the run in hand came from
        vector[Edge] doubtful
        double discount, absence, common, rarest, settled, least_probability

    cdef int link(self, int given_runs, int core_runs, int sweeps) except -1 nogil:
        cdef int run, changes, sweep
        for run in range(given_runs, core_runs):
            if self.state.run_start[run] < self.state.run_start[run + 1]:
                self.expect_runs(run)
                self.match_run(run)
        self.expect_runs(max(core_runs - 1, 1))
        prepare_merging(&self.merging, &self.state)
        for sweep in range(sweeps):
            changes = merge_groups(&self.merging, &self.state)
            for run in range(self.state.fixed_runs, core_runs):
                changes += self.match_run(run, self.settled if sweep else 1)
            if changes == 0:
                break
        self.expect_runs(core_runs)
        for run in range(core_runs, self.state.runs):
            self.match_run(run)
        return 0

    cdef void expect_runs(self, int others) noexcept nogil:
        """The prior of a stable beta process: a group in many of the others is likely here too."""
        cdef int size, seen
        for size in range(1, self.state.runs + 1):
            seen = min(size, others)
            self.state.presence[size] = (seen - self.discount) / (others - seen + self.absence)
            self.candidates.prior[size] = self.state.presence[size] * min(
                max(seen / (self.common * max(others, 1)), self.rarest), 1.0
            )

    cdef int match_run(self, int run, double settled=1) except -1 nogil:
        """Link the run's peaks in order of probability. Returns how many changed group."""
        cdef int start = self.state.run_start[run], changes = 0, peak
        cdef Edge edge
        self.weigh_run(run, settled)
        self.doubtful.clear()
        for edge in self.contest.edges:
            if edge.probability > 0.5:
                self.accept(edge)
            elif edge.probability >= self.least_probability and edge.odds > 1:
                self.doubtful.push_back(edge)
        stable_sort(self.doubtful.begin(), self.doubtful.end(), more_probable)
        for edge in self.doubtful:
            self.accept(edge)
        for peak in range(start, self.state.run_start[run + 1]):
            changes += self.state.group_of[peak] != self.before[peak - start]
            if self.state.group_of[peak] < 0:
                join(&self.state, peak, -1)
        return changes

    cdef inline void accept(self, Edge edge) noexcept nogil:
        cdef Consensus* state = &self.state
        if state.group_of[edge.peak] < 0 and state.taken_in[edge.group] != state.turn:
            state.taken_in[edge.group] = state.turn
            self.probability[edge.peak] = edge.probability
            join(state, edge.peak, edge.group)

    cdef int weigh_run(self, int run, double settled) except -1 nogil:
        """Take the run's unsettled peaks out of their groups, and weigh the links open to them."""
        cdef int start = self.state.run_start[run], stop = self.state.run_start[run + 1]
        cdef int peak, group
        cdef bint sure
        self.before.clear()
        self.state.turn += 1
        for peak in range(start, stop):
            group = self.state.group_of[peak]
            self.before.push_back(group if group >= 0 and self.state.groups[group].size > 1 else -1)
            sure = self.probability[peak] > settled and self.before.back() >= 0
            if sure and not self.merging.touched[group]:
                self.state.taken_in[group] = self.state.turn
                continue
            self.probability[peak] = 0
            if group >= 0:
                leave(&self.state, peak)
        weigh_links(&self.candidates, &self.state, run, &self.contest.edges)
        return compete(&self.contest, ROUNDS)

    cdef int lay_grid(
        self, const double[::1] mz, const double[::1] mz_gates, rt, rt_gates
    ) except -1:
        cdef double gate = rt_gates.mean(), span = max(np.ptp(rt), gate)
        cdef int row
        cdef Entry outside
        for row in range(mz.shape[0]):
            if row == 0 or mz[row] > self.state.grid.band_start.back() + 2 * mz_gates[row]:
                self.state.grid.band_start.push_back(mz[row])
        cdef int columns = <int>min(span / (2 * gate) + 1, MOST_COLUMNS)
        self.state.grid.columns, self.state.grid.columns_per_second = columns, columns / span
        self.state.grid.rt_start = rt.min()
        cdef int layers = 2 if self.state.sparse_size else 1
        self.state.grid.layers = layers
        self.state.grid.first.assign(self.state.grid.band_start.size() * layers * columns, -1)
        outside.cell = -1
        self.state.grid.entry.assign(mz.shape[0], outside)
        return 0

    cdef int load(
        self,
        const double[:, ::1] values,
        const double[:, ::1] weights,
        const double[:, ::1] rarities,
        const double[:, ::1] gates,
        const int[:, ::1] labels,
    ) except -1 nogil:
        cdef Consensus* state = &self.state
        cdef int count = values.shape[1], band = 0, row, run, k
        cdef double mz
        cdef Peak* peak
        state.run_start.assign(state.runs + 2, 0)
        for row in range(count):
            state.run_start[labels[0, row] + 2] += 1
        for run in range(state.runs):
            state.run_start[run + 2] += state.run_start[run + 1]
        state.peaks.resize(count)
        for row in range(count):
            run, mz = labels[0, row], values[<int>MZ, row]
            peak = &state.peaks[state.run_start[run + 1]]
            state.run_start[run + 1] += 1
            for k in range(state.errors.axes):
                peak.value[k], peak.weight[k] = values[k, row], weights[k, row]
                peak.rarity[k] = rarities[k, row]
            peak.row, peak.run = row, run
            peak.charge, peak.polarity = labels[1, row], labels[2, row]
            peak.mz_gate, peak.rt_gate = gates[0, row], gates[1, row]
            peak.band = band = band_at(&state.grid, mz, band)
            peak.first_band = band_at(&state.grid, mz - peak.mz_gate, band)
            peak.last_band = band_at(&state.grid, mz + peak.mz_gate, band)
        return 0

    cdef int start_groups(self, const int[::1] given, int given_runs) except -1 nogil:
        cdef Consensus* state = &self.state
        cdef int count = state.peaks.size(), known = 0, peak, group
        state.groups.resize(count)
        state.nearby.resize(count)
        state.group_of.assign(count, -1)
        state.presence.assign(state.runs + 1, 0)
        self.candidates.prior.assign(state.runs + 1, 0)
        self.candidates.odds.resize(count)
        self.candidates.suitors.assign(count, 0)
        self.probability.assign(count, 0)
        state.taken_in.assign(count, -1)
        self.contest.wanted.assign(count, 0)
        for peak in range(state.run_start[given_runs]):
            group = given[state.peaks[peak].row]
            while known <= group:
                clear_group(&state.groups[known])
                known += 1
            if state.taken_in[group] == -2 - state.peaks[peak].run:
                raise ValueError("a given group has two peaks of one run")
            state.taken_in[group] = -2 - state.peaks[peak].run
            join(state, peak, group)
        for group in range(count - 1, -1, -1):
            if group >= known or state.groups[group].size == 0:
                state.unused.push_back(group)
        return 0

    cdef int report(self, int[::1] groups, double[::1] probabilities) except -1 nogil:
        cdef int count = groups.shape[0], used = 0, peak, row
        cdef vector[int] renamed
        renamed.assign(count, -1)
        for peak in range(count):
            row = self.state.peaks[peak].row
            groups[row], probabilities[row] = self.state.group_of[peak], self.probability[peak]
        for row in range(count):
            if renamed[groups[row]] < 0:
                renamed[groups[row]] = used
                used += 1
            groups[row] = renamed[groups[row]]
        return 0


cdef int set_errors(Errors* errors, int axes, rules) except -1:
    cdef int k, degrees
    errors.axes = axes
    for k in range(axes):
        degrees = rules.degrees[k]
        if degrees < 1 or degrees % 2 == 0:
            raise ValueError("the degrees of freedom must be odd")
        errors.power[k], errors.per_degree[k] = (degrees + 1) // 2, 1.0 / degrees
        errors.height[k] = exp(lgamma((degrees + 1) / 2.0) - lgamma(degrees / 2.0))
        errors.height[k] /= sqrt(degrees * M_PI)
        errors.firmness[k], errors.unrelated[k] = rules.firmness[k], rules.unrelated[k]
    return 0


def check_slice(values, weights, rarities, gates, labels, rules):
    axes, count = values.shape
    if not (2 <= axes <= AXES and weights.shape == rarities.shape == values.shape):
        raise ValueError("values, weights and rarities must have the same two to four axes")
    if gates.shape != (2, count) or labels.shape != (4, count):
        raise ValueError("each peak needs two gates and four labels")
    stray = (labels[0] < 0) | (labels[0] >= rules.runs)
    ordered = 0 <= rules.fixed_runs <= rules.given_runs <= rules.core_runs <= rules.runs
    if stray.any() or not ordered or rules.core_runs == 0:
        raise ValueError("a run number is out of range")
    if not (np.isfinite(values[:2]).all() and (weights[:2] > 0).all() and (gates > 0).all()):
        raise ValueError("m/z and time must be finite, and their weights and gates positive")
    if (np.diff(values[0]) < 0).any():
        raise ValueError("the peaks must be sorted by m/z")
    if count and not 0 <= labels[3].min() <= labels[3].max() < count:
        raise ValueError("a given group is out of range")


def link_slice(values, weights, rarities, gates, labels, rules):
    check_slice(values, weights, rarities, gates, labels, rules)
    groups, probabilities = np.empty(values.shape[1], np.int32), np.empty(values.shape[1])
    if len(groups) == 0:
        return groups, probabilities
    cdef Linker linker = Linker()
    set_errors(&linker.state.errors, len(values), rules)
    linker.state.runs, linker.state.fixed_runs = rules.runs, rules.fixed_runs
    linker.state.sparse_size = min(max(int(rules.sparse * rules.core_runs), 0), rules.runs)
    linker.discount, linker.absence = rules.discount, rules.absence
    linker.common, linker.rarest = rules.common, rules.rarest
    linker.settled, linker.least_probability = rules.settled, rules.least_probability
    linker.lay_grid(values[0], gates[0], values[1], gates[1])
    cdef const double[:, ::1] value = values, weight = weights, rarity = rarities, gate = gates
    cdef const int[:, ::1] label = labels
    cdef int[::1] group_out = groups
    cdef double[::1] probability_out = probabilities
    cdef int given_runs = rules.given_runs, core_runs = rules.core_runs, sweeps = rules.sweeps
    with nogil:
        linker.load(value, weight, rarity, gate, label)
        linker.start_groups(label[3], given_runs)
        linker.link(given_runs, core_runs, sweeps)
        linker.report(group_out, probability_out)
    return groups, probabilities
