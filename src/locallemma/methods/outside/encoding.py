"""A system as a CNF formula whose models are its solutions, one for one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods.outside import circuits
from locallemma.methods.outside.templates import TRUE, Template, accepted_by, exactly_one
from locallemma.model.arrays import Indices, Ints, Values, gather, offsets, value_type
from locallemma.model.kinds.factor import Factor
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.parity import Parity
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL, Rule
from locallemma.model.system import System
from locallemma.running.stop import Stop

_BLOCK = 1 << 14  # constraints encoded between two looks at the stop


@dataclass(frozen=True, eq=False)
class Encoding:
    """`cnf` is in the form that `jobs` takes, on variables 1 to `n`, of which 1 is true.

    A variable that can take two values becomes one of the formula's; one that can take more, one
    for each. No clause is empty and no formula is without variables: solvers mishandle both.
    """

    system: System
    cnf: bytes
    n: int
    literal_of: Ints  # for each value of each variable, the literal that says it is taken

    def literals(self, variable: int) -> list[int]:
        starts = self.system.value_starts
        return list(self.literal_of[starts[variable] : starts[variable + 1]].tolist())

    def support(self, projection: Indices | None) -> list[int]:
        """The formula's ascending variables that stand for the projection. Never empty."""
        literals = self.literal_of
        if projection is not None:
            literals = literals[gather(self.system.value_starts, projection)[1]]
        return [TRUE, *literals[literals > TRUE].tolist()]

    def decode(self, models: Sequence[bytes]) -> Values:
        system = self.system
        columns, signs = np.abs(self.literal_of) - 1, self.literal_of > 0
        truths = np.frombuffer(b"".join(models), np.bool_).reshape(len(models), self.n)
        _, taken = np.nonzero(truths[:, columns] == signs)
        rows = taken.reshape(len(models), system.n) - system.value_starts[:-1]
        return rows.astype(value_type(system.sizes.max(initial=1)))


def encode(system: System, stop: Stop) -> Encoding:
    """Weights matter only in that zero removes a value."""
    live = np.array([len(d) - d.count(0) for d in system.domains], np.int64)[system.domain_of]
    firsts = offsets(np.where(live > 2, live, live // 2)) + 2
    is_live = system.by_value([np.array([w != 0 for w in d]) for d in system.domains]) != 0
    rank = np.cumsum(is_live) - 1 - np.repeat(offsets(live)[:-1], system.sizes)
    first, choices = np.repeat(firsts[:-1], system.sizes), np.repeat(live, system.sizes)
    literal_of = np.select(
        [~is_live, choices == 1, choices == 2], [-TRUE, TRUE, (2 * rank - 1) * first], first + rank
    ).astype(np.int32)

    writer = _Writer(system, literal_of, int(firsts[-1]) - 1)
    if (live == 0).any():
        writer.add(np.array([-TRUE, 0]))
    one_of = cache(exactly_one)
    for variable in np.flatnonzero(live > 2).tolist():
        stop.check()
        writer.fill(one_of(int(live[variable])), np.arange(firsts[variable], firsts[variable + 1]))
    for block in range(0, system.m, _BLOCK):
        stop.check()
        rules = system.rule_of[block : block + _BLOCK]
        writer.add_clauses(block + np.flatnonzero(rules == CLAUSE))
        writer.add_not_all_equal(block + np.flatnonzero(rules == NOT_ALL_EQUAL), stop)
    template_of = cache(lambda rule: _template(system.rules[rule], stop))
    for constraint in np.flatnonzero(system.rule_of >= 0).tolist():
        stop.check()
        values = gather(system.value_starts, system.scope(constraint))[1]
        writer.fill(template_of(int(system.rule_of[constraint])), literal_of[values])
    return Encoding(system, b"".join(writer.pieces), writer.n, literal_of)


def _template(rule: Rule, stop: Stop) -> Template:
    if isinstance(rule, Factor):
        raise NoAnswerError("the outside solvers take no soft factor")
    if isinstance(rule, Parity):
        return circuits.parity(rule)
    if not isinstance(rule, Linear):
        return accepted_by(rule, stop)
    try:
        diagram = rule.diagram
    except NoAnswerError:
        return circuits.linear(rule, stop)
    return accepted_by(diagram, stop)


class _Writer:
    def __init__(self, system: System, literal_of: Ints, n: int) -> None:
        self.system, self.literal_of, self.n = system, literal_of, n
        self.pieces = [np.array([TRUE, 0], np.int32).tobytes()]

    def add(self, literals: Indices) -> None:
        """Add clauses, each ended by a zero, without the constants in them."""
        if (np.abs(literals) == TRUE).any():
            is_end = literals == 0
            clause_of = np.cumsum(is_end) - is_end
            is_satisfied = np.bincount(clause_of, literals == TRUE) > 0
            literals = literals[~is_satisfied[clause_of] & (literals != -TRUE)]
        is_empty = literals == 0
        is_empty[1:] &= literals[:-1] == 0
        literals = np.insert(literals, np.flatnonzero(is_empty), -TRUE)
        self.pieces.append(literals.astype(np.int32).tobytes())

    def fill(self, template: Template, values: Indices) -> None:
        auxiliaries = np.arange(self.n + 1, self.n + 1 + template.auxiliaries)
        self.n += template.auxiliaries
        names = np.concatenate([[0, TRUE], values, auxiliaries])
        self.add(np.sign(template.literals) * names[np.abs(template.literals)])

    def add_clauses(self, constraints: Indices, value: int | None = None) -> None:
        """Forbid each constraint's falsifying values, or else `value` throughout its scope."""
        system = self.system
        starts, entries = gather(system.starts, constraints)
        values = system.values[entries] if value is None else value
        literals = -self.literal_of[system.value_starts[system.variables[entries]] + values]
        self.add(np.insert(literals, starts[1:], 0))

    def add_not_all_equal(self, constraints: Indices, stop: Stop) -> None:
        system = self.system
        is_empty = system.starts[constraints] == system.starts[constraints + 1]
        self.add_clauses(constraints[is_empty])
        constraints = constraints[~is_empty]
        starts, entries = gather(system.starts, constraints)
        shared = np.minimum.reduceat(system.sizes[system.variables[entries]], starts[:-1])
        for value in range(shared.max(initial=0)):
            stop.check()
            self.add_clauses(constraints[shared > value], value)
