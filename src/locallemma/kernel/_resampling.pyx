"""The two plain ways to reach a solution: Moser-Tardos, and rejection."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint64_t
from libcpp.vector cimport vector

from locallemma.kernel._lanes cimport *
from locallemma.kernel._random cimport BLOCK_OF_SAMPLES, ONE_SAMPLE, Random, random_bits, stream
from locallemma.kernel._view cimport Flat, View, address, draw_value, follow, is_raised
from locallemma.model._packed cimport CLAUSE, NOT_ALL_EQUAL

import numpy as np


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


def reject(View view, uint64_t seed, uint64_t first, int64_t count, int64_t rounds, stop):
    cdef const Flat* flat = &view.flat
    cdef Block block = Block(view.system)
    result = np.empty((count, flat.n), np.uint16)
    cdef uint16_t* rows = <uint16_t*>address(result)
    cdef const int32_t* flag = <int32_t*>address(stop)
    cdef Random shared
    cdef Random[64] own
    cdef int64_t done = 0, left
    cdef int32_t index, lane
    cdef uint64_t alive
    with nogil:
        while done < count:
            shared = stream(seed, BLOCK_OF_SAMPLES, first + done)
            for lane in range(64):
                own[lane] = stream(seed, ONE_SAMPLE, 64 * (first + done) + lane)
            alive, left = 0, rounds
            while not alive and left and not is_raised(flag):
                left -= 1
                draw_lanes(flat, block.lanes, 0, 64, &shared, own)
                alive = lanes_between(0, 64)
                for index in range(flat.m):
                    alive &= ~violating(flat, block.lanes, index, alive)
                    if not alive:
                        break
            if not alive:
                break
            for index in range(flat.n):
                rows[done * flat.n + index] = value_of(block.lanes, index, lowest_lane(alive))
            done += 1
    return result[:done].astype(block.value_type)
