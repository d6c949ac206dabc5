"""The two plain ways to reach a solution: Moser-Tardos, and rejection."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint64_t
from libcpp.vector cimport vector

from locallemma.kernel._lanes cimport *
from locallemma.kernel._random cimport BLOCK_OF_SAMPLES, ONE_SAMPLE, Random, random_bits, stream
from locallemma.kernel._view cimport Flat, View, address, draw_value, follow, is_raised
from locallemma.model._packed cimport CLAUSE, NOT_ALL_EQUAL

import numpy as np

cdef extern from *:
    int count_lanes "__builtin_popcountll"(uint64_t) noexcept nogil


cdef inline bint is_violated(const Flat* flat, const uint16_t* row, int32_t index) noexcept nogil:
    cdef const int32_t* variables = flat.variables + flat.starts[index]
    cdef const int32_t* values = flat.values + flat.starts[index]
    cdef int32_t size = flat.starts[index + 1] - flat.starts[index]
    cdef int32_t rule = flat.rule_of[index], position, state = 0
    if rule == CLAUSE:
        for position in range(size):
            state |= row[variables[position]] ^ values[position]
    elif rule == NOT_ALL_EQUAL:
        for position in range(size):
            state |= row[variables[position]] ^ row[variables[0]]
    else:
        for position in range(size):
            state = follow(flat.shapes[rule].layers + position, state, row[variables[position]])
        state -= flat.shapes[rule].nodes
    return state == 0


cdef inline uint16_t draw(const Flat* flat, int32_t variable, Random* random) noexcept nogil:
    if flat.domains[flat.domain_of[variable]].is_fair_coin:
        return random_bits(random) >> 63
    return draw_value(flat, variable, random)


def moser_tardos(View view, uint64_t seed, int64_t work_limit, stop):
    cdef const Flat* flat = &view.flat
    result = np.empty(flat.n, np.uint16)
    cdef uint16_t* row = <uint16_t*>address(result)
    cdef const int32_t* flag = <int32_t*>address(stop)
    cdef Random random = stream(seed, ONE_SAMPLE, 0)
    cdef vector[int32_t] suspects
    cdef vector[uint8_t] is_suspect = vector[uint8_t](flat.m, False)
    cdef int32_t variable, index, other
    cdef int64_t entry, at
    with nogil:
        for variable in range(flat.n):
            row[variable] = draw(flat, variable, &random)
        for index in range(flat.m):
            if is_violated(flat, row, index):
                suspects.push_back(index)
                is_suspect[index] = True
        while not suspects.empty() and work_limit > 0 and not is_raised(flag):
            index = suspects.back()
            work_limit -= 1 + flat.starts[index + 1] - flat.starts[index]
            if not is_violated(flat, row, index):
                suspects.pop_back()
                is_suspect[index] = False
                continue
            for entry in range(flat.starts[index], flat.starts[index + 1]):
                variable = flat.variables[entry]
                row[variable] = draw(flat, variable, &random)
                for at in range(flat.owner_starts[variable], flat.owner_starts[variable + 1]):
                    other = flat.owners[at]
                    if not is_suspect[other]:
                        suspects.push_back(other)
                        is_suspect[other] = True
    return result if suspects.empty() else None


@cython.final
cdef class Rejecter:
    cdef View view
    cdef Block block
    cdef Random shared
    cdef Random[64] own
    cdef public int64_t rounds, literals

    def __init__(self, View view):
        self.view, self.block = view, Block(view.system)

    cdef void begin(self, uint64_t seed, uint64_t index) noexcept nogil:
        cdef int lane
        self.shared = stream(seed, BLOCK_OF_SAMPLES, index)
        for lane in range(64):
            self.own[lane] = stream(seed, ONE_SAMPLE, 64 * index + lane)

    cdef uint64_t try_round(self) noexcept nogil:
        """Make 64 tries, and return the lanes of those that violate nothing."""
        cdef const Flat* flat = &self.view.flat
        cdef uint64_t alive = lanes_between(0, 64)
        cdef int32_t index
        self.rounds += 1
        draw_lanes(flat, self.block.lanes, 0, 64, &self.shared, self.own)
        for index in range(flat.m):
            self.literals += (flat.starts[index + 1] - flat.starts[index]) * (
                1 if flat.rule_of[index] < 0 else 2 * count_lanes(alive)
            )
            alive &= ~violating(flat, self.block.lanes, index, alive)
            if not alive:
                break
        return alive

    cdef void copy(self, int lane, uint16_t* row) noexcept nogil:
        cdef int32_t variable
        for variable in range(self.view.flat.n):
            row[variable] = value_of(self.block.lanes, variable, lane)

    def violations(self, uint64_t seed):
        cdef const Flat* flat = &self.view.flat
        result = np.zeros(64, np.int64)
        cdef int64_t* counts = <int64_t*>address(result)
        cdef uint64_t failed
        cdef int32_t index
        with nogil:
            self.begin(seed, 0)
            draw_lanes(flat, self.block.lanes, 0, 64, &self.shared, self.own)
            for index in range(flat.m):
                failed = violating(flat, self.block.lanes, index, lanes_between(0, 64))
                while failed:
                    counts[lowest_lane(failed)] += 1
                    failed &= failed - 1
        return result

    def successes(self, uint64_t seed, int64_t enough, int64_t rounds, stop):
        cdef const int32_t* flag = <int32_t*>address(stop)
        cdef int64_t found = 0
        rounds += self.rounds
        with nogil:
            self.begin(seed, 0)
            while found < enough and self.rounds < rounds and not is_raised(flag):
                found += count_lanes(self.try_round())
        return found

    def verdicts(self, uint64_t seed, int64_t first, int64_t rounds, stop):
        cdef const int32_t* flag = <int32_t*>address(stop)
        result = np.empty(rounds, "<u8")
        cdef uint64_t* words = <uint64_t*>address(result)
        cdef int64_t done = 0
        with nogil:
            self.begin(seed, first)
            while done < rounds and not is_raised(flag):
                words[done] = self.try_round()
                done += 1
        return np.unpackbits(result[:done].view(np.uint8), bitorder="little").view(bool)

    def draw(self, uint64_t seed, int64_t first, int64_t count, int64_t rounds, stop):
        """A block's samples share their rounds while each yields about one, and then have their own.

        Which try a sample gets depends only on which tries succeed, so it is a fair draw.
        """
        cdef int64_t n = self.view.flat.n, number = first, end = first + count, found, left
        result = np.empty((count, n), np.uint16)
        cdef uint16_t* rows = <uint16_t*>address(result)
        cdef const int32_t* flag = <int32_t*>address(stop)
        cdef int64_t block_end
        cdef uint64_t alive
        with nogil:
            while number < end and not is_raised(flag):
                if number == first or number & 63 == 0:
                    found, block_end = number & ~63, min(end, (number | 63) + 1)
                    self.begin(~seed, number >> 6)
                    left = 2
                    while left and found < block_end and not is_raised(flag):
                        alive = self.try_round()
                        left += count_lanes(alive) - 1
                        while alive and found < block_end:
                            if found == number:
                                self.copy(lowest_lane(alive), rows + (number - first) * n)
                                number += 1
                            found += 1
                            alive &= alive - 1
                    if number == block_end:
                        continue
                self.begin(seed, number)
                alive, left = 0, rounds
                while not alive and left and not is_raised(flag):
                    alive, left = self.try_round(), left - 1
                if not alive:
                    break
                self.copy(lowest_lane(alive), rows + (number - first) * n)
                number += 1
        return result[:number - first].astype(self.block.value_type)
