"""What the certificate says about setting one more variable on both sides of a coupling."""

import math

from locallemma.methods.paper.coupling import Coupling, Pair
from locallemma.methods.paper.forms import HOLDS, VIOLATED, Form
from locallemma.methods.paper.intervals import DOWN, UNKNOWN, UP, Interval, shares
from locallemma.methods.paper.prices import Prices

#: A constraint on the variable, with x's and y's form under each choice.
Row = tuple[int, tuple[Form, ...], tuple[Form, ...]]

_SHRINK = 1 - 2.0**-20  # the counterpart, for a lower bound, of the margin on a price


class Fork:
    """The constraints on a variable under each choice, and the prices of all the others.

    Every form that the coupling has changed counts as heavy. What remains of the certified set
    is a subset of it, so the ledger's prices hold without any change to the ledger.
    """

    def __init__(self, coupling: Coupling, variable: int, prices: Prices) -> None:
        forms = coupling.formula.forms
        self._stop = forms.stop
        self._prices = prices
        self._as_printed = coupling.as_printed
        self._here: dict[int, tuple[tuple[Form, ...], tuple[Form, ...]]] = {}
        for constraint in forms.on[variable]:
            x, y = coupling.pair(constraint)
            if variable in x.scope or variable in y.scope:
                self._here[constraint] = forms.split(x, variable), forms.split(y, variable)
        self.rows: list[Row] = [(c, xs, ys) for c, (xs, ys) in self._here.items()]
        self._others = {
            constraint: pair
            for constraint, pair in coupling.pairs.items()
            if constraint not in self._here and not (pair[0] is pair[1] is HOLDS)
        }
        changed = coupling.pairs.keys() | self._here.keys() if prices.heavy else ()
        self._shared = sum([price for c, price in prices.heavy.items() if c not in changed])
        self._shared += sum([prices[x] for x, y in self._others.values() if x is y])
        differing = [pair for pair in self._others.values() if pair[0] is not pair[1]]
        self._own = [[p[side] for p in differing if p[side] is not HOLDS] for side in (0, 1)]
        self._crowds: dict[tuple[int, Form], tuple[float, list[tuple[Form, ...]]]] = {}

    def bounds(self, a: int, b: int, *, rough: bool = False) -> Interval:
        """Encloses the ratio of child (a, b), with the pins' own weights left out.

        The shared constraints cancel, leaving each side's probability that its own ones hold.
        A `rough` interval spares the look at their neighbours that bounds it from above.
        """
        self._stop.check()
        shared, own_x, own_y = self._shared, self._own[0].copy(), self._own[1].copy()
        for _, xs, ys in self.rows:
            x, y = xs[a], ys[b]
            if x is y and x is not VIOLATED:
                shared += self._prices[x]
                continue
            if x is not HOLDS:
                own_x.append(x)
            if y is not HOLDS:
                own_y.append(y)
        if VIOLATED in own_x or VIOLATED in own_y:
            return (math.inf if VIOLATED in own_y else 0.0, 0.0 if VIOLATED in own_x else math.inf)
        if self._as_printed:
            return UNKNOWN
        if not own_x and not own_y:
            return (1.0, 1.0)
        least_x, most_x = self._own_hold(own_x, 0, a, shared, rough)
        least_y, most_y = self._own_hold(own_y, 1, b, shared, rough)
        return least_x / most_y * DOWN, most_x / least_y * UP if least_y else math.inf

    def marginal(self, side: int, chances: list[float]) -> list[Interval]:
        """Encloses the variable's marginal under x (side 0) or under y (side 1)."""
        heavy = self._shared + sum([self._prices[form] for form in self._own[side]])
        masses = []
        for choice, chance in enumerate(chances):
            forms = [outcomes[side][choice] for outcomes in self._here.values()]
            least = _all_hold(sum([self._prices[form] for form in forms]), heavy)
            masses.append((0.0, 0.0) if VIOLATED in forms else (chance * least, chance))
        return shares(masses)

    def _own_hold(
        self, own: list[Form], side: int, choice: int, shared: float, rough: bool
    ) -> Interval:
        """Encloses the probability that a side's own forms all hold, given the shared ones."""
        price = sum([self._prices[form] for form in own])
        room = 1 - shared - price  # 1 - W, whichever of the own forms are given too
        most = 1.0
        for form in own if room > 0.01 and not rough else ():
            self._stop.check()
            crowd, changing = self._crowd(side, form)
            for outcomes in changing:
                crowd += self._prices.clash(form, outcomes[choice])
            if crowd < room:
                most = (most - most * form.chance * (1 - crowd / room) * _SHRINK) * UP
        return _all_hold(price, shared), min(most, 1.0)

    def _crowd(self, side: int, form: Form) -> tuple[float, list[tuple[Form, ...]]]:
        """The form's clashes that no choice here changes, and the outcomes of the other ones."""
        if (side, form) not in self._crowds:
            # A changed neighbour is counted before its change too, which only loosens the bound.
            crowd, near = self._prices.crowd(form)
            for constraint in sorted(self._others.keys() & near):
                crowd += self._prices.clash(form, self._others[constraint][side])
            changing = [self._here[c][side] for c in sorted(self._here.keys() & near)]
            self._crowds[side, form] = crowd, changing
        return self._crowds[side, form]


def changes(rows: list[Row], a: int, b: int) -> dict[int, Pair]:
    """The forms that child (a, b) gets."""
    return {constraint: (xs[a], ys[b]) for constraint, xs, ys in rows}


def _all_hold(price: float, heavy: float) -> float:
    """At most the probability that some forms all hold, given G and the heavy ones."""
    if not price:
        return 1.0
    return max(0.0, 1 - price / (1 - heavy)) * DOWN if heavy < 1 else 0.0
