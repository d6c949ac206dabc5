"""Parities in echelon form: how many solutions they have, which, and what they force."""

import hashlib
import math

import numpy as np
from numpy.typing import NDArray

from locallemma.errors import UnsatisfiableError
from locallemma.model._echelon import Pivots, triangular_order
from locallemma.model._scopes import occurrences
from locallemma.model.arrays import Flags, Indices, Ints, gather
from locallemma.model.parities import Parities

_MOST_BYTES = 1 << 31
_NO_STOP: Ints = np.zeros(1, np.int32)


class Echelon:
    """The hidden variables are eliminated first, so the rows left over speak of the others alone.

    On a stop, or past `most_work` additions of words, it leaves rows out and is not `is_complete`.
    Raises `UnsatisfiableError` if the rows contradict each other.
    """

    def __init__(
        self,
        rows: Parities,
        is_hidden: Flags,
        *,
        most_work: float = math.inf,
        most_bytes: int | None = None,
        stop: Ints = _NO_STOP,
    ) -> None:
        n, scopes = len(is_hidden), (rows.starts, rows.variables)
        ranks, turns = triangular_order(*scopes, *occurrences(*scopes, n), is_hidden.view(np.uint8))
        self._column_of = np.empty(n, np.int32)
        self._column_of[np.lexsort((ranks, ~is_hidden))] = np.arange(n)
        self._pivots, self._most_work = Pivots(n), int(min(most_work, 2**62))
        order = np.argsort(turns, kind="stable")
        starts, sources = gather(rows.starts, order)
        columns, odd = self._column_of[rows.variables[sources]], rows.odd[order].view(np.uint8)
        room = min(most_bytes or _MOST_BYTES, 2**62)
        verdict = self._pivots.add(starts, columns, odd, self._most_work, room, stop)
        if verdict is False:
            raise UnsatisfiableError("the problem is unsatisfiable: its parities contradict")
        self.is_complete = verdict is not None

    @property
    def is_free(self) -> Flags:
        """Each choice of these variables extends to exactly one solution."""
        return ~self._pivots.is_pivot()[self._column_of]

    def solutions(self, name: str) -> NDArray[np.uint64]:
        """A word for each variable, whose bits are 64 uniform solutions that depend on `name`."""
        noise = hashlib.shake_128(name.encode()).digest(8 * len(self._column_of))
        lanes = np.frombuffer(noise, "<u8").astype(np.uint64)
        self._pivots.solve(lanes)
        return lanes[self._column_of]

    def forced(self, stop: Ints = _NO_STOP) -> tuple[Indices, Indices]:
        """Variables that have one value in all solutions, and those values.

        They are all found, unless it is stopped or runs out of work. Two solutions that differ
        clear a variable, and row reduction decides on the rest, so nothing is left to chance.
        """
        lanes = self.solutions("forced")
        is_forced = np.zeros(len(lanes), np.uint8)
        is_forced[self._column_of] = (lanes == 0) | (~lanes == 0)
        self._pivots.confirm(is_forced, self._most_work, stop)
        variables = np.flatnonzero(is_forced[self._column_of])
        return variables, (lanes[variables] != 0).astype(np.int32)
