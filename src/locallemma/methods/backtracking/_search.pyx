"""Depth-first search in a fixed order, which can be left and taken up again."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t
from libc.string cimport memcpy

from locallemma.model._packed cimport CLAUSE, NOT_ALL_EQUAL

import numpy as np

cdef enum:
    PASSED = -2


cdef class Search:
    cdef const int64_t[:, ::1] checks
    cdef const int64_t[::1] check_starts, value_starts
    cdef const int32_t[::1] levels, falsifying, edges, retreats
    cdef const uint16_t[::1] first
    cdef const uint8_t[::1] exists
    cdef uint16_t[::1] row
    cdef int32_t[::1] tried, blamed, states
    cdef int32_t level
    cdef readonly int64_t work

    def __init__(
        self, first, value_starts, exists, levels, falsifying, check_starts, checks, edges, retreats
    ):
        self.first, self.value_starts, self.exists = first, value_starts, exists
        self.levels, self.falsifying, self.edges = levels, falsifying, edges
        self.check_starts, self.checks, self.retreats = check_starts, checks, retreats
        self.row = np.zeros(len(first), np.uint16)
        self.tried = np.zeros(len(first) + 1, np.int32)
        self.blamed = np.full(len(first) + 1, -1, np.int32)
        self.states = np.zeros(len(levels), np.int32)

    @property
    def has_ended(self):
        return self.level < 0

    def more(self, int64_t count, int64_t work):
        cdef int32_t n = self.row.shape[0], level = self.level, size, value, culprit
        result = np.empty((count, n), np.uint16)
        cdef uint16_t[:, ::1] rows = result
        cdef int64_t done = 0, limit = self.work + work
        with nogil:
            while level >= 0 and done < count and self.work < limit:
                self.work += 4
                if level == n:
                    memcpy(&rows[done, 0], &self.row[0], 2 * n)
                    done += 1
                    level = self.retreats[n]
                    continue
                size = self.value_starts[level + 1] - self.value_starts[level]
                if self.tried[level] == size:
                    # If every value failed at once, no level after the last to blame can help.
                    level = min(self.blamed[level], self.retreats[level])
                    continue
                value = self.first[level] + self.tried[level]
                value -= size * (value >= size)
                self.tried[level] += 1
                if not self.exists[self.value_starts[level] + value]:
                    continue
                self.row[level] = value
                culprit = self.culprit(level)
                if culprit == PASSED:
                    self.blamed[level] = level
                    level += 1
                    self.tried[level], self.blamed[level] = 0, -1
                else:
                    self.blamed[level] = max(self.blamed[level], culprit)
        self.level = level
        return result[:done]

    cdef inline int32_t culprit(self, int32_t level) noexcept nogil:
        """`PASSED`, or an earlier level such that the values up to it rule out this one."""
        cdef int64_t check, kind, start, end, entry, size
        cdef int32_t state, at
        for check in range(self.check_starts[level], self.check_starts[level + 1]):
            kind, start, end = self.checks[check, 0], self.checks[check, 1], self.checks[check, 2]
            self.work += 4
            entry = start
            if kind == CLAUSE:
                while entry < end and self.row[self.levels[entry]] == self.falsifying[entry]:
                    entry += 1
            elif kind == NOT_ALL_EQUAL:
                while entry < end and self.row[self.levels[entry]] == self.row[level]:
                    entry += 1
            else:
                at, state = self.levels[end - 1], self.states[end - 2] if end - start > 1 else 0
                size = self.value_starts[at + 1] - self.value_starts[at]
                self.states[end - 1] = self.edges[kind + state * size + self.row[at]]
                if self.states[end - 1] < 0:
                    entry = end
            self.work += entry - start
            if entry == end:
                at = -1
                for entry in range(start, end):
                    if self.levels[entry] < level:
                        at = max(at, self.levels[entry])
                return at
        return PASSED
