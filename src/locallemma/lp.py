"""The stages of the paper's algorithm, one by one: `guide`, `tree`, `program` and `ratio`.

    found = lp.guide(problem)
    variable, value = found.assignment[0]
    coupling = lp.tree(found, variable, 1 - value)
    lp.ratio(coupling)  # node by node
    lp.ratio(lp.program(coupling))  # the whole program, on HiGHS

They run on the problem as it was written, without simplifying it. Each soft factor becomes a hard
constraint on one more variable.
"""

from __future__ import annotations

import random
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from locallemma.errors import InputError, NoAnswerError
from locallemma.methods.paper import pictures as _pictures
from locallemma.methods.paper.formula import PinnedFormula
from locallemma.methods.paper.guide import GuidingProcess, at_random, by_potential
from locallemma.methods.paper.intervals import BOTH_ZERO, DOWN, UP
from locallemma.methods.paper.ledger import Ledger
from locallemma.methods.paper.leftover import weight_of_extensions
from locallemma.methods.paper.options import Options
from locallemma.methods.paper.prices import Prices
from locallemma.methods.paper.program import LinearProgram
from locallemma.methods.paper.settings import MOST_NODES, Constants, prepare
from locallemma.methods.paper.tree import CouplingTree
from locallemma.model.limits import natural
from locallemma.running.stop import Stop

if TYPE_CHECKING:
    from fractions import Fraction

    from matplotlib.figure import Figure

    from locallemma.building.problem import Problem

__all__ = ["Guide", "Options", "Program", "Ratio", "Tree", "guide", "program", "ratio", "tree"]

_PRINTED_EPSILON = 0.1


@dataclass(frozen=True)
class _Origin:
    process: GuidingProcess
    settings: Constants
    names: list[Hashable]
    labels: list[list[Hashable]]  # of each variable's choices
    scale: int | Fraction  # what the problem's count is, over its system's


@dataclass(frozen=True, repr=False, eq=False)
class Guide:
    """A partial assignment that leaves only small components (the paper's P_s)."""

    #: The (variable, value) pairs, in the order in which they were set.
    assignment: tuple[tuple[Hashable, Hashable], ...]
    #: The frozen variables, grouped by the components of the dangerous constraints.
    components: tuple[tuple[Hashable, ...], ...]
    #: The chance of violation past which a constraint was dangerous (p').
    threshold: float
    _origin: _Origin

    def extensions(self) -> int | Fraction:
        """The exact count of the solutions that extend the assignment, with their weights."""
        count = weight_of_extensions(self._origin.process.formula) * self._origin.scale
        return count.numerator if count.denominator == 1 else count

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """Draw the frozen components, and save the picture if `path` is given."""
        return _pictures.draw_guide(self._origin.process, self._origin.names, path)

    def __repr__(self) -> str:
        sizes = [len(component) for component in self.components]
        return (
            f"Guide(set={len(self.assignment)}, frozen={sum(sizes)}, components={len(sizes)}, "
            f"largest={max(sizes, default=0)}, threshold={self.threshold:.3g})"
        )


@dataclass(frozen=True, eq=False)
class Tree:
    """A coupling of x, where `variable` is `value`, and y, where it is the guide's `reference`."""

    variable: Hashable
    value: Hashable
    reference: Hashable
    nodes: int
    depth: int
    #: Leaves whose ratio is known exactly, and leaves at which the tree was cut off.
    finished: int
    cut: int
    _tree: CouplingTree = field(repr=False)
    _origin: _Origin = field(repr=False)

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """Draw the tree, or its first nodes if it is large, and save it if `path` is given."""
        return _pictures.draw_tree(self._tree, self._origin.names, self._origin.labels, path)


@dataclass(frozen=True, repr=False, eq=False)
class Program:
    """A tree's linear program, as SciPy sparse arrays with a column for each unknown.

    Node `i` has the unknowns `z[2 i]` for x and `z[2 i + 1]` for y; node 0 is the root. They obey
    `z >= 0`, `lp2 @ z <= 0`, `lp3 @ z == 0` and `lp4 @ z <= 0`. With `z[0] = 1`, the true ratio is
    a feasible value of `z[1]`.
    """

    lp2: Any
    lp3: Any
    lp4: Any
    _program: LinearProgram
    _as_printed: bool

    def __repr__(self) -> str:
        rows = (f"{name}={getattr(self, name).shape[0]} rows" for name in ("lp2", "lp3", "lp4"))
        return f"Program({self._program.unknowns} unknowns, {', '.join(rows)})"


@dataclass(frozen=True)
class Ratio:
    """Encloses the count of the solutions that extend x, over that of those that extend y."""

    lower: float
    upper: float


