from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

cdef class Twins:
    cdef vector[int64_t] starts
    cdef vector[int32_t] items
    cdef vector[uint8_t] is_crowded  # too many to list
