"""The count as a telescoping product along the guide (Step 2, `sec:counting`).

    P[all hold] = P[all hold | P_s] * product over the steps i of
                  P[all hold | P_(i-1)] / P[all hold | P_i]

The first factor is exact. Each of the others is the sum of the masses of a `Marginal` whose
reference is the guide's value.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods.bounds import ROUNDING, Bounds
from locallemma.methods.paper.forms import Forms, connected, variables_of
from locallemma.methods.paper.formula import PinnedFormula
from locallemma.methods.paper.guide import GuidingProcess, attempts, by_potential
from locallemma.methods.paper.intervals import Interval
from locallemma.methods.paper.ledger import Ledger
from locallemma.methods.paper.leftover import (
    LEFTOVER_SECONDS,
    Component,
    dead_ends,
    with_free_variables,
)
from locallemma.methods.paper.marginal import DISCOURAGING_NODES, Marginal, node_limits
from locallemma.methods.paper.options import Options
from locallemma.methods.paper.settings import Constants, Note, prepare
from locallemma.model.system import System
from locallemma.running.stop import Stop, StoppedError

_MOST_DETOURS = 32
_NODES_BETWEEN_REPORTS = 20_000


def count(
    system: System,
    width: float,
    stop: Stop,
    options: Options,
    *,
    report: Callable[[Bounds], None],
    note: Note,
) -> Bounds:
    """Enclose the count, until the interval is no wider than `width` or can get no narrower."""
    best = Bounds.trivial(system)

    def improve(bounds: Bounds) -> bool:
        nonlocal best
        if (better := best.intersection(bounds)) != best:
            best = better
            report(best)
        return best.width <= width

    try:
        forms, settings = prepare(system, stop, options, math.expm1(min(width, 2) / 2), note)
        ledger = Ledger(forms)
        if found := _find_guide(forms, settings, ledger, note):
            try:
                _Product(*found, settings, width, improve).refine(ledger)
            finally:
                note(f"{forms.usage}.")
            if best.width > width:
                note("The interval stays wider than asked: the coupling trees can grow no more.")
    except UnsatisfiableError:
        improve(Bounds.exactly(0))
    except StoppedError:
        pass
    return best


def _find_guide(
    forms: Forms, settings: Constants, ledger: Ledger, note: Note
) -> tuple[GuidingProcess, list[Component]] | None:
    """A guide that extends to a solution and whose leftover components can be counted."""
    for threshold, withheld in attempts(settings, ledger):
        try:
            return _past_dead_ends(forms, settings, threshold, withheld)
        except NoAnswerError as error:
            forms.stop.check()
            reason = error
    note(f"The count could not be narrowed, because {reason}.")
    return None


def _past_dead_ends(
    forms: Forms, settings: Constants, threshold: float, withheld: set[int]
) -> tuple[GuidingProcess, list[Component]]:
    """Outside the lemma's regime a guide can rule out every solution: freeze more there."""
    for _ in range(_MOST_DETOURS):
        guide = by_potential(GuidingProcess(forms, settings, threshold, withheld), settings)
        parts = sorted(connected(guide.formula.current, forms.stop), key=len)
        components = []
        for part in parts:
            components.append(Component(forms, part, LEFTOVER_SECONDS))
            if not components[-1].weight and part[0].scope:
                # With no pin on it, the part is the input's own, and no larger one matters.
                _require_pins(guide, [form.constraint for form in part])
        failed = dead_ends(guide.formula.current, parts, [c.weight for c in components])
        if not failed:
            return guide, components
        withheld |= _require_pins(guide, failed)
    raise NoAnswerError("no guide was found that extends to a solution")


def _require_pins(guide: GuidingProcess, failed: list[int]) -> set[int]:
    scopes = guide.formula.forms.scopes
    to_blame = {v for c in failed for v in scopes[c] if v in guide.formula.pins}
    if not to_blame:
        raise UnsatisfiableError("the problem is unsatisfiable")
    return to_blame


