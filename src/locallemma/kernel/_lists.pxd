"""The sampler's lists of constraints: finding, pinning and comparing them."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memcmp

from locallemma.kernel._formula cimport *
from locallemma.kernel._kinds cimport pinned
from locallemma.kernel._state cimport *


cdef inline Constraints tail(Constraints listed, int32_t start) noexcept nogil:
    return Constraints(listed.items + start, listed.count - start)


cdef inline double total_price(Constraints listed) noexcept nogil:
    cdef double total = 0
    cdef int32_t at
    for at in range(listed.count):
        total += listed.items[at].price
    return total


cdef inline void shorten(Formula* f, Constraints* listed, int32_t count) noexcept nogil:
    """Cut the list that is on top of the stack, so that it can grow again."""
    f.top -= (listed.count - count) * sizeof(Constraint*)
    listed.count = count


cdef inline bint is_likelier(const Constraint* one, const Constraint* other) noexcept nogil:
    # Ties never go by address, which would make a seed's samples depend on the allocator.
    return one.chance > other.chance or (
        one.chance == other.chance and one.origin < other.origin
    )


cdef inline bint is_same(const Constraint* one, const Constraint* other) noexcept nogil:
    """For two pinned forms of one constraint, with pins on the same variables."""
    return one.form == other.form and (
        one.form == SAFE or memcmp(one.values, other.values, 4 * one.size) == 0
    )


cdef inline int32_t most_loaded(Formula* f, const Constraint* h) noexcept nogil:
    """The free variable of `h` whose account has the least room."""
    cdef int32_t position, best = -1
    cdef double room, least = 0
    for position in range(h.size):
        if is_free(h, position):
            room = loaded(f, h, position).limit - loaded(f, h, position).load
            if not h.is_lopsided and is_private(f, h.variables[position]):
                room = INFINITY
            if best < 0 or room < least:
                best, least = h.variables[position], room
    return best


cdef inline int neighbours(
    Formula* f, const Constraint* h, int most, Constraints* near
) except -1 nogil:
    """List once each the neighbours in G, or with `most` at HEAVY those in K."""
    cdef int32_t position, at, kept = 0
    cdef Constraint* j
    near[0] = no_constraints(f)
    fetch_neighbours(f, h)
    for position in range(h.size):
        if is_free(h, position):
            gather(f, h.variables[position], near)
    for at in range(near.count):
        j = near.items[at]
        if not j.stamp and j.state <= most:
            fetch_scope(j)
            j.stamp, near.items[kept] = 1, j
            kept += 1
    shorten(f, near, kept)
    for at in range(kept):
        near.items[at].stamp = 0
        fetch_sites(f, near.items[at])
    return 0


cdef inline int under_pins(Formula* f, Constraints listed, Constraints* out) except -1 nogil:
    cdef int32_t at
    out[0] = Constraints(<Constraint**>take(f, listed.count * sizeof(Constraint*)), listed.count)
    for at in range(listed.count):
        out.items[at] = pinned(f, listed.items[at])
    return 0


cdef inline int pin_all(
    Formula* f, Constraints listed, const Constraint* h, const int32_t* values, Constraints* out
) except -1 nogil:
    """Each of `listed` with `h`'s free variables at `values`."""
    cdef int32_t position
    for position in range(h.size):
        if is_free(h, position):
            f.sites[h.variables[position]].pin = values[position]
    under_pins(f, listed, out)
    for position in range(h.size):
        f.sites[h.variables[position]].pin = FREE
    return 0
