from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

cdef enum:
    CLAUSE = -1
    NOT_ALL_EQUAL = -2

cdef struct Layer:
    int32_t first_node
    int32_t end_node
    int32_t size
    const int32_t* edges  # for each node and value, the next node

cdef struct Shape:
    # Node 0 is the start, node `nodes` is "violated" and node `nodes + 1` is "holds".
    const Layer* layers
    int32_t nodes

cdef class PackedDiagrams:
    cdef vector[int32_t] edges
    cdef vector[Layer] layers
    cdef vector[Shape] shapes
    cdef int64_t most_nodes  # of one diagram, its two ends included
    cdef int64_t most_edges
