"""Improves an elimination order by simulated annealing on its tree of products.

The factors are the leaves of a binary tree, and a node stands for the product of its two children
with every variable summed out that no other leaf has. A move turns `(A B) C` into `(A C) B`, which
changes one table and the cost of two products.
"""

from cython cimport final
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from locallemma.kernel._random cimport ONE_SAMPLE, Random, random_bits, stream, uniform

import numpy as np

cdef enum:
    NONE = -1
    HEAVIEST = 1023  # in quarter bits

cdef double FOURTH_ROOT_OF_TWO = 1.189207115002721


cdef inline double power(double base, int exponent) noexcept nogil:
    """By products alone, since the library's `pow` differs from one machine to the next."""
    cdef double result = 1
    while exponent:
        result *= base if exponent & 1 else 1
        base *= base
        exponent >>= 1
    return result


@final
cdef class ProductTree:
    cdef const int32_t[::1] weight
    cdef vector[vector[int32_t]] scopes  # the variables of each node's table
    cdef vector[int32_t] children, costs, roots  # a cost is the weight of both children's variables
    cdef vector[int32_t] movable, fresh
    cdef vector[int64_t] in_rest, in_pair  # the `stamp` at which each variable was last marked
    cdef int64_t stamp
    cdef int32_t fresh_count, lower, upper  # what `try_out` found
    cdef readonly int64_t work
    cdef vector[double] powers
    cdef Random random
    cdef double[::1] places

    def __init__(
        self,
        const int64_t[::1] bag_starts,
        const int32_t[::1] bags,
        const int64_t[::1] starts,
        const int32_t[::1] steps,
        const int32_t[::1] weight,
        int32_t settled_weight,
    ):
        cdef int32_t n = weight.shape[0], step, first, node, parent, total
        cdef vector[vector[int32_t]] operands = vector[vector[int32_t]](n)
        cdef vector[uint8_t] is_open = vector[uint8_t](n)
        cdef int64_t row, entry
        self.weight, self.places = weight, np.arange(float(n))
        self.random = stream(0, ONE_SAMPLE, 0)
        self.in_rest.resize(n)
        self.fresh.resize(n + 1)
        self.in_pair.resize(n)
        for total in range(HEAVIEST + 1):
            self.powers.push_back(self.powers.back() * FOURTH_ROOT_OF_TWO if total else 1)
        for step in range(n):
            total = 0
            for entry in range(bag_starts[step], bag_starts[step + 1]):
                total += weight[bags[entry]]
            if bag_starts[step + 1] - bag_starts[step] > 1:
                is_open[step] |= total > settled_weight
                is_open[bags[bag_starts[step + 1] - 2]] |= is_open[step]
        for row in range(starts.shape[0] - 1):
            first = n
            for entry in range(starts[row], starts[row + 1]):
                first = min(first, steps[entry])
            if is_open[first]:
                node = self.leaf(&steps[starts[row]], starts[row + 1] - starts[row])
                operands[first].push_back(node)
        for step in range(n):
            first, total = bag_starts[step], bag_starts[step + 1] - bag_starts[step] - 1
            parent = bags[first + total - 1] if total else NONE
            if is_open[step]:
                node = operands[step][0]
                for entry in range(1, <int64_t>operands[step].size()):
                    node = self.join(node, operands[step][entry])
            elif parent != NONE and is_open[parent]:
                node = self.leaf(&bags[first], total)
            else:
                continue
            if parent == NONE:
                self.roots.push_back(node)
            else:
                operands[parent].push_back(node)
            self.drop(node, step)
        for node in self.movable:
            self.try_out(self.children[2 * node], self.children[2 * node + 1], node, node)
            self.costs[node] = self.lower

    cdef int32_t leaf(self, const int32_t* variables, int64_t count) except -1:
        self.scopes.resize(self.scopes.size() + 1)
        self.scopes.back().assign(variables, variables + count)
        self.children.resize(2 * self.scopes.size(), NONE)
        self.costs.push_back(0)
        return self.scopes.size() - 1

    cdef int32_t join(self, int32_t one, int32_t other) except -1:
        cdef int32_t node = self.leaf(NULL, 0), variable, child
        self.children[2 * node], self.children[2 * node + 1] = one, other
        self.movable.push_back(node)
        self.stamp += 1
        for child in (one, other):
            for variable in self.scopes[child]:
                if self.in_pair[variable] != self.stamp:
                    self.in_pair[variable] = self.stamp
                    self.scopes[node].push_back(variable)
        return node

    cdef void drop(self, int32_t node, int32_t variable) noexcept:
        cdef size_t index
        for index in range(self.scopes[node].size()):
            if self.scopes[node][index] == variable:
                self.scopes[node][index] = self.scopes[node].back()
                self.scopes[node].pop_back()
                return

    @property
    def size(self):
        return self.movable.size()

    cdef inline void try_out(
        self, int32_t one, int32_t other, int32_t lifted, int32_t parent
    ) noexcept nogil:
        """The costs of `(one other) lifted`, and in `fresh` the variables of `(one other)`."""
        cdef const int32_t* weight = &self.weight[0]
        cdef int64_t *in_rest = self.in_rest.data()
        cdef int64_t *in_pair = self.in_pair.data()
        cdef int32_t* fresh = self.fresh.data()
        cdef int64_t stamp = self.stamp + 2
        cdef int32_t variable, lower = 0, upper = 0, count = 0, is_new, side
        for variable in self.scopes[parent]:
            in_rest[variable] = stamp - 1
        for variable in self.scopes[lifted]:
            in_rest[variable] = stamp
            upper += weight[variable]
        for side in range(2):
            for variable in self.scopes[other if side else one]:
                is_new = in_pair[variable] != stamp
                in_pair[variable], fresh[count] = stamp, variable
                lower += is_new * weight[variable]
                upper += (is_new & (in_rest[variable] == stamp - 1)) * weight[variable]
                count += is_new & (in_rest[variable] >= stamp - 1)
        self.stamp, self.fresh_count = stamp, count
        self.lower, self.upper = min(lower, HEAVIEST), min(upper, HEAVIEST)
        self.work += 16 + self.scopes[parent].size() + self.scopes[lifted].size()

    cdef int move(self, int32_t parent, int coldness) except -1 nogil:
        cdef int32_t choice = random_bits(&self.random) & 3
        cdef int32_t slot = 2 * parent + (choice & 1)
        if self.children[2 * self.children[slot]] == NONE:
            slot ^= 1
        cdef int32_t node = self.children[slot], uncle = self.children[slot ^ 1]
        if self.children[2 * node] == NONE:
            return 0
        cdef int32_t inner = 2 * node + (choice >> 1), lifted = self.children[inner]
        self.try_out(self.children[inner ^ 1], uncle, lifted, parent)
        cdef double ratio = (self.powers[self.lower] + self.powers[self.upper]) / (
            self.powers[self.costs[node]] + self.powers[self.costs[parent]]
        )
        if ratio <= 1 or uniform(&self.random) < power(1 / ratio, coldness):
            self.children[inner], self.children[slot ^ 1] = uncle, lifted
            self.costs[node], self.costs[parent] = self.lower, self.upper
            self.scopes[node].assign(self.fresh.data(), self.fresh.data() + self.fresh_count)
        return 0

    def anneal(self, int warmest, int coldest, int64_t work, const int32_t[::1] stop):
        cdef int64_t first = self.work
        cdef int32_t node
        cdef double done = 0
        with nogil:
            while done < 1 and not stop[0]:
                for node in self.movable:
                    self.move(node, warmest + <int>(done * (coldest + 1 - warmest)))
                self.work += 1 + self.movable.size()
                done = (self.work - first) / <double>work

    def last_uses(self):
        cdef vector[int32_t] waiting = self.roots
        cdef int32_t node, side, child, variable, turn = self.scopes.size() + self.places.shape[0]
        places = np.array(self.places)
        cdef double[::1] place = places
        while not waiting.empty():
            node = waiting.back()
            waiting.pop_back()
            turn -= 1
            for side in range(2 if self.children[2 * node] != NONE else 0):
                child = self.children[2 * node + side]
                waiting.push_back(child)
                for variable in self.scopes[child]:
                    place[variable] = max(place[variable], turn)
        return places
