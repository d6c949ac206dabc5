"""The components that the guide leaves over (`lem:initial-factorization`, S7)."""

import math
import random
from collections import Counter
from fractions import Fraction
from functools import cached_property

import numpy as np

from locallemma.methods import elimination
from locallemma.methods.paper.exact import Exact, TooLargeError
from locallemma.methods.paper.forms import VIOLATED, Form, Forms, connected, variables_of
from locallemma.methods.paper.formula import PinnedFormula
from locallemma.model.arrays import Weight, flatten
from locallemma.model.diagram import Diagram
from locallemma.model.draft import Draft
from locallemma.model.system import System

LEFTOVER_SECONDS = 10
_SEARCH_WORK = 5_000


class Component:
    """A connected part of the forms, with the exact `weight` of its solutions out of `total`.

    It is searched for `work` steps, then summed by elimination if that is estimated at no more
    than `seconds`. No clock is read. Otherwise it raises `NoAnswerError`.
    """

    def __init__(
        self, forms: Forms, part: tuple[Form, ...], seconds: float, *, work: int = _SEARCH_WORK
    ) -> None:
        self._forms = forms
        self._part = part
        self.variables = sorted(variables_of(part))
        self._search = Exact(forms, work)
        self._plan = None
        try:
            self.weight = self._search.weight(part, set(self.variables))
        except TooLargeError:
            if seconds:
                self._plan = elimination.plan(self._system(), forms.stop, max_cost=seconds)
            if self._plan is None:
                raise TooLargeError(
                    f"the guide leaves a component of {len(self.variables):,} variables, which "
                    f"is too large to be summed exactly"
                ) from None
            self.weight = int(elimination.count(self._plan, forms.stop))
        self.total = math.prod([forms.choices[variable].total for variable in self.variables])

    def draw(self, generator: random.Random) -> dict[int, int]:
        """A choice for each variable, exactly in proportion to weight, which must be positive."""
        if self._plan is None:
            return self._search.draw(self._part, generator)
        row = self._sampler.draw(generator.getrandbits(64), 0, 1, self._forms.stop)[0].tolist()
        choices = self._forms.choices
        return {v: choices[v].values.index(a) for v, a in zip(self.variables, row, strict=True)}

    @cached_property
    def _sampler(self) -> elimination.WholeSampler:
        assert self._plan is not None
        return elimination.WholeSampler(self._plan, self._forms.stop)

    def _system(self) -> System:
        draft = Draft()
        names = {variable: name for name, variable in enumerate(self.variables)}
        for variable, name in names.items():
            self._forms.stop.check()
            domain, scale = self._forms.system.domain(variable), self._forms.choices[variable].scale
            draft.add_variables(1, len(domain))
            draft.set_weights(name, tuple(int(weight * scale) for weight in domain))
        clauses, edges, falsifying = [], [], list[int]()
        for form in self._part:
            self._forms.stop.check()
            scope = [names[variable] for variable in form.scope]
            if isinstance(form.rule, Diagram):
                draft.add_rule(scope, form.rule)
            elif form.rule is None:
                edges.append(scope)
            else:
                clauses.append(scope)
                falsifying += form.rule
        draft.add_clauses(*flatten(clauses), np.array(falsifying, np.int32))
        draft.add_not_all_equal(*flatten(edges))
        return draft.system()


def weight_of_extensions(formula: PinnedFormula) -> Weight:
    """The total weight of the solutions that extend the formula's pins (|S_P|)."""
    forms = formula.forms
    parts = [
        Component(forms, part, LEFTOVER_SECONDS) for part in connected(formula.current, forms.stop)
    ]
    pinned = [forms.choices[variable].weights[choice] for variable, choice in formula.pins.items()]
    summed = variables_of(formula.current).union(formula.pins)
    return with_free_variables(forms, math.prod(pinned + [part.weight for part in parts]), summed)


def with_free_variables(forms: Forms, weight: int, summed: set[int]) -> Weight:
    """A count, given the whole-number `weight` of the `summed` variables; the others are free."""
    free = Counter(c.total for variable, c in enumerate(forms.choices) if variable not in summed)
    scales = Counter(c.scale for c in forms.choices)
    count = Fraction(
        weight * math.prod(total**times for total, times in free.items()),
        math.prod(scale**times for scale, times in scales.items()),
    )
    return count.numerator if count.denominator == 1 else count


def dead_ends(current: list[Form], parts: list[tuple[Form, ...]], weights: list[int]) -> list[int]:
    """The constraints that are violated already, or lie in a part with no solution."""
    failed = [form for part, w in zip(parts, weights, strict=True) if not w for form in part]
    violated = [constraint for constraint, form in enumerate(current) if form is VIOLATED]
    return violated + [form.constraint for form in failed if form is not VIOLATED]
