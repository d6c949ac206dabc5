"""Exact samples from the tables of a finished forward pass."""

from cython cimport final
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint64_t
from libcpp.vector cimport vector

from locallemma.kernel._random cimport ONE_SAMPLE, Random, random_bits, stream
from locallemma.methods.elimination._tables cimport Part, Tables, has_numbers
from locallemma.methods.elimination._numbers cimport (
    Number, add_to, leading_zeros, number_at, times,
)
from locallemma.methods.elimination._tries cimport Lane, advance, follow, narrowest, value_at

ctypedef fused Value:
    uint8_t
    uint16_t

cdef uint64_t ONE = 1


@final
cdef class Drawer:
    cdef Tables tables
    cdef Random random
    cdef vector[Part] parts  # those on each step's own variable
    cdef vector[int64_t] part_starts
    cdef vector[int32_t] assignment, cursors
    cdef vector[Lane] lanes
    cdef vector[uint64_t] scratch

    def __init__(self, Tables tables):
        cdef vector[Part] parts
        cdef Part part
        cdef int32_t step
        cdef int64_t most_parts = 0, widest = 0
        self.tables = tables
        with nogil:
            self.part_starts.push_back(0)
            for step in range(tables.n):
                tables.gather(step, &parts)
                for part in parts:
                    if part.scope[part.length - 1] == step:
                        self.parts.push_back(part)
                self.part_starts.push_back(self.parts.size())
                most_parts = max(most_parts, <int64_t>parts.size())
                widest = max(widest, tables.sums[step].numbers.width)
            self.assignment.resize(tables.n)
            self.cursors.resize(2 * most_parts)
            self.lanes.resize(most_parts)
            self.scratch.resize(3 * (widest + 1))

    def fill(
        self,
        Value[:, ::1] samples,
        const int32_t[::1] step_of,
        uint64_t seed,
        uint64_t first,
        const int32_t[::1] stop,
    ):
        cdef int64_t row, column
        cdef int32_t step
        with nogil:
            for row in range(samples.shape[0]):
                self.random = stream(seed, ONE_SAMPLE, first + row)
                for step in range(self.tables.n - 1, -1, -1):
                    if stop[0] or not self.tables.is_counted[step]:
                        break
                    self.assignment[step] = self.choose(step, &stop[0])
                if stop[0]:
                    break
                for column in range(samples.shape[1]):
                    samples[row, column] = self.assignment[step_of[column]]

    cdef void draw_below(self, Number bound, uint64_t* drawn) noexcept nogil:
        """A uniform integer, by rejection, with one spare limb on top for a sign."""
        cdef int64_t index = -1, top = bound.length - 1
        while index < 0:
            index = top
            drawn[top] = random_bits(&self.random) >> leading_zeros(bound.limbs[top])
            while index > 0 and drawn[index] == bound.limbs[index]:
                index -= 1
                drawn[index] = random_bits(&self.random)
            if drawn[index] >= bound.limbs[index]:
                index = -1
        for top in range(index):
            drawn[top] = random_bits(&self.random)
        drawn[bound.length] = 0

    cdef inline int32_t walk(self, const Part* part, int32_t levels) noexcept nogil:
        cdef int32_t level, step, node = part.table.root
        for level in range(levels):
            step = part.scope[level]
            node = follow(&part.table.trie[node], self.tables.sizes[step], self.assignment[step])
        return node

    cdef int32_t choose(self, int32_t step, const int32_t* stop) noexcept nogil:
        """Draw a point in the step's sum, and find the term that it falls in."""
        cdef const Part* parts = &self.parts[self.part_starts[step]]
        cdef int64_t count = self.part_starts[step + 1] - self.part_starts[step], index, made
        cdef Part own = self.tables.sum_of(step)
        cdef Number term, total = number_at(&own.table.numbers, self.walk(&own, own.length))
        cdef int64_t stride = self.scratch.size() // 3
        cdef uint64_t* left = &self.scratch[2 * stride]
        cdef int32_t branch, value = 0, size = self.tables.sizes[step]
        cdef const int32_t* node
        for index in range(count):
            self.cursors[2 * index] = self.walk(&parts[index], parts[index].length - 1)
            self.lanes[index] = Lane(parts[index].table.trie.data(), &self.cursors[2 * index])
        node = narrowest(self.lanes.data(), count)
        self.draw_below(total, left)
        for branch in range(node[0]):
            value = value_at(node, size, branch)
            if branch == node[0] - 1 or not advance(self.lanes.data(), count, size, value):
                continue
            term, made = Number(&ONE, 1, False), 0
            for index in range(count):
                if has_numbers(&parts[index]) and not stop[0]:
                    made ^= 1
                    term = times(
                        term,
                        number_at(&parts[index].table.numbers, self.cursors[2 * index + 1]),
                        &self.scratch[made * stride],
                    )
            term.is_negative = True
            add_to(left, total.length + 1, term)
            if left[total.length]:
                break
        return value
