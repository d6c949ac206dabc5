"""Removes the values that one constraint alone rules out, until none is left to remove."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from locallemma.model._packed cimport CLAUSE, Layer, PackedDiagrams, Shape

import numpy as np


def propagate(system, allowed):
    return Propagation(system, allowed).run()


@cython.final
cdef class Propagation:
    cdef const int64_t[::1] starts, value_starts, owner_starts
    cdef const int32_t[::1] variables, values, rule_of, owners
    cdef uint8_t[::1] allowed, queued
    cdef int32_t[::1] left  # values, for each variable
    cdef int32_t[:, ::1] open_at  # for each constraint, its first two variables not yet forced
    cdef PackedDiagrams diagrams
    cdef deque[int32_t] queue
    cdef vector[uint8_t] can_hold, reached, supported

    def __init__(self, system, allowed):
        self.starts, self.variables, self.values = system.starts, system.variables, system.values
        self.rule_of, self.value_starts = system.rule_of, system.value_starts
        self.owner_starts, self.owners = system.occurrences
        self.allowed = allowed.view(np.uint8)
        self.left = np.add.reduceat(allowed, system.value_starts[:system.n], dtype=np.int32)
        self.queued = np.ones(system.m, np.uint8)
        self.open_at = np.zeros((system.m, 2), np.int32)
        self.diagrams = PackedDiagrams(system.diagrams)

    def run(self):
        cdef int32_t constraint
        cdef bint consistent = True
        with nogil:
            for constraint in range(self.rule_of.shape[0]):
                self.queue.push_back(constraint)
            while consistent and not self.queue.empty():
                constraint = self.queue.front()
                self.queue.pop_front()
                if self.rule_of[constraint] < 0:
                    consistent = self.revise_native(constraint)
                else:
                    consistent = self.revise_diagram(constraint)
                self.queued[constraint] = False
        return consistent

    cdef int remove(self, int32_t variable, int32_t value) except -1 nogil:
        cdef int64_t at
        if value >= self.value_starts[variable + 1] - self.value_starts[variable]:
            return 0
        if self.allowed[self.value_starts[variable] + value]:
            self.allowed[self.value_starts[variable] + value] = False
            self.left[variable] -= 1
            for at in range(self.owner_starts[variable], self.owner_starts[variable + 1]):
                if not self.queued[self.owners[at]]:
                    self.queued[self.owners[at]] = True
                    self.queue.push_back(self.owners[at])
        return 0

    cdef int32_t forced_value(self, int32_t variable) noexcept nogil:
        cdef int32_t value = 0
        while not self.allowed[self.value_starts[variable] + value]:
            value += 1
        return value

    cdef int revise_native(self, int32_t constraint) except -1 nogil:
        """A clause or not-all-equal says nothing until all but one of its variables are forced."""
        cdef int64_t start = self.starts[constraint]
        cdef int32_t size = self.starts[constraint + 1] - start, position, bad = 0
        cdef int32_t first = self.open_at[constraint, 0], second = self.open_at[constraint, 1]
        cdef bint is_clause = self.rule_of[constraint] == CLAUSE
        while first < size and self.left[self.variables[start + first]] == 1:
            first += 1
        second = max(second, first + 1)
        while second < size and self.left[self.variables[start + second]] == 1:
            second += 1
        self.open_at[constraint, 0], self.open_at[constraint, 1] = first, second
        if second < size:
            return True
        if not is_clause:
            if size <= 1:
                return False
            bad = self.forced_value(self.variables[start + (first == 0)])
        for position in range(size):
            if position != first and self.forced_value(self.variables[start + position]) != (
                self.values[start + position] if is_clause else bad
            ):
                return True
        if first < size:
            self.remove(
                self.variables[start + first], self.values[start + first] if is_clause else bad
            )
        return first < size

    cdef int revise_diagram(self, int32_t constraint) except -1 nogil:
        cdef int64_t start = self.starts[constraint]
        cdef int32_t size = self.starts[constraint + 1] - start, position, node, value, target
        cdef Shape shape = self.diagrams.shapes[self.rule_of[constraint]]
        cdef const Layer* layer
        cdef const uint8_t* allowed
        self.can_hold.assign(shape.nodes + 2, False)
        self.can_hold[shape.nodes + 1] = True
        for position in range(size - 1, -1, -1):
            layer = shape.layers + position
            allowed = &self.allowed[self.value_starts[self.variables[start + position]]]
            for node in range(layer.first_node, layer.end_node):
                for value in range(layer.size):
                    target = layer.edges[(node - layer.first_node) * layer.size + value]
                    self.can_hold[node] |= allowed[value] & self.can_hold[target]
        if not self.can_hold[0]:
            return False
        self.reached.assign(shape.nodes + 2, False)
        self.reached[0] = True
        for position in range(size):
            layer = shape.layers + position
            allowed = &self.allowed[self.value_starts[self.variables[start + position]]]
            self.supported.assign(layer.size, False)
            for node in range(layer.first_node, layer.end_node):
                for value in range(layer.size):
                    target = layer.edges[(node - layer.first_node) * layer.size + value]
                    if self.reached[node] and allowed[value] and self.can_hold[target]:
                        self.reached[target] = self.supported[value] = True
            for value in range(layer.size):
                if not self.supported[value]:
                    self.remove(self.variables[start + position], value)
        return True
