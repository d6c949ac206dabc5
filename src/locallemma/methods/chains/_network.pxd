from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from locallemma.kernel._view cimport Flat, View

cdef struct Incidence:
    int32_t constraint
    int32_t position  # of the variable in the constraint's scope

cdef struct Net:
    Flat flat
    const Incidence* incidences  # those of variable `u` start at `flat.owner_starts[u]`
    # For each rule, a factor's entries over its largest, last variable fastest; or NULL, and then
    # the rule is in `flat.shapes`.
    const double** tables
    int32_t most_values  # of one variable

cdef class Network:
    cdef Net net
    cdef View view
    cdef readonly object system
    cdef vector[Incidence] incidences
    cdef vector[const double*] tables
    cdef list arrays


cdef inline int32_t size_of(const Net* net, int32_t variable) noexcept nogil:
    return net.flat.domains[net.flat.domain_of[variable]].size


cdef inline const double* weights_of(const Net* net, int32_t variable) noexcept nogil:
    return net.flat.weight + net.flat.domains[net.flat.domain_of[variable]].row
