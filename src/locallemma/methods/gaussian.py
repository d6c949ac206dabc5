"""Parities alone: their solutions are an affine space, which Gaussian elimination describes."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Self

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods.bounds import Bounds
from locallemma.methods.elimination.products import scaled_product
from locallemma.methods.work import Counting, Enclosing, Offer, Sampling, Work, in_one_turn
from locallemma.model.arrays import Flags, Floats, Indices, Values
from locallemma.model.components import Components
from locallemma.model.echelon import Echelon
from locallemma.model.kinds.parity import Parity
from locallemma.model.parities import Parities
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL
from locallemma.model.system import System
from locallemma.running.batches import BLOCK, Batch, Drawn
from locallemma.running.stop import Stop
from locallemma.running.workers import Shared

_NOT_PARITIES = "Gaussian elimination takes only parities on variables with two equal weights"
_PER_DRAWN_VALUE = 2e-8  # seconds


@dataclass(frozen=True, eq=False)
class Gaussian:
    """Also the job that draws samples. Those fill the hidden columns too, with a solution."""

    system: System
    rows: Parities
    is_hidden: Flags
    memory_limit: int | None
    shared: Shared = field(default_factory=Shared)

    @classmethod
    def of(
        cls, system: System, projection: Indices | None, stop: Stop, memory_limit: int | None = None
    ) -> Self:
        """Raises `NoAnswerError`, quickly, unless every constraint is a parity.

        Raises `UnsatisfiableError` if they have no solution.
        """
        is_hidden = _hidden(system, projection)
        if (rows := _rows_of(system, is_hidden)) is None:
            raise NoAnswerError(_NOT_PARITIES)
        gaussian = cls(system, rows, is_hidden, memory_limit)
        gaussian._echelon(stop)
        return gaussian

    def count(self) -> Bounds:
        stop, is_counted = Stop(), ~self.is_hidden
        free = int((self._echelon(stop).is_free & is_counted).sum())
        repeats = enumerate(np.bincount(self.system.domain_of[is_counted]).tolist())
        units = [(Fraction(self.system.domains[index][0]), times) for index, times in repeats]
        return Bounds.exactly(scaled_product(Counter({2: free}), units, stop))

    def marginals(self, asked: Indices, stop: Stop) -> Floats:
        """A row of two equal ends for each value of each of `asked`: 0, 1 or a half."""
        variables, values = self._echelon(stop).forced(stop.flag)
        stop.check()
        ones = np.full(self.system.n, 0.5)
        ones[variables] = values
        return np.column_stack([1 - ones[asked], ones[asked]]).reshape(-1, 1).repeat(2, axis=1)

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        echelon = self._echelon(stop)

        def draw(batch: Batch, stop: Stop) -> Drawn:
            rows = np.empty((batch.count, self.system.n), np.uint8)
            end = batch.first + batch.count
            for first in range(batch.first - batch.first % BLOCK, end, BLOCK):
                stop.check()
                lanes = echelon.solutions(f"{batch.seed} {first}").astype("<u8").view(np.uint8)
                block = np.unpackbits(lanes.reshape(-1, 8).T, axis=0, bitorder="little")
                low, high = max(first, batch.first), min(first + BLOCK, end)
                rows[low - batch.first : high - batch.first] = block[low - first : high - first]
            return Drawn(rows)

        return draw

    def _echelon(self, stop: Stop) -> Echelon:
        def reduce() -> Echelon:
            room = self.memory_limit
            echelon = Echelon(self.rows, self.is_hidden, most_bytes=room, stop=stop.flag)
            stop.check()
            if not echelon.is_complete:
                raise NoAnswerError("Gaussian elimination needs more memory than it may take")
            return echelon

        return self.shared.get("echelon", reduce, stop)


def applies(system: System, projection: Indices | None) -> bool:
    return _rows_of(system, _hidden(system, projection)) is not None


def solve_parities(system: System, seed: int, stop: Stop) -> tuple[System, Indices, Values]:
    """The system without its components of parities alone; their variables; a solution of those.

    Search is hopeless on long parities. The system has no weights and no empty constraint.
    """
    nothing = system, np.zeros(0, np.int64), np.zeros(0, np.uint8)
    if _has_a_lone_clause(system) and not any(isinstance(rule, Parity) for rule in system.rules):
        return nothing
    if not (is_covered := Parities.of(system).is_covered).any():
        return nothing
    components = Components(system)
    is_pure = np.bincount(components.of_constraint, ~is_covered) == 0
    if not is_pure.any():
        return nothing
    part = components.part(np.flatnonzero(is_pure))
    try:
        draw = Gaussian.of(part.system, None, stop).start(stop)
    except NoAnswerError:
        stop.check()
        return nothing
    rest = system.with_constraints(np.flatnonzero(~is_pure[components.of_constraint]))
    return rest, part.variables, draw(Batch(seed, 0, 1), stop).rows[0]


@in_one_turn
def adapt_count(work: Counting) -> None:
    try:
        work.prove(_reduced(work).count())
    except UnsatisfiableError:
        work.prove(Bounds.exactly(0))


@in_one_turn
def adapt_marginals(work: Enclosing) -> None:
    found = _reduced(work).marginals(work.asked, work.context.stop)
    work.enclose(np.arange(len(work.asked)), found, True)


@in_one_turn
def adapt_sample(work: Sampling) -> None:
    seconds = _PER_DRAWN_VALUE * work.piece.system.n
    work.offer(Offer(_reduced(work), sample_seconds=seconds, block=BLOCK))


def _reduced(work: Work) -> Gaussian:
    piece, context = work.piece, work.context
    return Gaussian.of(piece.system, piece.projection, context.stop, context.memory_limit)


def _hidden(system: System, projection: Indices | None) -> Flags:
    is_hidden = np.full(system.n, projection is not None)
    if projection is not None:
        is_hidden[projection] = False
    return is_hidden


def _rows_of(system: System, is_hidden: Flags) -> Parities | None:
    """The system's parities, if they are all that there is to it."""
    if (system.sizes != 2).any() or system.is_soft or _has_a_lone_clause(system):
        return None
    is_even = np.array([domain[0] == domain[1] > 0 for domain in system.domains], bool)
    is_open = np.array([0 not in domain for domain in system.domains], bool)
    if not np.where(is_hidden, is_open[system.domain_of], is_even[system.domain_of]).all():
        return None
    if (np.diff(system.starts)[system.rule_of == NOT_ALL_EQUAL] != 2).any():
        return None
    rows = Parities.of(system)
    return rows if rows.is_covered.all() else None


def _has_a_lone_clause(system: System) -> bool:
    """Whether the first clause lacks the company that a parity written as clauses would have."""
    is_clause = system.rule_of == CLAUSE
    if not is_clause.any():
        return False
    scope = system.scope(int(is_clause.argmax()))
    starts, constraints = system.occurrences
    around = [constraints[starts[variable] : starts[variable + 1]] for variable in scope[:3]]
    company = set.intersection(*(set(some.tolist()) for some in around)) if around else ()
    return 2 * len(company) < 1 << len(scope)
