"""What each form of constraint is worth under pins. The counter and the sampler share it.

A chance below TINY is raised to it. So these are upper bounds, and a ratio of two means nothing:
`_sides.pxd` has the draws.
"""

from libc.math cimport INFINITY, exp, log1p
from libc.stdint cimport int32_t
from libc.string cimport memset

from locallemma.kernel._products cimport multiply, times_exp
from locallemma.kernel._rebates cimport quick_rebate
from locallemma.kernel._state cimport *
from locallemma.kernel._view cimport follow
from locallemma.model._packed cimport Layer, Shape


cdef inline double rounded_up(double amount) noexcept nogil:
    """A multiple of UNIT that is at least half a UNIT above `amount`, which is below 2^22."""
    return (amount + UNIT + 4194304.0) - 4194304.0


cdef inline double load_at(const Formula* f, double price) noexcept nogil:
    """At least -log(1 - price), or 1 for a price that is too high to admit."""
    price *= 1 + f.error
    if price < 0.0625:
        return rounded_up(price + 0.54 * price * price)
    return rounded_up(-log1p(-price)) if price < 0.995 else 1.0


cdef inline double fee(const Site* site, bint is_lopsided, int32_t value) noexcept nogil:
    """The budgets that a constraint pays for on one variable."""
    cdef double total = site.accounts[GENERAL].limit
    if is_lopsided:
        return total + site.accounts[1 - value].limit
    return total + site.accounts[0].limit + site.accounts[1].limit


cdef inline int32_t own_accounts(const Formula* f, const Constraint* h) noexcept nogil:
    """How many budgets `h` both loads and pays for."""
    cdef int32_t position, count = 0
    if not h.is_lopsided:
        for position in range(h.size):
            if is_free(h, position):
                count += f.sites[h.variables[position]].accounts[GENERAL].limit > 0
    return count


cdef inline void set_load(const Formula* f, Constraint* h, float rebate) noexcept nogil:
    h.rebate = rebate
    h.load = load_at(f, member_price(h))


cdef inline void set_pinned_load(const Formula* f, Constraint* h) noexcept nogil:
    """A rebate of a few hundredths is not worth working out for a passing form."""
    cdef bint is_worth_it = not h.is_lopsided and h.price * h.size > 0.1
    set_load(f, h, quick_rebate(h.price, own_accounts(f, h)) if is_worth_it else 1)


cdef inline void set_worth(Constraint* h, Product chance, double fees) noexcept nogil:
    if chance.mantissa == 0:
        h.chance = h.price = 0
    elif chance.shifts:
        h.chance = TINY
        h.price = max(TINY, times_exp(chance, fees))
    else:
        h.chance = chance.mantissa
        h.price = chance.mantissa * exp(fees) if fees else chance.mantissa


cdef inline double walk_back(Formula* f, const Constraint* h, bint to_violation) noexcept nogil:
    """For each node of a diagram, fill `backward` with a bound on its chance of reaching an end.

    A chance is zero only if the end cannot be reached, since one below TINY is raised to it. Each
    layer so adds at most TINY to the result, which is thus accurate only if it is far above that.
    """
    cdef Shape shape = f.flat.shapes[f.flat.rule_of[h.origin]]
    cdef const Layer* layer
    cdef const double* weight
    cdef double* chance = f.backward
    cdef double total
    cdef int32_t position, node, value, pin
    chance[shape.nodes], chance[shape.nodes + 1] = to_violation, not to_violation
    f.work += shape.nodes >> 3
    for position in range(h.size - 1, -1, -1):
        layer = shape.layers + position
        weight = f.flat.weight + f.sites[h.variables[position]].row
        pin = h.values[position]
        for node in range(layer.first_node, layer.end_node):
            total = 0
            if pin == FREE:
                for value in range(layer.size):
                    total += weight[value] * chance[follow(layer, node, value)]
            elif pin == WORST:
                for value in range(layer.size):
                    total = max(total, chance[follow(layer, node, value)])
            else:
                total = chance[follow(layer, node, pin)]
            chance[node] = TINY if 0 < total < TINY else total
    return chance[0]


cdef inline double* value_masses(Formula* f, const Constraint* h, int32_t position) noexcept nogil:
    """P[A_h and the variable at `position` takes a value], for each value of a diagram's variable.

    Call `walk_back`, then this for every position in turn. Underflow loses less than TINY.
    """
    cdef Shape shape = f.flat.shapes[f.flat.rule_of[h.origin]]
    cdef const Layer* layer = shape.layers + position
    cdef const double* weight = f.flat.weight + f.sites[h.variables[position]].row
    cdef double* masses = f.forward + shape.nodes + 2
    cdef int32_t node, value, target, pin = h.values[position]
    cdef double flow
    if position == 0:
        memset(f.forward, 0, (shape.nodes + 2) * sizeof(double))
        f.forward[0] = 1
    for value in range(layer.size):
        masses[value] = 0
        if pin == FREE or pin == value:
            for node in range(layer.first_node, layer.end_node):
                target = follow(layer, node, value)
                flow = f.forward[node] * (weight[value] if pin == FREE else 1.0)
                f.forward[target] += flow
                masses[value] += flow * f.backward[target]
    return masses


