# distutils: language = c++
# cython: boundscheck=False, wraparound=False
"""One-to-one choices among the candidate pairs of two lists."""

from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t, uint8_t
from libcpp.algorithm cimport sort
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from nearby cimport Index, Pair, Window, fill_index, find_pairs, window_of

import numpy as np


cdef (int, int) list_sizes(const int[::1] left, const int[::1] right, Py_ssize_t values) except *:
    """Check the pairs, and return the least sizes of the lists that they index."""
    cdef int edge, lefts = 0, rights = 0
    cdef bint sound = left.shape[0] == right.shape[0] == values
    with nogil:
        for edge in range(values if sound else 0):
            sound &= left[edge] >= max(lefts - 1, 0) and right[edge] >= 0
            lefts, rights = left[edge] + 1, max(rights, right[edge] + 1)
    if not sound:
        raise ValueError("each pair needs two rows and a value, and the left rows must not fall")
    return lefts, rights


cdef struct Favourite:
    double cost
    int edge  # -1 for none, and `TAKEN` once the row is matched

cdef enum:
    TAKEN = -2


cdef inline void prefer(Favourite* best, int edge, double cost) noexcept nogil:
    """With no branch, which would be mispredicted."""
    best.edge += (edge - best.edge) * (cost < best.cost)
    best.cost = min(best.cost, cost)


cdef int choose_cheapest(
    vector[Pair]& pairs, int lefts, int rights, vector[int]* chosen
) except -1 nogil:
    """A pair that both its ends prefer is sure to be taken. That leaves few to sort."""
    cdef vector[Favourite] ours = vector[Favourite](lefts, Favourite(INFINITY, -1))
    cdef vector[Favourite] theirs = vector[Favourite](rights, Favourite(INFINITY, -1))
    cdef vector[pair[double, int]] contested
    cdef pair[double, int] entry
    cdef int edges = pairs.size(), edge, count = 0
    cdef const Pair* own
    for edge in range(edges):
        prefer(&ours[pairs[edge].left], edge, pairs[edge].squared)
        prefer(&theirs[pairs[edge].right], edge, pairs[edge].squared)
    chosen.resize(edges)
    for edge in range(edges):
        own, chosen[0][count] = &pairs[edge], edge
        count += (ours[own.left].edge == edge) & (theirs[own.right].edge == edge)
    chosen.resize(count)
    for edge in chosen[0]:
        ours[pairs[edge].left].edge = theirs[pairs[edge].right].edge = TAKEN
    for edge in range(edges):
        own = &pairs[edge]
        if (ours[own.left].edge != TAKEN) & (theirs[own.right].edge != TAKEN):
            contested.push_back(pair[double, int](own.squared, edge))
    sort(contested.begin(), contested.end())
    for entry in contested:
        own = &pairs[entry.second]
        if (ours[own.left].edge != TAKEN) & (theirs[own.right].edge != TAKEN):
            ours[own.left].edge = theirs[own.right].edge = TAKEN
            chosen.push_back(entry.second)
    return 0


def cheapest_first(const int[::1] left, const int[::1] right, const double[::1] cost):
    cdef int lefts, rights, edge, edges = cost.shape[0]
    lefts, rights = list_sizes(left, right, edges)
    chosen_array = np.zeros(edges, np.bool_)
    cdef uint8_t[::1] flags = chosen_array.view(np.uint8)
    cdef vector[Pair] pairs = vector[Pair](edges)
    cdef vector[int] chosen
    with nogil:
        for edge in range(edges):
            pairs[edge] = Pair(left[edge], right[edge], cost[edge])
        choose_cheapest(pairs, lefts, rights, &chosen)
        for edge in chosen:
            flags[edge] = True
    return chosen_array


cdef class Comparer:
    cdef const double[:, ::1] points
    cdef const double[::1] others
    cdef Index index

    def __init__(self, points, settings):
        self.points, self.others = points, settings.others
        cdef Window window = window_of(settings, self.others, self.points.shape[1])
        with nogil:
            fill_index(&self.index, window, &self.points[0, 0], self.points.shape[0])

    def mean_cost(self, const double[:, ::1] left, size_t limit):
        if left.shape[1] != self.points.shape[1]:
            raise ValueError("the lists must have the same columns")
        cdef vector[Pair] pairs
        cdef vector[int] chosen
        cdef double total = 0
        cdef int edge
        with nogil:
            pairs.reserve(2 * left.shape[0])
            find_pairs(&self.index, &left[0, 0], left.shape[0], limit, &pairs)
            if pairs.size() <= limit:
                choose_cheapest(pairs, left.shape[0], self.points.shape[0], &chosen)
            for edge in chosen:
                total += pairs[edge].squared
        if pairs.size() > limit:
            return None
        return total / chosen.size() if chosen.size() else INFINITY


