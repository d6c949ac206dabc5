"""What each step of an elimination order joins, and what that will cost."""

from libc.math cimport ceil, exp2, pow
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

import numpy as np

cdef extern from * nogil:
    int trailing_zeros "__builtin_ctzll"(unsigned long long)
    int ones_in "__builtin_popcountll"(unsigned long long)

# Seconds, as measured for the loops of `_tables.pyx`.
cdef double PER_STEP = 6e-7, PER_FACTOR = 5e-8, PER_NODE = 8e-9, PER_LOOKUP = 3e-9
cdef double PER_LIMB_PRODUCT = 1e-9, PER_BYTE = 1.5e-9
cdef double CACHE = 1e6  # bytes; a smaller table needs no fresh pages


def factors_in_bags(
    const int64_t[::1] bag_starts,
    const int32_t[::1] bags,
    const int64_t[::1] starts,
    const int32_t[::1] steps,
    const int32_t[::1] stop,
):
    cdef int32_t n = bag_starts.shape[0] - 1, step, factor
    member_starts = np.zeros(n + 1, np.int64)
    cdef int64_t[::1] member_start = member_starts
    cdef vector[int32_t] members, seen = vector[int32_t](n, -1), head = vector[int32_t](n, -1)
    cdef vector[int32_t] following = vector[int32_t](starts.shape[0])
    cdef int64_t entry, index
    with nogil:
        for factor in range(starts.shape[0] - 1):
            step = n
            for entry in range(starts[factor], starts[factor + 1]):
                step = min(step, steps[entry])
            following[factor] = head[step]
            head[step] = factor
        for step in range(n):
            if stop[0]:
                break
            for index in range(bag_starts[step], bag_starts[step + 1]):
                seen[bags[index]] = step
                factor = head[bags[index]]
                while factor >= 0:
                    for entry in range(starts[factor], starts[factor + 1]):
                        if seen[steps[entry]] != step:
                            break
                    else:
                        members.push_back(factor)
                    factor = following[factor]
            member_start[step + 1] = members.size()
    if members.empty():
        return member_starts, np.zeros(0, np.int32)
    return member_starts, np.array(<int32_t[:members.size()]>members.data())


cdef inline double product_work(double bits, double other_bits) noexcept nogil:
    """Short factors share a pass over the long product."""
    cdef double passes = other_bits / 48 if other_bits < 48 else ceil(other_bits / 64)
    return 4 + (1 + ceil(bits / 64)) * passes


cdef double extend_patterns(
    vector[double]* ways, const uint64_t* unequal, int32_t depth, int32_t colors, bint is_hopeful
) noexcept nogil:
    """Add a variable to the `ways` that those before it have with each number of colours.

    Its neighbours that differ from each other rule out a colour each, and the others may.
    """
    cdef uint64_t candidates = unequal[depth] & ((1ULL << depth) - 1)
    cdef int neighbours = ones_in(candidates), clique = 0, used
    cdef double total = 0, open_colors
    while candidates:
        candidates &= unequal[trailing_zeros(candidates)]
        clique += 1
    for used in range(min(depth + 1, colors), 0, -1):
        open_colors = max(0, used - clique)
        if is_hopeful:
            open_colors *= pow(1 - 1. / used, neighbours - clique)
        ways[0][used] = ways[0][used] * open_colors + ways[0][used - 1]
        total += ways[0][used]
    ways[0][0] = 0
    return total


