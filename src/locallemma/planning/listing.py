"""Lists every solution once, in batches, with no more work than the rows taken so far need.

The list is a product over pieces. It starts from one solution, and a piece keeps its values from
there until all the pieces before it have run through theirs.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from locallemma.errors import InputError, NoAnswerError, UnsatisfiableError
from locallemma.methods.backtracking import Backtracking
from locallemma.methods.context import Context
from locallemma.methods.outside import sat
from locallemma.model.arrays import Flags, Indices, Values, value_type
from locallemma.model.components import Components, Portion
from locallemma.model.draft import Draft
from locallemma.model.kinds.linear import Linear
from locallemma.model.rules import CLAUSE, Rule
from locallemma.model.simplify import Pin, simplify
from locallemma.model.system import System
from locallemma.planning.solving import find_solution
from locallemma.running.verify import Verifier, sums_hold

Batches = Generator[Values, None, None]

#: Components with so few bits of assignments are searched together, and to the end.
TINY_BITS = 14
SEARCHED_VARIABLES = 200
BATCH_VALUES = 1 << 22
#: A piece's rows are kept for their next round if they have so few values in all.
KEPT_VALUES = 1 << 25
#: Backtracking's work between two looks at the stop; and what a SAT solver costs in the same
#: units to start, for a solution, and besides for each literal at each solution.
SLICE_WORK, SAT_START, SAT_SOLUTION, SAT_LITERAL = 5_000_000, 100_000_000, 30_000, 10


class Listing:
    """The solutions of a draft as it stands. A weight matters only if it is zero."""

    def __init__(self, draft: Draft, pins: Sequence[Pin]) -> None:
        system = draft.system().support
        if draft.complement and (draft.projection is not None or (system.rule_of != CLAUSE).any()):
            raise InputError("a DNF takes no projection, and nothing but terms")
        self._system, self._pins = system.unweighted(np.ones(system.n, bool)), pins
        self._shown = np.zeros(system.n, bool)
        self._shown[draft.shown()] = True
        self._is_dnf = draft.complement

    def batches(self, context: Context) -> Batches:
        """The shown variables' values. No batch is empty."""
        if self._is_dnf:
            return _violations(self._system, self._pins, context)
        return _solutions(self._system, self._pins, self._shown, context)


def _violations(clauses: System, pins: Sequence[Pin], context: Context) -> Batches:
    """An assignment is listed under the first clause that it violates."""
    everything = np.ones(clauses.n, bool)
    with suppress(UnsatisfiableError):
        free = simplify(clauses.with_constraints(np.arange(0)), pins)
        exists = free.by_value([np.array(domain) != 0 for domain in free.domains]).astype(bool)
        ruled_out = ~exists[clauses.value_starts[clauses.variables] + clauses.values]
        owners = np.repeat(np.arange(clauses.m), np.diff(clauses.starts))
        possible = np.delete(np.arange(clauses.m), owners[ruled_out])
        for at, clause in enumerate(possible.tolist()):
            context.stop.check()
            term = zip(
                clauses.scope(clause).tolist(), clauses.falsifying(clause).tolist(), strict=True
            )
            held = [*pins, *((variable, value, True) for variable, value in term)]
            yield from _solutions(
                clauses.with_constraints(possible[:at]), held, everything, context
            )


def _solutions(original: System, pins: Sequence[Pin], shown: Flags, context: Context) -> Batches:
    try:
        system = simplify(original, pins)
        first = _first(system, context)
    except UnsatisfiableError:
        return
    context.status("")
    first = first.astype(value_type(int(system.sizes.max(initial=2))))
    verifier, columns = Verifier(original, system), np.flatnonzero(shown)
    with closing(_product(first, _pieces(system, first, shown, context), shown)) as batches:
        for rows in batches:
            context.stop.check()
            verifier.require(rows)
            yield rows if shown.all() else rows.take(columns, axis=1)


def _first(system: System, context: Context) -> Values:
    """Any solution. A short search spares a small problem the start of a SAT solver."""
    zeros = np.zeros(system.n, np.uint16)
    if system.m == system.n == 0:
        return zeros
    if system.n <= SEARCHED_VARIABLES and not system.having(_has_no_diagram).any():
        search = Backtracking(system, zeros, np.ones(system.n, bool), zeros)
        for row in search.more(1, SLICE_WORK):
            return np.asarray(row)
        if search.has_ended:
            raise UnsatisfiableError("the problem is unsatisfiable")
    return find_solution(system, 0, context)[1]


@dataclass(eq=False)
class _Rows:
    """Batches of values of some `variables`, which can be gone through again and again."""

    variables: Indices
    make: Callable[[], Batches]
    kept: Values | None = None

    def batches(self, size: int) -> Batches:
        """None is empty, or has more than `size` rows."""
        with closing(self._made() if self.kept is None else _only(self.kept)) as batches:
            for rows in batches:
                yield from (rows[first : first + size] for first in range(0, len(rows), size))

    def _made(self) -> Batches:
        seen, room = [], KEPT_VALUES
        for rows in self.make():
            room -= rows.size
            seen.append(rows)
            if room < 0:
                seen.clear()
            yield rows
        if seen:
            self.kept = np.concatenate(seen)


