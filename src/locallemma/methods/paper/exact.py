"""Exact sums over, and exact draws from, a small set of forms."""

import math
import random
from collections.abc import Iterable
from typing import NamedTuple

from locallemma.errors import NoAnswerError
from locallemma.methods.paper.forms import VIOLATED, Form, Forms, connected, variables_of

#: Of one connected part. It also bounds the depth of the recursion.
MOST_VARIABLES = 200


class TooLargeError(NoAnswerError):
    """A connected part is too large to be summed exactly."""


class _Split(NamedTuple):
    """A variable of a part, and the part's weight and forms under each choice for it."""

    variable: int
    weights: list[int]
    outcomes: list[tuple[Form, ...]]


class Exact:
    """Exhaustive search that splits into connected parts and remembers each.

    Weights are the integers of `Choices`. After `work` steps it raises `TooLargeError`.
    """

    def __init__(self, forms: Forms, work: int) -> None:
        self._forms = forms
        self._work = work
        self._known: dict[tuple[Form, ...], _Split] = {}

    def weight(self, forms: Iterable[Form], variables: set[int]) -> int:
        """The weight of the assignments of `variables`, which cover the forms, that all allow."""
        listed = list(forms)
        if VIOLATED in listed:
            return 0
        choices = self._forms.choices
        total = math.prod([choices[v].total for v in variables - variables_of(listed)])
        for part in connected(listed, self._forms.stop):
            total *= sum(self._branches(part).weights)
            if not total:
                break
        return total

    def draw(self, part: tuple[Form, ...], generator: random.Random) -> dict[int, int]:
        """A choice for each variable of a connected part of positive weight, in proportion."""
        variable, weights, outcomes = self._branches(part)
        drawn = {variable: pick(weights, generator)}
        for smaller in connected([row[drawn[variable]] for row in outcomes], self._forms.stop):
            drawn |= self.draw(smaller, generator)
        for free in sorted(variables_of(part) - drawn.keys()):
            drawn[free] = pick(self._forms.choices[free].weights, generator)
        return drawn

    def _branches(self, part: tuple[Form, ...]) -> _Split:
        if part not in self._known:
            scores: dict[int, float] = {}
            for form in part:
                for variable in form.scope:
                    scores[variable] = scores.get(variable, 0) + 1 + 4 * form.chance
            variable = max(scores, key=scores.__getitem__)
            rest = scores.keys() - {variable}
            outcomes = [self._forms.split(form, variable) for form in part]
            weights = []
            for choice, weight in enumerate(self._forms.choices[variable].weights):
                self._forms.stop.check()
                self._work -= len(part)
                if self._work < 0 or len(scores) > MOST_VARIABLES:
                    raise TooLargeError("a component is too large to be summed exactly")
                weights.append(weight * self.weight([row[choice] for row in outcomes], rest))
            self._known[part] = _Split(variable, weights, outcomes)
        return self._known[part]


def pick(weights: list[int], generator: random.Random) -> int:
    """An index, with probability exactly in proportion to its weight."""
    ticket = generator.randrange(sum(weights))
    index = 0
    while ticket >= weights[index]:
        ticket -= weights[index]
        index += 1
    return index
