"""Karp and Luby's draws. Each violating assignment `x` comes with chance `N(x) P[x] / S`.

`N(x)` is the number of constraints that it violates, and `S` the sum of the constraints' chances.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.algorithm cimport upper_bound
from libcpp.map cimport map
from libcpp.vector cimport vector

from locallemma.kernel._formula cimport Workspace
from locallemma.kernel._lanes cimport *
from locallemma.kernel._products cimport log_of
from locallemma.kernel._random cimport BLOCK_OF_SAMPLES, Random, random_bits, stream, uniform
from locallemma.kernel._sides cimport draw_side, walk_back_exactly
from locallemma.kernel._state cimport DIAGRAM, Constraint, Formula
from locallemma.kernel._view cimport View, address, is_raised

import math

import numpy as np

from locallemma.errors import UnsatisfiableError

cdef uint64_t ALL = ~<uint64_t>0


@cython.final
cdef class Drawer:
    cdef Workspace workspace
    cdef Block block
    cdef Formula* f
    cdef vector[double] cumulative
    cdef vector[int32_t] values
    cdef Random shared
    cdef Random[64] randoms
    cdef int32_t[64] violated  # how many constraints each lane violates; at most 1 if plain
    cdef bint is_plain
    cdef bint is_certain  # an empty constraint is violated by every assignment
    cdef readonly double log_scale, error

    def __init__(self, system):
        self.is_certain = np.diff(system.starts).min(initial=1) == 0
        if self.is_certain:
            system = system.with_constraints(np.zeros(0, int))
        view = View(system)
        self.workspace = Workspace(view, np.zeros((system.n, 3)), np.zeros(system.m, bool))
        self.block, self.f = Block(system), &self.workspace.formula
        self.values.resize(np.diff(system.starts).max(initial=0))
        self.is_plain = True
        if not self.is_certain:
            self.weigh()

    cdef weigh(self):
        logs = self.workspace.log_chances()
        cdef int32_t index
        for index in np.flatnonzero(logs < -300).tolist():
            if self.f.inputs[index].form == DIAGRAM:  # its chance may have been raised
                walk_back_exactly(self.f, self.f.inputs + index, True)
                logs[index] = log_of(self.f.reach[0])
        if logs.max(initial=-math.inf) == -math.inf:
            raise UnsatisfiableError("no assignment violates a constraint")
        sums = np.cumsum(np.exp(logs - logs.max()))
        log_sum = logs.max() + math.log(sums[len(sums) - 1])
        self.is_plain, self.log_scale = log_sum > 0, min(log_sum, 0)
        self.error = 4 * self.f.error + len(logs) * 2.0**-51
        self.cumulative = sums / sums[len(sums) - 1]

    def tally(self, uint64_t seed, uint64_t first, int64_t blocks, stop):
        cdef const int32_t* flag = <int32_t*>address(stop)
        cdef map[int32_t, int64_t] times
        cdef int64_t block
        cdef int lane
        with nogil:
            for block in range(blocks):
                if is_raised(flag):
                    break
                self.start(seed, first + block)
                self.draw()
                for lane in range(64):
                    times[self.violated[lane]] += 1
        counts, often = np.array(list(dict(times).items()), np.int64).reshape(-1, 2).T
        return (counts > 0) / np.maximum(counts, 1), often

    def sample(self, uint64_t seed, uint64_t first, int64_t count, stop):
        cdef const int32_t* flag = <int32_t*>address(stop)
        cdef Block kept = Block(self.workspace.view.system)
        cdef uint64_t number = first, end = first + count
        cdef int lane, last
        rows = [kept.rows(0, 0)]
        while number < end:
            lane = number & 63
            last = min(<uint64_t>64, lane + end - number)
            with nogil:
                self.start(seed, number >> 6)
                self.accept(lanes_between(lane, last), kept.lanes, flag)
            if is_raised(flag):
                break
            rows.append(kept.rows(lane, last - lane))
            number += last - lane
        return np.concatenate(rows)

    cdef void accept(self, uint64_t waiting, Lanes kept, const int32_t* flag) noexcept nogil:
        """Each lane keeps its first draw that passes a coin whose chance is the draw's score.

        Every lane takes part in every draw, so that none depends on which others are wanted.
        """
        cdef uint64_t passed
        cdef int64_t at
        cdef int lane
        while waiting and not is_raised(flag):
            self.draw()
            passed = 0
            for lane in range(64):
                if self.violated[lane] and (
                    self.is_plain or uniform(self.randoms + lane) * self.violated[lane] < 1
                ):
                    passed |= <uint64_t>1 << lane
            for at in range(<int64_t>self.f.flat.n * kept.bits):
                kept.words[at] ^= (kept.words[at] ^ self.block.lanes.words[at]) & passed & waiting
            waiting &= ~passed

    cdef void start(self, uint64_t seed, uint64_t block) noexcept nogil:
        cdef int lane
        self.shared = stream(seed, BLOCK_OF_SAMPLES, block)
        for lane in range(64):
            self.randoms[lane] = stream(random_bits(&self.shared), BLOCK_OF_SAMPLES, block)

    cdef void draw(self) noexcept nogil:
        cdef Formula* f = self.f
        cdef Lanes lanes = self.block.lanes
        cdef const Constraint* h
        cdef int32_t index, position
        cdef uint64_t failed
        cdef int lane
        draw_lanes(&f.flat, lanes, 0, 64, &self.shared, self.randoms)
        for lane in range(64):
            self.violated[lane] = self.is_certain
            if not self.is_plain:
                index = upper_bound(
                    self.cumulative.begin(), self.cumulative.end(), uniform(self.randoms + lane)
                ) - self.cumulative.begin()
                h = f.inputs + index
                draw_side(f, h, True, self.randoms + lane, self.values.data())
                for position in range(h.size):
                    set_value(lanes, h.variables[position], lane, self.values[position])
        cdef uint64_t open_lanes = ALL
        for index in range(f.flat.m):
            failed = violating(&f.flat, lanes, index, open_lanes)
            if self.is_plain:
                open_lanes &= ~failed
            while failed:
                self.violated[lowest_lane(failed)] += 1
                failed &= failed - 1
            if not open_lanes:
                break