cdef inline void weigh_diagram(Formula* f, Constraint* h) noexcept nogil:
    cdef double fees = 0
    cdef int32_t position
    for position in range(h.size):
        if h.values[position] == FREE:
            fees += fee(f.sites + h.variables[position], False, 0)
    set_worth(h, Product(walk_back(f, h, True), 0), fees)
    # A chance that was raised to TINY has a price that is negligible, or else unknown.
    if 0 < h.chance < 1e-150 and fees > 230:
        h.price = INFINITY


cdef inline Product chance_of_all(Formula* f, const Constraint* h, int32_t value) noexcept nogil:
    """The chance that every variable of `h` that has no pin takes `value`."""
    cdef Product chance = Product(1, 0)
    cdef const Site* site
    cdef int32_t position
    for position in range(h.size):
        site = f.sites + h.variables[position]
        if value >= site.size or (site.pin >= 0 and site.pin != value):
            return Product(0, 0)
        if site.pin == FREE:
            multiply(&chance, f.flat.weight[site.row + value])
    return chance


cdef inline void weigh_all_equal(Formula* f, const Constraint* h, Constraint* out) noexcept nogil:
    """Set the chance and price of `out` to those of the not-all-equal `h` under the pins."""
    cdef Constraint one
    cdef double fees = 0
    cdef int32_t position, value
    cdef bint is_pinned = False
    for position in range(h.size):
        if f.sites[h.variables[position]].pin == FREE:
            fees += fee(f.sites + h.variables[position], False, 0)
        else:
            is_pinned = True
    out.chance = out.price = 0
    for value in range(f.sites[h.variables[0]].size):
        set_worth(&one, chance_of_all(f, h, value), fees)
        if is_pinned:
            out.chance, out.price = max(out.chance, one.chance), max(out.price, one.price)
        else:
            out.chance, out.price = out.chance + one.chance, out.price + one.price


cdef inline Constraint* pinned_atom(Formula* f, Constraint* h, int32_t colour) except NULL nogil:
    """The atom `h`, or the not-all-equal `h` with a pin at `colour`, under the pins."""
    cdef Constraint* out = <Constraint*>take(f, sizeof(Constraint) + 8 * h.size)
    cdef int32_t* variables = <int32_t*>(out + 1)
    cdef int32_t* values = variables + h.size
    cdef const Site* site
    cdef Product chance = Product(1, 0)
    cdef double fees = 0
    cdef int32_t position, value, size = 0
    for position in range(h.size):
        site = f.sites + h.variables[position]
        value = h.values[position] if colour == FREE else colour
        if site.pin == FREE and value < site.size:
            variables[size], values[size] = h.variables[position], value
            size += 1
            multiply(&chance, f.flat.weight[site.row + value])
            fees += fee(site, h.is_lopsided, value)
        elif site.pin != value and site.pin != WORST:
            chance.mantissa = 0
            break
    if chance.mantissa == 0 or size == 0 or size == h.size:
        f.top = <char*>out - f.stack
        return &f.safe if chance.mantissa == 0 else h if size else &f.violated
    out[0] = h[0]
    out.variables, out.values, out.size, out.form, out.state = variables, values, size, ATOM, NEW
    set_worth(out, chance, fees)
    set_pinned_load(f, out)
    return out


cdef inline Constraint* pinned_diagram(Formula* f, Constraint* h) except NULL nogil:
    cdef Constraint* out = <Constraint*>take(f, sizeof(Constraint) + 4 * h.size)
    cdef int32_t* pins = <int32_t*>(out + 1)
    cdef int32_t position
    cdef bint is_changed = False
    for position in range(h.size):
        pins[position] = h.values[position]
        if pins[position] == FREE:
            pins[position] = f.sites[h.variables[position]].pin
            is_changed |= pins[position] != FREE
    if not is_changed:
        return h
    out[0] = h[0]
    out.values, out.state = pins, NEW
    weigh_diagram(f, out)
    if out.chance == 0:
        return &f.safe
    if out.chance > 0.5 and walk_back(f, out, False) == 0:
        return &f.violated
    set_pinned_load(f, out)
    return out


cdef inline Constraint* pinned(Formula* f, Constraint* h) except NULL nogil:
    """`h^a` for the present pins: `h` itself, `safe`, `violated`, or a new constraint."""
    cdef int32_t position, pin
    f.work += 1
    if h.form == ATOM:
        return pinned_atom(f, h, FREE)
    if h.form == DIAGRAM:
        return pinned_diagram(f, h)
    if h.form == ALL_EQUAL:
        for position in range(h.size):
            pin = f.sites[h.variables[position]].pin
            if pin >= 0:
                return pinned_atom(f, h, pin)
    return h


cdef inline double worst_price(Formula* f, Constraint* h) except -1 nogil:
    """The most that `h` costs under the pins, some of which may be WORST; at most 1."""
    cdef Constraint out
    cdef long long top = f.top
    if h.form == ALL_EQUAL:
        weigh_all_equal(f, h, &out)
    else:
        out.price = pinned(f, h).price
        f.top = top
    return min(out.price, 1.0)
