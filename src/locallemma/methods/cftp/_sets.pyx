# distutils: extra_compile_args = -O3
"""The sets of values that variables may have, and the runs from the past that narrow them.

The three forms of the sets and their parts are included, so that there is one module to build.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, log
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset
from libcpp.algorithm cimport make_heap, pop_heap, sort, upper_bound
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from locallemma.kernel._view cimport Domain, Flat, address, follow, is_raised
from locallemma.methods.cftp._layout cimport *
from locallemma.methods.chains._coins cimport Key, coin_word, key_of, open_uniform
from locallemma.methods.chains._network cimport Incidence, Net, Network, size_of, weights_of
from locallemma.model._packed cimport CLAUSE, NOT_ALL_EQUAL, Layer, Shape

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.model.arrays import value_type

cdef extern from *:
    int count_ones "__builtin_popcountll"(uint64_t) noexcept nogil
    int lowest_one "__builtin_ctzll"(uint64_t) noexcept nogil

cdef enum:
    # Purposes of keys.
    SAMPLE_COINS = 0xCF70
    BLOCK_COINS = 0xCF71
    MOST_LANES = 512
    #: A product whose logarithm stays within this is far from the ends of a double's range.
    SAFE_LOG = 600


cdef class Sets:
    cdef Network network
    cdef const Net* net
    cdef Stretch stretch
    cdef int32_t taken  # samples in the lanes
    cdef uint8_t[MOST_LANES] is_open  # for each of them
    cdef int64_t open_variables, spare_values
    cdef bint has_wide_values
    cdef object memory
    cdef uint64_t* room
    cdef int64_t room_size
    cdef readonly int unit, block
    cdef readonly double lane_work

    def __init__(self, Network network):
        self.network, self.net = network, &network.net
        self.has_wide_values = value_type(self.net.most_values) is not np.uint8

    cdef int fill(self, uint64_t seed, const int64_t* samples, int64_t count) except -1 nogil:
        """Give lanes to as many of the ascending samples as fit, with every value in every set."""

    cdef int update(self) except -1 nogil:
        """Redraw the variables of `stretch`."""

    cdef void take_census(self) noexcept nogil:
        """Set `is_open`, `open_variables` and `spare_values`."""

    cdef void write(self, void** rows) noexcept nogil:
        """Write out the samples, whose sets must be single, that have a row."""

    cdef bint has(self, int32_t variable, int32_t value) noexcept:
        """Whether the first sample's set holds the value."""

    cdef void pin(self, int32_t variable, int32_t value) noexcept:
        """Make the value all of the first sample's set."""

    cdef uint64_t* room_for(self, int64_t words) except NULL nogil:
        """Memory that starts on a cache line. NumPy's, since it asks for huge pages."""
        if words >= self.room_size:
            with gil:
                self.memory, self.room_size = np.zeros(words + 8, np.uint64), words + 1
                self.room = <uint64_t*>((<size_t>address(self.memory) + 63) & ~<size_t>63)
        return self.room

    cdef void reset(self, const int32_t* stop, double budget) noexcept nogil:
        self.stretch.stop, self.stretch.work, self.stretch.budget = stop, 0, budget
        self.stretch.has_emptied = False

    cdef bint run(self, int64_t sweeps, int64_t last) except -1 nogil:
        """Run the sweeps, which count down to `last`. False if it was stopped or out of budget."""
        cdef int64_t sweep
        self.stretch.first, self.stretch.end = 0, self.net.flat.n
        for sweep in range(last + sweeps - 1, last - 1, -1):
            self.stretch.sweep = sweep
            self.update()
            if self.stretch.has_emptied:
                with gil:
                    raise UnsatisfiableError("the problem has no solution")
            if not self.stretch.goes_on():
                return False
        self.take_census()
        return True

    def draw(
        self, uint64_t seed, int64_t first, int64_t count, int64_t sweeps, int64_t limit, stop
    ):
        rows = np.empty((count, self.net.flat.n), value_type(self.net.most_values))
        cdef uint8_t* memory = <uint8_t*>address(rows)
        cdef int64_t row_size = self.net.flat.n * rows.itemsize, done, at, sample
        cdef vector[int64_t] pending, again
        cdef void* places[MOST_LANES]
        cdef bint goes_on = True
        self.reset(<int32_t*>address(stop), INFINITY)
        with nogil:
            for sample in range(first, first + count):
                pending.push_back(sample)
            while goes_on and not pending.empty():
                sweeps, done = min(sweeps, limit), 0
                while done < <int64_t>pending.size():
                    self.fill(seed, pending.data() + done, pending.size() - done)
                    goes_on = self.run(sweeps, 0)
                    if not goes_on:
                        again.push_back(pending[done])
                        break
                    for at in range(self.taken):
                        sample = pending[done + at]
                        places[at] = memory + (sample - first) * row_size
                        if self.is_open[at]:
                            places[at] = NULL
                            again.push_back(sample)
                    self.write(places)
                    done += self.taken
                    if sweeps == limit and not again.empty():
                        goes_on = False
                        break
                pending.swap(again)
                again.clear()
                sweeps *= 2
        return rows if pending.empty() else rows[: pending[0] - first]

    def begin(self, uint64_t seed, int64_t first):
        cdef vector[int64_t] samples = range(first, first + self.unit)
        self.fill(seed, samples.data(), samples.size())

    def advance(self, int64_t sweeps, int64_t last, double budget, stop):
        cdef bint is_complete
        self.reset(<int32_t*>address(stop), budget)
        with nogil:
            is_complete = self.run(sweeps, last)
        return (self.open_variables, self.spare_values, self.stretch.work) if is_complete else None

    def trace(self, uint64_t seed, int64_t sample, int64_t sweeps, start=None):
        cdef int32_t n = self.net.flat.n, variable, value, never = 0
        history = np.zeros((sweeps * n, n, self.net.most_values), bool)
        cdef uint8_t* flags = <uint8_t*>address(history)
        cdef int64_t update
        self.reset(&never, INFINITY)
        self.fill(seed, &sample, 1)
        for variable, value in enumerate(() if start is None else start):
            self.pin(variable, value)
        for update in range(sweeps * n):
            self.stretch.sweep, self.stretch.first = sweeps - 1 - update // n, update % n
            self.stretch.end = self.stretch.first + 1
            self.update()
            if self.stretch.has_emptied:
                return history[: update]
            for variable in range(n):
                for value in range(size_of(self.net, variable)):
                    flags[value] = self.has(variable, value)
                flags += self.net.most_values
        return history


include "_rulings.pxi"
include "_clauses.pxi"
include "_odds.pxi"
include "_bits.pxi"
include "_palette.pxi"
include "_threats.pxi"
include "_lists.pxi"
include "_stuck.pxi"
