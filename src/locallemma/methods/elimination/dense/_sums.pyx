# distutils: extra_compile_args = -O3
"""Dense elimination's loops, which are written once for two kinds of number in the headers."""

from cython cimport final
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint64_t
from libcpp.vector cimport vector

from locallemma.kernel._random cimport ONE_SAMPLE, Random, random_bits, stream

import numpy as np

ctypedef fused Value:
    uint8_t
    uint16_t

cdef extern from "passes.h" namespace "dense" nogil:
    cdef struct Wide:
        double mantissa
        int64_t exponent

    Wide plus "dense::operator+"(Wide, Wide)
    Wide over "dense::operator/"(Wide, Wide)
    bint is_below "dense::operator<"(Wide, Wide)

    cdef struct StepTree:
        int32_t n
        const int64_t *bag_starts
        const int32_t *bags
        const int32_t *sizes
        const uint8_t *is_counted
        const int64_t *value_starts
        const int32_t *values
        const Wide *weights
        const int64_t *factor_starts
        const int64_t *starts
        const int32_t *steps
        const int32_t *rule_of
        const int64_t *marks
        const int64_t *table_starts
        const Wide *tables
        const int32_t *sequence
        const int32_t *first_child
        const int32_t *next_sibling
        const int64_t *lengths

    int forward[Number](const StepTree&, void*, const int64_t*, const int32_t*, Wide&) except +
    int backward[Number](
        const StepTree&, void*, const int64_t*, const int32_t*,
        void*, const int64_t*, Wide*, const int64_t*, double&,
    ) except +
    void weigh[Number](
        const StepTree&, const void*, const int64_t*, int32_t, int32_t*, const int32_t*, Wide*
    )

WIDE = np.dtype([("mantissa", np.float64), ("exponent", np.int64)])


def schedule(const int32_t[::1] parents, const double[::1] lengths):
    cdef int32_t n = parents.shape[0], step, child, done = 0
    arrays = [np.full(n, -1, np.int32) for _ in range(3)] + [np.zeros(n)]
    cdef int32_t[::1] sequence = arrays[0], first_child = arrays[1], next_sibling = arrays[2]
    cdef double[::1] places = arrays[3]
    cdef vector[uint8_t] end_of = vector[uint8_t](n)
    cdef vector[int32_t] waiting
    cdef double peak = 0
    cdef double[2] taken = [0, 0]
    with nogil:
        for step in range(n):
            if parents[step] < 0:
                waiting.push_back(step)
            else:
                next_sibling[step] = first_child[parents[step]]
                first_child[parents[step]] = step
        while not waiting.empty():
            step = waiting.back()
            waiting.pop_back()
            done += 1
            sequence[n - done] = step
            child = first_child[step]
            while child >= 0:
                end_of[child] = not end_of[step]
                waiting.push_back(child)
                child = next_sibling[child]
        for done in range(n):
            step = sequence[done]
            places[step] = taken[end_of[step]]
            peak = max(peak, taken[0] + taken[1] + lengths[step])
            taken[end_of[step]] += lengths[step] if parents[step] >= 0 else 0
            child = first_child[step]
            while child >= 0:
                taken[end_of[child]] -= lengths[child]
                child = next_sibling[child]
        for step in range(n):
            if end_of[step]:
                places[step] = peak - places[step] - lengths[step]
    return *arrays, peak


cdef void* address(array, dtype) except? NULL:
    if array.dtype != dtype or not array.flags.c_contiguous:
        raise TypeError(f"expected a contiguous array of {dtype}")
    return <void*><size_t>array.ctypes.data


