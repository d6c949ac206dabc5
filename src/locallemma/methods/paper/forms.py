"""Constraints with pins put in, and the chance that each is violated."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods.paper.leanings import chances_by_value
from locallemma.methods.paper.usage import Usage
from locallemma.model.arrays import Domain
from locallemma.model.diagram import Diagram
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL
from locallemma.model.system import System
from locallemma.running.stop import Stop

#: A clause's falsifying values, None for not-all-equal, or any other kind's diagram.
Rule = tuple[int, ...] | Diagram | None

#: Probabilities of values, and ratios, are kept above this, so that a few can be multiplied.
SMALLEST = 1e-100
_MOST_KEPT = 300_000


@dataclass(eq=False, slots=True)
class Form:
    """What is left of a constraint under some pins. Equal forms are one object."""

    constraint: int
    scope: tuple[int, ...]
    rule: Rule
    chance: float  # P[C | pins]


HOLDS = Form(-1, (), (), 0.0)
VIOLATED = Form(-1, (), (), 1.0)


class Choices:
    """A domain's values of positive weight. The method names a value by its place among them."""

    def __init__(self, domain: Domain) -> None:
        self.values = [value for value, weight in enumerate(domain) if weight]
        if not self.values:
            raise UnsatisfiableError("a variable has no value left")
        #: `weights` are the true ones times `scale`, which makes them integers.
        self.scale = math.lcm(*(weight.denominator for weight in domain))
        self.weights = [int(domain[value] * self.scale) for value in self.values]
        self.total = sum(self.weights)
        self.chances = [weight / self.total for weight in self.weights]
        self.least_chance = min(self.chances)
        if self.least_chance < SMALLEST:
            raise NoAnswerError("lp needs each variable's weights within a factor of 10^100")
        self.chance_of = dict(zip(self.values, self.chances, strict=True))
        self.distribution = np.zeros(len(domain))
        self.distribution[self.values] = self.chances