cdef class Market:
    """The Hungarian method by shortest augmenting paths, with one left row added at a time.

    `profit[row] + price[column]` is never below the weight of their pair, and equals it for a
    pair that is held. Both are 0 for whatever is unmatched. A search ends at the first free
    column, or row with no profit left, so it never leaves the row's connected component.
    """

    cdef const int[::1] left, right, first_edge
    cdef const int64_t[::1] weight
    cdef vector[int64_t] profit, price, distance
    cdef vector[int] held, owner, reached_by, touched  # held: an edge a row; owner: a row a column
    cdef priority_queue[pair[int64_t, int]] frontier  # of (-distance, -column)

    def __init__(self, left, right, weight):
        cdef int rows, columns
        rows, columns = list_sizes(left, right, len(weight))
        self.left, self.right, self.weight = left, right, weight
        self.first_edge = np.searchsorted(left, np.arange(rows + 1)).astype(np.int32)
        self.profit.assign(rows, 0)
        self.held.assign(rows, -1)
        self.price.assign(columns, 0)
        self.distance.assign(columns, INT64_MAX)
        self.owner.assign(columns, -1)
        self.reached_by.assign(columns, -1)

    cdef int add(self, int start) except -1 nogil:
        cdef int edge, row, column, dropped = start, end = -1
        cdef int64_t here, length
        for edge in range(self.first_edge[start], self.first_edge[start + 1]):
            here = self.weight[edge] - self.price[self.right[edge]]
            self.profit[start] = max(self.profit[start], here)
        length = self.profit[start]
        self.reach_from(start, 0)
        while not self.frontier.empty():
            here, column = -self.frontier.top().first, -self.frontier.top().second
            self.frontier.pop()
            if here >= length or here > self.distance[column]:
                continue
            row = self.owner[column]
            if row < 0:
                length, end = here, column
                continue
            if here + self.profit[row] < length:
                length, dropped = here + self.profit[row], row
            self.reach_from(row, here)
        self.reprice(start, length)
        if end < 0 and dropped != start:
            end, self.held[dropped] = self.right[self.held[dropped]], -1
        self.shift_along(end)
        return 0

    cdef int reach_from(self, int row, int64_t so_far) except -1 nogil:
        cdef int edge, column
        cdef int64_t further
        for edge in range(self.first_edge[row], self.first_edge[row + 1]):
            column = self.right[edge]
            further = so_far + self.profit[row] + self.price[column] - self.weight[edge]
            if further < self.distance[column]:
                if self.distance[column] == INT64_MAX:
                    self.touched.push_back(column)
                self.distance[column], self.reached_by[column] = further, edge
                self.frontier.push(pair[int64_t, int](-further, -column))
        return 0

    cdef void reprice(self, int start, int64_t length) noexcept nogil:
        cdef int column
        self.profit[start] -= length
        for column in self.touched:
            if self.distance[column] < length:
                self.price[column] += length - self.distance[column]
                self.profit[self.owner[column]] -= length - self.distance[column]
            self.distance[column] = INT64_MAX
        self.touched.clear()

    cdef void shift_along(self, int column) noexcept nogil:
        """Give each column on the path that ends here to the row that reached it."""
        cdef int edge, row
        while column >= 0:
            edge = self.reached_by[column]
            row = self.owner[column] = self.left[edge]
            column = self.right[self.held[row]] if self.held[row] >= 0 else -1
            self.held[row] = edge


def heaviest(const int[::1] left, const int[::1] right, const int64_t[::1] weight):
    cdef Market market = Market(left, right, weight)
    cdef int row, edge
    chosen_array = np.zeros(weight.shape[0], np.bool_)
    cdef uint8_t[::1] chosen = chosen_array.view(np.uint8)
    with nogil:
        for row in range(<int>market.held.size()):
            market.add(row)
        for edge in market.held:
            if edge >= 0:
                chosen[edge] = True
    return chosen_array
