"""Encloses the chance that some clauses hold, by splitting their violation into disjoint events.

That a clause is the first violated is its own chance, times the chance that the earlier ones hold
once its variables are pinned: the same question again. Clauses too unlikely to matter are not
taken up, and the sum of their chances comes off the lower end.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from locallemma.kernel._intervals cimport Interval
from locallemma.kernel._view cimport Domain, Flat, View, address, is_raised

import numpy as np

cdef enum:
    FREE = -1
    UNMET = -1
    DEEPEST = 500
    LOOKS = 16  # at one clause each, to a unit of the allowance
    NEIGHBOURS = 8  # listed in the time of one look

cdef struct Term:
    double chance  # of a violation, under the pins
    int32_t clause

cdef struct Variable:
    int32_t pin
    int32_t row, size  # of its domain


cdef bint is_likelier(const Term& one, const Term& other) noexcept nogil:
    return one.chance > other.chance or (one.chance == other.chance and one.clause < other.clause)


@cython.final
cdef class Expander:
    cdef View view
    cdef const Flat* flat
    cdef const double[::1] chances, shares, tails
    cdef vector[Variable] variables
    cdef vector[int32_t] trail  # the pinned variables
    cdef vector[Term] terms  # the lists of all open levels, end to end
    cdef vector[double] gains  # what the first pins multiply each clause's chance by
    cdef const int32_t[::1] owners_values  # beside `flat.owners`
    cdef const int32_t* stop
    cdef double error, tolerance, widest_cut
    cdef int64_t work, allowance

    def __init__(self, View view, chances, shares, double error):
        self.view, self.flat, self.error = view, &view.flat, error
        self.chances, self.shares = chances, shares
        self.tails = np.cumsum(chances[::-1])[::-1].copy()
        self.gains.assign(self.flat.m, UNMET)
        self.owners_values = view.system.values[np.argsort(view.system.variables, kind="stable")]
        cdef int32_t variable
        cdef const Domain* domain
        for variable in range(self.flat.n):
            domain = self.flat.domains + self.flat.domain_of[variable]
            self.variables.push_back(Variable(FREE, domain.row, domain.size))

    def enclose(
        self, const int64_t[::1] items, const double[::1] tolerances, int64_t allowance, stop
    ):
        intervals = np.tile([0.0, 1.0], (len(items), 1))
        cuts, works = np.full(len(items), np.inf), np.ones(len(items), np.int64)
        cdef Interval* out = <Interval*>address(intervals)
        cdef double[::1] cut = cuts
        cdef int64_t[::1] work = works
        cdef int64_t at
        self.stop, self.allowance = <int32_t*>address(stop), min(allowance, 1LL << 56) * LOOKS
        with nogil:
            for at in range(items.shape[0]):
                if is_raised(self.stop):
                    break
                self.tolerance, self.widest_cut, self.work = tolerances[at], 0, 1
                if not self.settles(self.shares[items[at]]):
                    self.earlier_hold(items[at], out + at)
                cut[at], work[at] = self.widest_cut, self.work
        return intervals, cuts, works

    cdef inline bint settles(self, double effect) noexcept nogil:
        """Whether a clause with this effect on the result is left out."""
        if effect > self.tolerance:
            return False
        self.widest_cut = max(self.widest_cut, effect)
        return True

    cdef int earlier_hold(self, int32_t clause, Interval* out) except -1 nogil:
        """Lists only the likely ones and the neighbours: the others' chances are summed already."""
        cdef double influence = self.shares[clause], far = 0, near = 0, likeliest = 0, chance
        cdef int32_t head = 0, other
        cdef int64_t at
        self.terms.clear()
        while head < clause and not self.settles(self.chances[head] * influence):
            if head > self.allowance:
                self.widest_cut = self.chances[head] * influence
                break
            self.terms.push_back(Term(0, head))
            head += 1
        if head < clause:
            far = self.tails[head] * (1 + 4 * self.error) - self.tails[clause]
            self.list_neighbours(clause, head)
        for at in range(head, <int64_t>self.terms.size()):
            other = self.terms[at].clause
            chance, self.gains[other] = self.chances[other] * self.gains[other], UNMET
            far -= self.chances[other]
            near, likeliest = near + chance, max(likeliest, chance)
        # The gains spare a look at each neighbour, but say nothing of a chance that underflowed.
        if head == 0 and self.chances[clause] > 1e-250 and self.settles(near * influence):
            out.lo = 1 - (near + 4 * self.error * (1 + near))
            out.hi = min(1.0, 1 - likeliest + 4 * self.error)
        else:
            self.all_hold(clause, 0, self.terms.size(), influence, 0, out)
        out.lo = max(0.0, out.lo - far)
        return 0

    cdef int list_neighbours(self, int32_t clause, int32_t head) except -1 nogil:
        """Append the neighbours from `head` to `clause`, and set their `gains`."""
        cdef const Flat* flat = self.flat
        cdef int32_t variable, value, other
        cdef int64_t entry, at
        cdef double gain
        for entry in range(flat.starts[clause], flat.starts[clause + 1]):
            variable, value = flat.variables[entry], flat.values[entry]
            gain = flat.inverse[self.variables[variable].row + value]
            at = flat.owner_starts[variable]
            while flat.owners[at] < clause:
                other = flat.owners[at]
                if other >= head:
                    if self.gains[other] == UNMET:
                        self.gains[other] = 1
                        self.terms.push_back(Term(0, other))
                    self.gains[other] *= gain * (self.owners_values[at] == value)
                at += 1
            self.work += (at - flat.owner_starts[variable]) // NEIGHBOURS
        return 0

    cdef int all_hold(
        self, int32_t given, int64_t first, int64_t end, double influence, int depth, Interval* out
    ) except -1 nogil:
        """Enclose the chance that the terms `first` to `end` hold, if `given` is violated."""
        cdef const Flat* flat = self.flat
        cdef int64_t start = self.terms.size(), pins = self.trail.size(), at, kept = start
        cdef Interval failure = Interval(0, 0), earlier
        cdef double forced = 1, rest = 0, likeliest = 0, error
        cdef Term term
        for at in range(flat.starts[given], flat.starts[given + 1]):
            if self.variables[flat.variables[at]].pin == FREE:
                self.pin(flat.variables[at], flat.values[at])
        self.propagate(first, end, &forced)
        influence *= forced
        for at in range(start, <int64_t>self.terms.size() if forced else start):
            term = self.terms[at]
            if self.settles(term.chance * influence):
                rest, likeliest = rest + term.chance, max(likeliest, term.chance)
            else:
                self.terms[kept] = term
                kept += 1
        self.terms.resize(kept)
        sort(self.terms.begin() + start, self.terms.end(), is_likelier)
        self.work += 4 * (kept - start)
        for at in range(start, kept):
            term = self.terms[at]
            if at == start:
                earlier = Interval(1, 1)
            elif self.work < self.allowance and depth < DEEPEST and not is_raised(self.stop):
                self.all_hold(term.clause, start, at, influence * term.chance, depth + 1, &earlier)
            else:
                earlier = Interval(0, 1)
                self.widest_cut = max(self.widest_cut, influence * term.chance)
            failure.lo += term.chance * earlier.lo
            failure.hi += term.chance * earlier.hi
        # An absolute error is enough here, since the result multiplies a chance that is part of
        # the answer. It also covers every chance that underflowed.
        error = 2 * self.error * (1 + failure.hi + rest) + (self.trail.size() - pins) * 2.0**-51
        out.lo = forced * max(0.0, 1 - failure.hi - rest - error)
        out.hi = min(1.0, forced * (1 - max(failure.lo, likeliest) + error) + error)
        self.terms.resize(start)
        while <int64_t>self.trail.size() > pins:
            self.variables[self.trail.back()].pin = FREE
            self.trail.pop_back()
        return 0

    cdef inline int pin(self, int32_t variable, int32_t value) except -1 nogil:
        self.trail.push_back(variable)
        self.variables[variable].pin = value
        return 0

    cdef int propagate(self, int64_t first, int64_t end, double* forced) except -1 nogil:
        """Append the terms that the pins leave open, with their chances.

        A term with one free variable, of two values, pins it instead. `forced` is multiplied by the
        chance of that value, and becomes zero if a term is violated.
        """
        cdef const Flat* flat = self.flat
        cdef const Variable* variable
        cdef int64_t start = self.terms.size(), kept, at, entry, last = 0
        cdef int32_t clause, free
        cdef double chance
        cdef bint is_stale = True, may_pin = True
        self.terms.resize(start + end - first)
        while is_stale:
            is_stale, kept = False, start
            self.work += end - first
            for at in range(first, end):
                clause, chance, free = self.terms[at].clause, 1, 0
                for entry in range(flat.starts[clause], flat.starts[clause + 1]):
                    variable = &self.variables[flat.variables[entry]]
                    if variable.pin == FREE:
                        chance *= flat.weight[variable.row + flat.values[entry]]
                        free, last = free + 1, entry
                    elif variable.pin != flat.values[entry]:
                        free = -1
                        break
                if free == 0:
                    forced[0] = 0
                    return 0
                variable = &self.variables[flat.variables[last]]
                if free == 1 and may_pin and variable.size == 2:
                    self.pin(flat.variables[last], 1 - flat.values[last])
                    forced[0] *= flat.weight[variable.row + variable.pin]
                    is_stale = kept > start
                elif free > 0:
                    self.terms[kept] = Term(chance, clause)
                    kept += 1
            first, end = start, kept
            may_pin = self.work < self.allowance and not is_raised(self.stop)
        self.terms.resize(end)
        return 0
