"""Exact samples from the tables of a finished forward pass."""

from cython cimport final
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint64_t
from libcpp.vector cimport vector

from locallemma.kernel._random cimport ONE_SAMPLE, Random, random_bits, stream
from locallemma.methods.elimination._tables cimport BagTable, Tables, has_numbers
from locallemma.methods.elimination._numbers cimport (
    Number, RunningProduct, add_to, finished, multiply_in, leading_zeros, number_at, product_from,
)
from locallemma.methods.elimination._tries cimport (
    ABSENT, Lane, advance, follow, narrowest, rank_of, value_at,
)

ctypedef fused Value:
    uint8_t
    uint16_t

cdef uint64_t ONE = 1


@final
cdef class WholeDrawer:
    cdef Tables tables
    cdef Random random
    cdef vector[BagTable] parts  # those on each step's own variable
    cdef vector[int64_t] part_starts
    cdef vector[int32_t] assignment, cursors, seen, taken
    cdef vector[Lane] lanes
    cdef vector[uint64_t] scratch

    def __init__(self, Tables tables):
        cdef vector[BagTable] parts
        cdef BagTable part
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
            self.seen.resize(tables.n + 1)
            self.taken.resize(tables.n + 1)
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
                    if self.tables.colors:
                        self.choose_color(step, &stop[0])
                    else:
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

    cdef inline int32_t walk(self, const BagTable* part, int32_t levels) noexcept nogil:
        cdef int32_t level, value, met = 0, node = part.table.root
        for level in range(levels):
            value = self.assignment[part.scope[level]]
            if self.tables.colors:
                value = rank_of(self.seen.data(), &met, value)
            node = follow(&part.table.trie[node], self.tables.sizes[part.scope[level]], value)
            if node == ABSENT:
                break
        return node

    cdef inline Number draw_point(self, int32_t step) noexcept nogil:
        """Draw a point in the step's sum, to the last third of `scratch`, and give that sum."""
        cdef BagTable own = self.tables.sum_of(step)
        cdef Number total = number_at(&own.table.numbers, self.walk(&own, own.length))
        self.draw_below(total, &self.scratch[self.scratch.size() // 3 * 2])
        return total

    cdef bint passes_point(self, int32_t step, Number total, const int32_t* stop) noexcept nogil:
        """Take the term that the cursors are on from the point, and say if that was too much."""
        cdef const BagTable* parts = &self.parts[self.part_starts[step]]
        cdef int64_t index, stride = self.scratch.size() // 3
        cdef Number term
        cdef RunningProduct product = product_from(&ONE, self.scratch.data(), stride)
        for index in range(self.part_starts[step + 1] - self.part_starts[step]):
            if has_numbers(&parts[index]) and not stop[0]:
                term = number_at(&parts[index].table.numbers, self.cursors[2 * index + 1])
                multiply_in(&product, term)
        term = finished(&product)
        term.is_negative = True
        add_to(&self.scratch[2 * stride], total.length + 1, term)
        return self.scratch[2 * stride + total.length] != 0

    cdef int32_t choose(self, int32_t step, const int32_t* stop) noexcept nogil:
        """Draw a point in the step's sum, and find the term that it falls in."""
        cdef const BagTable* parts = &self.parts[self.part_starts[step]]
        cdef int64_t count = self.part_starts[step + 1] - self.part_starts[step], index
        cdef int32_t branch, value = 0, size = self.tables.sizes[step]
        for index in range(count):
            self.cursors[2 * index] = self.walk(&parts[index], parts[index].length - 1)
            self.lanes[index].trie = parts[index].table.trie.data()
            self.lanes[index].cursor = &self.cursors[2 * index]
        cdef const int32_t* node = narrowest(self.lanes.data(), count)
        cdef Number total = self.draw_point(step)
        for branch in range(node[0]):
            value = value_at(node, size, branch)
            if branch == node[0] - 1 or not advance(self.lanes.data(), count, size, value):
                continue
            if self.passes_point(step, total, stop):
                break
        return value

    cdef void choose_color(self, int32_t step, const int32_t* stop) noexcept nogil:
        """A colour of the bag, or else a uniform one of the others, which all weigh the same."""
        cdef const BagTable* parts = &self.parts[self.part_starts[step]]
        cdef int64_t count = self.part_starts[step + 1] - self.part_starts[step], index
        cdef BagTable own = self.tables.sum_of(step)
        cdef Number total = self.draw_point(step)
        cdef int32_t level, used = 0, met
        cdef uint64_t[2] drawn
        for level in range(own.length):
            rank_of(self.taken.data(), &used, self.assignment[own.scope[level]])
        for level in range(used):
            self.assignment[step] = self.taken[level]
            for index in range(count):
                self.cursors[2 * index + 1] = self.walk(&parts[index], parts[index].length)
                if self.cursors[2 * index + 1] == ABSENT:
                    break
            else:
                if self.passes_point(step, total, stop):
                    return
        while not stop[0]:
            self.draw_below(Number(&self.tables.colors, 1, False), drawn)
            self.assignment[step], met = drawn[0], used
            if rank_of(self.taken.data(), &met, drawn[0]) == used:
                return
