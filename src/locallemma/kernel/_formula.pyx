"""Builds a working formula, and owns its memory. Each thread needs one of its own."""

from libc.math cimport log

from locallemma.kernel._kinds cimport (
    chance_of_all, fee, own_accounts, set_load, set_worth, weigh_all_equal, weigh_diagram
)
from locallemma.kernel._products cimport add_product, log_of, multiply
from locallemma.kernel._rebates cimport least_rebate
from locallemma.kernel._view cimport Domain, address
from locallemma.model._packed cimport CLAUSE, NOT_ALL_EQUAL

import numpy as np

from locallemma.errors import NoAnswerError

MOST_OCCURRENCES = 1 << 20  # of one variable: keeps every load below 2^23
LEAST_STACK, MOST_STACK = 64 << 20, 1 << 30


cdef class Workspace:
    def __init__(self, View view, limits, lopsided, *, bint for_counting=False):
        cdef Formula* f = &self.formula
        system = view.system
        longest = int(np.diff(system.starts).max(initial=0))
        busiest = int(np.diff(system.occurrences[0]).max(initial=0))
        largest = int(system.sizes.max(initial=0))
        if busiest > MOST_OCCURRENCES:
            raise NoAnswerError(f"a variable is in over {MOST_OCCURRENCES:,} constraints")
        if np.diff(system.starts).min(initial=1) == 0:
            raise ValueError("the system has an empty constraint: simplify it first")
        self.view, self.arrays = view, []
        f.flat = view.flat
        f.sites = <Site*>self.allocate(system.n * sizeof(Site), True)
        f.inputs = <Constraint*>self.allocate(system.m * sizeof(Constraint), True)
        f.peak = <double*>self.allocate(system.m * sizeof(double), True)
        if for_counting:
            f.mass = <double*>self.allocate((system.value_starts[system.n] + system.n) * 8, True)
        else:
            f.reach = <Product*>self.allocate(view.diagrams.most_nodes * sizeof(Product), False)
        f.forward = <double*>self.allocate((view.diagrams.most_nodes + largest) * 8, False)
        f.backward = <double*>self.allocate(view.diagrams.most_nodes * 8, False)
        f.capacity = min(LEAST_STACK + 64 * len(system.variables), MOST_STACK)
        f.stack = <char*>self.allocate(f.capacity, False)
        f.top = 64  # an offset of zero ends a list
        f.safe.form, f.violated.form = SAFE, VIOLATED
        f.violated.chance = f.violated.price = f.violated.rebate = 1
        # Every loop multiplies or adds numbers of one sign, so relative errors add up, at 2^-53 a
        # rounding. A step below allows four, and no step needs them all, which covers the terms
        # of second order:
        # - a literal costs its weight's rounding, a product and a shift. A weight is at least
        #   e^-231, so the shifts put up to 231 a literal in the exponent of a price. That is
        #   rounded three times, and an exponent's absolute error is the result's relative one;
        # - an edge of a diagram costs its weight's rounding, a product and a sum;
        # - a constraint on a variable, or a value of it, costs a product and a sum;
        # - 64 is for what follows a loop, and for the platform's `exp` and `log1p`.
        steps = 256 * longest + view.diagrams.most_edges + busiest + largest + 64
        f.error = steps * 2.0**-51

        # Budgets on the loads' grid add up exactly too.
        cdef const float[:, ::1] limit = (np.ceil(limits / UNIT) * UNIT).astype(np.float32)
        cdef const Domain* domain
        cdef int32_t variable, account, masses = 0
        for variable in range(f.flat.n):
            domain = f.flat.domains + f.flat.domain_of[variable]
            f.sites[variable].row, f.sites[variable].size = domain.row, domain.size
            f.sites[variable].masses, f.sites[variable].pin = masses, FREE
            masses += domain.size + 1
            for account in range(3):
                f.sites[variable].accounts[account].limit = limit[variable, account]
            if is_private(f, variable):
                f.sites[variable].accounts[GENERAL].limit = 0

        self.arrays.append(np.full(longest, FREE, np.int32))
        cdef const int32_t* unpinned = <int32_t*>address(self.arrays[len(self.arrays) - 1])
        cdef const uint8_t* is_lopsided = <uint8_t*>address(lopsided)
        with nogil:
            self.weigh_inputs(is_lopsided, unpinned)

    cdef void* allocate(self, int64_t size, bint zeroed) except NULL:
        """Memory that starts on a cache line, and lives as long as the workspace."""
        memory = (np.zeros if zeroed else np.empty)(size + 64, np.uint8)
        self.arrays.append(memory)
        return <void*>((<size_t>address(memory) + 63) & ~<size_t>63)

    cdef void weigh_inputs(self, const uint8_t* lopsided, const int32_t* unpinned) noexcept nogil:
        cdef Formula* f = &self.formula
        cdef Constraint* h
        cdef int32_t index, rule
        cdef int64_t ahead = 0
        for index in range(f.flat.m):
            while ahead < f.flat.starts[min(index + 4, f.flat.m)]:
                prefetch(f.sites + f.flat.variables[ahead])
                ahead += 1
            h, rule = f.inputs + index, f.flat.rule_of[index]
            h.variables = f.flat.variables + f.flat.starts[index]
            h.values = f.flat.values + f.flat.starts[index]
            h.size = f.flat.starts[index + 1] - f.flat.starts[index]
            h.origin, h.state, h.is_lopsided = index, OUT, lopsided[index]
            if rule == CLAUSE:
                h.form = ATOM
                weigh_clause(f, h)
            elif rule == NOT_ALL_EQUAL:
                h.form = ALL_EQUAL
                weigh_all_equal(f, h, h)
                (<double*>f.peak)[index] = peak_of(f, h) if f.mass != NULL else 0
            else:
                h.form, h.values = DIAGRAM, unpinned
                weigh_diagram(f, h)
            if h.chance == 0:
                h.form = SAFE
            set_load(f, h, least_rebate(h.price, own_accounts(f, h)))

    def log_chances(self):
        cdef Formula* f = &self.formula
        logs = np.empty(f.flat.m)
        cdef double[::1] result = logs
        cdef const Constraint* h
        cdef int32_t index
        with nogil:
            for index in range(f.flat.m):
                h = f.inputs + index
                result[index] = log(h.chance) if h.chance > 1e-190 else small_log_chance(f, h)
        return logs


