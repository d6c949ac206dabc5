"""What the certificate says about setting one more variable on both sides of a coupling."""

import math

from locallemma.methods.lp.coupling import Coupling, Pair
from locallemma.methods.lp.forms import VIOLATED
from locallemma.methods.lp.intervals import DOWN, UP, Interval, shares
from locallemma.methods.lp.ledger import Prices


class Fork:
    """The constraints on a variable under each choice, and the prices of all the others.

    Every form that the coupling has changed counts as heavy. What remains of the certified set
    is a subset of it, so the ledger's prices hold without any change to the ledger.
    """

    __slots__ = ("_own", "_prices", "_shared", "rows")

    def __init__(self, coupling: Coupling, variable: int, prices: Prices) -> None:
        forms = coupling.formula.forms
        self._prices = prices
        self.rows = []
        for constraint in forms.on[variable]:
            x, y = coupling.pair(constraint)
            if variable in x.scope or variable in y.scope:
                self.rows.append((constraint, forms.split(x, variable), forms.split(y, variable)))
        here = {row[0] for row in self.rows}
        shared = own_x = own_y = 0.0
        for constraint, price in prices.heavy.items():
            if constraint not in here and constraint not in coupling.pairs:
                shared += price
        for constraint, (x, y) in coupling.pairs.items():
            if constraint in here:
                continue
            if x is y:
                shared += prices[x]
            else:
                own_x += prices[x]
                own_y += prices[y]
        self._shared, self._own = shared, (own_x, own_y)

    def changes(self, a: int, b: int) -> dict[int, Pair]:
        return {constraint: (xs[a], ys[b]) for constraint, xs, ys in self.rows}

    def bounds(self, a: int, b: int) -> Interval:
        """Encloses the ratio of child (a, b), with the pins' own weights left out.

        Given the shared constraints, a side's own ones all hold with a probability between one
        minus the sum of their prices, and one.
        """
        prices, shared, (own_x, own_y) = self._prices, self._shared, self._own
        x_fails = y_fails = False
        for _, xs, ys in self.rows:
            x, y = xs[a], ys[b]
            x_fails |= x is VIOLATED
            y_fails |= y is VIOLATED
            if x is y:
                shared += prices[x]
            else:
                own_x += prices[x]
                own_y += prices[y]
        if x_fails or y_fails:
            return (math.inf if y_fails else 0.0, 0.0 if x_fails else math.inf)
        least_y = _all_hold(own_y, shared)
        upper = 1.0 if not own_y else UP / least_y if least_y else math.inf
        return _all_hold(own_x, shared), upper

    def slacks(self, chances: list[float]) -> tuple[list[float], list[float]]:
        """For LP4: the most of each side's mass at each value that can disagree.

        A maximal coupling keeps `min(x[a], y[a])` of the marginals on the diagonal.
        """
        x, y = self._marginal(0, chances), self._marginal(1, chances)
        return _slacks(x, y), _slacks(y, x)

    def _marginal(self, side: int, chances: list[float]) -> list[Interval]:
        heavy = self._shared + self._own[side]
        outcomes = [ys if side else xs for _, xs, ys in self.rows]
        masses = []
        for choice, chance in enumerate(chances):
            forms = [row[choice] for row in outcomes]
            least = _all_hold(sum([self._prices[form] for form in forms]), heavy)
            masses.append((0.0, 0.0) if VIOLATED in forms else (chance * least, chance))
        return shares(masses)


def _all_hold(price: float, heavy: float) -> float:
    """At most the probability that some forms all hold, given G and the heavy ones."""
    if not price:
        return 1.0
    return max(0.0, 1 - price / (1 - heavy)) * DOWN if heavy < 1 else 0.0


def _slacks(own: list[Interval], other: list[Interval]) -> list[float]:
    return [
        min(1.0, max(0.0, 1 - least / most) + 2.0**-50) if most else 1.0
        for (_, most), (least, _) in zip(own, other, strict=True)
    ]