def _only(rows: Values) -> Batches:
    yield rows


def _product(first: Values, pieces: Iterator[_Rows], shown: Flags) -> Batches:
    """Whole rows: `first`, and then for each piece those in which no later piece differs."""
    size = max(1, BATCH_VALUES // max(len(first), 1))
    yield first[None, :].copy()  # the caller may write to it
    earlier = _Rows(np.arange(0), partial(_only, first[None, :0]))
    for piece in pieces:
        variables = np.concatenate([earlier.variables, piece.variables])
        places, own, has_others = None, shown[piece.variables], False
        for rows in piece.batches(size):
            others = rows[((rows != first[piece.variables]) & own).any(axis=1)]
            has_others |= len(others) > 0
            for pairs in _pairs(earlier, others, size):
                if places is None:  # taking columns is much quicker than assigning to them
                    rest = np.delete(np.arange(len(first)), variables)
                    places = np.argsort(np.concatenate([variables, rest]))
                fixed = np.broadcast_to(first[rest], (len(pairs), len(rest)))
                yield np.hstack([pairs, fixed]).take(places, axis=1)
        if has_others:
            earlier = _Rows(variables, partial(_all_pairs, earlier, piece, size))


def _all_pairs(left: _Rows, right: _Rows, size: int) -> Batches:
    for rows in right.batches(size):
        yield from _pairs(left, rows, size)


def _pairs(left: _Rows, right: Values, size: int) -> Batches:
    """Each row of `left` beside each row of `right`, at most `size` at a time."""
    done = 0
    while done < len(right):
        some = right[done : done + (1 if left.kept is None else max(1, size // len(left.kept)))]
        for rows in left.batches(size):
            yield np.hstack([np.tile(rows, (len(some), 1)), some.repeat(len(rows), axis=0)])
        done += len(some)


def _pieces(system: System, first: Values, shown: Flags, context: Context) -> Iterator[_Rows]:
    """The free variables with the tiny components, and then the others, smallest first."""
    components = Components(system)
    of_variable = components.of_variable
    bound = of_variable >= 0
    bits = np.bincount(of_variable[bound], np.log2(system.sizes[bound]))
    matters = np.bincount(of_variable[bound], shown[bound]) > 0
    is_tiny = matters & (bits <= TINY_BITS)
    has_choice = np.array([sum(domain) > 1 for domain in system.domains], bool)[system.domain_of]
    easy = np.flatnonzero(np.append(is_tiny, False)[of_variable] | (~bound & shown & has_choice))
    if len(easy):
        constraints = np.flatnonzero(is_tiny[components.of_constraint])
        part = Portion(system.part(easy, constraints), easy)
        groups = np.where(bound, of_variable, len(components))[easy]
        yield _Rows(easy, partial(_listed, part, first, shown, groups, context))
    large = np.flatnonzero(matters & ~is_tiny)
    for component in large[np.argsort(bits[large], kind="stable")].tolist():
        part = components.part([component])
        yield _Rows(part.variables, partial(_listed, part, first, shown, None, context))


def _listed(
    part: Portion, first: Values, shown: Flags, groups: Indices | None, context: Context
) -> Batches:
    """By backtracking. With no `groups`, a SAT solver takes over once it would be quicker."""
    system, first, shown = part.system, first[part.variables], shown[part.variables]
    # A sum with no diagram is tested afterwards. With hidden variables, that would lose rows.
    is_aside = system.having(_has_no_diagram) & shown.all()
    sums, searched = (system.with_constraints(np.flatnonzero(one)) for one in (is_aside, ~is_aside))
    is_patient = groups is not None or sums.m > 0
    search = Backtracking(
        searched, first, shown, np.zeros(system.n, int) if groups is None else groups
    )
    allowed, last, count = SAT_START, None, 16
    while not search.has_ended and (is_patient or search.work < allowed):
        context.stop.check()
        count = max(1, min(2 * count, BATCH_VALUES // system.n))
        rows = search.more(count, SLICE_WORK)
        if len(rows):
            allowed += len(rows) * (SAT_SOLUTION + SAT_LITERAL * len(system.variables))
            last = rows[-1]
            yield rows[sums_hold(sums, rows)]
    if search.has_ended:
        return
    projection = None if shown.all() else np.flatnonzero(shown)
    memory = context.memory_limit
    for rows in sat.stream_solutions(
        system, context.stop, projection=projection, memory_limit=memory
    ):
        rows = rows.astype(first.dtype)
        yield rows if last is None else rows[search.come_after(rows, last)]


def _has_no_diagram(rule: Rule) -> bool:
    try:
        return isinstance(rule, Linear) and not rule.diagram
    except NoAnswerError:
        return True
