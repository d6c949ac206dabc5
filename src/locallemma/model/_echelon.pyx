"""Row reduction modulo 2, on rows that list only their words that are not zero."""

from cython cimport final
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.pair cimport pair
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

import numpy as np

cdef extern from * nogil:
    int trailing_zeros "__builtin_ctzll"(unsigned long long)

cdef enum:
    EMPTY = -1

cdef enum Role:
    OPEN
    PIVOT
    DEFERRED

cdef struct Word:
    uint64_t bits
    int64_t index


def triangular_order(
    const int64_t[::1] starts,
    const int32_t[::1] variables,
    const int64_t[::1] occurrence_starts,
    const int32_t[::1] occurrences,
    const uint8_t[::1] is_hidden,
):
    cdef int64_t n = is_hidden.shape[0], m = starts.shape[0] - 1, taken = 0
    cdef int64_t row, entry, index, other
    ranks, turns = np.arange(n, 2 * n), np.full(m, m)
    cdef int64_t[::1] rank = ranks, turn = turns
    cdef vector[uint8_t] role = vector[uint8_t](n)
    cdef vector[int64_t] key = vector[int64_t](m)  # open variables, and n more for each hidden one
    cdef priority_queue[pair[int64_t, int64_t]] heap
    cdef int32_t variable, pivot
    with nogil:
        for row in range(m):
            for entry in range(starts[row], starts[row + 1]):
                key[row] += 1 + n * is_hidden[variables[entry]]
            heap.push(pair[int64_t, int64_t](-key[row], -row))
        while not heap.empty():
            row = -heap.top().second
            heap.pop()
            if key[row] == 0:
                continue
            pivot = EMPTY
            for entry in range(starts[row], starts[row + 1]):
                variable = variables[entry]
                if role[variable] != OPEN:
                    continue
                role[variable] = DEFERRED
                if pivot == EMPTY or is_hidden[variable] >= is_hidden[pivot]:
                    pivot = variable
                for index in range(occurrence_starts[variable], occurrence_starts[variable + 1]):
                    other = occurrences[index]
                    key[other] -= 1 + n * is_hidden[variable]
                    if key[other] and other != row:
                        heap.push(pair[int64_t, int64_t](-key[other], -other))
            role[pivot], rank[pivot], turn[row] = PIVOT, -taken, taken
            taken += 1
    return ranks, turns


@final
cdef class Pivots:
    cdef vector[vector[Word]] rows  # by their lowest column; empty where that is free
    cdef vector[uint8_t] is_odd
    # The row being reduced: its words, a bit for each that may not be zero, and its parity.
    cdef vector[uint64_t] words, touched
    cdef bint odd
    cdef int64_t last_touched
    cdef readonly int64_t work, held

    def __init__(self, int64_t columns):
        self.rows.resize(columns)
        self.is_odd.resize(columns)
        self.words.resize(columns // 64 + 1)
        self.touched.resize(columns // 4096 + 1)

    def add(
        self,
        const int64_t[::1] starts,
        const int32_t[::1] columns,
        const uint8_t[::1] odd,
        int64_t most_work,
        int64_t most_held,
        const int32_t[::1] stop,
    ):
        cdef int64_t row, entry, first, pivot
        cdef bint is_consistent = True, is_cut = False
        with nogil:
            for row in range(odd.shape[0]):
                is_cut = stop[0] or self.work > most_work or self.held > most_held
                if is_cut or not is_consistent:
                    break
                first, self.odd = self.rows.size(), odd[row]
                for entry in range(starts[row], starts[row + 1]):
                    first = min(first, columns[entry])
                    self.flip(columns[entry] >> 6, 1ULL << (columns[entry] & 63))
                pivot = self.reduce(first)
                if pivot == EMPTY:
                    is_consistent = not self.odd
                else:
                    self.is_odd[pivot] = self.odd
                    self.take(pivot, &self.rows[pivot])
                    self.held += sizeof(Word) * self.rows[pivot].size()
        return None if is_cut and is_consistent else is_consistent

    def is_pivot(self):
        found = np.zeros(self.rows.size(), bool)
        cdef uint8_t[::1] flags = found.view(np.uint8)
        cdef size_t column
        for column in range(self.rows.size()):
            flags[column] = not self.rows[column].empty()
        return found

    def solve(self, uint64_t[::1] lanes):
        cdef int64_t column
        cdef uint64_t total
        cdef Word word
        with nogil:
            for column in range(lanes.shape[0] - 1, -1, -1):
                if self.rows[column].empty():
                    continue
                total, lanes[column] = -<uint64_t>self.is_odd[column], 0
                for word in self.rows[column]:
                    while word.bits:
                        total ^= lanes[64 * word.index + trailing_zeros(word.bits)]
                        word.bits &= word.bits - 1
                lanes[column] = total

    def confirm(self, uint8_t[::1] is_forced, int64_t most_work, const int32_t[::1] stop):
        cdef vector[Word] rest
        cdef int64_t column, pivot
        with nogil:
            for column in range(is_forced.shape[0] - 1, -1, -1):
                if not is_forced[column] or stop[0] or self.work > most_work:
                    is_forced[column] = False
                    continue
                self.odd = False
                self.flip(column >> 6, 1ULL << (column & 63))
                pivot = self.reduce(column)
                if pivot == EMPTY:
                    # The short row keeps a chain of forced values from being walked again.
                    self.rows[column].assign(1, Word(1ULL << (column & 63), column >> 6))
                    self.is_odd[column] = self.odd
                else:
                    is_forced[column] = False
                    self.take(pivot, &rest)

    cdef inline void flip(self, int64_t index, uint64_t bits) noexcept nogil:
        self.words[index] ^= bits
        self.touched[index >> 6] |= 1ULL << (index & 63)
        self.last_touched = max(self.last_touched, index >> 6)

    cdef int64_t reduce(self, int64_t first) noexcept nogil:
        """Add pivot rows until the lowest column is free, and give that, or else `EMPTY`."""
        cdef int64_t group = first >> 12, index, column
        cdef Word word
        while group <= self.last_touched:
            if not self.touched[group]:
                group += 1
                continue
            index = 64 * group + trailing_zeros(self.touched[group])
            if not self.words[index]:
                self.touched[group] &= self.touched[group] - 1
                continue
            column = 64 * index + trailing_zeros(self.words[index])
            if self.rows[column].empty():
                return column
            self.odd ^= self.is_odd[column]
            self.work += 2 + self.rows[column].size()
            for word in self.rows[column]:
                self.flip(word.index, word.bits)
        self.last_touched = 0
        return EMPTY

    cdef int take(self, int64_t pivot, vector[Word]* row) except -1 nogil:
        """Move the row being reduced to `row`."""
        cdef int64_t group, index
        row.clear()
        for group in range(pivot >> 12, self.last_touched + 1):
            while self.touched[group]:
                index = 64 * group + trailing_zeros(self.touched[group])
                self.touched[group] &= self.touched[group] - 1
                if self.words[index]:
                    row.push_back(Word(self.words[index], index))
                self.words[index] = 0
        self.last_touched = 0
        return 0