@final
cdef class Sums:
    cdef StepTree tree
    cdef object arrays  # which own the memory behind the pointers
    cdef void* entries
    cdef const int64_t* places
    cdef bint is_wide

    def __init__(self, layout, entries, places):
        self.arrays = layout, entries, places
        self.is_wide = entries.dtype == WIDE
        self.entries = address(entries, WIDE if self.is_wide else np.float64)
        self.places = <int64_t*>address(places, np.int64)
        self.tree.n = len(layout.sizes)
        self.tree.bag_starts = <int64_t*>address(layout.bag_starts, np.int64)
        self.tree.bags = <int32_t*>address(layout.bags, np.int32)
        self.tree.sizes = <int32_t*>address(layout.sizes, np.int32)
        self.tree.is_counted = <uint8_t*>address(layout.is_counted, np.uint8)
        self.tree.value_starts = <int64_t*>address(layout.value_starts, np.int64)
        self.tree.values = <int32_t*>address(layout.values, np.int32)
        self.tree.weights = <Wide*>address(layout.weights, WIDE)
        self.tree.factor_starts = <int64_t*>address(layout.factor_starts, np.int64)
        self.tree.starts = <int64_t*>address(layout.starts, np.int64)
        self.tree.steps = <int32_t*>address(layout.steps, np.int32)
        self.tree.rule_of = <int32_t*>address(layout.rule_of, np.int32)
        self.tree.marks = <int64_t*>address(layout.marks, np.int64)
        self.tree.table_starts = <int64_t*>address(layout.table_starts, np.int64)
        self.tree.tables = <Wide*>address(layout.tables, WIDE)
        self.tree.sequence = <int32_t*>address(layout.sequence, np.int32)
        self.tree.first_child = <int32_t*>address(layout.first_child, np.int32)
        self.tree.next_sibling = <int32_t*>address(layout.next_sibling, np.int32)
        self.tree.lengths = <int64_t*>address(layout.lengths, np.int64)

    def forward(self, const int32_t[::1] stop):
        cdef Wide total
        cdef int outcome
        with nogil:
            if self.is_wide:
                outcome = forward[Wide](self.tree, self.entries, self.places, &stop[0], total)
            else:
                outcome = forward[double](self.tree, self.entries, self.places, &stop[0], total)
        return None if outcome else (total.mantissa, total.exponent)

    def backward(self, outside, outside_places, shares, share_starts, const int32_t[::1] stop):
        cdef void* room = address(outside, WIDE if self.is_wide else np.float64)
        cdef int64_t* places = <int64_t*>address(outside_places, np.int64)
        cdef Wide* found = <Wide*>address(shares, WIDE)
        cdef int64_t* starts = <int64_t*>address(share_starts, np.int64)
        cdef double roundings = 0
        cdef int outcome
        with nogil:
            if self.is_wide:
                outcome = backward[Wide](
                    self.tree, self.entries, self.places, &stop[0],
                    room, places, found, starts, roundings,
                )
            else:
                outcome = backward[double](
                    self.tree, self.entries, self.places, &stop[0],
                    room, places, found, starts, roundings,
                )
        return None if outcome else roundings

    def draw(
        self,
        Value[:, ::1] samples,
        const int32_t[::1] step_of,
        uint64_t seed,
        uint64_t first,
        const int32_t[::1] stop,
    ):
        cdef const StepTree* tree = &self.tree
        cdef vector[int32_t] chosen = vector[int32_t](tree.n), ranks = vector[int32_t](tree.n)
        cdef vector[Wide] weights = vector[Wide](<size_t>self.arrays[0].sizes.max(initial=1))
        cdef Random random
        cdef int64_t row, column
        cdef int32_t step
        with nogil:
            for row in range(samples.shape[0]):
                random = stream(seed, ONE_SAMPLE, first + row)
                for step in range(tree.n - 1, -1, -1):
                    if not tree.is_counted[step]:
                        break
                    if self.is_wide:
                        weigh[Wide](
                            tree[0], self.entries, self.places, step,
                            chosen.data(), ranks.data(), weights.data(),
                        )
                    else:
                        weigh[double](
                            tree[0], self.entries, self.places, step,
                            chosen.data(), ranks.data(), weights.data(),
                        )
                    ranks[step] = pick(weights.data(), tree.sizes[step], &random)
                    chosen[step] = tree.values[tree.value_starts[step] + ranks[step]]
                for column in range(samples.shape[1]):
                    samples[row, column] = chosen[step_of[column]]
                if stop[0]:
                    break


cdef inline int32_t pick(const Wide* weights, int32_t count, Random* random) noexcept nogil:
    """Each value in turn takes over with its share of the weight so far.

    The heaviest goes first, so no share is above a half, and its complement is as accurate as it.
    One uniform double against running sums would give a light value no chance, or far too much.
    """
    cdef int32_t index, heaviest = 0
    for index in range(1, count):
        if is_below(weights[heaviest], weights[index]):
            heaviest = index
    cdef int32_t picked = heaviest
    cdef Wide total = weights[heaviest]
    for index in range(count):
        if index != heaviest and weights[index].mantissa != 0:
            total = plus(total, weights[index])
            if happens(over(weights[index], total), random):
                picked = index
    return picked


cdef inline bint happens(Wide chance, Random* random) noexcept nogil:
    """True with exactly the `chance`, which is positive and below 1."""
    cdef int64_t zeros = -chance.exponent - 1
    cdef uint64_t digits = <uint64_t><int64_t>(chance.mantissa * 4503599627370496.0) << 11
    while zeros > 11:
        if random_bits(random) >> 53:
            return False
        zeros -= 11
    return random_bits(random) < digits >> zeros
