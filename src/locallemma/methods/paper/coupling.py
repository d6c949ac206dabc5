"""One node of the coupling: which variable is next (T2-T4), and the ratio if none is."""

from dataclasses import dataclass

from locallemma.methods.paper.exact import MOST_VARIABLES, TooLargeError
from locallemma.methods.paper.forms import HOLDS, Form, connected, variables_of
from locallemma.methods.paper.formula import PinnedFormula
from locallemma.methods.paper.intervals import Interval, quotient
from locallemma.methods.paper.leftover import Component

Pair = tuple[Form, Form]

#: A variable with more values is frozen when it is met: its node would have too many children.
MOST_VALUES = 32


@dataclass
class Coupling:
    """Two extensions x and y of a formula's pins, which set the same variables."""

    formula: PinnedFormula
    threshold: float  # p''
    as_printed: bool
    pairs: dict[int, Pair]  # the forms under x and y, for the constraints that they have changed
    disagrees: dict[int, bool]  # for each variable that x and y have set
    frozen: frozenset[int]  # the unset variables of V_D

    def pair(self, constraint: int) -> Pair:
        return self.pairs.get(constraint) or (self.formula.current[constraint],) * 2

    def next_variable(self) -> int | None:
        """T2-T4, and None at a leaf. Grows `frozen`, and may raise `TooLargeError`.

        A dangerous constraint is frozen only when the coupling comes to it: when it touches V_D,
        or holds the variable that would be set. Its chance therefore stays below `p'' q`.
        """
        forms = self.formula.forms
        while True:
            forms.stop.check()
            unsettled = self._unsettled()
            dangerous = self._endangered(unsettled)
            if not dangerous:
                variable = self._lowest(unsettled) if self.as_printed else self._riskiest(unsettled)
                if variable is None:
                    return None
                dangerous = self._endangered(
                    [c for c in forms.on[variable] if self._has(c, variable)]
                )
                if len(forms.choices[variable].values) > MOST_VALUES:
                    dangerous.add(variable)
                if not dangerous:
                    return variable
            self.frozen |= dangerous
            if len(self.frozen) > MOST_VARIABLES:
                raise TooLargeError("too many variables are frozen")

    def leaf_ratio(self, work: int, seconds: float = 0) -> Interval:
        """The ratio at a leaf (`lem:factorization`), or `NoAnswerError` if it is too much work.

        The unsettled constraints have only frozen variables left, and no other constraint has
        any. The others are the same under x and y, so their weight cancels.
        """
        pairs = [self.pair(constraint) for constraint in self._unsettled()]
        weights, totals = [1, 1], [1, 1]
        for side in 0, 1:
            for part in connected([pair[side] for pair in pairs], self.formula.forms.stop):
                component = Component(self.formula.forms, part, seconds, work=work)
                weights[side] *= component.weight
                totals[side] *= component.total
        return quotient(weights[0] * totals[1], weights[1] * totals[0])

    def _unsettled(self) -> list[int]:
        """The constraints that touch V_D; unless as printed, only those on which it can tell."""
        on = self.formula.forms.on
        if self.as_printed:
            variables = self.frozen.union(v for v, differs in self.disagrees.items() if differs)
            return sorted({c for variable in variables for c in on[variable]})
        differing = {c for c, (x, y) in self.pairs.items() if x is not y}
        return sorted(differing.union(c for v in self.frozen for c in on[v] if self._has(c, v)))

    def _has(self, constraint: int, variable: int) -> bool:
        x, y = self.pair(constraint)
        return self.as_printed or variable in x.scope or variable in y.scope

    def _free(self, constraint: int) -> set[int]:
        if self.as_printed:
            scope = self.formula.forms.scopes[constraint]
            unset = {v for v in scope if v not in self.formula.pins and v not in self.disagrees}
            return unset - self.frozen
        return variables_of(self.pair(constraint)) - self.frozen

    def _endangered(self, constraints: list[int]) -> set[int]:
        variables: set[int] = set()
        for constraint in constraints:
            x, y = self.pair(constraint)
            if max(x.chance, y.chance) > self.threshold and not (x is y is HOLDS):
                variables |= self._free(constraint)
        return variables

    def _lowest(self, unsettled: list[int]) -> int | None:
        return next((min(free) for c in unsettled if (free := self._free(c))), None)

    def _riskiest(self, unsettled: list[int]) -> int | None:
        risks: dict[int, float] = {}
        for constraint in unsettled:
            for form in self.pair(constraint):
                for variable in form.scope:
                    risks[variable] = risks.get(variable, 0.0) + form.chance
        for variable in self.frozen:
            risks.pop(variable, None)
        return max(risks, key=risks.__getitem__, default=None)
