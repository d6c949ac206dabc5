"""A variable's marginal under the solutions' measure, from the ratios between its values."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods import resampling
from locallemma.methods.paper import intervals
from locallemma.methods.paper.forms import Forms, connected
from locallemma.methods.paper.formula import PinnedFormula
from locallemma.methods.paper.intervals import Interval
from locallemma.methods.paper.ledger import Ledger
from locallemma.methods.paper.leftover import Component
from locallemma.methods.paper.options import Options
from locallemma.methods.paper.prices import Prices
from locallemma.methods.paper.program import LinearProgram
from locallemma.methods.paper.settings import MOST_NODES, Constants, Note, prepare
from locallemma.methods.paper.tree import CouplingTree
from locallemma.model.system import System
from locallemma.running.stop import Stop, StoppedError

#: From this size on, a tree that still gives no bound ends its pass: the others would be as bad.
DISCOURAGING_NODES = 4096
_FIRST_EXACT_NODES = 128
_STUCK_NODES = 16_384
#: An attempt at the exact ratio may cost about as much as the tree has.
_EXACT_WORK_PER_NODE, _SECONDS_PER_NODE = 4, 5e-5
_ROUNDING_WIDTH = 1e-11
_UNEVEN_RATIO = 1e6


class Marginal:
    """One coupling tree for each value, against a reference value.

    Without a given `reference` it takes the safest-looking one, and changes it if it proves to
    be nearly impossible, since ratios to zero say nothing about the other values.
    """

    def __init__(
        self,
        formula: PinnedFormula,
        ledger: Ledger,
        settings: Constants,
        variable: int,
        *,
        reference: int | None = None,
        precision: float = 0.0,
    ) -> None:
        """`precision` is where the printed binary search stops."""
        self._formula = formula
        self._settings = settings
        self._variable = variable
        self._precision = precision
        self._chances = formula.forms.choices[variable].chances
        self._prices = Prices(formula, ledger, variable)
        self._may_change = reference is None
        if reference is None:
            risks = formula.risks(variable)
            reference = risks.index(min(risks))
        self._plant(reference)

    @property
    def size(self) -> int:
        return sum([len(tree.nodes) for tree in self._ratios])

    @property
    def effort(self) -> int:
        """0 before any refinement, and then the size of the largest tree."""
        return max(len(tree.nodes) for tree in self._ratios) if self._is_refined else 0

    def masses(self) -> list[Interval]:
        """Each value's own probability times its ratio. The marginal is in proportion to them."""
        ratios = [self._ratios[tree] if tree else (1.0, 1.0) for tree in self._trees]
        return [(p * low, p * high) for p, (low, high) in zip(self._chances, ratios, strict=True)]

    def refine(self) -> bool:
        """Spend about as much effort again. False if there is nothing left to do."""
        if self._is_spent:
            return False
        if self._settings.as_printed:
            self._run_as_printed()
        else:
            self._grow()
        self._is_refined = True
        if self._may_change:
            for choice, tree in enumerate(self._trees):
                if tree and _UNEVEN_RATIO < self._ratios[tree][0] <= self._ratios[tree][1]:
                    self._may_change = False
                    self._plant(choice)
                    break
        return True

    def _plant(self, reference: int) -> None:
        outcomes = self._formula.outcomes(self._variable)
        # Values that leave the same forms have the same ratio to any other.
        keys = [tuple([row[choice] for row in outcomes]) for choice in range(len(self._chances))]
        trees: dict[object, CouplingTree | None] = {keys[reference]: None}
        for choice, key in enumerate(keys):
            self._formula.forms.stop.check()
            if key not in trees:
                around = self._formula, self._prices, self._settings
                trees[key] = CouplingTree(*around, self._variable, choice, reference)
        self._trees = [trees[key] for key in keys]
        self._ratios = {tree: tree.ratio for tree in trees.values() if tree}
        self._is_spent = not any(tree.can_grow for tree in self._ratios)
        self._is_refined = False
        self._next_exact = _FIRST_EXACT_NODES

    def _run_as_printed(self) -> None:
        for tree in self._ratios:
            tree.grow(MOST_NODES, solve=False)
            is_complete = all(node.finished or node.branching for node in tree.nodes)
            if len(tree.nodes) == 1:
                self._ratios[tree] = tree.ratio
            else:
                program = LinearProgram(tree, self._formula.forms.stop)
                self._ratios[tree] = program.search(0 if is_complete else self._precision)
            del tree.nodes[1:]
        self._is_spent = True

    def _grow(self) -> None:
        widths = {tree: intervals.width(tree.ratio) for tree in self._ratios if tree.can_grow}
        room = MOST_NODES - self.size
        worth_growing = min(max(widths.values()), 1) / 4
        for tree, width in widths.items():
            if not self._is_refined or (width >= worth_growing and room > 0):
                before = len(tree.nodes)
                tree.grow(before + min(before + 4, room) if self._is_refined else 1)
                room -= len(tree.nodes) - before
        self._is_spent = room <= 0 or not any(tree.can_grow for tree in widths)
        effort = MOST_NODES if self._is_spent else self.size
        if self._settings.may_sum_exactly and effort >= self._next_exact:
            self._next_exact = 4 * effort
            wide = [tree for tree in self._ratios if intervals.width(tree.ratio) > _ROUNDING_WIDTH]
            for tree in wide:
                is_stuck = effort >= _STUCK_NODES or intervals.width(tree.ratio) == math.inf
                seconds = _SECONDS_PER_NODE * effort / len(wide) if is_stuck else 0
                tree.try_to_finish(_EXACT_WORK_PER_NODE * effort // len(wide), seconds)
            self._is_spent |= not any(tree.can_grow for tree in widths)
        self._ratios = {tree: tree.ratio for tree in self._ratios}


def node_limits(settings: Constants) -> Iterator[float]:
    """The effort at which each pass over the variables leaves a marginal and goes on."""
    if not settings.as_printed:
        yield 0
        limit = 1
        while 4 * limit < MOST_NODES:
            yield limit
            limit *= 4
    yield math.inf


def marginals(
    system: System,
    variables: Iterable[int],
    width: float,
    stop: Stop,
    options: Options,
    *,
    note: Note,
) -> list[list[Interval]]:
    """An interval for each value of each of `variables`, no wider than `width` if it can be."""
    asked = [int(variable) for variable in variables]
    found = {v: [(0.0, 1.0 if weight else 0.0) for weight in system.domain(v)] for v in asked}
    with suppress(StoppedError):
        forms, settings = prepare(system, stop, options, width, note)
        ledger = Ledger(forms)
        _look_for_a_solution(forms, ledger, note)
        try:
            if not _narrow(PinnedFormula(forms), ledger, settings, found, width):
                note("Some marginals stay wider than asked: their coupling trees can grow no more.")
        finally:
            note(f"{forms.usage}.")
    return [list(found[variable]) for variable in asked]


def _narrow(
    formula: PinnedFormula,
    ledger: Ledger,
    settings: Constants,
    found: dict[int, list[Interval]],
    width: float,
) -> bool:
    def widest(variable: int) -> float:
        return max(upper - lower for lower, upper in found[variable])

    spent = set()
    for limit in node_limits(settings):
        for variable in [v for v in found if v not in spent and widest(v) > width]:
            formula.forms.stop.check()
            formula.forms.tidy()
            marginal = Marginal(formula, ledger, settings, variable, precision=width / 8)
            values, row = formula.forms.choices[variable].values, found[variable]
            while True:
                for value, share in zip(values, intervals.shares(marginal.masses()), strict=True):
                    row[value] = max(row[value][0], share[0]), min(row[value][1], share[1])
                    if row[value][0] > row[value][1]:
                        raise UnsatisfiableError("the problem is unsatisfiable")
                if widest(variable) <= width or marginal.effort >= limit:
                    break
                if not marginal.refine():
                    spent.add(variable)
                    break
            if marginal.size >= DISCOURAGING_NODES and widest(variable) == 1:
                break
    return all(widest(variable) <= width for variable in found)


def _look_for_a_solution(forms: Forms, ledger: Ledger, note: Note) -> None:
    """A ratio says nothing about a far-away contradiction, which would leave no marginals."""
    if not ledger.unbounded_variables():
        return
    with suppress(NoAnswerError):
        if not all(
            Component(forms, part, 1).weight for part in connected(forms.unpinned, forms.stop)
        ):
            raise UnsatisfiableError("the problem is unsatisfiable")
        return
    try:
        resampling.solve(forms.system, 0, forms.stop)
    except NoAnswerError:
        forms.stop.check()
        note("No solution was found. The intervals hold if there is one.")