def guide(problem: Problem, options: Options | None = None, *, seed: int | None = None) -> Guide:
    """Find a guiding assignment (R1-R5): by the potential H, or at random if `seed` is given.

    The `options` also hold for the trees that are grown from it.
    """
    from locallemma.building.problem import Problem

    if not isinstance(problem, Problem) or not isinstance(options, Options | None):
        raise InputError("guide takes a Problem, and an Options or None")
    if seed is not None:
        natural(seed, "the seed", 0)
    draft = problem._draft
    if draft.complement:
        raise InputError("the paper's algorithm takes no DNF")
    system = draft.system().hardened
    if system.has_negative_weights or draft.projection is not None:
        raise InputError("the paper's algorithm takes no negative weights and no projection")
    notes: list[str] = []
    forms, settings = prepare(system, Stop(), options or Options(), _PRINTED_EPSILON, notes.append)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    process = GuidingProcess(forms, settings, settings.guide_thresholds[0])
    if seed is None:
        by_potential(process, settings)
    else:
        at_random(process, random.Random(int(seed)))
    names = [draft.name(variable) for variable in range(draft.n)]
    is_numbered = names == list(range(draft.n))
    names += [v if is_numbered else f"factor {v - draft.n}" for v in range(draft.n, system.n)]
    labels: list[list[Hashable]] = [
        [draft.value_labels(v)[a] if v < draft.n else a for a in choices.values]
        for v, choices in enumerate(forms.choices)
    ]
    return Guide(
        tuple((names[v], labels[v][choice]) for v, choice in process.formula.pins.items()),
        tuple(tuple(names[v] for v in variables) for _, variables in process.components()),
        process.threshold,
        _Origin(process, settings, names, labels, draft.scale),
    )


def tree(guide: Guide, variable: Hashable, value: Hashable, *, nodes: int = 1000) -> Tree:
    """Couple `variable = value` with the guide's own value, under the guide's earlier steps.

    The tree grows best first to about `nodes` nodes; as printed, it grows to its even depth.
    """
    if not isinstance(guide, Guide):
        raise InputError("tree takes the result of guide")
    natural(nodes, "the number of nodes", 1)
    if nodes > MOST_NODES:
        raise InputError(f"{nodes:,} nodes are more than the limit of {MOST_NODES:,}")
    origin = guide._origin
    forms, pins = origin.process.formula.forms, origin.process.formula.pins
    index = next((v for v in pins if origin.names[v] == variable), None)
    if index is None:
        raise InputError(f"the guide does not set a variable named {variable!r}")
    labels = origin.labels[index]
    others = [label for choice, label in enumerate(labels) if choice != pins[index]]
    if value not in others:
        raise InputError(f"the value must be one that the guide did not take: {others!r}")
    formula, ledger = PinnedFormula(forms), Ledger(forms)
    for earlier in (v for v in pins if v < index):
        ledger.update(formula.pin(earlier, pins[earlier]), formula.current)
    prices = Prices(formula, ledger, index)
    grown = CouplingTree(formula, prices, origin.settings, index, labels.index(value), pins[index])
    grown.grow(MOST_NODES if origin.settings.as_printed else nodes)
    leaves = [node for node in grown.nodes if not node.branching]
    finished = sum(leaf.finished for leaf in leaves)
    shape = len(grown.nodes), max(leaf.depth for leaf in leaves), finished, len(leaves) - finished
    return Tree(variable, value, labels[pins[index]], *shape, grown, origin)


def program(tree: Tree) -> Program:
    """Write down the tree's linear program (LP1-LP4)."""
    if not isinstance(tree, Tree):
        raise InputError("program takes the result of tree")
    whole = LinearProgram(tree._tree, Stop(), tilt=_tilt(tree._tree))
    matrices = whole.ratio_rows(1, 1), whole.equalities.copy(), whole.agreements.copy()
    return Program(*matrices, whole, tree._origin.settings.as_printed)


def ratio(source: Tree | Program) -> Ratio:
    """The certified interval: of a tree, node by node, or of a whole program, on HiGHS.

    A program that is `as_printed` is solved by the text's binary search.
    """
    if isinstance(source, Tree):
        lower, upper = source._tree.ratio
        lower, upper = lower * _tilt(source._tree) * DOWN, upper * _tilt(source._tree) * UP
    elif isinstance(source, Program):
        whole = source._program
        lower, upper = whole.search(1e-9) if source._as_printed else whole.extremes()
    else:
        raise InputError("ratio takes the result of tree or of program")
    if (lower, upper) == BOTH_ZERO:
        raise NoAnswerError("no solution extends either side, so there is no ratio")
    return Ratio(lower, upper)


def _tilt(grown: CouplingTree) -> float:
    """The weight of x's value at the root, over that of y's."""
    chances, root = grown.formula.forms.choices[grown.variable].chances, grown.nodes[0]
    return float(chances[root.a] / chances[root.b])
