"""Forward and reverse runs of annealing, up to 512 at a time."""

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from locallemma.kernel._view cimport address
from locallemma.methods.chains._network cimport Net, Network, size_of, weights_of
from locallemma.model._packed cimport Layer

import numpy as np

from locallemma.methods.chains._network import BEST_TARGET

cdef extern from "locallemma/methods/annealing/layout.h" namespace "annealing" nogil:
    cdef struct Site:
        uint32_t plane, bits

    cdef cppclass Layout:
        int32_t m
        const int64_t* starts
        const int32_t* variables
        const int32_t* values
        const int32_t* rule_of
        const int32_t* owners
        uint32_t planes
        uint32_t* choices
        int digits
        vector[Site] sites
        void begin(size_t variables) except +
        void add_variable(const double*, uint32_t size, uint32_t first, uint32_t end) except +
        void add_rule(const double* table) except +
        void add_level(const int32_t* edges, int32_t states, int32_t size) except +
        void finish() except +

    cdef struct Order:
        uint64_t seed
        int32_t passes, tiles
        bint is_reverse
        uint64_t* planes
        uint64_t* counts
        const uint64_t* alive
        const int32_t* stop
        double* logs
        int64_t reads, sums

cdef extern from * nogil:
    """
    #define CHAINS_KERNEL "locallemma/methods/annealing/run.h"
    #include "locallemma/methods/chains/each_target.h"
    // include "locallemma/methods/annealing/run.h"
    static bool run_on(int target, const annealing::Layout& layout, annealing::Order& order) {
        return ON_TARGET(target, run(layout, order));
    }
    """
    bint run_on(int target, const Layout& layout, Order& order) except +


def _planes(count):
    """Aligned to a line. NumPy asks for large pages, which reads at random need."""
    memory = np.empty(8 * count + 8, np.uint64)
    return memory[-memory.ctypes.data % 64 // 8:]


cdef class Annealer:
    cdef Network network
    cdef Layout layout
    cdef object choices

    def __init__(self, system, digits=0):
        self.network, self.layout.digits = Network(system, with_incidences=False), digits
        cdef const Net* net = &self.network.net
        cdef const Layer* layer
        cdef int32_t variable, index, position
        for index, rule in enumerate(system.rules):
            self.layout.add_rule(net.tables[index])
            rows = 1
            for position, size in enumerate(rule.sizes):
                if net.tables[index]:
                    self.layout.add_level(NULL, rows, size)
                    rows *= size
                else:
                    layer = net.flat.shapes[index].layers + position
                    self.layout.add_level(layer.edges, layer.end_node - layer.first_node, size)
        self.layout.m, self.layout.starts = net.flat.m, net.flat.starts
        self.layout.variables, self.layout.values = net.flat.variables, net.flat.values
        self.layout.rule_of, self.layout.owners = net.flat.rule_of, net.flat.owners
        self.choices = np.zeros(system.m + len(system.variables), np.uint32)
        self.layout.choices = <uint32_t*>address(self.choices)
        with nogil:
            self.layout.begin(net.flat.n)
            for variable in range(net.flat.n):
                self.layout.add_variable(
                    weights_of(net, variable), size_of(net, variable),
                    net.flat.owner_starts[variable], net.flat.owner_starts[variable + 1],
                )
            self.layout.finish()

    def run(self, uint64_t seed, int passes, int tiles, stop, starts=None, int target=BEST_TARGET):
        if not (1 <= tiles <= 8 and passes >= 1 and 0 <= target <= BEST_TARGET):
            raise ValueError("a batch has 1 to 8 tiles, a pass or more, and a target at hand")
        planes = _planes(self.layout.planes)
        counts = _planes(self.layout.digits * <int64_t>self.layout.m)
        planes[:] = 0
        alive, logs = np.full(tiles, 2**64 - 1, np.uint64), np.empty(64 * tiles)
        cdef Order order
        cdef bint is_done
        order.seed, order.passes, order.tiles = seed, passes, tiles
        order.is_reverse = starts is not None
        order.planes, order.alive = <uint64_t*>address(planes), <uint64_t*>address(alive)
        order.counts = <uint64_t*>address(counts)
        order.stop, order.logs = <int32_t*>address(stop), <double*>address(logs)
        if starts is not None:
            for tile, (words, lanes) in zip(range(tiles), starts, strict=True):
                self.place(words, order.planes + <int>tile)
                alive[tile] = lanes
        with nogil:
            is_done = run_on(target, self.layout, order)
        return (logs, order.reads, order.sums) if is_done else None

    cdef place(self, words, uint64_t* planes):
        cdef const uint64_t* source = <uint64_t*>address(words)
        cdef size_t variable, bit, stride = words.shape[1]
        if len(words) != self.layout.sites.size():
            raise ValueError("a start has a value for each variable")
        with nogil:
            for variable in range(self.layout.sites.size()):
                for bit in range(self.layout.sites[variable].bits):
                    planes[0] = source[variable * stride + bit]
                    planes += 8
