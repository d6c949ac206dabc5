"""Finds the constraints that repeat another one or follow from a shorter one of their kind."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

import numpy as np

# Subsumption is quadratic on dense input, and missing one costs speed alone.
cdef int64_t TRIES_PER_LITERAL = 50, TRIES_ALWAYS = 50_000_000
cdef uint64_t MIX = 0x9E3779B97F4A7C15


def redundant(system):
    cdef Redundancy search = Redundancy(system)
    search.mark_repeats()
    search.mark_subsumed()
    return np.asarray(search.dropped).view(bool)


@cython.final
cdef class Redundancy:
    cdef const int64_t[::1] starts, owner_starts
    cdef const int32_t[::1] variables, values, rule_of, owners
    cdef uint64_t[::1] hashes, signatures
    cdef uint8_t[::1] dropped

    def __init__(self, system):
        cdef int64_t row, entry
        cdef uint64_t mixed
        self.starts, self.variables, self.values = system.starts, system.variables, system.values
        self.rule_of = system.rule_of
        self.owner_starts, self.owners = system.occurrences
        self.dropped = np.zeros(system.m, np.uint8)
        self.hashes = system.rule_of.astype(np.uint64)
        self.signatures = np.zeros(system.m, np.uint64)
        with nogil:
            for row in range(self.rule_of.shape[0]):
                for entry in range(self.starts[row], self.starts[row + 1]):
                    mixed = ((<uint64_t>self.variables[entry] << 16) + self.values[entry]) * MIX
                    self.signatures[row] |= (<uint64_t>1) << (mixed >> 58)
                    self.hashes[row] = (self.hashes[row] + (mixed ^ (mixed >> 29))) * MIX

    cdef inline int64_t size(self, int64_t row) noexcept nogil:
        return self.starts[row + 1] - self.starts[row]

    cdef bint implies(self, int64_t shorter, int64_t longer) noexcept nogil:
        """Whether the two have one rule, and the entries of `shorter` lie in order in `longer`."""
        cdef int64_t wanted = self.starts[shorter], end = self.starts[shorter + 1], entry
        if self.rule_of[shorter] != self.rule_of[longer]:
            return False
        for entry in range(self.starts[longer], self.starts[longer + 1]):
            if (wanted < end and self.variables[entry] == self.variables[wanted]
                    and self.values[entry] == self.values[wanted]):
                wanted += 1
        return wanted == end

    cdef mark_repeats(self):
        hashes = np.asarray(self.hashes)
        if np.diff(np.sort(hashes)).all():
            return
        cdef const int64_t[::1] order = np.argsort(hashes, kind="stable")
        cdef int64_t at
        with nogil:
            for at in range(1, order.shape[0]):
                if self.hashes[order[at - 1]] == self.hashes[order[at]]:
                    self.dropped[order[at]] = self.implies(order[at - 1], order[at])

    cdef mark_subsumed(self):
        cdef int64_t longest = np.diff(self.starts).max(initial=0)
        cdef int64_t tries = TRIES_ALWAYS + TRIES_PER_LITERAL * self.variables.shape[0]
        cdef int64_t row, entry, at, other, first, end
        with nogil:
            for row in range(self.rule_of.shape[0]):
                if self.dropped[row] or self.rule_of[row] >= 0 or self.size(row) in (0, longest):
                    continue
                first, end = 0, self.owners.shape[0] + 1
                for entry in range(self.starts[row], self.starts[row + 1]):
                    at = self.variables[entry]
                    if self.owner_starts[at + 1] - self.owner_starts[at] < end - first:
                        first, end = self.owner_starts[at], self.owner_starts[at + 1]
                tries -= end - first
                for at in range(first, end):
                    other = self.owners[at]
                    if self.signatures[row] & ~self.signatures[other] or self.dropped[other]:
                        continue
                    if self.size(other) > self.size(row):
                        tries -= self.size(other)
                        self.dropped[other] = self.implies(row, other)
                if tries < 0:
                    break
