from libc.stdint cimport int32_t, int64_t

from locallemma.kernel._random cimport Random, uniform
from locallemma.model._packed cimport CLAUSE, NOT_ALL_EQUAL, Layer, PackedDiagrams, Shape

cdef struct Domain:
    int32_t row  # where its values start in `weight`, `inverse` and `cumulative`
    int32_t size
    bint is_fair_coin

cdef struct Flat:
    int32_t n, m
    const int64_t* starts
    const int32_t* variables
    const int32_t* values
    const int32_t* rule_of
    const Shape* shapes
    const int64_t* owner_starts
    const int32_t* owners
    const int32_t* domain_of
    const Domain* domains
    const double* weight  # a value's probability
    const double* inverse  # one over that, or zero for a removed value
    const double* cumulative

cdef class View:
    cdef Flat flat
    cdef PackedDiagrams diagrams
    cdef readonly object system
    cdef list arrays


cdef inline void* address(array) except? NULL:
    """The memory of a contiguous NumPy array, which the caller keeps alive."""
    if not array.flags.c_contiguous:
        raise ValueError("a kernel needs contiguous arrays")
    return <void*><size_t>array.ctypes.data


cdef inline bint is_raised(const int32_t* stop) noexcept nogil:
    return (<const volatile int32_t*>stop)[0] != 0


cdef inline int32_t draw_value(const Flat* flat, int32_t variable, Random* random) noexcept nogil:
    cdef const Domain* domain = flat.domains + flat.domain_of[variable]
    cdef const double* cumulative = flat.cumulative + domain.row
    cdef double point = uniform(random)
    cdef int32_t value = 0, span = domain.size, half
    while span > 1:
        half = span >> 1
        value += half * (cumulative[value + half - 1] <= point)
        span -= half
    return value


cdef inline int32_t follow(const Layer* layer, int32_t node, int32_t value) noexcept nogil:
    return layer.edges[(node - layer.first_node) * layer.size + value]
