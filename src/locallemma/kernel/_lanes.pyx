# distutils: extra_compile_args = -O3
"""Moves assignments between rows of values and lanes of bits, and tests rows against a system."""

from libc.stdint cimport uint8_t, uint16_t

from locallemma.kernel._view cimport View, address

import numpy as np

from locallemma.model.arrays import value_type

ctypedef fused value_t:
    uint8_t
    uint16_t

cdef enum:
    TILE = 512  # variables moved at a time, so that their words stay in the cache


cdef class Block:
    def __init__(self, system):
        largest = int(system.sizes.max(initial=2))
        self.n, self.value_type = system.n, value_type(largest)
        self.lanes.bits = (largest - 1).bit_length()
        self.memory = np.zeros(self.n * self.lanes.bits, np.uint64)
        self.lanes.words = <uint64_t*>address(self.memory)

    cpdef rows(self, int first, int count):
        result = np.zeros((count, self.n), self.value_type)
        cdef void* out = address(result)
        with nogil:
            if self.lanes.bits <= 8:
                unpack(self.lanes, self.n, first, count, <uint8_t*>out)
            else:
                unpack(self.lanes, self.n, first, count, <uint16_t*>out)
        return result


cdef void unpack(Lanes lanes, int64_t n, int first, int count, value_t* out) noexcept nogil:
    cdef uint8_t[TILE] eight  # for each variable of the tile, one bit of eight lanes
    cdef int64_t start = 0, size, at
    cdef int bit, lane
    cdef value_t* row
    while start < n:
        size = min(<int64_t>TILE, n - start)
        for bit in range(lanes.bits):
            for lane in range(count):
                if lane & 7 == 0:
                    for at in range(size):
                        eight[at] = lanes.words[(start + at) * lanes.bits + bit] >> (first + lane)
                row = out + lane * n + start
                for at in range(size):
                    row[at] |= (eight[at] & 1) << bit
                    eight[at] >>= 1
        start += TILE


cdef void pack(Lanes lanes, int64_t n, int count, const value_t* rows) noexcept nogil:
    cdef uint8_t[TILE] eight
    cdef int64_t start = 0, size, at
    cdef int bit, lane
    cdef const value_t* row
    cdef uint64_t* word
    while start < n:
        size = min(<int64_t>TILE, n - start)
        for bit in range(lanes.bits):
            for at in range(size):
                eight[at] = lanes.words[(start + at) * lanes.bits + bit] = 0
            for lane in range(count - 1, -1, -1):
                row = rows + lane * n + start
                for at in range(size):
                    eight[at] = (eight[at] << 1) | ((row[at] >> bit) & 1)
                if lane & 7 == 0:
                    for at in range(size):
                        word = lanes.words + (start + at) * lanes.bits + bit
                        word[0] = (word[0] << 8) | eight[at]
        start += TILE


def words_of(system, rows):
    cdef Block block = Block(system)
    if rows.shape[1] != block.n or len(rows) > 64:
        raise ValueError("a block has at most 64 rows, with a value for each variable")
    rows = np.ascontiguousarray(rows, block.value_type)
    cdef void* values = address(rows)
    cdef int count = len(rows)
    with nogil:
        if block.lanes.bits <= 8:
            pack(block.lanes, block.n, count, <uint8_t*>values)
        else:
            pack(block.lanes, block.n, count, <uint16_t*>values)
    return block.memory.reshape(block.n, block.lanes.bits)


def all_hold(View view, rows):
    system = view.system
    if rows.shape[1] != system.n or (rows.max(axis=0, initial=0) >= system.sizes).any():
        return False
    return bool(holding(view, rows).all())


def holding(View view, rows):
    cdef Block block = Block(view.system)
    rows = np.ascontiguousarray(rows, block.value_type)
    cdef void* values = address(rows)
    cdef int64_t first = 0, total = len(rows)
    cdef int32_t constraint, count, lane
    cdef uint64_t alive
    cdef uint8_t[::1] holds = np.zeros(total, np.uint8)
    with nogil:
        while first < total:
            count = min(64, total - first)
            if block.lanes.bits <= 8:
                pack(block.lanes, block.n, count, <uint8_t*>values + first * block.n)
            else:
                pack(block.lanes, block.n, count, <uint16_t*>values + first * block.n)
            alive = lanes_between(0, count)
            for constraint in range(view.flat.m):
                alive &= ~violating(&view.flat, block.lanes, constraint, alive)
            for lane in range(count):
                holds[first + lane] = (alive >> lane) & 1
            first += 64
    return np.asarray(holds).view(bool)
