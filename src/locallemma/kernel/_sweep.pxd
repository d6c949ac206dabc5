"""The counter's last level, where nearly all its time goes: one pass over a clause's neighbours."""

from libc.stdint cimport int32_t, int64_t

from locallemma.kernel._formula cimport (
    Constraints, fetch_neighbours, fetch_scope, fetch_sites, gather, no_constraints
)
from locallemma.kernel._intervals cimport Interval, require, share_of, widened
from locallemma.kernel._kinds cimport load_at
from locallemma.kernel._leaves cimport TwinLists, lemma_bounds, twins_cost
from locallemma.kernel._state cimport *

cdef enum:
    NOBODY = -1
    AHEAD = 4  # neighbours whose memory is asked for before their turn

cdef struct Neighbourhood:
    Constraints found
    int32_t* ends  # where the constraints on each of `h`'s variables end in `found`
    int32_t obstacle  # a variable that must be pinned before a sweep is possible, or NOBODY

cdef struct Sweep:
    Interval result
    double widest  # the largest effect of one leaf's width on the result
    int32_t variable  # where that leaf is

cdef struct Saved:
    double* place
    double before


cdef inline int survey(Formula* f, const Constraint* h, Neighbourhood* around) except -1 nogil:
    """List the neighbours. A sweep needs each to share one variable with `h`."""
    cdef Constraint* j
    cdef int32_t position, at, first
    around.ends = <int32_t*>take(f, 4 * h.size)
    around.found, around.obstacle = no_constraints(f), NOBODY
    f.stamp += 1
    fetch_neighbours(f, h)
    for position in range(h.size):
        first = around.found.count
        if is_free(h, position):
            gather(f, h.variables[position], &around.found)
        around.ends[position] = around.found.count
        for at in range(first, around.found.count):
            j = around.found.items[at]
            fetch_scope(j)
            if j.stamp == f.stamp or not (
                h.form == DIAGRAM or (h.is_lopsided and j.is_lopsided and j.state == ADMITTED)
            ):
                around.obstacle = h.variables[position]
                return 0
            j.stamp = f.stamp
    return 0


cdef inline int sweep_clause(
    Formula* f, const TwinLists* twins, const Constraint* h, const Neighbourhood* around,
    Sweep* sweep
) except -1 nogil:
    """One level for a lopsided clause among lopsided clauses, changing nothing but loads.

    Each neighbour in turn gets a leaf for its pinned form, and its load is raised to that
    form's. Whichever values are taken, the true formula is a subset of the one in the sums.
    """
    cdef Site* sites = f.sites
    cdef const double* inverse = f.flat.inverse
    cdef Constraint* j
    cdef Site* site
    cdef Site* pivot
    cdef Account* account
    cdef Interval[2] accept
    cdef Interval violation, total = Interval(1, 1)
    cdef int32_t position, at = 0, entry, value, bad = 0, room = 0
    cdef double heavy = f.heavy_units * UNIT, scale, price, rise, paid, exposure, load, excess
    cdef bint with_mass = f.with_mass != 0
    for entry in range(around.found.count):
        room += around.found.items[entry].size
        if entry < AHEAD:
            fetch_sites(f, around.found.items[entry])
    cdef Saved* first_saved = <Saved*>take(f, <int64_t>room * sizeof(Saved))
    cdef Saved* saved = first_saved
    sweep.widest, sweep.variable = -1, NOBODY
    f.work += around.found.count
    for position in range(h.size):
        pivot = sites + h.variables[position]
        accept[0] = accept[1] = Interval(1, 1)
        while at < around.ends[position]:
            j = around.found.items[at]
            if at + AHEAD < around.found.count:
                fetch_sites(f, around.found.items[at + AHEAD])
            at += 1
            for entry in range(j.size):
                if j.variables[entry] == h.variables[position]:
                    bad = j.values[entry]
            scale = inverse[pivot.row + bad]
            price = j.price * scale
            rise = load_at(f, price) - j.load
            paid, exposure, excess = 0, 0, price - MOST_PRICE
            for entry in range(j.size):
                site, value = sites + j.variables[entry], j.values[entry]
                if site == pivot:
                    continue
                account = site.accounts + value
                load = account.load
                paid += site.accounts[1 - value].load
                exposure += (load - j.load) * inverse[site.row + value]
                if with_mass:
                    paid += site.accounts[GENERAL].load
                    exposure += f.mass[site.masses + value] * inverse[site.row + value]
                    exposure += f.mass[site.masses + site.size]
                saved[0] = Saved(&account.load, load)
                saved += 1
                account.load = load + rise
                excess = max(excess, load + rise - account.limit)
            if j.has_twins:
                pivot.pin = bad
                exposure += twins_cost(f, twins, j, FREE)
            if j.chance <= TINY:
                exposure = 1
            violation = lemma_bounds(f, j.chance * scale, price, paid, exposure, heavy)
            require(accept + bad, violation)
            if 0.5 * (violation.hi - violation.lo) > sweep.widest:
                sweep.widest = 0.5 * (violation.hi - violation.lo)
                sweep.variable = h.variables[position]
            if excess > 0:
                heavy += min(price, 1.0) * (1 + f.error) + UNIT
        value = pivot.pin = h.values[position]
        accept[0].lo *= f.flat.weight[pivot.row]
        accept[0].hi *= f.flat.weight[pivot.row]
        accept[1].lo *= f.flat.weight[pivot.row + 1]
        accept[1].hi *= f.flat.weight[pivot.row + 1]
        total.lo *= share_of(accept[value].lo, accept[1 - value].hi) * (1 - 4 * f.error)
        total.hi *= share_of(accept[value].hi, accept[1 - value].lo) * (1 + 4 * f.error)
    while saved != first_saved:
        saved -= 1
        saved.place[0] = saved.before
    for position in range(h.size):
        sites[h.variables[position]].pin = FREE
    sweep.result = widened(total.lo, total.hi, f.error)
    return 0
