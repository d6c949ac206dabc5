"""The whole linear program LP1-LP4 of a coupling tree, solved by HiGHS and then checked."""

import math
import threading
from typing import Any

import numpy as np

from locallemma.methods.paper.intervals import DOWN, UP, Interval, meet
from locallemma.methods.paper.tree import CouplingTree
from locallemma.model.arrays import Floats
from locallemma.running.stop import Stop

_TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_SEARCH_RANGE = 64.0  # of the ratio's logarithm
_QUICK_UNKNOWNS = 1000
_MOST_SECONDS = 600


class LinearProgram:
    """Node `i` has the unknowns `2 i` (p^x) and `2 i + 1` (p^y). Every right side is zero.

    `equalities` is LP3, `agreements` is LP4 and `ratio_rows` gives LP2. LP1's lower bounds are
    the solver's, and its upper bounds follow from LP3. Ratios are those of `CouplingTree`.
    """

    def __init__(self, tree: CouplingTree, stop: Stop, *, tilt: float = 1.0) -> None:
        """Every ratio is multiplied by `tilt`, which can put in the weights of the root's pins."""
        self._stop, self._usage = stop, tree.formula.forms.usage
        self.unknowns = 2 * len(tree.nodes)
        flows: list[dict[int, float]] = []
        agreements: list[dict[int, float]] = []
        tilts = [tilt] * len(tree.nodes)  # w(x) / w(y)
        lowers, uppers = [], []
        for index, node in enumerate(tree.nodes):
            stop.check()
            error = (node.depth + 2) * 2.0**-50
            is_in_range = 1e-100 < tilts[index] < 1e100
            lowers.append(node.given[0] * tilts[index] * (1 - error) if is_in_range else 0.0)
            uppers.append(node.given[1] * tilts[index] * (1 + error) if is_in_range else math.inf)
            if not (branching := node.branching):
                continue
            chances = tree.formula.forms.choices[branching.variable].chances
            q = len(chances)
            children = np.arange(branching.first, branching.first + q * q).reshape(q, q)
            for child in children.ravel().tolist():
                step = chances[tree.nodes[child].a] / chances[tree.nodes[child].b]
                tilts[child] = tilts[index] * step if is_in_range else math.inf
            for side, slacks in enumerate([branching.slack_x, branching.slack_y]):
                for value, row in enumerate(
                    (2 * (children.T if side else children) + side).tolist()
                ):
                    flows.append(dict.fromkeys(row, 1.0) | {2 * index + side: -1.0})
                    if slacks[value] < 1:
                        others = dict.fromkeys(row[:value] + row[value + 1 :], 1.0)
                        agreements.append(others | {2 * index + side: -slacks[value]})
        self._lowers, self._uppers = np.array(lowers), np.array(uppers)
        self.equalities = self._matrix(flows)
        self.agreements = self._matrix(agreements)

    def ratio_rows(self, least: float, most: float) -> Any:
        """LP2 for `r- = least` and `r+ = most`, cross-multiplied, as rows that are at most 0."""
        from scipy.sparse import coo_array

        # A row is `ratio p^x <= p^y` or its reverse, scaled so that neither entry is above 1.
        below = np.flatnonzero((self._lowers > 0) & (most < math.inf))
        above = np.flatnonzero((self._uppers < math.inf) & (least > 0))
        ratios = np.concatenate([self._lowers[below] / most, self._uppers[above] / (least or 1)])
        signs = np.repeat([1.0, -1.0], [len(below), len(above)])
        nodes, rows = np.concatenate([below, above]), np.arange(len(ratios))
        entries = np.concatenate([signs * np.minimum(ratios, 1), -signs / np.maximum(ratios, 1)])
        places = np.tile(rows, 2), np.concatenate([2 * nodes, 2 * nodes + 1])
        return coo_array((entries, places), shape=(len(rows), self.unknowns)).tocsr()

    def extremes(self) -> Interval:
        """The least and the greatest feasible ratio, by one solve each.

        With `r- = r+ = r`, and every p^y multiplied by r, the root's p^y is r and all is linear.
        """
        rows = self.ratio_rows(1, 1)
        found = []
        for side in 0, 1:
            costs = np.zeros(self.unknowns)
            costs[1 - side] = -1
            weights = self._consequence(costs, rows, fixed=[side], elastic=False)
            fixed, free = weights[side], weights[1 - side]
            found.append(max(-fixed / free * UP, 1e-100) if free > 0 else math.inf)
        return meet((DOWN / found[1], math.inf), (0.0, found[0]))

    def rules_out(self, least: float, most: float) -> bool:
        """Whether the program is proved infeasible, so that the ratio is not in that range."""
        rows = self.ratio_rows(least, most)
        if not rows.shape[0]:  # no leaf says anything of the ratio
            return False
        costs = np.append(np.zeros(self.unknowns), 1)
        return sum(self._consequence(costs, rows, fixed=[0, 1], elastic=True)) > 0

    def search(self, precision: float) -> Interval:
        """The text's binary search, until each end's logarithm is known within `precision`.

        Only infeasibility moves an end: feasibility proves nothing outside the theorems' regime.
        """
        ends = []
        for sign in -1, 1:
            inside, outside, end = -sign * _SEARCH_RANGE, sign * _SEARCH_RANGE, math.inf**sign
            while abs(outside - inside) > max(precision, 1e-11):
                middle = (inside + outside) / 2
                r = math.exp(middle)
                if self.rules_out(r, math.inf) if sign > 0 else self.rules_out(0, r):
                    outside, end = middle, r
                else:
                    inside = middle
            ends.append(end)
        return meet((ends[0], math.inf), (0.0, ends[1]))

    def _consequence(
        self, costs: Floats, rows: Any, fixed: list[int], elastic: bool
    ) -> list[float]:
        """Proved weights for which `weights[0] p^x + weights[1] p^y <= 0` at the root.

        The solver, with the `fixed` unknowns at 1, proposes multipliers for the rows. Any
        multipliers give a true inequality, and no unknown is above its side's root.
        """
        from scipy.sparse import coo_array, hstack, vstack

        inequalities = vstack([rows, self.agreements], format="csr")
        upper, equal = inequalities, self.equalities
        if elastic:  # one more unknown, the cost, loosens every row of LP2
            give = -(np.arange(upper.shape[0]) < rows.shape[0]).astype(float)
            upper = hstack([upper, coo_array(give[:, None])])
            equal = hstack([equal, coo_array((equal.shape[0], 1))])
        bounds = np.tile([0, math.inf], (len(costs), 1))
        bounds[fixed] = 1
        result = self._run(costs, upper, equal, bounds)
        if result is None or result.status != 0:
            return [0.0, 0.0]
        multipliers = np.append(np.maximum(-result.ineqlin.marginals, 0), -result.eqlin.marginals)
        matrix = vstack([inequalities, self.equalities], format="csc")
        terms = np.diff(matrix.indptr) + 4
        sums = matrix.T @ multipliers - terms * 2.0**-52 * (abs(matrix).T @ abs(multipliers))
        weights = []
        for side in 0, 1:
            loss = math.fsum(np.minimum(sums[side + 2 :: 2], 0).tolist()) * UP - 1e-200
            weights.append(math.nextafter(sums[side] + loss, -math.inf))
        return weights

    def _run(self, costs: Floats, upper: Any, equal: Any, bounds: Floats) -> Any:
        from scipy.optimize import linprog

        self._stop.check()
        self._usage.programs += 1
        results = []

        def solve() -> None:
            rows = upper, np.zeros(upper.shape[0]), equal, np.zeros(equal.shape[0])
            # On badly scaled rows the presolver fails, and writes to standard output as it does.
            options = _TOLERANCES | {"time_limit": _MOST_SECONDS, "presolve": False}
            results.append(linprog(costs, *rows, bounds=bounds, method="highs", options=options))

        if self.unknowns <= _QUICK_UNKNOWNS:
            solve()
        else:  # HiGHS cannot be interrupted, so a stop leaves it to finish unheard
            worker = threading.Thread(target=solve, daemon=True)
            worker.start()
            while worker.is_alive():
                self._stop.check()
                worker.join(0.05)
        return results[0] if results else None

    def _matrix(self, rows: list[dict[int, float]]) -> Any:
        from scipy.sparse import csr_array

        entries = np.array([entry for row in rows for entry in row.values()], float)
        columns = np.array([column for row in rows for column in row], np.int64)
        starts = np.cumsum([0, *map(len, rows)])
        return csr_array((entries, columns, starts), shape=(len(rows), self.unknowns))
