"""The forward pass, which sums each variable out, and the backward pass, which gives marginals.

A step walks the tries of its bag together, latest step first. Its own variable is innermost, so
each sum is finished at once and the new trie comes out in order, with no hashing or sorting.
"""

from cython cimport final
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

from locallemma.methods.elimination._tables cimport BagTable, Table, Tables, bytes_of, has_numbers
from locallemma.methods.elimination._numbers cimport (
    Number, Numbers, RunningProduct, add_to, bit_length, finished, multiply_in, number_at,
    product_from, settle, times, width_for,
)
from locallemma.methods.elimination._tries cimport (
    ABSENT, Branch, Lane, add_node, advance, advance_in_pattern, narrowest, value_at,
)

from locallemma.methods.elimination._tables import CutShort

cdef uint64_t ONE = 1
cdef int64_t WORK_BETWEEN_CHECKS = 1 << 14


cdef struct Operand:
    const Numbers* numbers
    const int32_t* entry
    int32_t source


cdef object as_int(const Numbers* numbers, int64_t index):
    cdef Number number = number_at(numbers, index)
    magnitude = int.from_bytes((<const char*>number.limbs)[:8 * number.length], "little")
    return -magnitude if number.is_negative else magnitude


@final
cdef class Passes:
    cdef Tables tables
    cdef int64_t work, next_check, most_work
    cdef bint is_backward
    # The present step.
    cdef int32_t step, last
    cdef Table* table
    cdef vector[BagTable] parts
    cdef vector[int32_t] depth_of, sizes, cursors, seen, met
    cdef vector[vector[Lane]] lanes
    cdef vector[Operand] operands
    cdef vector[Branch] branches
    cdef vector[uint64_t] scratch
    cdef vector[Number] suffixes
    cdef int64_t bits, stride  # a bound on the operands' product, and the limbs to make it in
    # For each entry of each step's sums, the weight of all that the sum leaves out.
    cdef vector[Numbers] outside
    cdef Numbers marginal

    def __init__(self, Tables tables, int64_t most_work):
        self.tables, self.most_work = tables, most_work
        self.depth_of.resize(tables.n)

    def forward(self, bint keep):
        cdef int32_t step
        cdef bint has_solutions = True
        with nogil:
            for step in range(self.tables.n):
                has_solutions = self.sum_out(step, keep)
                if not has_solutions:
                    break
        return has_solutions

    def totals(self):
        return [
            as_int(&self.tables.sums[step].numbers, 0)
            for step in range(self.tables.n)
            if self.tables.is_counted[step] and self.tables.sum_of(step).length == 0
        ]

    def backward(self, int32_t step):
        with nogil:
            self.spread(step)
        return [as_int(&self.marginal, value) for value in range(self.tables.sizes[step])]

    cdef bint sum_out(self, int32_t step, bint keep) except -1 nogil:
        cdef BagTable part
        self.tables.gather(step, &self.parts)
        for part in self.parts:
            if part.table.root == ABSENT:
                return False
        self.enter(step)
        self.reserve(2)
        self.table.numbers.width = width_for(self.bits + bit_length(self.sizes[self.last]))
        self.table.root = self.descend_in_patterns(0, 0) if self.tables.colors else self.descend(0)
        settle(&self.table.numbers, self.tables.is_signed)
        self.tables.room -= bytes_of(self.table)
        if not keep:
            # No later bag has this variable. Its domain alone is shared with other variables.
            for part in self.parts:
                if part.scope[part.length - 1] == step and (
                    part.table != &self.tables.domains[self.tables.domain_of[step]]
                ):
                    self.tables.release(part.table)
        return self.table.root != ABSENT

    cdef int spread(self, int32_t step) except -1 nogil:
        cdef Operand operand
        cdef Numbers spent
        cdef int64_t terms
        self.is_backward = True
        self.outside.resize(self.tables.n)
        if self.tables.sum_of(step).length == 0:
            self.start(&self.outside[step], 1, 1)
            self.outside[step].limbs[0] = 1
        settle(&self.outside[step], self.tables.is_signed)
        self.tables.gather(step, &self.parts)
        self.parts.push_back(self.tables.sum_of(step))
        self.enter(step)
        self.bits += self.outside[step].bits
        self.reserve(self.operands.size() + 3)
        self.suffixes.resize(self.operands.size())
        terms = self.table.numbers.limbs.size() // self.table.numbers.width * self.sizes[self.last]
        for operand in self.operands:
            if operand.source >= 0:
                self.start(
                    &self.outside[operand.source],
                    operand.numbers.limbs.size() // operand.numbers.width,
                    self.bits - operand.numbers.bits + bit_length(terms),
                )
        self.start(&self.marginal, self.sizes[self.last], self.bits + bit_length(terms))
        self.descend(0)
        settle(&self.marginal, self.tables.is_signed)
        self.tables.room += 8 * (self.outside[step].limbs.size() + self.marginal.limbs.size())
        self.outside[step].limbs.swap(spent.limbs)
        self.tables.release(self.table)
        return 0

    cdef int start(self, Numbers* numbers, int64_t count, int64_t bits) except -1 nogil:
        numbers.width = width_for(bits)
        self.tables.require(8 * count * numbers.width)
        self.tables.room -= 8 * count * numbers.width
        numbers.limbs.assign(count * numbers.width, 0)
        numbers.is_negative.clear()
        return 0

    cdef int reserve(self, int64_t products) except -1 nogil:
        self.stride = width_for(self.bits) + 1
        self.tables.require(8 * products * self.stride)
        self.scratch.resize(products * self.stride)
        return 0

    cdef int enter(self, int32_t step) except -1 nogil:
        """Lay `parts` out by depth. The last cursor ends on the last part's entry."""
        cdef BagTable part, own = self.tables.sum_of(step)
        cdef int32_t depth, level
        cdef int64_t slots = 0, first
        cdef int32_t* cursor
        self.step, self.table, self.last = step, own.table, own.length
        self.sizes.resize(self.last + 1)
        self.lanes.resize(max(self.lanes.size(), self.sizes.size()))
        for depth in range(self.last + 1):
            self.depth_of[own.scope[depth]] = depth
            self.sizes[depth] = self.tables.sizes[own.scope[depth]]
            self.lanes[depth].clear()
        for part in self.parts:
            slots += part.length + 1
        self.cursors.resize(slots)
        self.seen.resize(slots)
        self.met.assign(slots, 0)
        cursor = self.cursors.data()
        self.operands.clear()
        self.bits = max(1, bit_length(self.tables.colors))
        for part in self.parts:
            cursor[0], first = part.table.root, cursor - self.cursors.data()
            for level in range(part.length):
                depth = self.depth_of[part.scope[level]]
                self.lanes[depth].push_back(Lane(
                    part.table.trie.data(), cursor + level,
                    &self.seen[first], &self.met[first + level],
                ))
            cursor += part.length + 1
            if has_numbers(&part) and part.source != step and part.scope[part.length - 1] == step:
                self.operands.push_back(Operand(&part.table.numbers, cursor - 1, part.source))
                self.bits += part.table.numbers.bits
        return 0

    cdef inline int spend(self, int64_t work) except -1 nogil:
        self.work += work
        if self.work >= self.next_check:
            self.next_check = self.work + WORK_BETWEEN_CHECKS
            # A vector that grows is copied, and is in memory twice for that time.
            self.tables.require(0 if self.is_backward else 2 * bytes_of(self.table))
            if self.work > self.most_work:
                raise CutShort
        return 0

    cdef int32_t descend(self, int32_t depth) except -2 nogil:
        """Visit every way to finish the present prefix; going forward, give its node."""
        cdef const Lane* lanes = self.lanes[depth].data()
        cdef int64_t count = self.lanes[depth].size(), base = self.branches.size()
        cdef const int32_t* node = narrowest(lanes, count)
        cdef int32_t index, value, size = self.sizes[depth], target = ABSENT
        self.spend(node[0] * (count + 2))
        for index in range(node[0]):
            value = value_at(node, size, index)
            if not advance(lanes, count, size, value):
                continue
            if depth < self.last:
                target = self.descend(depth + 1)
                if target != ABSENT:
                    self.branches.push_back(Branch(value, target))
            elif self.is_backward:
                self.share(value)
            elif self.tables.is_counted[self.step]:
                target = self.accumulate(target, 1)
            else:
                return 0
        if depth < self.last:
            count = self.branches.size() - base
            target = add_node(&self.table.trie, self.branches.data() + base, count, size)
            self.branches.resize(base)
        return target

    cdef int32_t descend_in_patterns(self, int32_t depth, int32_t used) except -2 nogil:
        """As `descend`, but the colour after the `used` ones stands for all that are unused."""
        cdef const Lane* lanes = self.lanes[depth].data()
        cdef int64_t count = self.lanes[depth].size(), base = self.branches.size()
        cdef int32_t color, size = self.sizes[depth], target = ABSENT
        self.spend(2 * (used + 1) * (count + 2))
        for color in range(min(used + 1, size)):
            if not advance_in_pattern(lanes, count, size, color):
                continue
            if depth == self.last:
                target = self.accumulate(target, 1 if color < used else self.tables.colors - used)
                continue
            target = self.descend_in_patterns(depth + 1, max(used, color + 1))
            if target != ABSENT:
                self.branches.push_back(Branch(color, target))
        if depth < self.last:
            count = self.branches.size() - base
            target = add_node(&self.table.trie, self.branches.data() + base, count, size)
            self.branches.resize(base)
        return target

    cdef inline Number operand(self, int64_t index) noexcept nogil:
        return number_at(self.operands[index].numbers, self.operands[index].entry[0])

    cdef inline int multiply(self, Number* product, Number other, int64_t row) except -1 nogil:
        self.spend((product.length + 1) * other.length // 2)
        product[0] = times(product[0], other, &self.scratch[row * self.stride])
        return 0

    cdef inline int32_t accumulate(self, int32_t entry, uint64_t repeats) except -2 nogil:
        """Add the operands' product so many times to `entry`, or to a new one."""
        cdef Numbers* sums = &self.table.numbers
        cdef int64_t index
        cdef uint64_t small = repeats
        if sums.width == 1 and not self.tables.is_signed:
            for index in range(<int64_t>self.operands.size()):
                small *= self.operand(index).limbs[0]
            if entry == ABSENT:
                sums.limbs.push_back(small)
                return sums.limbs.size() - 1
            sums.limbs[entry] += small
            return entry
        if entry == ABSENT:
            entry = sums.limbs.size() // sums.width
            sums.limbs.resize(sums.limbs.size() + sums.width)
        cdef RunningProduct product = product_from(&repeats, self.scratch.data(), self.stride)
        for index in range(<int64_t>self.operands.size()):
            self.spend(multiply_in(&product, self.operand(index)))
        add_to(&sums.limbs[entry * sums.width], sums.width, finished(&product))
        self.spend(sums.width)
        return entry

    cdef int share(self, int32_t value) except -1 nogil:
        """Give each operand's entry the product of all the others, and `value` that of all."""
        cdef int64_t index, count = self.operands.size()
        cdef Number others = Number(&ONE, 1, False)
        cdef Number before = number_at(&self.outside[self.step], self.cursors.back())
        cdef Numbers* outside
        for index in range(count - 1, -1, -1):
            self.suffixes[index] = others
            if index:
                self.multiply(&others, self.operand(index), 3 + index)
        for index in range(count):
            if self.operands[index].source >= 0:
                outside = &self.outside[self.operands[index].source]
                others = before
                self.multiply(&others, self.suffixes[index], 2)
                add_to(
                    &outside.limbs[self.operands[index].entry[0] * outside.width],
                    outside.width,
                    others,
                )
            self.multiply(&before, self.operand(index), index & 1)
        add_to(&self.marginal.limbs[value * self.marginal.width], self.marginal.width, before)
        return self.spend(self.marginal.width)
