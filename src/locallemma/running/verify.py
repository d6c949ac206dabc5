"""The last check on samples and solutions, against the problem as it was given."""

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.kernel._lanes import all_hold
from locallemma.kernel._view import View
from locallemma.model.arrays import Flags, Values
from locallemma.model.system import System


class Verifier:
    """Tests the constraints of `original`, and that each value has a weight in `simplified`."""

    def __init__(self, original: System, simplified: System, unset: Flags | bool = False) -> None:
        self._view = View(original, weighted=False)
        exists = [np.array(domain) != 0 for domain in simplified.domains]
        has_gaps = np.array([not row.all() for row in exists], bool)
        self._restricted = np.flatnonzero(has_gaps[simplified.domain_of] & np.logical_not(unset))
        self._starts = simplified.value_starts[self._restricted]
        self._exists = simplified.by_value(exists) if len(self._restricted) else np.zeros(0, bool)

    def require(self, rows: Values) -> None:
        if not all_hold(self._view, rows) or not (
            self._exists[self._starts + rows[:, self._restricted]].all()
        ):
            raise NoAnswerError("a result failed its final check, which is a bug in locallemma")
