"""What a constraint says of its variables, and the least form in which a system holds that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from locallemma.model.arrays import Domain, Indices, Ints, Weight, flatten, gather
from locallemma.model.diagram import Diagram
from locallemma.model.kinds.factor import Factor
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.parity import Parity

Rule = Diagram | Linear | Parity | Factor

CLAUSE = -1  # violated when every variable has its entry of `values`
NOT_ALL_EQUAL = -2  # violated when all variables have the same value index, or there are none


@dataclass(frozen=True)
class Least:
    """A rule on only the `positions` that matter: another rule, a clause, or else weights alone."""

    positions: tuple[int, ...] = ()
    rule: Rule | None = None
    falsifying: tuple[int, ...] | None = None
    weights: Domain | None = None  # multiply those of the one variable
    scale: Weight = 1  # multiplies the count

    @property
    def is_constraint(self) -> bool:
        return self.rule is not None or self.falsifying is not None


@lru_cache(maxsize=256)
def least(rule: Rule) -> Least:
    if isinstance(rule, Factor):
        return _least_factor(rule)
    if isinstance(rule, Parity):
        positions, parity = rule.essential
        return Least(positions, parity) if len(positions) > 1 else least(rule.diagram)
    if isinstance(rule, Linear):
        return _least_linear(rule)
    if rule.constant:
        return Least()
    positions, diagram = rule.essential
    if diagram.only_violation is None:
        return Least(positions, diagram)
    return Least(positions, falsifying=diagram.only_violation)


def _least_linear(rule: Linear) -> Least:
    low, high = rule.window
    if low > high or rule.window == rule.reach:
        return Least(falsifying=() if low > high else None)
    if rule.is_short:
        form = least(rule.diagram)
        return replace(form, rule=rule.only_on(form.positions)) if form.rule else form
    positions = tuple(at for at, term in enumerate(rule.terms) if min(term) < max(term))
    if len(positions) == len(rule.terms):
        return Least(positions, rule)
    return _among(positions, least(rule.only_on(positions)))


def _least_factor(rule: Factor) -> Least:
    positions, factor = rule.essential
    if not factor.largest:
        return Least(falsifying=())
    if not positions:
        return Least(scale=factor.largest)
    if len(positions) == 1:
        return Least(positions, weights=factor.entries)
    if factor.is_flat:
        return replace(_among(positions, least(factor.support)), scale=factor.largest)
    return Least(positions, factor)


def _among(positions: tuple[int, ...], form: Least) -> Least:
    return replace(form, positions=tuple(positions[position] for position in form.positions))


def laid_out(
    forms: Sequence[Least],
    form_of: Indices,
    firsts: Indices,
    variables: Indices,
    rules: dict[Rule, int],
) -> tuple[Ints, Ints, Ints, Ints]:
    """The lengths, variables, values and rule numbers of the rows whose forms are constraints.

    Row `r` has the form `form_of[r]` and its scope from `variables[firsts[r]]` on. New rules are
    entered in `rules`.
    """
    is_kept = np.array([form.is_constraint for form in forms], bool)[form_of]
    form_of, firsts = form_of[is_kept], firsts[is_kept]
    starts, positions = flatten(form.positions for form in forms)
    _, values = flatten(form.falsifying or (0,) * len(form.positions) for form in forms)
    numbers = [CLAUSE if f.rule is None else rules.setdefault(f.rule, len(rules)) for f in forms]
    chosen, sources = gather(starts, form_of)
    lengths = np.diff(chosen).astype(np.int32)
    return (
        lengths,
        variables[np.repeat(firsts, lengths) + positions[sources]].astype(np.int32),
        values.astype(np.int32)[sources],
        np.array(numbers, np.int32)[form_of],
    )
