"""The certificate, kept true while variables are pinned."""

import copy
import math
from collections.abc import Iterable, Sequence
from typing import Self

from locallemma.lemma.certificate import certify
from locallemma.methods.paper.forms import HOLDS, VIOLATED, Form, Forms, connected

#: Loads are whole multiples of this, rounded up, so adding and removing them cannot drift.
_UNIT = 2.0**-44
#: Raises every price. A chance has a relative error below 2^-27, even for the largest diagram,
#: which leaves room for the roundings in `exp`, in sums of prices and in one division.
_MARGIN = 1 + 2.0**-20
_UNDERFLOW = 1e-300
_HEADROOM = 1.25
_MOST_REPRICED = 2000
_MOST_HEAVY = 256


class Ledger:
    """A certified set G of the present forms, and the heavy ones beside it.

    The shared certificate proposes the budgets. Every admission is checked here with outward
    rounding, so no bound rests on the proposal. Account `3 v + i` is column `i` of variable `v`.
    """

    def __init__(self, forms: Forms) -> None:
        certificate = certify(forms.system)
        self._forms = forms
        self._lopsided: list[bool] = certificate.lopsided.tolist()
        self._budgets: list[float] = certificate.budgets.ravel().tolist()
        self._loads = [0] * len(self._budgets)
        self._admitted: dict[int, tuple[Form, int]] = {}  # with the load that each puts on
        # A heavy form says nothing about another connected part, so each part has its own list.
        self._part_of = {
            form.constraint: index
            for index, part in enumerate(connected(forms.unpinned, forms.stop))
            for form in part
        }
        self._heavy: dict[int, dict[int, Form]] = {}
        for constraint, is_heavy in enumerate(certificate.heavy.tolist()):
            forms.stop.check()
            self._enter(constraint, forms.unpinned[constraint], try_to_admit=not is_heavy)

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._budgets, twin._loads = self._budgets.copy(), self._loads.copy()
        twin._admitted = self._admitted.copy()
        twin._heavy = {part: heavy.copy() for part, heavy in self._heavy.items()}
        return twin

    def update(self, changed: list[int], current: list[Form]) -> None:
        """Replace the forms of the `changed` constraints by their `current` ones.

        A stop leaves the ledger half changed, so one that is needed afterwards must be copied.
        """
        for constraint in changed:
            self._withdraw(constraint)
            self._heavy.get(self._part_of[constraint], {}).pop(constraint, None)
        for constraint in changed:
            self._enter(constraint, current[constraint], try_to_admit=True)

    def price(self, form: Form) -> float:
        """At least the probability that `form` is violated, given any subset of G."""
        if not form.scope:
            return form.chance
        return _price(form, self._fee(form, self._loads) * _UNIT)

    def heavy_beside(self, forms: Iterable[Form]) -> dict[int, float]:
        """The prices of the heavy forms that can matter to `forms`, which are connected."""
        for form in forms:
            heavy = self._heavy.get(self._part_of[form.constraint], {})
            if len(heavy) > _MOST_HEAVY:
                return {-1: 1.0}
            return {constraint: self.price(other) for constraint, other in heavy.items()}
        return {}

    def unbounded_variables(self) -> set[int]:
        """Those of the connected parts where W is 1 or more. Every other part has a solution."""
        failing = {
            part
            for part, heavy in self._heavy.items()
            if sum(self.heavy_beside(heavy.values()).values()) >= 1
        }
        constraints = [c for c, part in self._part_of.items() if part in failing] if failing else []
        return {variable for c in constraints for variable in self._forms.unpinned[c].scope}

    def _enter(self, constraint: int, form: Form, *, try_to_admit: bool) -> None:
        if form is HOLDS:
            return
        if form is VIOLATED or not try_to_admit or not self._admit(form):
            self._heavy.setdefault(self._part_of[constraint], {})[constraint] = form

    def _admit(self, newcomer: Form) -> bool:
        """Add a form to G, raising budgets nearby until they cover the loads, or change nothing."""
        budgets, loads = self._budgets, self._loads
        old_budgets: dict[int, float] = {}
        old_entries: dict[int, tuple[Form, int] | None] = {}
        waiting = {newcomer.constraint: newcomer}
        for _ in range(_MOST_REPRICED):
            self._forms.stop.check()
            form = waiting.pop(next(iter(waiting)))
            price = self._member_price(form)
            if price >= 0.75:
                break
            old_entries.setdefault(form.constraint, self._withdraw(form.constraint))
            for account in self._charge(form, int(-math.log1p(-price) * _MARGIN / _UNIT) + 1):
                if loads[account] * _UNIT * _MARGIN > budgets[account]:
                    old_budgets.setdefault(account, budgets[account])
                    budgets[account] = loads[account] * _UNIT * _HEADROOM
                    for other in self._forms.on[account // 3]:
                        entry = self._admitted.get(other)
                        if entry and self._pays(entry[0], account):
                            waiting[other] = entry[0]
            if not waiting:
                return True
        for account, budget in old_budgets.items():
            budgets[account] = budget
        for constraint, entry in old_entries.items():
            self._withdraw(constraint)
            if entry:
                self._charge(*entry)
        return False

    def _member_price(self, form: Form) -> float:
        """An `x` of at least `P (1 - x)^k`: on `k` accounts, that much of the budget is its own."""
        price = _price(form, self._fee(form, self._budgets), most=math.inf)
        own = sum([account % 3 == 2 for account in self._loaded(form)])
        return _MARGIN * price / (0.5 + math.sqrt(0.25 + own * price)) if price < 1e30 else 1.0

    def _charge(self, form: Form, load: int) -> list[int]:
        self._admitted[form.constraint] = form, load
        accounts = self._loaded(form)
        for account in accounts:
            self._loads[account] += load
        return accounts

    def _withdraw(self, constraint: int) -> tuple[Form, int] | None:
        entry = self._admitted.pop(constraint, None)
        if entry:
            for account in self._loaded(entry[0]):
                self._loads[account] -= entry[1]
        return entry

    def _loaded(self, form: Form) -> list[int]:
        if self._lopsided[form.constraint] and isinstance(form.rule, tuple):
            return [3 * v + value for v, value in zip(form.scope, form.rule, strict=True)]
        return [3 * v + 2 for v in form.scope]

    def _fee(self, form: Form, amounts: Sequence[float]) -> float:
        """The sum of `amounts` over the accounts that the form pays for."""
        if self._lopsided[form.constraint] and isinstance(form.rule, tuple):
            literals = zip(form.scope, form.rule, strict=True)
            return sum([amounts[3 * v + 1 - value] + amounts[3 * v + 2] for v, value in literals])
        return sum([amounts[3 * v] + amounts[3 * v + 1] + amounts[3 * v + 2] for v in form.scope])

    def _pays(self, form: Form, account: int) -> bool:
        is_own_literal = account % 3 < 2 and account in self._loaded(form)
        return account // 3 in form.scope and not is_own_literal


def _price(form: Form, paid: float, most: float = 1.0) -> float:
    if not paid < 600:
        return most
    return min(most, (form.chance + _UNDERFLOW) * math.exp(paid) * _MARGIN)
