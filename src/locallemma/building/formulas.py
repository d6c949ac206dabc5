"""Problems from lists of clauses or of terms."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from locallemma.building import pysat
from locallemma.building.inputs import brief, is_by_place, keyed, listed, members, weight
from locallemma.building.problem import Problem
from locallemma.errors import InputError
from locallemma.model import limits
from locallemma.model.arrays import Indices, offsets
from locallemma.model.draft import Draft
from locallemma.model.literals import add_at_most, add_clauses, weigh


def cnf(
    clauses: Iterable[Iterable[int]],
    *,
    variables: int | None = None,
    weights: Mapping[int, float] | None = None,
    projection: Iterable[int] | None = None,
) -> Problem:
    """A formula from clauses of signed variable numbers, or a PySAT `CNF`, `CNFPlus` or `Formula`.

    `variables` is their number, if some are in no clause. `weights` are by literal; as in DIMACS,
    a lone weight `w` of at most 1 gives the opposite literal `1 - w`, and those outside a
    `projection` are ignored.

    >>> cnf([[1, -2], [2, 3]])
    <Problem with 3 variables and 2 constraints>
    """
    source: Any = clauses
    if hasattr(source, "soft"):
        raise InputError("soft clauses (MaxSAT) are not supported; give the formula's `hard` ones")
    if pysat.is_tree(source):
        tree = pysat.Circuit(source)
        draft = Draft("literals")
        draft.add_variables(_total(tree.largest + len(tree.names), variables) - len(tree.names))
        tree.write(draft)
    else:
        starts, literals = _rows(getattr(source, "clauses", source), "clause")
        sums = [_at_most(one) for one in getattr(source, "atmosts", ())]
        largest = max([_largest(literals), *(_largest(np.array(one[0])) for one in sums)])
        draft = Draft("literals")
        draft.add_variables(_total(largest, variables, getattr(source, "nv", 0)))
        add_clauses(draft, starts, literals)
        for at_most in sums:
            add_at_most(draft, *at_most)
    problem = Problem._of(draft)
    problem._hides_gates = draft.projection is not None
    if projection is not None:
        problem.project(_key(draft, one) for one in listed(projection, "the projection"))
    _weigh(draft, weights)
    return problem


def dnf(
    terms: Iterable[Iterable[int]],
    *,
    variables: int | None = None,
    weights: Mapping[int, float] | None = None,
) -> Problem:
    """The assignments that make every literal of some term true. The arguments are as for `cnf`.

    >>> dnf([[1, -2], [2, 3]])
    <Problem with 3 variables and 2 terms>
    """
    if hasattr(terms, "clauses") or hasattr(terms, "soft"):
        raise InputError("terms are lists of signed numbers; give a PySAT formula to `cnf`")
    starts, literals = _rows(terms, "term")
    draft = Draft("literals")
    draft.add_variables(_total(_largest(literals), variables))
    draft.complement = True
    add_clauses(draft, starts, literals)
    _weigh(draft, weights)
    return Problem._of(draft)


def _total(largest: int, variables: int | None, declared: int = 0) -> int:
    n = max(largest, declared) if variables is None else limits.natural(variables, "variables", 0)
    if n < largest:
        raise InputError(f"the formula has the variable {largest}, but there are {n} variables")
    return n


def _rows(given: Iterable[Iterable[int]], what: str) -> tuple[Indices, Indices]:
    one = f"a {what}"
    rows = [members(row, one) for row in members(given, f"the {what}s")]
    return offsets(list(map(len, rows))), _literals(list(chain.from_iterable(rows)), what)


def _literals(items: list[Any], what: str) -> Indices:
    if set(map(type, items)) - {int}:
        items = [_integer(item, "a literal") for item in items]
    limits.require(max(map(abs, items), default=0), limits.VARIABLES, "variables")
    literals = np.array(items, np.int64)
    if not literals.all():
        raise InputError(
            f"0 is no literal: a {what} is a list of signed numbers, with no closing 0"
        )
    return literals


def _largest(literals: Indices) -> int:
    return int(np.abs(literals).max(initial=0))


def _integer(number: object, what: str) -> int:
    if isinstance(number, bool) or not isinstance(number, Integral):
        raise InputError(f"{what} must be an integer, not {brief(number)}")
    return int(number)


def _at_most(given: Any) -> tuple[list[int], list[int], int]:
    parts = listed(given, "an at-most constraint")
    if len(parts) not in (2, 3):
        raise InputError("an at-most constraint is [literals, bound] or [literals, bound, factors]")
    literals = _literals(members(parts[0], "a sum's literals"), "sum").tolist()
    factors = members(parts[2], "a sum's factors") if parts[2:] else [1] * len(literals)
    if len(factors) != len(literals):
        raise InputError(f"a sum has {len(literals)} literals but {len(factors)} factors")
    return literals, [_integer(one, "a factor") for one in factors], _integer(parts[1], "a bound")


def _key(draft: Draft, given: Hashable) -> Hashable:
    """The signed number of a PySAT atom, its negation or its name. Anything else stays."""
    name, sign = pysat.named(given)
    if isinstance(name, Hashable) and name in draft.aliases:
        return sign * (draft.aliases[name] + 1)
    if isinstance(name, Integral) and abs(int(name)) - 1 in draft.names:
        # PySAT numbers such atoms too, and in another way.
        raise InputError(f"no atom is {name}: give an atom that has a name as itself or by name")
    return name if sign > 0 or not isinstance(name, Integral) else -int(name)


def _weigh(draft: Draft, weights: Mapping[int, float] | None) -> None:
    if weights is None:
        return
    if (given := keyed(weights)) is None or is_by_place(weights):
        raise InputError("the weights must be a mapping from literals to numbers")
    exact = {_integer(_key(draft, key), "a literal"): weight(given[key]) for key in given}
    counted = set(draft.shown().tolist())
    for literal, own in exact.items():
        if not 0 < abs(literal) <= draft.n:
            raise InputError(f"there is a weight for {literal}, but only {draft.n} variables")
        if abs(literal) - 1 in counted and not weigh(draft, literal, own, exact.get(-literal)):
            raise InputError(f"the literal {literal} has the weight {own}; give {-literal} one too")
