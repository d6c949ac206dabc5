"""Arrays of integers of any length, as 64-bit limbs with the least significant first."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

cdef extern from * nogil:
    ctypedef unsigned long long Double "unsigned __int128"
    int leading_zeros "__builtin_clzll"(unsigned long long)


cdef struct Number:
    const uint64_t* limbs
    int64_t length
    bint is_negative


cdef struct Numbers:
    # Sums are built in two's complement; `settle` turns them into signs and magnitudes.
    vector[uint64_t] limbs
    vector[uint8_t] is_negative  # empty if no weight is
    int64_t width  # limbs of each number
    int64_t bits  # no magnitude is longer, once settled


cdef inline int64_t bit_length(uint64_t limb) noexcept nogil:
    return 64 - leading_zeros(limb) if limb else 0


cdef inline int64_t width_for(int64_t bits) noexcept nogil:
    """Limbs enough for a magnitude of `bits` and a sign."""
    return bits // 64 + 1


cdef inline Number number_at(const Numbers* numbers, int64_t index) noexcept nogil:
    cdef Number number
    number.limbs = numbers.limbs.const_data() + index * numbers.width
    number.length = numbers.width
    while number.length > 1 and number.limbs[number.length - 1] == 0:
        number.length -= 1
    number.is_negative = not numbers.is_negative.empty() and numbers.is_negative[index]
    return number


cdef inline Number times(Number one, Number other, uint64_t* room) noexcept nogil:
    """The product, written to `room`, which holds both lengths together and neither operand."""
    cdef Number product
    cdef Double carry = 0
    cdef int64_t i, j
    if one.length > other.length:
        one, other = other, one
    for j in range(other.length):
        carry += <Double>one.limbs[0] * other.limbs[j]
        room[j] = <uint64_t>carry
        carry >>= 64
    room[other.length] = <uint64_t>carry
    for i in range(1, one.length):
        carry = 0
        for j in range(other.length):
            carry += <Double>one.limbs[i] * other.limbs[j] + room[i + j]
            room[i + j] = <uint64_t>carry
            carry >>= 64
        room[i + other.length] = <uint64_t>carry
    product.limbs = room
    product.length = one.length + other.length
    while product.length > 1 and room[product.length - 1] == 0:
        product.length -= 1
    product.is_negative = one.is_negative != other.is_negative
    return product


cdef struct RunningProduct:
    # Short factors are gathered in one limb first. A hub has many, and each would otherwise cost a
    # pass over the long product.
    Number large
    uint64_t small
    uint64_t* rooms[2]  # the first is free


cdef inline RunningProduct product_from(
    const uint64_t* first, uint64_t* room, int64_t stride
) noexcept nogil:
    """`room` has two runs of `stride` limbs, each one longer than the final product."""
    cdef RunningProduct product
    product.large, product.small = Number(first, 1, False), 1
    product.rooms[0], product.rooms[1] = room, room + stride
    return product


cdef inline int64_t multiply_in(RunningProduct* product, Number factor) noexcept nogil:
    """Returns the work done."""
    cdef uint64_t small = product.small
    if factor.length == 1:
        product.large.is_negative ^= factor.is_negative
        if (<Double>small * factor.limbs[0]) >> 64 == 0:
            product.small *= factor.limbs[0]
            return 1
        product.small, factor = factor.limbs[0], Number(&small, 1, False)
    if product.large.length == 1 and product.large.limbs[0] == 1 and factor.length > 1:
        factor.is_negative ^= product.large.is_negative
        product.large = factor
        return 1
    product.large = times(product.large, factor, product.rooms[0])
    product.rooms[0], product.rooms[1] = product.rooms[1], product.rooms[0]
    return (product.large.length - factor.length + 2) * factor.length // 2


cdef inline Number finished(RunningProduct* product) noexcept nogil:
    if product.small == 1:
        return product.large
    return times(product.large, Number(&product.small, 1, False), product.rooms[0])


cdef inline void add_to(uint64_t* total, int64_t width, Number term) noexcept nogil:
    """Add modulo 2^(64 width). The term is no longer than `width`."""
    cdef uint64_t flip = -<uint64_t>term.is_negative
    cdef Double carry = <uint64_t>term.is_negative
    cdef int64_t i
    for i in range(term.length):
        carry += <Double>total[i] + (term.limbs[i] ^ flip)
        total[i] = <uint64_t>carry
        carry >>= 64
    for i in range(term.length, width):
        carry += <Double>total[i] + flip
        total[i] = <uint64_t>carry
        carry >>= 64


cdef inline int settle(Numbers* numbers, bint is_signed) except -1 nogil:
    """Split off the signs and measure `bits`, so that later bounds rest on the true lengths."""
    cdef int64_t width = numbers.width, count = numbers.limbs.size() // width, index, i
    cdef uint64_t* limbs
    cdef Double carry
    cdef Number number
    if is_signed:
        numbers.is_negative.resize(count)
    numbers.bits = 1
    for index in range(count):
        limbs = &numbers.limbs[index * width]
        if is_signed and limbs[width - 1] >> 63:
            numbers.is_negative[index] = 1
            carry = 1
            for i in range(width):
                carry += <uint64_t>~limbs[i]
                limbs[i] = <uint64_t>carry
                carry >>= 64
        number = number_at(numbers, index)
        i = number.length - 1
        numbers.bits = max(numbers.bits, 64 * i + bit_length(limbs[i]))
    return 0