def estimate(
    const int64_t[::1] bag_starts,
    const int32_t[::1] bags,
    const int64_t[::1] member_starts,
    const int32_t[::1] members,
    const int64_t[::1] starts,
    const int32_t[::1] steps,
    const double[::1] row_bits,
    const double[::1] entry_bits,
    const double[::1] value_bits,
    const double[::1] weight_bits,
    int32_t colors,
    bint is_hopeful,
):
    cdef int32_t n = bag_starts.shape[0] - 1, step, factor, child, depth, length
    cdef vector[int32_t] depth_of = vector[int32_t](n), depths
    cdef vector[int32_t] head = vector[int32_t](n, -1), following = vector[int32_t](n)
    cdef vector[double] digits = vector[double](n), size = vector[double](n), growth, lookups
    cdef double seconds = 0, held = 0, peak = 0, spare, bits, nodes, entries = 1, products, tries
    cdef const int32_t* bag
    cdef bint has_operand
    cdef vector[uint64_t] unequal  # for patterns: the depths that each must differ from
    cdef vector[double] ways
    cdef double all_nodes = 0, all_digits = 0, lookups_of_a_sample = 0
    cdef int64_t index, entry
    with nogil:
        for step in range(n):
            bag, length = &bags[bag_starts[step]], bag_starts[step + 1] - bag_starts[step]
            growth.resize(length)
            lookups.assign(length, 0)
            unequal.assign(length, 0)
            for depth in range(length):
                depth_of[bag[depth]] = depth
                growth[depth] = value_bits[bag[depth]]
            digits[step], products = weight_bits[step], 0
            # Weights of 1 are not multiplied in.
            has_operand = weight_bits[step] > max(1., value_bits[step])
            for index in range(member_starts[step], member_starts[step + 1]):
                factor = members[index]
                depths.clear()
                for entry in range(starts[factor], starts[factor + 1]):
                    depths.push_back(depth_of[steps[entry]])
                sort(depths.begin(), depths.end())
                if colors and depths.size() == 2:
                    unequal[depths[0]] |= 1ULL << depths[1]
                    unequal[depths[1]] |= 1ULL << depths[0]
                # A factor has no more prefixes than rows.
                spare = row_bits[factor]
                for depth in depths:
                    lookups[depth] += 1
                    growth[depth] -= max(0., value_bits[bag[depth]] - spare)
                    spare = max(0., spare - value_bits[bag[depth]])
                seconds += PER_FACTOR * depths.size()
                if entry_bits[factor] > 0 and depths.back() == length - 1:
                    products += has_operand * product_work(digits[step], entry_bits[factor])
                    digits[step] += entry_bits[factor]
                    has_operand = True
            child, spare = head[step], 0
            while child >= 0:
                for entry in range(bag_starts[child], bag_starts[child + 1] - 1):
                    lookups[depth_of[bags[entry]]] += 1
                products += has_operand * product_work(digits[step], digits[child])
                digits[step] += digits[child]
                has_operand = True
                spare += size[child]
                child = following[child]
            bits, nodes = 0, 1
            ways.assign(length + 1, 0)
            ways[0] = 1
            for depth in range(length):
                entries = nodes
                bits += growth[depth]
                if colors:
                    nodes = max(1., extend_patterns(&ways, &unequal[0], depth, colors, is_hopeful))
                    tries = 2 * entries * min(colors, 1 + depth // 2)
                else:
                    nodes = exp2(max(bits, 0.))
                    tries = entries
                seconds += max(tries, nodes) * (PER_NODE + PER_LOOKUP * lookups[depth])
            size[step] = entries * (12 + 8 * ceil(digits[step] / 64))
            seconds += PER_STEP + (PER_BYTE if size[step] > CACHE else PER_BYTE / 4) * size[step]
            seconds += PER_LIMB_PRODUCT * nodes * (products + digits[step] / 64)
            peak = max(peak, held + 2 * size[step])
            held += size[step] - spare
            all_nodes += nodes * (1 + lookups[length - 1])
            if length == 1:
                all_digits = max(all_digits, digits[step])
            lookups_of_a_sample += (length + products / 8) * nodes / entries + digits[step] / 64
            if length > 1:
                following[step] = head[bag[length - 2]]
                head[bag[length - 2]] = step
    return seconds, peak, all_nodes, all_digits, lookups_of_a_sample
