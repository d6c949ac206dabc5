"""The working formula `K = G + heavy`, with undo.

Whatever budgets it is given, `G` stays certified: a constraint joins only if it fits.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t

from locallemma.kernel._kinds cimport fee, rounded_up, value_masses, walk_back
from locallemma.kernel._state cimport *
from locallemma.kernel._view cimport View

cdef class Workspace:
    cdef Formula formula
    cdef View view
    cdef list arrays
    cdef void* allocate(self, int64_t size, bint zeroed) except NULL
    cdef void weigh_inputs(self, const uint8_t* lopsided, const int32_t* unpinned) noexcept nogil

cdef struct Constraints:
    Constraint** items
    int32_t count


cdef inline bint fits(Formula* f, const Constraint* h) noexcept nogil:
    cdef const Account* account
    cdef bint result = member_price(h) < MOST_PRICE
    cdef int32_t position
    for position in range(h.size):
        if is_free(h, position):
            account = loaded(f, h, position)
            result &= account.load + h.load <= account.limit or (
                account.limit == 0 and not h.is_lopsided and is_private(f, h.variables[position])
            )
    return result


cdef inline double unpaid(const Formula* f, const Constraint* h, int32_t position) noexcept nogil:
    """At least what is left of a price once a pin frees a diagram from its fee on this variable."""
    cdef double paid = fee(f.sites + h.variables[position], False, 0)
    return 1 / (1 + min(max(paid - h.load * (h.state == ADMITTED), 0.0), 10.0))


cdef inline void spread_mass(Formula* f, const Constraint* h, double sign) noexcept nogil:
    """No entry needs to pass 1, since what it bounds is a probability."""
    cdef const Site* site
    cdef const double* masses
    cdef double price = (h.price if h.state == HEAVY else member_price(h)) * (1 + 4 * f.error)
    cdef double left, share
    cdef int32_t position, value
    f.with_mass += <int64_t>sign
    if h.form == DIAGRAM:
        walk_back(f, h, True)
        for position in range(h.size):
            masses = value_masses(f, h, position)
            if h.values[position] == FREE:
                site = f.sites + h.variables[position]
                left = price / h.chance * unpaid(f, h, position)
                for value in range(site.size):
                    share = min(1.0, left * (masses[value] + TINY))
                    f.mass[site.masses + value] += sign * rounded_up(share)
        return
    share = sign * rounded_up(min(1.0, price if h.form == ATOM else price * f.peak[h.origin]))
    for position in range(h.size):
        site = f.sites + h.variables[position]
        f.mass[site.masses + (h.values[position] if h.form == ATOM else site.size)] += share


cdef inline void spread(Formula* f, Constraint* h, int sign) noexcept nogil:
    """Add to every sum, or take from it, what `h` puts there in its present state."""
    cdef double load = sign * h.load
    cdef int32_t position
    if h.state == HEAVY:
        f.heavy_units += sign * <int64_t>(min(h.price * (1 + f.error), 1.0) / UNIT + 2)
    elif h.state != ADMITTED:
        return
    elif h.is_lopsided:
        for position in range(h.size):
            f.sites[h.variables[position]].accounts[h.values[position]].load += load
    else:
        for position in range(h.size):
            if is_free(h, position):
                f.sites[h.variables[position]].accounts[GENERAL].load += load
    if f.mass != NULL:
        f.inputs[h.origin].forms_present += sign
        if h.state == HEAVY or not h.is_lopsided:
            spread_mass(f, h, sign)


cdef inline void set_state(Formula* f, Constraint* h, uint8_t state) noexcept nogil:
    spread(f, h, -1)
    h.state = state
    spread(f, h, 1)


cdef inline int change(Formula* f, Constraint* h, uint8_t state) except -1 nogil:
    """Move `h` to ADMITTED (it must fit), HEAVY or OUT, until the next `go_back`."""
    cdef Change* entry = <Change*>take(f, sizeof(Change) + (h.state == NEW) * h.size * sizeof(Link))
    cdef Link* link = <Link*>(entry + 1)
    cdef Account* account
    cdef int32_t position
    entry[0] = Change(h, f.trail, f.heavies, h.state)
    f.trail = entry
    if state == HEAVY:
        f.heavies = entry
    if h.state == NEW:
        for position in range(h.size):
            if is_free(h, position):
                account = loaded(f, h, position)
                link[position] = Link(h, account.links)
                account.links = <char*>(link + position) - f.stack
    set_state(f, h, state)
    return 0


cdef inline int add(Formula* f, Constraint* h) except -1 nogil:
    if h.form != SAFE:
        change(f, h, ADMITTED if fits(f, h) else HEAVY)
    return 0


cdef inline Mark mark(const Formula* f) noexcept nogil:
    return Mark(f.top, f.trail)


cdef inline void go_back(Formula* f, Mark to) noexcept nogil:
    """Undo every change since the mark, and free the memory taken since."""
    cdef Change* entry
    cdef int32_t position
    while f.trail != to.trail:
        entry = f.trail
        set_state(f, entry.constraint, entry.before)
        if entry.before == NEW:
            for position in range(entry.constraint.size):
                if is_free(entry.constraint, position):
                    loaded(f, entry.constraint, position).links = (
                        (<Link*>(entry + 1))[position].older
                    )
        f.trail, f.heavies = entry.older, entry.older_heavy
    f.top = to.top


cdef inline Constraints no_constraints(Formula* f) noexcept nogil:
    """An empty list on top of the stack. Nothing else may be taken while it grows."""
    return Constraints(<Constraint**>(f.stack + f.top), 0)


cdef inline int append(Formula* f, Constraints* found, Constraint* h) except -1 nogil:
    (<Constraint**>take(f, sizeof(Constraint*)))[0] = h
    found.count += 1
    return 0


cdef inline int gather(Formula* f, int32_t variable, Constraints* found) except -1 nogil:
    """Append the constraints of `K` on the variable."""
    cdef int64_t at
    cdef int32_t index, offset
    cdef const Link* link
    for at in range(f.flat.owner_starts[variable], f.flat.owner_starts[variable + 1]):
        index = f.flat.owners[at]
        if index >= f.prefix:
            break
        if f.inputs[index].state >= ADMITTED:
            append(f, found, f.inputs + index)
    for index in range(3):
        offset = f.sites[variable].accounts[index].links
        while offset:
            link = <const Link*>(f.stack + offset)
            if link.constraint.state >= ADMITTED:
                append(f, found, link.constraint)
            offset = link.older
    return 0


cdef inline void fetch_neighbours(Formula* f, const Constraint* h) noexcept nogil:
    """Ask for the memory that gathering `h`'s neighbours reads.

    On large formulas the time goes in waiting for memory, and these waits can overlap.
    """
    cdef int32_t position, variable
    cdef int64_t at
    for position in range(h.size):
        prefetch(f.flat.owners + f.flat.owner_starts[h.variables[position]])
    for position in range(h.size):
        variable = h.variables[position]
        if is_free(h, position):
            for at in range(f.flat.owner_starts[variable], f.flat.owner_starts[variable + 1]):
                if f.flat.owners[at] >= f.prefix:
                    break
                prefetch(f.inputs + f.flat.owners[at])


cdef inline void fetch_scope(const Constraint* h) noexcept nogil:
    prefetch(h.variables)
    prefetch(h.variables + h.size - 1)
    prefetch(h.values)
    prefetch(h.values + h.size - 1)


cdef inline void fetch_sites(Formula* f, const Constraint* h) noexcept nogil:
    cdef int32_t position
    for position in range(h.size):
        prefetch(f.sites + h.variables[position])


cdef inline void move_prefix(Formula* f, int32_t prefix) noexcept nogil:
    """Make `K` the inputs before `prefix`. Sums are exact, so the way there leaves no trace."""
    cdef Constraint* h
    while f.prefix > prefix:
        f.prefix -= 1
        if f.prefix >= 4:
            fetch_sites(f, f.inputs + f.prefix - 4)
        set_state(f, f.inputs + f.prefix, OUT)
    while f.prefix < prefix:
        h = f.inputs + f.prefix
        if f.prefix + 4 < f.flat.m:
            fetch_sites(f, h + 4)
        if h.form != SAFE:
            set_state(f, h, ADMITTED if fits(f, h) else HEAVY)
        f.prefix += 1


cdef inline void recover(Formula* f, Mark to) noexcept nogil:
    """Go back after an exception, which may have left pins behind."""
    cdef int32_t variable
    go_back(f, to)
    for variable in range(f.flat.n):
        f.sites[variable].pin = FREE
