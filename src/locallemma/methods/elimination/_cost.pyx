"""What each step of an elimination order joins, and what that will cost."""

from libc.math cimport ceil, exp2
from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

import numpy as np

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
    return 4 + (1 + ceil(bits / 64)) * ceil(other_bits / 64)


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
):
    cdef int32_t n = bag_starts.shape[0] - 1, step, factor, child, depth, length
    cdef vector[int32_t] depth_of = vector[int32_t](n), depths
    cdef vector[int32_t] head = vector[int32_t](n, -1), following = vector[int32_t](n)
    cdef vector[double] digits = vector[double](n), size = vector[double](n), growth, lookups
    cdef double seconds = 0, held = 0, peak = 0, spare, bits, nodes, entries = 1, products
    cdef const int32_t* bag
    cdef bint has_operand
    cdef int64_t index, entry
    with nogil:
        for step in range(n):
            bag, length = &bags[bag_starts[step]], bag_starts[step + 1] - bag_starts[step]
            growth.resize(length)
            lookups.assign(length, 0)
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
            for depth in range(length):
                entries = nodes
                bits += growth[depth]
                nodes = exp2(max(bits, 0.))
                seconds += max(entries, nodes) * (PER_NODE + PER_LOOKUP * lookups[depth])
            size[step] = entries * (12 + 8 * ceil(digits[step] / 64))
            seconds += PER_STEP + (PER_BYTE if size[step] > CACHE else PER_BYTE / 4) * size[step]
            seconds += PER_LIMB_PRODUCT * nodes * (products + digits[step] / 64)
            peak = max(peak, held + 2 * size[step])
            held += size[step] - spare
            if length > 1:
                following[step] = head[bag[length - 2]]
                head[bag[length - 2]] = step
    return seconds, peak