class _Product:
    def __init__(
        self,
        guide: GuidingProcess,
        components: list[Component],
        settings: Constants,
        width: float,
        improve: Callable[[Bounds], bool],
    ) -> None:
        self._forms = forms = guide.formula.forms
        self._components = components
        self._settings = settings
        self._width = width
        self._improve = improve
        self._known = Bounds.product(
            [
                Bounds.of_all_assignments(forms.system),
                *(Bounds.exactly(Fraction(part.weight, part.total)) for part in components),
            ]
        )
        self._constrained = variables_of(forms.unpinned)
        self._steps = []  # those that change a constraint; the others have a factor of 1
        formula = PinnedFormula(forms)
        for variable, choice in guide.formula.pins.items():
            forms.stop.check()
            if formula.pin(variable, choice):
                self._steps.append((variable, choice))
        own = [forms.choices[variable].chances[choice] for variable, choice in self._steps]
        #: Each factor's logarithm. It is at least the mass of the guide's own value.
        self._lowers = [_log_sum([(chance, chance)])[0] for chance in own]
        self._uppers = [math.inf] * len(own)
        self._is_spent = [False] * len(own)

    def refine(self, ledger: Ledger) -> None:
        """Pass along the guide again and again, each time with larger trees where they help."""
        if not self._steps:
            summed = {variable for part in self._components for variable in part.variables}
            self._improve(self._exactly(math.prod(c.weight for c in self._components), summed))
            return
        try:
            for limit in node_limits(self._settings):
                if self._improve(self._bounds()) or self._walk(ledger.copy(), limit):
                    break
        finally:
            self._improve(self._bounds())

    def _walk(self, ledger: Ledger, limit: float) -> bool:
        """One pass. True if the interval became narrow enough."""
        goal = self._fair_share()
        wanted = [
            not is_spent and upper - lower > goal
            for lower, upper, is_spent in zip(
                self._lowers, self._uppers, self._is_spent, strict=True
            )
        ]
        formula = PinnedFormula(self._forms)
        unreported = 0
        for step in range(max((i + 1 for i, flag in enumerate(wanted) if flag), default=0)):
            self._forms.stop.check()
            self._forms.tidy()
            if wanted[step]:
                size = self._narrow(step, formula, ledger, goal, limit)
                if size >= DISCOURAGING_NODES and self._uppers[step] == math.inf:
                    break
                unreported += size
                if unreported > _NODES_BETWEEN_REPORTS + len(wanted):
                    unreported = 0
                    if self._improve(self._bounds()):
                        return True
            ledger.update(formula.pin(*self._steps[step]), formula.current)
        return False

    def _narrow(
        self, step: int, formula: PinnedFormula, ledger: Ledger, goal: float, limit: float
    ) -> int:
        variable, choice = self._steps[step]
        marginal = Marginal(
            formula, ledger, self._settings, variable, reference=choice, precision=goal / 4
        )
        while True:
            lower, upper = _log_sum(marginal.masses())
            self._lowers[step] = max(self._lowers[step], lower)
            self._uppers[step] = min(self._uppers[step], upper)
            if self._uppers[step] - self._lowers[step] <= goal or marginal.effort >= limit:
                return marginal.size
            if not marginal.refine():
                self._is_spent[step] = True
                return marginal.size

    def _fair_share(self) -> float:
        """The width to which the wider factors must come down, for the product to be as asked."""
        widths = np.array(self._uppers) - self._lowers
        fixed = float(widths[self._is_spent].sum())
        # Where spent factors already exceed what was asked, the others need only be small too.
        room = max(0.95 * min(self._width, 1e6) - fixed, 0.05 * min(fixed, 1))
        widths = np.sort(np.minimum(widths[~np.array(self._is_spent)], room))
        shares = (room - (np.cumsum(widths) - widths)) / np.arange(len(widths), 0, -1)
        return float(shares.max(initial=0))

    def _bounds(self) -> Bounds:
        factors = Bounds.product(map(Bounds, self._lowers, self._uppers))
        bounds = Bounds.product([self._known, factors])
        if bounds.width < 1 and len(self._constrained) < 10_000:
            # With whole weights the constrained variables' count is an integer. Is only one left?
            total = math.prod([self._forms.choices[v].total for v in self._constrained])
            shares = (Bounds.exactly(Fraction(c.weight, c.total)) for c in self._components)
            whole = Bounds.product([Bounds.exactly(total), factors, *shares])
            if whole.upper < 34:
                least = math.ceil(math.exp(whole.lower) * (1 - ROUNDING))
                if least == math.floor(math.exp(whole.upper) * (1 + ROUNDING)):
                    return self._exactly(least, self._constrained)
        return bounds

    def _exactly(self, weight: int, summed: set[int]) -> Bounds:
        return Bounds.exactly(with_free_variables(self._forms, weight, summed))


def _log_sum(masses: list[Interval]) -> Interval:
    """Encloses the logarithm of the sum, whose terms have two roundings each."""
    lower, upper = (math.log(math.fsum(ends)) for ends in zip(*masses, strict=True))
    return lower - (1 + abs(lower)) * ROUNDING, upper + (1 + abs(upper)) * ROUNDING
