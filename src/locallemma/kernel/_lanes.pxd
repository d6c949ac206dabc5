"""64 assignments side by side: bit `lane` of a variable's word `b` is bit `b` of its value."""

from libc.stdint cimport int32_t, int64_t, uint64_t

from locallemma.kernel._random cimport Random, random_bits
from locallemma.kernel._view cimport Flat, draw_value, follow
from locallemma.model._packed cimport CLAUSE, NOT_ALL_EQUAL, Shape

cdef extern from *:
    int lowest_lane "__builtin_ctzll"(uint64_t) noexcept nogil

cdef struct Lanes:
    uint64_t* words
    int32_t bits  # words a variable

cdef class Block:
    cdef Lanes lanes
    cdef object memory, value_type
    cdef int64_t n
    cpdef rows(self, int first, int count)


cdef inline int32_t value_of(Lanes lanes, int32_t variable, int lane) noexcept nogil:
    cdef const uint64_t* words = lanes.words + <int64_t>variable * lanes.bits
    cdef int32_t bit, value = 0
    for bit in range(lanes.bits):
        value |= ((words[bit] >> lane) & 1) << bit
    return value


cdef inline void set_value(Lanes lanes, int32_t variable, int lane, int32_t value) noexcept nogil:
    cdef uint64_t* words = lanes.words + <int64_t>variable * lanes.bits
    cdef int32_t bit
    for bit in range(lanes.bits):
        words[bit] ^= (((words[bit] >> lane) ^ (value >> bit)) & 1) << lane


cdef inline void draw_lanes(
    const Flat* flat, Lanes lanes, int first, int end, Random* shared, Random* own
) noexcept nogil:
    """Draw every variable from P in the lanes `first` to `end`.

    A fair coin takes a word from the `shared` stream, and any other variable a number from
    `own[lane]`. So a lane's values do not depend on which other lanes are drawn.
    """
    cdef int32_t variable, bit
    cdef int lane
    for variable in range(flat.n):
        if flat.domains[flat.domain_of[variable]].is_fair_coin:
            for bit in range(1, lanes.bits):
                lanes.words[<int64_t>variable * lanes.bits + bit] = 0
            lanes.words[<int64_t>variable * lanes.bits] = random_bits(shared)
        else:
            for lane in range(first, end):
                set_value(lanes, variable, lane, draw_value(flat, variable, own + lane))


cdef inline uint64_t violating(
    const Flat* flat, Lanes lanes, int32_t constraint, uint64_t among
) noexcept nogil:
    """Which of the lanes `among` violate an input constraint."""
    cdef const int32_t* variables = flat.variables + flat.starts[constraint]
    cdef const int32_t* values = flat.values + flat.starts[constraint]
    cdef int32_t size = flat.starts[constraint + 1] - flat.starts[constraint]
    cdef int32_t rule = flat.rule_of[constraint], position, bit, node
    cdef const uint64_t* words
    cdef uint64_t left = among
    cdef Shape shape
    cdef int lane
    if rule == CLAUSE and lanes.bits == 1:
        for position in range(size):
            among &= lanes.words[variables[position]] ^ (<uint64_t>values[position] - 1)
    elif rule == CLAUSE or rule == NOT_ALL_EQUAL:
        for position in range(size):
            words = lanes.words + <int64_t>variables[position] * lanes.bits
            for bit in range(lanes.bits):
                among &= words[bit] ^ (
                    <uint64_t>((values[position] >> bit) & 1) - 1 if rule == CLAUSE
                    else ~lanes.words[<int64_t>variables[0] * lanes.bits + bit]
                )
    else:
        shape = flat.shapes[rule]
        while left:
            lane = lowest_lane(left)
            left &= left - 1
            node = 0
            for position in range(size):
                node = follow(
                    shape.layers + position, node, value_of(lanes, variables[position], lane)
                )
            among &= ~(<uint64_t>(node != shape.nodes) << lane)
    return among


cdef inline uint64_t lanes_between(int first, int end) noexcept nogil:
    return (~<uint64_t>0 >> (64 - end + first)) << first if end > first else 0
