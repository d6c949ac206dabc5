"""Budgets under which the local lemma bounds every constraint's chance of violation.

Each variable has three accounts. A clause on two-valued variables is *lopsided*: it loads the
account of its falsifying value (0 or 1), and pays for the other value's and for account 2. Any
other constraint loads account 2 and pays for all three, less its own load. It has no account on a
variable that no other constraint uses.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locallemma.lemma._accounts import charge
from locallemma.lemma.parameters import log_chances
from locallemma.model.arrays import Flags, Floats, Indices, Ints, offsets
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL
from locallemma.model.system import System

GENERAL = 2
MOST_PRICE = 0.98  # a little below what the kernels admit
ROUNDS = 60
PINNED_FORMS = 4
#: After each attempt that fails, the likeliest violated of the offenders become heavy.
ATTEMPTS = 8
#: Past this many expected violations among the heavy constraints, no bound is of any use.
HOPELESS = 50.0


@dataclass(frozen=True, eq=False)
class Certificate:
    """The constraints that are not `heavy` have prices below 1 and loads within the budgets."""

    budgets: Floats  # variables by accounts
    limits: Floats  # the budgets, with infinity where nobody pays
    loads: Floats
    lopsided: Flags
    heavy: Flags
    prices: Floats

    @cached_property
    def heavy_price(self) -> float:
        """W. The bounds need it below 1, which also proves that there is a solution."""
        return float(np.minimum(self.prices[self.heavy], 1).sum())


def certify(system: System, *, slack: float | None = 0.5) -> Certificate:
    """Find budgets that leave `slack / k` to spare on each account, or less if need be.

    Slack raises every price. With None it is only what a few pinned constraints need.
    """
    search = _Search(system)
    if slack is None:
        typical = (search.chances**2).sum() / (search.chances.sum() + 1e-300)
        slack = min(0.5, max(0.01, PINNED_FORMS * float(typical) * search.size))
    heavy = search.chances >= MOST_PRICE
    for _ in range(ATTEMPTS):
        budgets, offenders = search.with_most_slack(heavy, slack)
        if not offenders.any():
            return search.certificate(budgets, heavy)
        if not heavy.any() and (plain := search.plain_budgets()) is not None:
            return search.certificate(plain, heavy)
        heavy = heavy | offenders & (search.chances > search.chances[offenders].max() * 0.6)
        if search.chances[heavy].sum() > HOPELESS:
            break
    return search.certificate(search.spare(slack), np.ones(system.m, bool))


def strain(system: System, *, is_certified: bool) -> float:
    """The chances over the largest multiple of them that has no heavy constraint, within some 5%.

    `is_certified` says on which side of 1 that lies.
    """
    if system.m == 0:
        return 0.0
    search, none = _Search(system), np.zeros(system.m, bool)
    logs = search.log_chances
    most = math.log(MOST_PRICE) - logs.max()
    busiest = np.diff(system.occurrences[0]).max() * np.diff(system.starts).max()
    least = most - math.log(20 * busiest)
    least, most = (max(least, 0), most) if is_certified else (least, min(most, 0))
    for _ in range(8):
        middle = (least + most) / 2
        search.log_chances = logs + middle
        _, offenders = search.iterate(none, 0.01, is_tight=True)
        least, most = (least, middle) if offenders.any() else (middle, most)
    return math.exp(-least)


def culprits(system: System, most: int) -> tuple[Indices, Floats]:
    """The `most` constraints most to blame if there is no certificate, and their chances.

    They are the heavy ones that would be dearest if every constraint loaded only its bare chance.
    """
    origins, split = _origins(system), split_not_all_equal(system)
    certificate = certify(split, slack=None)
    if certificate.heavy_price < 1:
        return np.zeros(0, np.int64), np.zeros(0)
    search = _Search(split)
    prices, _ = search.charge(search.summed(search.chances), np.ones(split.m, bool))
    blame = np.bincount(origins, prices * certificate.heavy)
    worst = np.argsort(-blame, kind="stable")[: min(most, np.count_nonzero(blame))]
    return worst, np.asarray(np.bincount(origins, search.chances)[worst], float)


def split_not_all_equal(system: System) -> System:
    """The same problem, with each not-all-equal on two-valued variables as its two clauses.

    Each of them pays for half of what the whole did, so denser problems are certified.
    """
    origins = _origins(system)
    if len(origins) == system.m:
        return system
    result = system.with_constraints(origins)
    is_second = np.diff(origins, prepend=-1) == 0
    result.rule_of[is_second | np.roll(is_second, -1)] = CLAUSE
    result.values[np.repeat(is_second, np.diff(result.starts))] = 1
    return result


def heavy_last(system: System, certificate: Certificate) -> tuple[System, Flags]:
    """The system, and its `lopsided`, in an order that spares the certified ones any W."""
    if not certificate.heavy.any():
        return system, certificate.lopsided
    order = np.argsort(np.where(certificate.heavy, 1 + certificate.prices, 0), kind="stable")
    return system.with_constraints(order), certificate.lopsided[order]


def _origins(system: System) -> Indices:
    """The constraint that each one of `split_not_all_equal` comes from."""
    splits = (system.rule_of == NOT_ALL_EQUAL) & _is_two_valued(system)
    return np.repeat(np.arange(system.m), 1 + splits)


def _is_two_valued(system: System) -> Flags:
    is_wide = system.sizes != 2
    if not is_wide.any():
        return np.ones(system.m, bool)
    before = np.concatenate([[0], np.cumsum(is_wide[system.variables])])
    return np.asarray(np.diff(before[system.starts]) == 0)


class _Search:
    def __init__(self, system: System) -> None:
        self.starts = system.starts
        self.log_chances = log_chances(system)
        self.chances = np.exp(self.log_chances)
        self.lopsided = (system.rule_of == CLAUSE) & _is_two_valued(system)
        lengths = np.diff(system.starts)
        self.accounts: Ints = system.values.copy()
        is_general = np.repeat(~self.lopsided, lengths)
        self.accounts[is_general] = GENERAL
        self.accounts += 3 * system.variables
        self.is_loaded = np.zeros((system.n, 3), bool)
        self.is_loaded.ravel()[self.accounts] = True
        self.is_paid = self.is_loaded[:, [1, 0, 0]] | self.is_loaded[:, [GENERAL]]
        self.is_paid[:, GENERAL] |= self.is_loaded[:, 1]
        if not self.lopsided.all():
            is_private = np.diff(system.occurrences[0]) == 1
            self.is_loaded[is_private, GENERAL] = False
            is_kept = ~(is_general & is_private[system.variables])
            self.starts, self.accounts = offsets(is_kept)[self.starts], self.accounts[is_kept]
            lengths = np.maximum(np.diff(self.starts), 1)
        # The constraints that are likely to be violated are the ones whose fees matter.
        self.size = float(np.average(lengths, weights=self.chances + 1e-300)) if system.m else 1.0

    def spare(self, slack: float) -> Floats:
        return np.where(self.is_loaded & self.is_paid, slack / self.size, 0.0)

    def charge(
        self, budgets: Floats, heavy: Flags, *, is_tight: bool = True
    ) -> tuple[Floats, Floats]:
        return charge(
            self.starts,
            self.accounts,
            self.log_chances,
            budgets,
            self.lopsided,
            heavy,
            MOST_PRICE,
            is_tight,
        )

    def summed(self, loads: Floats) -> Floats:
        """Budgets that cover these loads, one for each constraint."""
        spread = np.repeat(loads, np.diff(self.starts))
        sums = np.bincount(self.accounts, spread, self.is_paid.size).reshape(-1, 3)
        return np.asarray(sums * self.is_paid, float)

    def plain_budgets(self) -> Floats | None:
        """Those of the plain lemma's proof, in which each price is `e` times the chance.

        They leave nothing to spare, and serve where the search closes in too slowly.
        """
        prices = np.minimum(math.e * self.chances, MOST_PRICE)
        loads = np.maximum(-np.log1p(-prices), prices + 0.54 * prices**2)
        budgets = self.summed(loads * (1 + 2.0**-20) + 2.0**-29)  # the kernels round loads up
        prices, found = self.charge(budgets, np.zeros(len(loads), bool))
        if (prices >= MOST_PRICE).any() or (found * self.is_paid > self.summed(loads)).any():
            return None
        return budgets

    def iterate(
        self, heavy: Flags, slack: float, *, is_tight: bool = False
    ) -> tuple[Floats, Flags]:
        """Budgets, and the constraints to blame if they certify nothing."""
        spare = self.spare(slack)
        budgets = spare
        for _ in range(ROUNDS):
            prices, loads = self.charge(budgets, heavy, is_tight=is_tight)
            too_dear = (prices >= MOST_PRICE) & ~heavy
            if too_dear.any():
                return budgets, too_dear
            loads *= self.is_paid
            if (loads + 0.75 * spare <= budgets).all():
                return budgets, too_dear
            budgets = loads + spare
        return budgets, ~heavy & (prices >= prices[~heavy].max() / 2)

    def with_most_slack(self, heavy: Flags, slack: float) -> tuple[Floats, Flags]:
        """`iterate`, with less slack if need be. If the least is too much, so is any other."""
        budgets, offenders = self.iterate(heavy, slack)
        if not offenders.any():
            return budgets, offenders
        least = self.iterate(heavy, slack * 0.05)
        for share in () if least[1].any() else (0.7, 0.5, 0.25):
            budgets, offenders = self.iterate(heavy, slack * share)
            if not offenders.any():
                return budgets, offenders
        return least

    def certificate(self, budgets: Floats, heavy: Flags) -> Certificate:
        prices, loads = self.charge(budgets, heavy)
        limits = np.where(self.is_paid, budgets, np.inf)
        return Certificate(budgets, limits, loads, self.lopsided, heavy, prices)
