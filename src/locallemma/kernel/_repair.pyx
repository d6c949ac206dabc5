# distutils: extra_compile_args = -O3
"""The exact sampler: add the constraints one at a time, and mend the assignment where it fails.

Loads are rounded up, but only choose between ways that are both exact. A price is tossed as it is:
one that rests on a raised chance is below 1e-50, or else infinite and never tossed.
"""

cimport cython
from libc.math cimport exp
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libcpp.algorithm cimport sort

from locallemma.kernel._formula cimport *
from locallemma.kernel._lanes cimport *
from locallemma.kernel._lists cimport *
from locallemma.kernel._products cimport multiply, times_exp
from locallemma.kernel._random cimport BLOCK_OF_SAMPLES, ONE_SAMPLE, Random, stream, uniform
from locallemma.kernel._sides cimport draw_side
from locallemma.kernel._state cimport *
from locallemma.kernel._view cimport View, address, draw_value, follow, is_raised
from locallemma.model._packed cimport Shape

cdef enum:
    DEEPEST = 2000  # keeps the C stack below a megabyte

cdef struct Tally:
    int64_t redraws, deletions_redrawn, confirms, picks, splits, heavy_retries


# A list whose prices sum to less is settled by one number, and none of it is admitted.
cdef double CHEAP = 0.2


class CutOff(Exception):
    """Unwinds one sample that passed its work limit, went too deep or was stopped."""


cdef int cut_off() except -1 with gil:
    raise CutOff


