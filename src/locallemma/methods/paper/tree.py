"""The coupling tree (T1-T4), cut off by effort or by depth, and solved node by node."""

import heapq
from dataclasses import dataclass

from locallemma.errors import NoAnswerError
from locallemma.methods.paper._node import solve_node
from locallemma.methods.paper.coupling import Coupling, Pair
from locallemma.methods.paper.fork import Fork, Row, changes
from locallemma.methods.paper.formula import PinnedFormula
from locallemma.methods.paper.intervals import Interval, meet, width
from locallemma.methods.paper.leftover import LEFTOVER_SECONDS
from locallemma.methods.paper.prices import Prices
from locallemma.methods.paper.settings import Constants
from locallemma.methods.paper.slack import slacks

_LEAF_WORK = 20_000


@dataclass(slots=True)
class Branching:
    """How an inner node goes on. Child (a, b) is node `first + a q + b`."""

    variable: int
    first: int
    slack_x: list[float]
    slack_y: list[float]
    marginals: tuple[list[Interval], list[Interval]] | None  # None if the slacks are eta's
    rows: list[Row]
    frozen: frozenset[int]
    changes: dict[int, Pair]  # what the node's own pins did


@dataclass(slots=True)
class Node:
    """A pair (x, y). Its ratio is `P[all hold | x] / P[all hold | y]`, which has no weights."""

    parent: int
    a: int  # x's last choice
    b: int  # y's last choice
    depth: int
    reach: float  # an estimate of the probability that the coupling comes here
    given: Interval  # what LP2 says of the ratio
    solved: Interval  # what the node's whole subtree says
    finished: bool  # a leaf of the uncut tree, with its exact ratio
    branching: Branching | None = None


