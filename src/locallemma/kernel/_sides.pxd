"""Draws a constraint's variables given that it holds, or given that it is violated.

A draw given an event divides by that event's chance, however small. So it works in `Product`s, and
never with the `chance` or `price` of a constraint, which may have been raised.
"""

from libc.stdint cimport int32_t

from locallemma.kernel._kinds cimport chance_of_all
from locallemma.kernel._products cimport add_product, mantissa_at, multiply
from locallemma.kernel._random cimport Random, uniform
from locallemma.kernel._state cimport *
from locallemma.kernel._view cimport draw_value, follow
from locallemma.model._packed cimport Layer, Shape


cdef inline int draw_side(
    Formula* f, const Constraint* h, bint violating, Random* random, int32_t* values
) noexcept nogil:
    """Try once to draw `h`'s free variables from P given that side of `h`. True on success."""
    cdef int32_t position
    cdef bint is_violated = True
    if h.form == DIAGRAM:
        return draw_path(f, h, violating, random, values)
    if violating and h.form == ALL_EQUAL:
        values[0] = draw_colour(f, h, random)
    for position in range(h.size):
        if violating:
            values[position] = h.values[position] if h.form == ATOM else values[0]
        else:
            values[position] = draw_value(&f.flat, h.variables[position], random)
            is_violated &= values[position] == (h.values[position] if h.form == ATOM else values[0])
    return is_violated == violating


cdef inline int32_t draw_colour(Formula* f, const Constraint* h, Random* random) noexcept nogil:
    cdef Product total = Product(0, 0)
    cdef double point, share
    cdef int32_t value, size = f.sites[h.variables[0]].size, chosen = 0
    for value in range(size):
        add_product(&total, chance_of_all(f, h, value))
    point = uniform(random) * total.mantissa
    for value in range(size):
        share = mantissa_at(chance_of_all(f, h, value), total.shifts)
        if share > 0:
            chosen = value
            point -= share
            if point < 0:
                break
    return chosen


cdef inline Product onward(
    Formula* f, const Layer* layer, int32_t node, int32_t value, double weight
) noexcept nogil:
    """The chance of taking a value at a node, and then reaching the end that was walked from."""
    cdef Product chance = f.reach[follow(layer, node, value)]
    multiply(&chance, weight)
    return chance


cdef inline void walk_back_exactly(Formula* f, const Constraint* h, bint violating) noexcept nogil:
    """For each node of a diagram, fill `reach` with its chance of reaching one of the ends.

    One scale for a whole layer would not do: its nodes' chances can be any distance apart.
    """
    cdef Shape shape = f.flat.shapes[f.flat.rule_of[h.origin]]
    cdef const Layer* layer
    cdef const double* weight
    cdef Product total
    cdef int32_t position, node, value, pin
    f.reach[shape.nodes] = Product(violating, 0)
    f.reach[shape.nodes + 1] = Product(not violating, 0)
    f.work += shape.nodes >> 3
    for position in range(h.size - 1, -1, -1):
        layer = shape.layers + position
        weight = f.flat.weight + f.sites[h.variables[position]].row
        pin = h.values[position]
        for node in range(layer.first_node, layer.end_node):
            if pin != FREE:
                f.reach[node] = f.reach[follow(layer, node, pin)]
                continue
            total = Product(0, 0)
            for value in range(layer.size):
                add_product(&total, onward(f, layer, node, value, weight[value]))
            f.reach[node] = total


cdef inline bint draw_path(
    Formula* f, const Constraint* h, bint violating, Random* random, int32_t* values
) noexcept nogil:
    """False if that side of the diagram is impossible."""
    cdef const Layer* layer = f.flat.shapes[f.flat.rule_of[h.origin]].layers
    cdef const double* weight
    cdef Product total
    cdef double point, share
    cdef int32_t position, value, node = 0
    walk_back_exactly(f, h, violating)
    if f.reach[0].mantissa == 0:
        return False
    for position in range(h.size):
        values[position] = h.values[position]
        if values[position] == FREE:
            weight = f.flat.weight + f.sites[h.variables[position]].row
            total = f.reach[node]
            point = uniform(random) * total.mantissa
            for value in range(layer.size):
                share = mantissa_at(onward(f, layer, node, value, weight[value]), total.shifts)
                if share > 0:
                    values[position] = value
                    point -= share
                    if point < 0:
                        break
        node = follow(layer, node, values[position])
        layer += 1
    return True