@cython.final
cdef class Repairer:
    cdef Workspace workspace
    cdef Block block
    cdef Formula* f
    cdef Random[64] randoms
    cdef Random* random
    cdef int lane, depth
    cdef Constraints heavy_inputs
    cdef const int32_t* stop
    cdef int64_t work_limit, most_each, most_in_all
    cdef readonly int64_t work
    cdef readonly Tally tally

    def __init__(self, View view, limits, lopsided):
        self.workspace, self.block = Workspace(view, limits, lopsided), Block(view.system)
        self.f = &self.workspace.formula
        self.heavy_inputs.items = <Constraint**>self.workspace.allocate(
            view.flat.m * sizeof(Constraint*), False
        )

    def draw(
        self, uint64_t seed, uint64_t first, int count, int64_t work_limit, stop,
        int64_t total_limit=INT64_MAX,
    ):
        cdef Formula* f = self.f
        cdef int start = first & 63, end = start + count, lane
        cdef Random shared = stream(seed, BLOCK_OF_SAMPLES, first >> 6)
        cdef Mark root = mark(f)
        if not start < end <= 64:
            raise ValueError("the samples of one call lie in one block of 64")
        self.stop, self.work = <int32_t*>address(stop), 0
        self.most_each, self.most_in_all = work_limit, total_limit
        self.heavy_inputs.count = 0
        with nogil:
            for lane in range(start, end):
                self.randoms[lane] = stream(seed, ONE_SAMPLE, first + lane - start)
            draw_lanes(&f.flat, self.block.lanes, start, end, &shared, self.randoms)
            move_prefix(f, 0)
        while f.prefix < f.flat.m and start < end:
            try:
                with nogil:
                    self.insert_inputs(lanes_between(start, end))
            except (CutOff, MemoryError):
                # The lanes before this one go on: what is returned never skips a sample.
                recover(f, root)
                self.work += f.work
                end = start if is_raised(self.stop) else self.lane
        return self.block.rows(start, end - start)

    cdef int insert_inputs(self, uint64_t lanes) except -1 nogil:
        """Add the remaining inputs, keeping each lane an exact sample of those added so far."""
        cdef Formula* f = self.f
        cdef uint64_t failed
        while f.prefix < f.flat.m:
            failed = violating(&f.flat, self.block.lanes, f.prefix, lanes)
            while failed:
                self.lane = lowest_lane(failed)
                failed &= failed - 1
                self.random, self.depth, f.work = self.randoms + self.lane, 0, 0
                self.work_limit = min(self.most_each, self.most_in_all - self.work)
                self.redraw(f.inputs + f.prefix, False)
                self.work += f.work
            move_prefix(f, f.prefix + 1)
            if f.inputs[f.prefix - 1].state == HEAVY:
                self.heavy_inputs.items[self.heavy_inputs.count] = f.inputs + f.prefix - 1
                self.heavy_inputs.count += 1
        return 0

    cdef inline int turn(self) except -1 nogil:
        """Every loop counts its turns: on unsatisfiable input some never end."""
        self.f.work += 1
        if self.f.work > self.work_limit or self.depth > DEEPEST or is_raised(self.stop):
            cut_off()
        return 0

    cdef int redraw(self, const Constraint* h, bint to_violate) except -1 nogil:
        """Given a sample of P_K, make it one of P_K given that side of `h`, which is not in `K`."""
        cdef Formula* f = self.f
        cdef Mark start = mark(f), trial
        cdef int32_t* new = <int32_t*>take(f, 8 * h.size)
        cdef int32_t* old = new + h.size
        cdef Constraints near, before, after
        cdef int32_t at
        self.depth += 1
        self.tally.redraws += 1
        neighbours(f, h, HEAVY, &near)
        for at in range(near.count):
            change(f, near.items[at], OUT)
        trial = mark(f)
        while True:
            self.turn()
            if draw_side(f, h, to_violate, self.random, new):
                pin_all(f, near, h, new, &after)
                if self.holds(after):
                    break
                go_back(f, trial)
        for at in range(h.size):
            old[at] = value_of(self.block.lanes, h.variables[at], self.lane)
        pin_all(f, near, h, old, &before)
        for at in range(near.count):
            add(f, before.items[at])
            if is_same(before.items[at], after.items[at]):
                before.items[at] = after.items[at] = &f.safe
        for at in range(near.count):
            if before.items[at].form != SAFE:
                self.delete(before.items[at])
        self.insert(after)
        for at in range(h.size):
            if is_free(h, at):
                set_value(self.block.lanes, h.variables[at], self.lane, new[at])
        go_back(f, start)
        self.depth -= 1
        return 0

    cdef int insert(self, Constraints listed) except -1 nogil:
        """Make the assignment a sample given these too. Only a redraw needs them to be in `K`."""
        cdef int32_t at, added = 0
        for at in range(listed.count):
            if listed.items[at].form != SAFE and self.is_violated(listed.items[at]):
                while added < at:
                    add(self.f, listed.items[added])
                    added += 1
                self.redraw(listed.items[at], False)
        return 0

    cdef int delete(self, Constraint* h) except -1 nogil:
        change(self.f, h, OUT)
        if not self.holds(Constraints(&h, 1)):
            self.tally.deletions_redrawn += 1
            self.redraw(h, True)
        return 0

    cdef bint is_violated(self, const Constraint* h) noexcept nogil:
        """Whether the present assignment violates a pinned constraint."""
        cdef int32_t position, node = 0
        cdef Shape shape
        if h.form == ATOM:
            for position in range(h.size):
                node |= h.values[position] ^ value_of(
                    self.block.lanes, h.variables[position], self.lane
                )
            return node == 0
        shape = self.f.flat.shapes[self.f.flat.rule_of[h.origin]]
        for position in range(h.size):
            node = follow(
                shape.layers + position, node,
                value_of(self.block.lanes, h.variables[position], self.lane)
                if is_free(h, position) else h.values[position],
            )
        return node == shape.nodes

    cdef int holds(self, Constraints asked) except -1 nogil:
        """True with probability exactly P_K[all of `asked` hold]."""
        cdef Formula* f = self.f
        cdef Mark start = mark(f)
        cdef Constraints listed = asked
        cdef const Change* entry = f.heavies
        cdef int32_t at, heavy = 0
        if f.heavy_units:
            listed = no_constraints(f)
            for at in range(self.heavy_inputs.count):
                if self.heavy_inputs.items[at].state == HEAVY:
                    append(f, &listed, self.heavy_inputs.items[at])
            while entry != NULL:
                if entry.constraint.state == HEAVY:
                    append(f, &listed, entry.constraint)
                entry = entry.older_heavy
            heavy = listed.count
            for at in range(asked.count):
                append(f, &listed, asked.items[at])
        while True:
            at = self.first(listed)
            if at >= heavy:
                go_back(f, start)
                return at == listed.count
            self.tally.heavy_retries += 1

    cdef int first(self, Constraints listed) except -1 nogil:
        """The place of the first one that a fresh draw from P_G violates, or the list's length."""
        cdef Formula* f = self.f
        cdef Mark start = mark(f)
        cdef int32_t at, found = listed.count
        cdef Constraint* h
        cdef double rest = 0
        self.turn()
        f.work += listed.count
        for at in range(listed.count):
            if listed.items[at].form == VIOLATED:
                found = listed.count = at
                break
            rest += min(listed.items[at].price, 2.0)
        for at in range(listed.count):
            h = listed.items[at]
            if h.form == SAFE:
                continue
            if rest <= CHEAP or not fits(f, h):
                found = at + (
                    self.pick(tail(listed, at)) if total_price(tail(listed, at)) <= 1
                    else self.split(tail(listed, at))
                )
                break
            if uniform(self.random) < member_price(h) and self.confirm_member(h):
                found = at
                break
            change(f, h, ADMITTED)
            rest -= h.price
        go_back(f, start)
        return found

    cdef int pick(self, Constraints listed) except -1 nogil:
        """`first` for a list whose prices sum to at most 1. Nothing has to fit.

        Being the first one violated are disjoint events, each no likelier than its price.
        """
        cdef double point = uniform(self.random)
        cdef int32_t at
        for at in range(listed.count):
            point -= listed.items[at].price
            if point < 0:
                self.tally.picks += at > 0
                if self.confirm(listed.items[at], Constraints(listed.items, at), 1):
                    return at
                break
        return listed.count

    cdef int split(self, Constraints listed) except -1 nogil:
        """`first` for a list whose head does not fit, by drawing one of its variables outright."""
        cdef Formula* f = self.f
        cdef Mark start = mark(f), trial
        cdef int32_t variable = most_loaded(f, listed.items[0]), at, own = 0
        cdef Constraints both = no_constraints(f), given
        self.depth += 1
        self.tally.splits += 1
        gather(f, variable, &both)
        for at in range(both.count):
            if both.items[at].state == ADMITTED:
                both.items[own] = both.items[at]
                own += 1
        shorten(f, &both, own)
        for at in range(listed.count):
            append(f, &both, listed.items[at])
        for at in range(own):
            change(f, both.items[at], OUT)
        trial = mark(f)
        while True:
            f.sites[variable].pin = draw_value(&f.flat, variable, self.random)
            under_pins(f, both, &given)
            f.sites[variable].pin = FREE
            at = self.first(given)
            if at >= own:
                go_back(f, start)
                self.depth -= 1
                return at - own
            go_back(f, trial)

    cdef inline int confirm_member(self, const Constraint* h) except -1 nogil:
        """True with probability exactly P_G[A_h] / member_price(h), for an `h` that would fit."""
        return self.confirm(h, Constraints(NULL, 0), h.rebate)

    cdef int confirm(self, const Constraint* h, Constraints others, double rebate) except -1 nogil:
        """True with probability exactly P_G[A_h, and all `others` hold] / (price(h) * rebate)."""
        cdef Formula* f = self.f
        cdef double coin = uniform(self.random) * rebate, fees = 0, loads = 0
        cdef const Account* accounts
        cdef int32_t position, account
        self.tally.confirms += 1
        for position in range(h.size):
            if is_free(h, position):
                accounts = f.sites[h.variables[position]].accounts
                for account in range(3):
                    if not (h.is_lopsided and account == h.values[position]):
                        fees += accounts[account].limit
                        loads += accounts[account].load
        # The loads bound what the coin is really compared with, and need no look at a neighbour.
        if coin >= exp(loads - fees):
            return False
        cdef Mark start = mark(f)
        self.depth += 1
        cdef bint result = self.confirm_among_neighbours(h, others, coin, fees)
        self.depth -= 1
        go_back(f, start)
        return result

    cdef int confirm_among_neighbours(
        self, const Constraint* h, Constraints others, double coin, double fees
    ) except -1 nogil:
        cdef Formula* f = self.f
        cdef int32_t* values = <int32_t*>take(f, 4 * h.size)
        cdef Constraints near, given
        cdef Constraint* j
        cdef int32_t at, in_g, opposed = 0, live = 0
        cdef Product unspent = Product(1, 0)  # it and exp(-fees) can both underflow
        cdef bint agrees
        neighbours(f, h, ADMITTED, &near)
        in_g = near.count
        for at in range(others.count):
            append(f, &near, others.items[at])
        draw_side(f, h, True, self.random, values)
        pin_all(f, near, h, values, &given)
        for at in range(near.count):
            j = near.items[at]
            if given.items[at].form == VIOLATED:
                return False
            # A clause that agrees with `h` stays in G, since its pinned form implies it.
            agrees = h.is_lopsided and j.is_lopsided and given.items[at].form != SAFE
            if at < in_g and not agrees:
                multiply(&unspent, 1 - member_price(j))
                near.items[opposed] = j
                opposed += 1
            if given.items[at].form != SAFE:
                given.items[live] = given.items[at]
                live += 1
        if coin * times_exp(unspent, fees) >= 1:
            return False
        for at in range(opposed):
            j = near.items[at]
            change(f, j, OUT)
            # This ends well with probability (1 - member_price(j)) / (1 - P_G[A_j]).
            while uniform(self.random) < member_price(j):
                self.turn()
                if not self.confirm_member(j):
                    return False
        sort(given.items, given.items + live, is_likelier)
        return self.first(Constraints(given.items, live)) == live
