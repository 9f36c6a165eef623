# distutils: language = c++
# cython: boundscheck=False, wraparound=False
"""Group the peaks of one m/z slice.

Runs join a consensus one at a time. Then, sweep after sweep, groups are split and merged, and
each run is taken out and matched again against the groups of the others. Runs that must not shape
the groups, such as blanks, are matched once, at the end.
"""

import numpy as np

from libc.math cimport isfinite
from libc.stdint cimport uint64_t
from libcpp.algorithm cimport stable_sort
from libcpp.vector cimport vector

from competition cimport Contest, Edge, compete
from consensus cimport ESTABLISHED, SPARSE, Consensus, join, leave
from doubting cimport doubt_groups
from draws cimport uniform
from fragments cimport IONS
from grid cimport Entry, Layer, band_at
from groups cimport AXES, MZ, STEP_BITS, TABLE, Errors, Peak, Step, clear_group
from merging cimport Merging, merge_groups, prepare_merging
from resolving cimport split_groups
from spectral cimport sketch_of, spectrum_at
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
        vector[char] sure  # whether each peak's link is settled
        vector[int] before  # the groups that the peaks of the run in hand came from
        vector[Edge] doubtful
        vector[double] passed  # by group: the probability of the links to it that were not drawn
        const double[::1] presence
        double settled, least_probability, least_belief, least_odds
        bint eager
        uint64_t seed  # 0 takes the best links, and any other draws them

    cdef int link(self, int given_runs, int core_runs, int sweeps) except -1 nogil:
        cdef int run, changes, sweep, size
        for run in range(given_runs, core_runs):
            if self.state.run_start[run] < self.state.run_start[run + 1]:
                self.state.joined = run
                self.match_run(run)
        self.state.joined = 0
        for size in range(1, self.state.runs + 1):
            self.state.presence[size] = self.presence[min(size, self.presence.shape[0]) - 1]
        self.candidates.pairing = True
        prepare_merging(&self.merging, &self.state)
        for sweep in range(sweeps):
            self.merging.touched.assign(self.state.peaks.size(), False)
            changes = split_groups(&self.state, &self.merging.touched)
            changes += merge_groups(&self.merging, &self.state)
            for run in range(self.state.fixed_runs, core_runs):
                changes += self.match_run(run, sweep > 0)
            if changes == 0:
                break
        for run in range(core_runs, self.state.runs):
            self.match_run(run)
        if self.eager:
            doubt_groups(&self.state, &self.probability, self.least_odds)
        return 0

    cdef int match_run(self, int run, bint keep_settled=False) except -1 nogil:
        """Returns how many of the run's peaks changed group."""
        cdef int start = self.state.run_start[run], changes = 0, peak
        self.weigh_run(run, keep_settled)
        if self.seed and self.candidates.pairing:
            self.draw_links()
        else:
            self.take_best_links()
        for peak in range(start, self.state.run_start[run + 1]):
            changes += self.state.group_of[peak] != self.before[peak - start]
            if self.state.group_of[peak] < 0:
                join(&self.state, peak, -1)
        return changes

    cdef int take_best_links(self) except -1 nogil:
        """First the links that are likely as they stand, then those that eagerness adds."""
        cdef Edge edge
        self.doubtful.clear()
        for edge in self.contest.edges:
            if edge.belief > 0.5:
                self.accept(edge)
            elif edge.probability >= self.least_probability and edge.belief >= self.least_belief:
                self.doubtful.push_back(edge)
        stable_sort(self.doubtful.begin(), self.doubtful.end(), more_probable)
        for edge in self.doubtful:
            self.accept(edge)
        return 0

    cdef void draw_links(self) noexcept nogil:
        """Make each link as often as it is probable. A group that one peak passes over is the
        likelier for the next."""
        cdef Edge edge
        cdef int peak = -1
        cdef double chance = 0
        for edge in self.contest.edges:
            if edge.peak != peak:
                peak, chance = edge.peak, uniform(&self.seed)
            if self.state.taken_in[edge.group] != self.state.turn:
                chance -= edge.probability / max(1 - self.passed[edge.group], 1e-9)
                if chance < 0:
                    self.accept(edge)
            self.passed[edge.group] += edge.probability
        for edge in self.contest.edges:
            self.passed[edge.group] = 0

    cdef inline void accept(self, Edge edge) noexcept nogil:
        cdef Consensus* state = &self.state
        if state.group_of[edge.peak] < 0 and state.taken_in[edge.group] != state.turn:
            state.taken_in[edge.group] = state.turn
            self.probability[edge.peak] = edge.belief if self.candidates.pairing else 0
            self.sure[edge.peak] = edge.probability > self.settled
            join(state, edge.peak, edge.group)

    cdef int weigh_run(self, int run, bint keep_settled) except -1 nogil:
        """Take the run's unsettled peaks out of their groups, and weigh the links open to them."""
        cdef int start = self.state.run_start[run], stop = self.state.run_start[run + 1]
        cdef int peak, group
        cdef bint sure
        self.before.clear()
        self.state.turn += 1
        for peak in range(start, stop):
            group = self.state.group_of[peak]
            self.before.push_back(group if group >= 0 and self.state.groups[group].size > 1 else -1)
            sure = keep_settled and self.sure[peak] and self.before.back() >= 0
            if sure and not self.merging.touched[group]:
                self.state.taken_in[group] = self.state.turn
                continue
            self.probability[peak], self.sure[peak] = 0, False
            if group >= 0:
                leave(&self.state, peak)
        weigh_links(&self.candidates, &self.state, run, &self.contest.edges)
        return self.settle_contest()

    cdef int settle_contest(self) except -1 nogil:
        cdef Edge* edge
        cdef size_t e
        cdef bint twice = self.eager and self.candidates.pairing  # earlier beliefs are not kept
        if twice:
            compete(&self.contest, ROUNDS)
        for e in range(self.contest.edges.size()):
            edge = &self.contest.edges[e]
            edge.belief = edge.probability
            edge.odds *= edge.eagerness
        compete(&self.contest, ROUNDS)
        for e in range(0 if twice else self.contest.edges.size()):
            self.contest.edges[e].belief = self.contest.edges[e].probability
        return 0

    cdef int lay_grid(
        self, const double[::1] mz, const double[::1] mz_gates, const double[::1] rt,
        const double[::1] rt_gates,
    ) except -1 nogil:
        cdef double gate = 0, first = rt[0], last = rt[0]
        cdef int row
        for row in range(rt.shape[0]):
            gate += rt_gates[row] / rt.shape[0]
            first, last = min(first, rt[row]), max(last, rt[row])
        cdef double span = max(last - first, gate)
        cdef Entry outside
        cdef int halvings = 0  # the sparse groups grow in number with their greatest size
        while 4 << 2 * halvings <= self.state.sparse_size:
            halvings += 1
        cdef int fineness = 1 << halvings
        cdef double width = 2.0 / fineness  # of a cell, in gates
        for row in range(mz.shape[0]):
            if row == 0 or mz[row] > self.state.grid.band_start.back() + width * mz_gates[row]:
                self.state.grid.band_start.push_back(mz[row])
        cdef int columns = <int>min(span / (width * gate) + 1, MOST_COLUMNS * fineness)
        self.state.grid.columns, self.state.grid.columns_per_second = columns, columns / span
        self.state.grid.rt_start = first
        cdef int bands = self.state.grid.band_start.size(), wide = (columns - 1 >> halvings) + 1
        cdef int cells = ((bands - 1 >> halvings) + 1) * wide
        self.state.grid.layers = 2 if self.state.sparse_size else 1
        self.state.grid.layer[<int>ESTABLISHED] = Layer(halvings, wide, 0)
        self.state.grid.layer[<int>SPARSE] = Layer(0, columns, cells)
        self.state.grid.first.assign(cells + (self.state.grid.layers - 1) * bands * columns, -1)
        outside.cell = -1
        self.state.grid.entry.assign(mz.shape[0], outside)
        return 0

    cdef int load(
        self,
        const double[:, ::1] values,
        const double[:, ::1] weights,
        const double[:, ::1] rarities,
        const double[:, ::1] traits,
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
        state.members.resize(count)
        for row in range(count):
            run, mz = labels[0, row], values[<int>MZ, row]
            peak = &state.peaks[state.run_start[run + 1]]
            state.members[state.run_start[run + 1]].run = run
            state.run_start[run + 1] += 1
            for k in range(state.errors.axes):
                peak.value[k], peak.weight[k] = values[k, row], weights[k, row]
                peak.rarity[k] = rarities[k, row]
            peak.row = row
            peak.charge, peak.polarity = labels[1, row], labels[2, row]
            peak.mz_gate, peak.rt_gate = traits[0, row], traits[1, row]
            peak.odds, peak.pairing = traits[2, row], traits[3, row]
            peak.eagerness, peak.pair_eagerness = traits[4, row], traits[5, row]
            peak.measured_mz = traits[6, row]
            peak.band = band = band_at(&state.grid, mz, band)
            peak.first_band = band_at(&state.grid, mz - peak.mz_gate, band)
            peak.last_band = band_at(&state.grid, mz + peak.mz_gate, band)
        for k in range(count if state.spectra.ions != NULL else 0):
            row = state.peaks[k].row
            state.spectra.sketches.push_back(sketch_of(spectrum_at(&state.spectra, row)))
        return 0

    cdef int start_groups(self, const int[::1] given, int given_runs) except -1 nogil:
        cdef Consensus* state = &self.state
        cdef int count = state.peaks.size(), peak, group
        state.groups.reserve(count)
        state.unused.reserve(count)
        state.nearby.resize(count)
        state.group_of.assign(count, -1)
        state.presence.assign(state.runs + 1, 0)
        state.spans.resize(count * state.caps.any)
        self.passed.assign(count, 0)
        self.candidates.odds.resize(count)
        self.candidates.suitors.assign(count, 0)
        self.probability.assign(count, 0)
        self.sure.assign(count, False)
        state.taken_in.assign(count, -1)
        self.contest.wanted.assign(count, 0)
        for peak in range(state.run_start[given_runs]):
            group = given[state.peaks[peak].row]
            while <int>state.groups.size() <= group:
                state.groups.resize(state.groups.size() + 1)
                clear_group(&state.groups.back())
            if state.taken_in[group] == -2 - state.members[peak].run:
                raise ValueError("a given group has two peaks of one run")
            state.taken_in[group] = -2 - state.members[peak].run
            join(state, peak, group)
        for group in range(<int>state.groups.size() - 1, -1, -1):
            if state.groups[group].size == 0:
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


cdef inline double place_of(int step) noexcept nogil:
    cdef int steps = 1 << STEP_BITS
    return (1 << step // steps) * (1 + <double>(step % steps) / steps)


cdef int set_table(Step* table, const double[::1] values) except -1:
    cdef int step
    cdef double slope
    if values.shape[0] != TABLE:
        raise ValueError(f"a table needs {TABLE} values")
    for step in range(TABLE - 1):
        slope = (values[step + 1] - values[step]) / (place_of(step + 1) - place_of(step))
        table[step] = Step(values[step] - slope * place_of(step), slope)
    table[TABLE - 1] = Step(values[TABLE - 1], 0)
    return 0


cdef int set_errors(Errors* errors, axes) except -1:
    cdef int k
    errors.axes = len(axes)
    for k, axis in enumerate(axes):
        errors.telling[k], errors.clumped[k] = axis.density is not None, axis.clumping is not None
        errors.firmness[k], errors.per_square[k] = axis.firmness, axis.unit**-2
        errors.strays_with_time[k] = axis.strays_with_time
        if errors.telling[k]:
            set_table(errors.density[k], axis.density)
            errors.highest[k] = axis.density[0]
        if errors.clumped[k]:
            set_table(errors.thinning[k], 1 / axis.clumping)
            set_table(errors.floor[k], axis.floor)
    return 0


def check_slice(values, weights, rarities, traits, labels, rules):
    axes, count = values.shape
    if not (2 <= axes <= AXES and weights.shape == rarities.shape == values.shape):
        raise ValueError("values, weights and rarities must have the same two to six axes")
    if axes != len(rules.axes) or len(rules.presence) == 0:
        raise ValueError("the rules need a prior, and an entry for each axis")
    if len(rules.batches) not in (0, rules.runs):
        raise ValueError("each run needs a batch, if any has")
    if traits.shape != (7, count) or labels.shape != (4, count):
        raise ValueError("each peak needs seven traits and four labels")
    ordered = 0 <= rules.fixed_runs <= rules.given_runs <= rules.core_runs <= rules.runs
    if not ordered or rules.core_runs == 0:
        raise ValueError("a run number is out of range")


cdef int check_peaks(
    const double[:, ::1] values, const double[:, ::1] weights, const double[:, ::1] traits,
    const int[:, ::1] labels, int runs,
) except -1 nogil:
    cdef int count = values.shape[1], row, k
    cdef bint sound = True
    for row in range(count):
        if not 0 <= labels[0, row] < runs:
            raise ValueError("a run number is out of range")
        if not 0 <= labels[3, row] < count:
            raise ValueError("a given group is out of range")
        if row and values[0, row] < values[0, row - 1]:
            raise ValueError("the peaks must be sorted by m/z")
        for k in range(2):
            sound &= isfinite(values[k, row]) & (weights[k, row] > 0)
        for k in range(6):
            sound &= traits[k, row] > 0
    if not sound:
        raise ValueError("m/z and time must be finite, and their weights, gates and odds positive")
    return 0


def link_slice(values, weights, rarities, traits, labels, rules, const float[:, ::1] spectra=None):
    check_slice(values, weights, rarities, traits, labels, rules)
    groups, probabilities = np.empty(values.shape[1], np.int32), np.empty(values.shape[1])
    if len(groups) == 0:
        return groups, probabilities
    cdef Linker linker = Linker()
    set_errors(&linker.state.errors, rules.axes)
    linker.state.runs, linker.state.fixed_runs = rules.runs, rules.fixed_runs
    linker.state.sparse_size = min(max(int(rules.sparse * rules.core_runs), 0), rules.runs)
    linker.state.resolution = rules.resolution
    linker.state.caps.absolute, linker.state.caps.relative, linker.state.caps.rt = rules.caps
    linker.state.caps.any = np.isfinite(rules.caps[::2]).any()
    linker.least_belief = rules.least_belief
    linker.least_odds = rules.least_odds
    linker.merging.batch_gate, linker.merging.batch_moves = rules.batch_gate, rules.batch_moves
    linker.merging.batch = rules.batches or [-1] * rules.runs
    if spectra is not None and rules.spectral is not None:
        if np.shape(spectra) != (len(groups), 2 * IONS) or len(rules.spectral.ratios) < 2:
            raise ValueError("each peak needs a row of ions, and the similarity two ratios")
        linker.state.spectra.ions = &spectra[0, 0]
        linker.state.spectra.tolerance = rules.spectral.tolerance
        linker.state.spectra.ratios = rules.spectral.ratios
    linker.eager = rules.eager
    linker.presence, linker.seed = rules.presence, rules.seed
    linker.settled, linker.least_probability = rules.settled, rules.least_probability
    cdef const double[:, ::1] value = values, weight = weights, rarity = rarities, trait = traits
    cdef const int[:, ::1] label = labels
    cdef int[::1] group_out = groups
    cdef double[::1] probability_out = probabilities
    cdef int given_runs = rules.given_runs, core_runs = rules.core_runs, sweeps = rules.sweeps
    with nogil:
        check_peaks(value, weight, trait, label, linker.state.runs)
        linker.lay_grid(value[0], trait[0], value[1], trait[1])
        linker.load(value, weight, rarity, trait, label)
        linker.start_groups(label[3], given_runs)
        linker.link(given_runs, core_runs, sweeps)
        linker.report(group_out, probability_out)
    return groups, probabilities
