"""Greedy elimination orders, by least weighted fill."""

from cython cimport final
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

import numpy as np


@final
cdef class Graph:
    """A graph that keeps each node's fill: the weight of the edges missing among its neighbours.

    Edges are looked up by hashing and removed lazily, so that a hub costs no more than a leaf.
    """

    cdef const int32_t[::1] weight
    cdef vector[vector[int32_t]] neighbours
    cdef vector[uint64_t] edges  # open addressing; 0 is empty
    cdef vector[int64_t] fill, around  # `around` is the neighbours' weight
    cdef vector[uint8_t] is_gone, is_changed
    cdef vector[int32_t] changed
    cdef int64_t edge_count, work

    def __init__(self, const int32_t[::1] weight):
        self.weight = weight
        self.neighbours.resize(weight.shape[0])
        self.fill.resize(weight.shape[0])
        self.around.resize(weight.shape[0])
        self.is_gone.resize(weight.shape[0])
        self.is_changed.resize(weight.shape[0])
        self.edges.resize(256)

    cdef inline uint64_t* slot(self, uint64_t key) noexcept nogil:
        cdef uint64_t mask = self.edges.size() - 1
        cdef uint64_t index = (key * 0x9E3779B97F4A7C15ULL >> 32) & mask
        while self.edges[index] and self.edges[index] != key:
            index = (index + 1) & mask
        self.work += 1
        return &self.edges[index]

    cdef inline void touch(self, int32_t node) noexcept nogil:
        if not self.is_changed[node]:
            self.is_changed[node] = 1
            self.changed.push_back(node)

    cdef void drop_gone(self, int32_t node) noexcept nogil:
        cdef size_t kept = 0
        cdef int32_t other
        for other in self.neighbours[node]:
            if not self.is_gone[other]:
                self.neighbours[node][kept] = other
                kept += 1
        self.neighbours[node].resize(kept)

    cdef int join(self, int32_t one, int32_t other) except -1 nogil:
        cdef uint64_t* slot = self.slot(key_of(one, other))
        cdef vector[uint64_t] old
        cdef uint64_t key
        cdef int64_t common = 0
        cdef int32_t third
        if slot[0]:
            return 0
        slot[0] = key_of(one, other)
        self.edge_count += 1
        if 2 * self.edge_count > <int64_t>self.edges.size():
            old.swap(self.edges)
            self.edges.resize(4 * old.size())
            for key in old:
                if key:
                    self.slot(key)[0] = key
        if self.around[one] > self.around[other]:
            one, other = other, one
        self.drop_gone(one)
        for third in self.neighbours[one]:
            if self.slot(key_of(third, other))[0]:
                common += self.weight[third]
                self.fill[third] -= self.weight[one] * self.weight[other]
                self.touch(third)
        self.attach(one, other, common)
        return self.attach(other, one, common)

    cdef inline int attach(self, int32_t node, int32_t other, int64_t common) except -1 nogil:
        self.fill[node] += self.weight[other] * (self.around[node] - common)
        self.around[node] += self.weight[other]
        self.neighbours[node].push_back(other)
        return 0

    cdef int join_all(self, const int32_t* nodes, int64_t count) except -1 nogil:
        cdef int64_t one, other
        for one in range(count):
            for other in range(one):
                self.join(nodes[one], nodes[other])
        return 0

    cdef int eliminate(self, int32_t node) except -1 nogil:
        """Needs `drop_gone(node)` first."""
        cdef int32_t other
        if self.fill[node]:
            self.join_all(self.neighbours[node].data(), self.neighbours[node].size())
        self.is_gone[node] = 1
        for other in self.neighbours[node]:
            self.around[other] -= self.weight[node]
            self.fill[other] -= self.weight[node] * (
                self.around[other] + self.weight[other] - self.around[node]
            )
            self.touch(other)
        return 0


cdef inline uint64_t key_of(int32_t one, int32_t other) noexcept nogil:
    return <uint64_t>min(one, other) << 32 | <uint64_t>max(one, other)


def greedy_order(
    const int64_t[::1] starts,
    const int32_t[::1] variables,
    const int32_t[::1] weight,
    const uint8_t[::1] is_counted,
    const double[::1] bias,
    bint is_sweep,
    int64_t heaviest,
    int64_t most_work,
    const int32_t[::1] stop,
):
    cdef Graph graph = Graph(weight)
    cdef int64_t n = weight.shape[0], done = 0, row, entry
    steps, bag_starts = np.empty(n, np.int32), np.zeros(n + 1, np.int64)
    cdef int32_t[::1] step_of = steps
    cdef int64_t[::1] bag_start = bag_starts
    cdef vector[int32_t] bags
    cdef vector[double] priority = vector[double](n)
    cdef priority_queue[pair[double, int32_t]] heap
    cdef int32_t node, other, largest
    cdef int phase
    cdef bint is_lost = False
    with nogil:
        for row in range(starts.shape[0] - 1):
            is_lost = stop[0] or graph.work > most_work
            if is_lost:
                break
            graph.join_all(&variables[starts[row]], starts[row + 1] - starts[row])
        for phase in range(2):
            for node in range(n):
                graph.touch(node)
            while not is_lost:
                for node in graph.changed:
                    graph.is_changed[node] = 0
                    if is_counted[node] != phase or graph.is_gone[node]:
                        continue
                    if is_sweep:
                        priority[node] = -bias[node] if graph.fill[node] else 1
                    else:
                        priority[node] = -(graph.fill[node] + graph.around[node] / 64.) * bias[node]
                    heap.push(pair[double, int32_t](priority[node], -node))
                graph.work += 8 * graph.changed.size()
                graph.changed.clear()
                while not heap.empty() and (
                    graph.is_gone[-heap.top().second]
                    or priority[-heap.top().second] != heap.top().first
                ):
                    heap.pop()
                if heap.empty():
                    break
                node = -heap.top().second
                graph.drop_gone(node)
                largest = weight[node]
                for other in graph.neighbours[node]:
                    largest = max(largest, weight[other])
                    bags.push_back(other)
                bags.push_back(node)
                is_lost = stop[0] or graph.work > most_work
                is_lost |= graph.around[node] + weight[node] - largest > heaviest
                if not is_lost:
                    graph.eliminate(node)
                    step_of[node] = done
                    done += 1
                    bag_start[done] = bags.size()
    if is_lost:
        return None, graph.work
    renamed = np.empty(bags.size(), np.int32)
    cdef int32_t[::1] bag = renamed
    with nogil:
        for row in range(n):
            for entry in range(bag_start[row], bag_start[row + 1]):
                bags[entry] = -step_of[bags[entry]]
            sort(bags.begin() + bag_start[row], bags.begin() + bag_start[row + 1])
            for entry in range(bag_start[row], bag_start[row + 1]):
                bag[entry] = -bags[entry]
    return (steps, bag_starts, renamed), graph.work
