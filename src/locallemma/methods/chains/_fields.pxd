"""The fields of one variable's values, with the other variables as an assignment has them."""

from libc.stdint cimport int32_t, int64_t

from locallemma.kernel._view cimport follow
from locallemma.methods.chains._network cimport Incidence, Net, size_of, weights_of
from locallemma.model._packed cimport CLAUSE, NOT_ALL_EQUAL, Shape


cdef inline void entries(
    const Net* net, Incidence incidence, const int32_t* assignment, double* out
) noexcept nogil:
    """What one constraint multiplies the weight by, for each value of one of its variables."""
    cdef int64_t start = net.flat.starts[incidence.constraint], row = 0, stride = 0
    cdef const int32_t* scope = net.flat.variables + start
    cdef const int32_t* falsifying = net.flat.values + start
    cdef int32_t length = net.flat.starts[incidence.constraint + 1] - start
    cdef int32_t rule = net.flat.rule_of[incidence.constraint], own = incidence.position
    cdef int32_t size = size_of(net, scope[own]), position, value, node = 0, end
    cdef Shape shape
    if rule == CLAUSE or rule == NOT_ALL_EQUAL:
        for value in range(size):
            out[value] = rule == CLAUSE or length > 1
        value = falsifying[own] if rule == CLAUSE else assignment[scope[(own + 1) % length]]
        for position in range(length):
            if position != own and assignment[scope[position]] != (
                falsifying[position] if rule == CLAUSE else value
            ):
                return
        if value < size:
            out[value] = 0
    elif net.tables[rule]:
        for position in range(length):
            row *= size_of(net, scope[position])
            stride *= size_of(net, scope[position])
            if position == own:
                stride = 1
            else:
                row += assignment[scope[position]]
        for value in range(size):
            out[value] = net.tables[rule][row + value * stride]
    else:
        shape = net.flat.shapes[rule]
        for position in range(own):
            node = follow(shape.layers + position, node, assignment[scope[position]])
        for value in range(size):
            end = follow(shape.layers + own, node, value)
            for position in range(own + 1, length):
                end = follow(shape.layers + position, end, assignment[scope[position]])
            out[value] = end != shape.nodes