class Forms:
    """The forms of a system's constraints, each made once."""

    def __init__(self, system: System, stop: Stop) -> None:
        self.system = system
        self.stop = stop
        self.usage = Usage()
        domains = [Choices(domain) for domain in system.domains]
        self.choices = [domains[index] for index in system.domain_of.tolist()]
        self._forms: dict[tuple[int, tuple[int, ...], Rule], Form] = {}
        self._splits: dict[tuple[Form, int], tuple[Form, ...]] = {}
        self._pinned: dict[tuple[Diagram, int, int], tuple[tuple[int, ...], Diagram]] = {}
        self._chances: dict[tuple[Diagram, tuple[Choices, ...]], float] = {}
        self._leanings: dict[Form, dict[int, list[float]]] = {}
        self._shapes: dict[tuple[Rule, tuple[Choices, ...]], list[list[float]]] = {}
        self._restricted: dict[tuple[Diagram, tuple[Choices, ...]], Diagram] = {}
        starts, owners = system.occurrences
        #: The ascending constraints on each variable, and each constraint's variables.
        self.on: list[list[int]] = []
        for start, end in pairwise(starts.tolist()):
            stop.check()
            self.on.append(owners[start:end].tolist())
        self.scopes: list[tuple[int, ...]] = []
        self.unpinned: list[Form] = []
        for constraint in range(system.m):
            stop.check()
            self.scopes.append(tuple(system.scope(constraint).tolist()))
            self.unpinned.append(self._read(constraint))
        if VIOLATED in self.unpinned:
            raise UnsatisfiableError("a constraint can never hold")

    def split(self, form: Form, variable: int) -> tuple[Form, ...]:
        """The form under each choice for `variable`."""
        known = self._splits.get((form, variable))
        if known is None:
            values = self.choices[variable].values
            if variable not in form.scope:
                return (form,) * len(values)
            self.stop.check()
            position = form.scope.index(variable)
            known = tuple([self._pin(form, position, value) for value in values])
            self._splits[form, variable] = known
        return known

    def leanings(self, form: Form) -> dict[int, list[float]]:
        """For each variable and choice, at least `P[violated | choice] / P[violated]`."""
        known = self._leanings.get(form)
        if known is None:
            key = form.rule, tuple([self.choices[variable] for variable in form.scope])
            if key not in self._shapes:
                self._shapes[key] = _leanings(*key, form.chance)
            known = self._leanings[form] = dict(zip(form.scope, self._shapes[key], strict=True))
        return known

    def tidy(self) -> None:
        """Bound the memory. Not while a tree is growing, which compares forms by identity."""
        if len(self._forms) + len(self._splits) > _MOST_KEPT:
            for table in self._forms, self._splits, self._pinned, self._chances:
                table.clear()
            self._leanings.clear()
            self._shapes.clear()

    def _read(self, constraint: int) -> Form:
        scope, rule = self.scopes[constraint], int(self.system.rule_of[constraint])
        if rule == CLAUSE:
            return self._make(constraint, scope, tuple(self.system.falsifying(constraint).tolist()))
        if rule == NOT_ALL_EQUAL:
            return self._make(constraint, scope, None)
        key = diagram, choices = self.system.diagrams[rule], tuple(self.choices[v] for v in scope)
        if scope and key not in self._restricted:
            self._restricted[key] = diagram.restricted([c.distribution > 0 for c in choices])
        kept, diagram = self._restricted.get(key, diagram).essential
        return self._make(constraint, tuple(scope[position] for position in kept), diagram)

    def _pin(self, form: Form, position: int, value: int) -> Form:
        scope, rule = form.scope, form.rule
        if isinstance(rule, Diagram):
            key = rule, position, value
            if key not in self._pinned:
                self.stop.check()
                layers = list(rule.layers)
                layers[position] = layers[position][:, [value] * rule.sizes[position]]
                self._pinned[key] = Diagram(layers).essential
            kept, diagram = self._pinned[key]
            return self._make(form.constraint, tuple([scope[index] for index in kept]), diagram)
        rest = scope[:position] + scope[position + 1 :]
        if rule is None:
            return self._make(form.constraint, rest, (value,) * len(rest))
        if rule[position] != value:
            return HOLDS
        return self._make(form.constraint, rest, rule[:position] + rule[position + 1 :])

    def _make(self, constraint: int, scope: tuple[int, ...], rule: Rule) -> Form:
        if not scope:
            return HOLDS if isinstance(rule, Diagram) and rule.constant else VIOLATED
        form = self._forms.get((constraint, scope, rule))
        if form is None:
            chance = self._chance(tuple([self.choices[v] for v in scope]), rule)
            form = HOLDS if chance is None else Form(constraint, scope, rule, chance)
            self._forms[constraint, scope, rule] = form
        return form

    def _chance(self, choices: tuple[Choices, ...], rule: Rule) -> float | None:
        """None if there is no violation. A chance of 0.0 is only an underflow."""
        if isinstance(rule, Diagram):
            if (rule, choices) not in self._chances:
                self._chances[rule, choices] = rule.violation([c.distribution for c in choices])
            return self._chances[rule, choices]
        if rule is None:
            common = set(choices[0].values).intersection(*(c.values for c in set(choices)))
            terms = [math.prod([c.chance_of[value] for c in choices]) for value in common]
            return math.fsum(terms) if common else None
        factors = [c.chance_of.get(value, 0.0) for c, value in zip(choices, rule, strict=True)]
        return math.prod(factors) if all(factors) else None


def _leanings(rule: Rule, choices: tuple[Choices, ...], chance: float) -> list[list[float]]:
    if chance < SMALLEST:  # too small to divide by, but no value gains more than this
        return [[1 / share for share in c.chances] for c in choices]
    if isinstance(rule, Diagram):
        rows = chances_by_value(rule, [c.distribution for c in choices])
        return [(row[c.values] / chance).tolist() for row, c in zip(rows, choices, strict=True)]
    if rule is None:
        all_equal = {
            value: math.prod([c.chance_of.get(value, 0.0) for c in choices]) / chance
            for value in choices[0].values
        }
        return [[all_equal.get(a, 0.0) / p for a, p in c.chance_of.items()] for c in choices]
    pairs = zip(choices, rule, strict=True)
    return [[(a == value) / p for a, p in c.chance_of.items()] for c, value in pairs]


def connected(forms: Iterable[Form], stop: Stop) -> list[tuple[Form, ...]]:
    """The connected parts of the forms that do not simply hold, each in the constraints' order."""
    live = [form for form in forms if form is not HOLDS]
    on: dict[int, list[Form]] = {}
    for form in live:
        stop.check()
        for variable in form.scope:
            on.setdefault(variable, []).append(form)
    parts = []
    seen = set()
    for first in live:
        if first not in seen:
            seen.add(first)
            part = [first]
            for form in part:
                stop.check()
                for variable in form.scope:
                    for other in on.pop(variable, ()):
                        if other not in seen:
                            seen.add(other)
                            part.append(other)
            parts.append(tuple(sorted(part, key=lambda form: form.constraint)))
    return parts


def variables_of(forms: Iterable[Form]) -> set[int]:
    return {variable for form in forms for variable in form.scope}
