"""The local lemma's bounds on P_K[A_h], read from the formula's sums.

They hold for every subset of `K` too, so extra constraints in the sums only widen them.
"""

from libc.math cimport INFINITY, exp
from libc.stdint cimport int32_t, int64_t, uint8_t

from locallemma.kernel._intervals cimport Interval, widened
from locallemma.kernel._kinds cimport value_masses, walk_back, worst_price
from locallemma.kernel._state cimport *

cdef struct TwinLists:
    const int64_t* starts
    const int32_t* items
    const uint8_t* is_crowded


cdef inline Interval lemma_bounds(
    const Formula* f, double chance, double price, double paid, double exposure, double heavy
) noexcept nogil:
    """`paid` is the load on the accounts that `h` pays for, and `heavy` is W.

    `exposure` bounds the sum over neighbours `j` of E[price(j^a)], with `a` drawn given A_h.
    """
    cdef double scale = 1.0
    if heavy:
        if heavy >= 1:
            return Interval(0, 1)
        scale = 1 / (1 - heavy)
    price = min(price, chance * (1 + paid * (1 + 0.6 * paid) if paid < 0.5 else exp(paid)))
    exposure = min(1.0, exposure * scale * (1 + 4 * f.error))
    return widened(chance * (1 - exposure), price * scale, 2 * f.error)


cdef inline double cost_at(const Formula* f, const Site* site, int32_t value) noexcept nogil:
    """Bounds the total price of the constraints on a variable, once it is pinned to `value`."""
    cdef double mass = site.accounts[value].load if value < 2 else 0.0
    if f.with_mass == 0:
        return mass * f.flat.inverse[site.row + value]
    mass += f.mass[site.masses + value]
    return mass * f.flat.inverse[site.row + value] + f.mass[site.masses + site.size]


cdef inline double twins_cost(
    Formula* f, const TwinLists* twins, const Constraint* h, int32_t colour
) except -1 nogil:
    """Bounds the price of `h`'s twins once `h` is violated; a not-all-equal, in `colour`."""
    cdef int64_t top = f.top, at
    cdef int32_t* own = <int32_t*>take(f, 4 * h.size)
    cdef int32_t position, count = 0, shared
    cdef Constraint* twin
    cdef Site* site
    cdef double total = 0
    if twins.is_crowded[h.origin]:
        f.top = top
        return INFINITY
    for position in range(h.size):
        site = f.sites + h.variables[position]
        if site.pin == FREE:
            own[count] = h.variables[position]
            count += 1
            site.masses = ~site.masses  # marks the variable as one of `h`'s
            site.pin = h.values[position] if h.form == ATOM else colour
    for at in range(twins.starts[h.origin], twins.starts[h.origin + 1]):
        twin = f.inputs + twins.items[at]
        if twin.forms_present:
            shared = 0
            for position in range(twin.size):
                shared += f.sites[twin.variables[position]].masses < 0
            if shared > 1:
                total += worst_price(f, twin)
    for position in range(count):
        site = f.sites + own[position]
        site.masses, site.pin = ~site.masses, FREE
    f.top = top
    return total


cdef inline double exposure_in(
    Formula* f, const TwinLists* twins, const Constraint* h, int32_t colour
) except -1 nogil:
    """The exposure of an atom, or of a not-all-equal given that it is violated in `colour`."""
    cdef const Site* site
    cdef double total = 0
    cdef int32_t position
    for position in range(h.size):
        site = f.sites + h.variables[position]
        if h.form == ATOM:
            colour = h.values[position]
        elif colour >= site.size or f.flat.weight[site.row + colour] == 0:
            return 0
        total += cost_at(f, site, colour)
    return total + twins_cost(f, twins, h, colour) if h.has_twins else total


cdef inline double diagram_exposure(
    Formula* f, const TwinLists* twins, const Constraint* h
) except -1 nogil:
    cdef const double* masses
    cdef const Site* site
    cdef double total = 0
    cdef int32_t position, value
    if h.chance < 1e-150:
        return INFINITY
    walk_back(f, h, True)
    for position in range(h.size):
        masses = value_masses(f, h, position)
        if h.values[position] == FREE:
            site = f.sites + h.variables[position]
            for value in range(site.size):
                total += (masses[value] + TINY) / h.chance * cost_at(f, site, value)
    return total + twins_cost(f, twins, h, WORST) if h.has_twins else total


cdef inline int leaf(
    Formula* f, const TwinLists* twins, const Constraint* h, Interval* out
) except -1 nogil:
    """Enclose P_K[A_h] for an `h` outside `K` that has every pin put in."""
    cdef const Account* accounts
    cdef double paid = 0, exposure = 0
    cdef int32_t position, value
    if h.form >= SAFE:
        out[0] = Interval(h.chance, h.chance)
        return 0
    if f.heavy_units * UNIT >= 1:
        out[0] = Interval(0, 1)
        return 0
    for position in range(h.size):
        if is_free(h, position):
            accounts = f.sites[h.variables[position]].accounts
            paid += accounts[GENERAL].load + (
                accounts[1 - h.values[position]].load if h.is_lopsided
                else accounts[0].load + accounts[1].load
            )
    if h.form == ATOM:
        exposure = exposure_in(f, twins, h, FREE)
    elif h.form == DIAGRAM:
        exposure = diagram_exposure(f, twins, h)
    else:
        for value in range(f.sites[h.variables[0]].size):
            exposure = max(exposure, exposure_in(f, twins, h, value))
    out[0] = lemma_bounds(f, h.chance, h.price, paid, exposure, f.heavy_units * UNIT)
    return 0