class CouplingTree:
    """Couples `variable = a` with `variable = b`, under the pins of a formula.

    Until it first grows, it has only a rough interval, which is often enough.
    The formula and the prices must stay as they are for as long as the tree grows.
    """

    def __init__(
        self,
        formula: PinnedFormula,
        prices: Prices,
        settings: Constants,
        variable: int,
        a: int,
        b: int,
    ) -> None:
        self.formula = formula
        self.settings = settings
        self.variable = variable
        self.nodes: list[Node] = []
        self._prices = prices
        self._usage = formula.forms.usage
        self._usage.trees += 1
        self._waiting: list[tuple[float, int]] = []
        threshold = settings.coupling_threshold
        start = Coupling(formula, threshold, settings.as_printed, {}, {}, frozenset())
        self._fork = Fork(start, variable, prices)
        self._add(self._fork.bounds(a, b, rough=True), -1, a, b, 0, 1.0)

    @property
    def ratio(self) -> Interval:
        """The root's feasible ratios, which contain the true one."""
        return self.nodes[0].solved

    @property
    def can_grow(self) -> bool:
        return bool(self._waiting)

    def grow(self, size: int, *, solve: bool = True) -> None:
        """Branch at the most telling leaves (as printed, the shallowest) until there are `size`."""
        root = self.nodes[0]
        if len(self.nodes) == 1 and self._waiting:
            root.given = root.solved = meet(root.given, self._fork.bounds(root.a, root.b))
        stale: set[int] = set()
        while self._waiting and len(self.nodes) < size:
            index = heapq.heappop(self._waiting)[1]
            self._visit(index)
            while solve and index >= 0 and index not in stale:
                stale.add(index)
                index = self.nodes[index].parent
        for index in sorted(stale, reverse=True):
            self.formula.forms.stop.check()
            self._solve(self.nodes[index])

    def try_to_finish(self, work: int, seconds: float = 0) -> None:
        """Make the root a leaf by freezing all that it is connected to, if that is cheap enough."""
        coupling = self._coupling(0, changes(self._fork.rows, self.nodes[0].a, self.nodes[0].b))
        coupling.threshold = -1.0
        try:
            coupling.next_variable()
            ratio = coupling.leaf_ratio(work, seconds)
        except NoAnswerError:
            self.formula.forms.stop.check()
            return
        root = self.nodes[0]
        self.nodes = [Node(-1, root.a, root.b, 0, 1.0, ratio, ratio, True)]
        self._waiting.clear()

    def _add(self, given: Interval, parent: int, a: int, b: int, depth: int, reach: float) -> None:
        finished = given[0] >= given[1]
        if not finished:
            rank = depth if self.settings.as_printed else -reach * min(width(given), 2.0)
            heapq.heappush(self._waiting, (rank, len(self.nodes)))
        self._usage.nodes += 1
        self.nodes.append(Node(parent, a, b, depth, reach, given, given, finished))

    def _visit(self, index: int) -> None:
        """Give a leaf its children, or find that it is finished, or leave it cut for good."""
        node = self.nodes[index]
        above = self.nodes[node.parent].branching if index else None
        changed = changes(above.rows if above else self._fork.rows, node.a, node.b)
        coupling = self._coupling(index, changed)
        try:
            variable = coupling.next_variable()
            if variable is None:
                seconds = LEFTOVER_SECONDS if self.settings.as_printed else 0
                node.given = node.solved = meet(
                    node.given, coupling.leaf_ratio(_LEAF_WORK, seconds)
                )
                node.finished = True
                return
        except NoAnswerError:
            self.formula.forms.stop.check()
            return
        if node.depth >= self.settings.depth:
            return
        chances = self.formula.forms.choices[variable].chances
        q = len(chances)
        fork = Fork(coupling, variable, self._prices)
        given = [[fork.bounds(a, b) for b in range(q)] for a in range(q)]
        if self.settings.as_printed:
            marginals = None
            slack_x = slack_y = [self.settings.slack] * q
        else:
            marginals = fork.marginal(0, chances), fork.marginal(1, chances)
            slack_x, slack_y = slacks(*marginals, [given[a][a] for a in range(q)])
        node.branching = Branching(
            variable,
            len(self.nodes),
            slack_x,
            slack_y,
            marginals,
            fork.rows,
            coupling.frozen,
            changed,
        )
        for a, x in enumerate(chances):
            for b, y in enumerate(chances):
                share = x if a == b else min(x * slack_x[a], y * slack_y[b])
                self._add(given[a][b], index, a, b, node.depth + 1, node.reach * share)

    def _coupling(self, index: int, changed: dict[int, Pair]) -> Coupling:
        """Rebuilt from the path, because a copy at every node would take most of the memory."""
        node = self.nodes[index]
        path = [changed]
        disagrees = {self.variable: True}
        frozen: frozenset[int] = frozenset()
        while node.parent >= 0 and (above := self.nodes[node.parent].branching):
            frozen = frozen or above.frozen
            disagrees[above.variable] = node.a != node.b
            path.append(above.changes)
            node = self.nodes[node.parent]
        pairs: dict[int, Pair] = {}
        for step in reversed(path):
            pairs.update(step)
        threshold, as_printed = self.settings.coupling_threshold, self.settings.as_printed
        return Coupling(self.formula, threshold, as_printed, pairs, disagrees, frozen)

    def _solve(self, node: Node) -> None:
        """The subtrees share no unknown, and each allows just an interval of ratios."""
        if branching := node.branching:
            chances = self.formula.forms.choices[branching.variable].chances
            children = self.nodes[branching.first : branching.first + len(chances) ** 2]
            if branching.marginals:
                agreeing = [child.solved for child in children[:: len(chances) + 1]]
                branching.slack_x, branching.slack_y = slacks(*branching.marginals, agreeing)
            lowers, uppers = zip(*[child.solved for child in children], strict=True)
            found = solve_node(chances, lowers, uppers, branching.slack_x, branching.slack_y)
            self._usage.programs += 1
            node.solved = meet(node.solved, found)
