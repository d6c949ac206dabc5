"""The last check on samples and solutions, against the problem as it was given."""

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.kernel._lanes import all_hold
from locallemma.kernel._view import View
from locallemma.model.arrays import Flags, Values
from locallemma.model.kinds.linear import Linear
from locallemma.model.simplify import is_long
from locallemma.model.system import System


class Verifier:
    """Tests the constraints of `original`, and that each value has a weight in `simplified`."""

    def __init__(self, original: System, simplified: System, unset: Flags | bool = False) -> None:
        hard = original.support
        long = hard.having(is_long)
        self._long = hard.with_constraints(np.flatnonzero(long))
        short = hard.with_constraints(np.flatnonzero(~long)) if long.any() else hard
        self._view = View(short, weighted=False)
        exists = [np.array(domain) != 0 for domain in simplified.domains]
        has_gaps = np.array([not row.all() for row in exists], bool)
        self._restricted = np.flatnonzero(has_gaps[simplified.domain_of] & np.logical_not(unset))
        self._starts = simplified.value_starts[self._restricted]
        self._exists = simplified.by_value(exists) if len(self._restricted) else np.zeros(0, bool)

    def require(self, rows: Values) -> None:
        if not (
            all_hold(self._view, rows)
            and self._exists[self._starts + rows[:, self._restricted]].all()
            and sums_hold(self._long, rows).all()
        ):
            raise NoAnswerError("a result failed its final check, which is a bug in locallemma")


def sums_hold(system: System, rows: Values) -> Flags:
    """Whether each row meets all constraints of a system that has only linear ones."""
    holds = np.ones(len(rows), bool)
    for constraint, number in enumerate(system.rule_of.tolist()):
        rule = system.rules[number]
        assert isinstance(rule, Linear)
        holds &= rule.holds_for(rows.take(system.scope(constraint), axis=1))
    return holds