cdef Product clause_chance(Formula* f, const Constraint* h) noexcept nogil:
    cdef Product chance = Product(1, 0)
    cdef int32_t position
    for position in range(h.size):
        multiply(&chance, f.flat.weight[f.sites[h.variables[position]].row + h.values[position]])
    return chance


cdef void weigh_clause(Formula* f, Constraint* h) noexcept nogil:
    cdef double fees = 0
    cdef int32_t position
    for position in range(h.size):
        fees += fee(f.sites + h.variables[position], h.is_lopsided, h.values[position])
    set_worth(h, clause_chance(f, h), fees)


cdef double peak_of(Formula* f, const Constraint* h) noexcept nogil:
    cdef double peak = 0, share
    cdef Constraint one
    cdef int32_t position, value
    for value in range(f.sites[h.variables[0]].size):
        set_worth(&one, chance_of_all(f, h, value), 0)
        if one.chance > 0:
            share = one.chance / h.chance if h.chance > 1e-150 else 1.0
            for position in range(h.size):
                peak = max(peak, share * f.flat.inverse[f.sites[h.variables[position]].row + value])
    return peak


cdef double small_log_chance(Formula* f, const Constraint* h) noexcept nogil:
    cdef Product total = Product(0, 0)
    cdef int32_t value
    if h.form == ATOM:
        return log_of(clause_chance(f, h))
    if h.form != ALL_EQUAL:
        return log(h.chance)
    for value in range(f.sites[h.variables[0]].size):
        add_product(&total, chance_of_all(f, h, value))
    return log_of(total)
