"""Upper and lower bounds on a form's chance of violation, given that other forms hold."""

import math
from operator import mul

from locallemma.methods.paper.forms import Form
from locallemma.methods.paper.formula import PinnedFormula
from locallemma.methods.paper.ledger import Ledger

_MOST_NEIGHBOURS = 2000


class Prices(dict[Form, float]):
    """The prices around one variable, each worked out once. Good until the next pin.

    A price bounds a chance from above. From below, a violation of `h` stands unless it makes a
    neighbour fail, so with heavy forms of total price W

        P_K[A_h] >= P[A_h] * (1 - sum over the neighbours j of clash(h, j) / (1 - W)).
    """

    def __init__(self, formula: PinnedFormula, ledger: Ledger, variable: int) -> None:
        self._formula = formula
        self._ledger = ledger
        self._crowds: dict[Form, tuple[float, set[int]]] = {}
        self.heavy = ledger.heavy_beside(formula.depending_on(variable))

    def __missing__(self, form: Form) -> float:
        price = self[form] = self._ledger.price(form)
        return price

    def crowd(self, form: Form) -> tuple[float, set[int]]:
        """The sum of the form's clashes with the formula's own forms, and their constraints."""
        if form not in self._crowds:
            forms, current = self._formula.forms, self._formula.current
            forms.stop.check()
            if sum([len(forms.on[variable]) for variable in form.scope]) > _MOST_NEIGHBOURS:
                return 1.0, set()
            near = {c for v in form.scope for c in forms.on[v] if v in current[c].scope}
            near.discard(form.constraint)
            self._crowds[form] = math.fsum([self.clash(form, current[c]) for c in near]), near
        return self._crowds[form]

    def clash(self, form: Form, neighbour: Form) -> float:
        """At least the neighbour's mean price once `form` is violated; 0 if they do not meet.

        The factor by which that violation raises the neighbour's chance is exact for one shared
        variable. Each further one can multiply it by no more than one over its least probability.
        """
        forms = self._formula.forms
        own, other = forms.leanings(form), forms.leanings(neighbour)
        shared = own.keys() & other.keys()
        if not shared:
            return 0.0
        price = self[neighbour]
        if price == 1:  # it was cut down to 1, so it cannot be scaled
            return 1.0
        least = math.inf
        for variable in sorted(shared) if len(shared) > 1 else shared:
            choices = forms.choices[variable]
            factor = sum(map(mul, choices.chances, map(mul, own[variable], other[variable])))
            least = min(least, factor * choices.least_chance)
            price /= choices.least_chance
        return min(1.0, price * least) if price < math.inf else 1.0
