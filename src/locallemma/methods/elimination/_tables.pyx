"""The tables of one elimination: each variable's weights, the factors, and each step's sums."""

from cython cimport final
from libc.string cimport memcpy
from libcpp.algorithm cimport sort

from locallemma.methods.elimination._numbers cimport Numbers, settle, width_for
from locallemma.methods.elimination._tries cimport ABSENT, add_node

from locallemma.model import system

cdef int32_t CLAUSE = system.CLAUSE, NOT_ALL_EQUAL = system.NOT_ALL_EQUAL
cdef int64_t LARGEST_TABLE = 1LL << 33  # bytes; offsets into a trie then fit 32 bits


class CutShort(Exception):
    """The stop flag is up, or the work limit is reached."""


@final
cdef class Tables:
    def __init__(self, plan, row_starts, rows, multiples, int64_t memory_limit, stop):
        order, network = plan.order, plan.order.network
        self.bag_starts, self.bags = order.bag_starts, order.bags
        self.member_starts, self.members = plan.member_starts, plan.members
        self.starts, self.steps = network.starts, order.step_of[network.variables]
        self.values, self.rule_of = network.values, network.rule_of
        self.row_starts, self.rows = row_starts, rows
        self.colors = plan.colors
        most = order.width + 1 if plan.colors else network.sizes.max(initial=1)
        self.sizes = network.sizes[order.variables].clip(max=most)
        self.domain_of = network.domain_of[order.variables]
        self.is_counted = network.is_counted[order.variables]
        self.room, self.stop = memory_limit, stop
        self.n = self.sizes.shape[0]
        self.is_signed = any(min(weights) < 0 for weights in network.domains)
        self.domains.resize(len(network.domains))
        self.factors.resize(self.rule_of.shape[0])
        self.sums.resize(self.n)
        self.scopes.resize(self.steps.shape[0])
        self.first_child.assign(self.n, -1)
        self.next_sibling.assign(self.n, -1)
        cdef int32_t step, parent
        for step in range(self.n):
            if self.bag_starts[step + 1] - self.bag_starts[step] > 1:
                parent = self.bags[self.bag_starts[step + 1] - 2]
                self.next_sibling[step] = self.first_child[parent]
                self.first_child[parent] = step
        for index, weights in enumerate(network.domains):
            self._set_domain(index, weights[:most])
        self.multiples.resize(len(network.relations))
        for index, weights in multiples.items():
            self.store(&self.multiples[index], weights)

    def _set_domain(self, int32_t index, weights):
        cdef Table* table = &self.domains[index]
        self.branches.clear()
        for value, weight in enumerate(weights):
            if weight:
                self.branches.push_back(Branch(value, value))
        table.root = add_node(&table.trie, self.branches.data(), self.branches.size(), len(weights))
        self.branches.clear()
        if not set(weights) <= {0, 1}:
            self.store(&table.numbers, weights)

    cdef int store(self, Numbers* numbers, integers) except -1:
        cdef int64_t width = width_for(max(map(abs, integers)).bit_length())
        self.require(8 * width * len(integers))
        cdef bytes limbs = b"".join(
            [one.to_bytes(8 * width, "little", signed=True) for one in integers]
        )
        numbers.width = width
        numbers.limbs.resize(width * len(integers))
        memcpy(numbers.limbs.data(), <const char*>limbs, len(limbs))
        self.room -= len(limbs)
        return settle(numbers, self.is_signed)

    cdef int require(self, int64_t size) except -1 nogil:
        """Go on only if there is no stop, and room for `size` more bytes."""
        if self.stop[0]:
            raise CutShort
        if size > min(self.room, LARGEST_TABLE):
            raise MemoryError
        return 0

    cdef BagTable sum_of(self, int32_t step) noexcept nogil:
        cdef int64_t first = self.bag_starts[step], last = self.bag_starts[step + 1] - 1
        return BagTable(&self.sums[step], &self.bags[first], last - first, step)

    cdef int gather(self, int32_t step, vector[BagTable]* parts) except -1 nogil:
        """The tables that the step multiplies, and those that only rule out entries of its bag.

        A constraint may be applied any number of times, so all within the bag are: that is what
        keeps the tables of a tight problem small. A table's numbers count only at its last level.
        """
        cdef int64_t index, first
        cdef int32_t factor, length, child = self.first_child[step]
        cdef Table* table
        parts.clear()
        for index in range(self.bag_starts[step], self.bag_starts[step + 1]):
            table = &self.domains[self.domain_of[self.bags[index]]]
            if (
                self.bags[index] == step
                or table.root == ABSENT
                or table.trie[0] < self.sizes[self.bags[index]]
            ):
                parts.push_back(BagTable(table, &self.bags[index], 1, -1))
        for index in range(self.member_starts[step], self.member_starts[step + 1]):
            factor = self.members[index]
            table, first = &self.factors[factor], self.starts[factor]
            if table.trie.empty():
                self.build(factor)
            length = self.starts[factor + 1] - first
            parts.push_back(BagTable(table, &self.scopes[first], length, -1))
        while child >= 0:
            parts.push_back(self.sum_of(child))
            child = self.next_sibling[child]
        return 0

    cdef void release(self, Table* table) noexcept nogil:
        cdef Table empty
        self.room += bytes_of(table)
        table.trie.swap(empty.trie)
        table.numbers.limbs.swap(empty.numbers.limbs)
        table.numbers.is_negative.swap(empty.numbers.is_negative)

    cdef int build(self, int32_t factor) except -1 nogil:
        cdef Table* table = &self.factors[factor]
        cdef int64_t first = self.starts[factor], index
        cdef int32_t length = self.starts[factor + 1] - first, rule = self.rule_of[factor]
        cdef int32_t level, size, value, holds = 0
        cdef vector[int64_t] columns, chosen  # each as a key in the high half and an index
        cdef vector[int32_t] undecided
        for level in range(length):
            columns.push_back(<int64_t>(self.n - self.steps[first + level]) << 32 | level)
        sort(columns.begin(), columns.end())
        for level in range(length):
            self.scopes[first + level] = self.steps[first + <int32_t>columns[level]]
        if rule == CLAUSE:
            table.root = ABSENT
            for level in range(length - 1, -1, -1):
                size = self.sizes[self.scopes[first + level]]
                value = self.values[first + <int32_t>columns[level]]
                table.root = self.fork(table, size, value, table.root, holds)
                holds = self.fork(table, size, 0, holds, holds)
        elif rule == NOT_ALL_EQUAL:
            undecided.assign(self.sizes[self.scopes[first]], ABSENT)
            for level in range(length - 1, 0, -1):
                size = self.sizes[self.scopes[first + level]]
                for value in range(<int32_t>undecided.size()):
                    undecided[value] = self.fork(table, size, value, undecided[value], holds)
                holds = self.fork(table, size, 0, holds, holds)
            for value in range(<int32_t>undecided.size()):
                if undecided[value] != ABSENT:
                    self.branches.push_back(Branch(value, undecided[value]))
            table.root = add_node(
                &table.trie, self.branches.data(), self.branches.size(), undecided.size()
            )
            self.branches.clear()
        else:
            for index in range((self.row_starts[rule + 1] - self.row_starts[rule]) // length):
                chosen.push_back(index)
            table.root = self.from_rows(
                table, &self.rows[self.row_starts[rule]], chosen.data(), chosen.size(),
                columns.data(), length, 0,
            )
            table.numbers = self.multiples[rule]
        self.room -= bytes_of(table)
        return 0

    cdef int32_t fork(
        self, Table* table, int32_t size, int32_t value, int32_t target, int32_t others
    ) except -2 nogil:
        """A node that sends `value` to `target` and the rest to `others`."""
        cdef int32_t other, node
        self.require(2 * bytes_of(table))
        for other in range(size):
            if other != value or target != ABSENT:
                self.branches.push_back(Branch(other, target if other == value else others))
        node = add_node(&table.trie, self.branches.data(), self.branches.size(), size)
        self.branches.clear()
        return node

    cdef int32_t from_rows(
        self, Table* table, const int32_t* rows, int64_t* chosen, int64_t count,
        const int64_t* columns, int32_t length, int32_t level,
    ) except -2 nogil:
        """The node for the `chosen` rows, which agree on the columns before `level`."""
        cdef int64_t index, row, first = 0, base = self.branches.size()
        cdef int32_t target, size
        if level == length:
            return <int32_t>chosen[0]
        self.require(2 * bytes_of(table))
        for index in range(count):
            row = <int32_t>chosen[index]
            chosen[index] = <int64_t>rows[row * length + <int32_t>columns[level]] << 32 | row
        sort(chosen, chosen + count)
        for index in range(1, count + 1):
            if index == count or chosen[index] >> 32 != chosen[first] >> 32:
                row = chosen[first]
                target = self.from_rows(
                    table, rows, chosen + first, index - first, columns, length, level + 1
                )
                self.branches.push_back(Branch(row >> 32, target))
                first = index
        size = self.sizes[self.n - (columns[level] >> 32)]
        count = self.branches.size() - base
        target = add_node(&table.trie, self.branches.data() + base, count, size)
        self.branches.resize(base)
        return target
