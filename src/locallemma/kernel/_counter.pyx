"""Encloses P_K[A_h] and marginals by looking only as far around them as the tolerance needs.

`bound` has three ways to go, each tighter and dearer than the last: a `leaf` reads sums; a sweep
takes all of `h`'s variables in one pass with a leaf for each neighbour; `branch` pins one variable
and calls `bound` on each neighbour.
"""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t

from locallemma.kernel._formula cimport *
from locallemma.kernel._intervals cimport *
from locallemma.kernel._kinds cimport pinned
from locallemma.kernel._leaves cimport TwinLists, leaf
from locallemma.kernel._state cimport *
from locallemma.kernel._sweep cimport NOBODY, Neighbourhood, Sweep, survey, sweep_clause
from locallemma.kernel._twins cimport Twins
from locallemma.kernel._view cimport View, address, follow, is_raised
from locallemma.model._packed cimport Layer, Shape

import numpy as np

cdef enum:
    DEEPEST = 1500  # keeps the C stack below a megabyte


class Abandoned(Exception):
    """Unwinds the item that a stop found under way."""


cdef int abandon() except -1 with gil:
    raise Abandoned


@cython.final
cdef class Counter:
    cdef Workspace workspace
    cdef Twins lists
    cdef View view
    cdef tuple arguments
    cdef Formula* f
    cdef TwinLists twins
    cdef const int32_t* stop
    cdef double tolerance, widest_cut
    cdef bint leaves_only  # within the sweep of a diagram, whatever the tolerance
    cdef int64_t allowance
    cdef int32_t depth

    def __init__(self, View view, Twins twins, limits, lopsided):
        self.lists, self.arguments = twins, (view, limits, lopsided)
        self.twins = TwinLists(twins.starts.data(), twins.items.data(), twins.is_crowded.data())
        self.view = view

    cdef start_afresh(self):
        cdef int32_t index
        self.workspace = Workspace(*self.arguments, for_counting=True)
        self.f = &self.workspace.formula
        for index in range(self.f.flat.m):
            self.f.inputs[index].has_twins = (
                self.twins.is_crowded[index]
                or self.twins.starts[index] < self.twins.starts[index + 1]
            )

    def enclose(
        self, const int64_t[::1] items, const double[::1] tolerances, int64_t allowance, stop,
        *, bint marginals
    ):
        sizes = self.view.system.sizes[items] if marginals else np.ones(len(items), int)
        intervals = np.tile([0.0, 1.0], (sizes.sum(), 1))
        cuts, works = np.full(len(items), np.inf), np.ones(len(items), np.int64)
        cdef Interval* out = <Interval*>address(intervals)
        cdef double[::1] cut = cuts
        cdef int64_t[::1] work = works
        cdef int64_t at = 0
        self.stop, self.allowance = <int32_t*>address(stop), allowance
        while at < items.shape[0] and not is_raised(self.stop):
            if self.workspace is None:
                self.start_afresh()
            try:
                with nogil:
                    while at < items.shape[0] and not is_raised(self.stop):
                        self.tolerance, self.widest_cut, self.depth = tolerances[at], 0, 0
                        self.leaves_only = False
                        if marginals:
                            self.marginal(items[at], out)
                        else:
                            if at + 1 < items.shape[0]:
                                fetch_ahead(self.f, self.f.inputs + items[at + 1])
                            self.factor(items[at], out)
                        cut[at], work[at] = self.widest_cut, self.f.work
                        out += self.f.sites[items[at]].size if marginals else 1
                        at += 1
            except (Abandoned, MemoryError):
                self.workspace = None  # it was left in mid-change; the item keeps [0, 1]
                out += <int64_t>sizes[at]
                at += 1
        return intervals, cuts, works

    cdef int factor(self, int32_t index, Interval* out) except -1 nogil:
        cdef Constraint* h = self.f.inputs + index
        cdef Interval result
        move_prefix(self.f, index)
        self.f.work = 1
        self.bound(h, 1 / max(1 - h.chance, 0.1), &result)
        out[0] = result
        return 0

    cdef int marginal(self, int32_t variable, Interval* out) except -1 nogil:
        cdef Formula* f = self.f
        cdef Mark start = mark(f)
        cdef int32_t size = f.sites[variable].size, value
        cdef const double* weight = f.flat.weight + f.sites[variable].row
        cdef Interval* accept = <Interval*>take(f, size * sizeof(Interval))
        move_prefix(f, f.flat.m)
        f.work = 1
        cdef Constraints near
        self.lift(variable, &near)
        cdef Mark lifted = mark(f)
        for value in range(size):
            self.accept(near, variable, value, weight[value] * (1 - weight[value]), accept + value)
            go_back(f, lifted)
        f.sites[variable].pin = FREE
        normalise(accept, weight, size, f.error, out)
        go_back(f, start)
        return 0

    cdef inline int poll(self) except -1 nogil:
        return abandon() if is_raised(self.stop) else 0

    cdef inline bint settles(self, double effect) noexcept nogil:
        """Whether to leave a width with this effect as it is."""
        if effect > self.tolerance and not self.leaves_only:
            if self.f.work < self.allowance and self.depth < DEEPEST:
                return False
        self.widest_cut = max(self.widest_cut, effect)
        return True

    cdef int bound(self, Constraint* h, double influence, Interval* out) except -1 nogil:
        """Enclose P_K[A_h]. `influence` only steers the effort: any value gives a true interval."""
        cdef Formula* f = self.f
        cdef Mark start = mark(f)
        cdef Neighbourhood around
        cdef Interval deeper
        cdef Sweep sweep
        leaf(f, &self.twins, h, out)
        if h.form >= SAFE or self.settles((out.hi - out.lo) * influence):
            return 0
        survey(f, h, &around)
        sweep.variable = around.obstacle
        if around.found.count == 0:
            out[0] = meet(out[0], widened(h.chance, h.chance, f.error))
            # An exact 1 shows only once every variable is pinned.
            if out.hi < 1:
                go_back(f, start)
                return 0
        elif around.obstacle == NOBODY:
            if h.form == DIAGRAM:
                self.sweep_diagram(h, &around, &sweep)
            else:
                sweep_clause(f, &self.twins, h, &around, &sweep)
            out[0] = meet(out[0], sweep.result)
            if self.settles(max(sweep.widest * out.hi, TINY) * influence):
                go_back(f, start)
                return 0
        go_back(f, start)
        if sweep.variable == NOBODY:
            sweep.variable = first_free(h)
        self.depth += 1
        self.branch(h, sweep.variable, influence, out.hi, &deeper)
        self.depth -= 1
        out[0] = meet(out[0], deeper)
        return 0

    cdef int branch(
        self, Constraint* h, int32_t variable, double influence, double most, Interval* out
    ) except -1 nogil:
        """P_K[A_h] as the sum over a variable's values. `most` is an upper bound on it."""
        cdef Formula* f = self.f
        cdef Mark start = mark(f)
        cdef int32_t size = f.sites[variable].size, value
        cdef const double* weight = f.flat.weight + f.sites[variable].row
        cdef Interval* accept = <Interval*>take(f, 3 * size * sizeof(Interval))
        cdef Interval* given = accept + size
        cdef Interval* marginal = given + size
        cdef Constraints near
        self.lift(variable, &near)
        cdef Mark lifted = mark(f)
        cdef Constraint* rest
        cdef double lever
        for value in range(size):
            f.sites[variable].pin = value
            rest = pinned(f, h)
            # Moving weight to this value matters as far as the value changes `h`'s chance.
            lever = most * weight[value] * max(fabs(rest.chance / h.chance - 1), 0.1)
            self.accept(near, variable, value, influence * min(lever, 0.5), accept + value)
            if accept[value].hi > 0:
                self.bound(rest, influence * weight[value], given + value)
            go_back(f, lifted)
        f.sites[variable].pin = FREE
        normalise(accept, weight, size, f.error, marginal)
        out[0] = mixture(marginal, given, size, f.error)
        go_back(f, start)
        return 0

    cdef int lift(self, int32_t variable, Constraints* near) except -1 nogil:
        """Take the constraints on the variable out of `K`."""
        cdef int32_t at
        near[0] = no_constraints(self.f)
        gather(self.f, variable, near)
        for at in range(near.count):
            fetch_scope(near.items[at])
        for at in range(near.count):
            fetch_sites(self.f, near.items[at])
        for at in range(near.count):
            change(self.f, near.items[at], OUT)
        return 0

    cdef int accept(
        self, Constraints near, int32_t variable, int32_t value, double influence, Interval* out
    ) except -1 nogil:
        """Pin the variable, put `near` back under the pin, and enclose the chance that all hold.

        It stops at an exact zero, so that nothing is conditioned on an impossible formula.
        """
        cdef Formula* f = self.f
        cdef Constraint* j
        cdef Interval violation
        cdef int32_t at
        self.poll()
        f.sites[variable].pin = value
        out.lo = out.hi = f.flat.weight[f.sites[variable].row + value] > 0
        for at in range(near.count):
            if out.hi == 0:
                break
            self.poll()
            j = pinned(f, near.items[at])
            if j.form != SAFE:
                self.bound(j, influence, &violation)
                require(out, violation)
                # Within a sweep, nothing is asked after the last one.
                if out.hi > 0 and (at + 1 < near.count or not self.leaves_only):
                    add(f, j)
        return 0

    cdef int sweep_diagram(
        self, const Constraint* h, const Neighbourhood* around, Sweep* sweep
    ) except -1 nogil:
        """One level for a diagram, whose violating branches are too many to walk.

        Each variable's marginal is enclosed once, whatever values the earlier ones took: their
        constraints stay in the formula under all values at once. The diagram then adds them up.
        """
        cdef Formula* f = self.f
        cdef Shape shape = f.flat.shapes[f.flat.rule_of[h.origin]]
        cdef Interval** marginals = <Interval**>take(f, h.size * sizeof(Interval*))
        cdef Interval* nodes = <Interval*>take(f, (shape.nodes + 2) * sizeof(Interval))
        cdef Interval* scratch
        cdef const Layer* layer
        cdef Constraints near
        cdef Site* site
        cdef Mark lifted
        cdef int32_t position, value, at, node
        cdef double widest_cut = self.widest_cut
        sweep.widest, sweep.variable = -1, NOBODY
        self.leaves_only = True
        for position in range(h.size):
            if not is_free(h, position):
                continue
            site = f.sites + h.variables[position]
            marginals[position] = <Interval*>take(f, 2 * site.size * sizeof(Interval))
            scratch = marginals[position] + site.size
            self.lift(h.variables[position], &near)
            lifted = mark(f)
            self.widest_cut = 0
            for value in range(site.size):
                self.accept(near, h.variables[position], value, 0.5, scratch + value)
                go_back(f, lifted)
            if near.count and self.widest_cut > sweep.widest:
                sweep.widest, sweep.variable = self.widest_cut, h.variables[position]
            normalise(scratch, f.flat.weight + site.row, site.size, f.error, marginals[position])
            for value in range(site.size):
                # Only the neighbours on later variables read these.
                if marginals[position][value].hi > 0 and around.ends[position] < around.found.count:
                    site.pin = value
                    for at in range(near.count):
                        self.poll()
                        add(f, pinned(f, near.items[at]))
            site.pin = WORST
        self.leaves_only, self.widest_cut = False, widest_cut

        nodes[shape.nodes], nodes[shape.nodes + 1] = Interval(1, 1), Interval(0, 0)
        for position in range(h.size - 1, -1, -1):
            layer = shape.layers + position
            for node in range(layer.first_node, layer.end_node):
                if not is_free(h, position):
                    nodes[node] = nodes[follow(layer, node, h.values[position])]
                    continue
                scratch = marginals[position] + layer.size
                for value in range(layer.size):
                    scratch[value] = nodes[follow(layer, node, value)]
                nodes[node] = mixture(marginals[position], scratch, layer.size, f.error)
            if is_free(h, position):
                f.sites[h.variables[position]].pin = FREE
        sweep.result = nodes[0]
        return 0


cdef inline void fetch_ahead(Formula* f, const Constraint* h) noexcept nogil:
    cdef int32_t position
    for position in range(h.size):
        prefetch(f.flat.owner_starts + h.variables[position])


cdef inline int32_t first_free(const Constraint* h) noexcept nogil:
    cdef int32_t position = 0
    while not is_free(h, position):
        position += 1
    return h.variables[position]
