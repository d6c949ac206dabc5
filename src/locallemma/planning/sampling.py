"""Picks a sampler for each piece. Every choice is made before the first real sample."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods import elimination
from locallemma.methods.context import AUTO, Context
from locallemma.methods.outside import sat, unigen
from locallemma.methods.paper.job import PaperSampler
from locallemma.methods.rejection import Rejection
from locallemma.methods.repair import Repair
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin
from locallemma.planning import patience
from locallemma.planning.exact import PROMPT_COST, ExactMethods
from locallemma.planning.pieces import Kind, Piece, Reduced, require_unprojected
from locallemma.planning.samplers import Eliminating, Listed
from locallemma.planning.solving import find_solution, look_for_contradiction
from locallemma.running.batches import TRIAL_SEED, Batch, Drawn
from locallemma.running.joining import Joined, Source
from locallemma.running.stop import Stop, StoppedError
from locallemma.running.workers import Job

METHODS = (AUTO, "repair", "lp", "elimination", "rejection", "unigen")
#: Seconds of elimination that beat `repair`, which is quicker by the sample but can be cut off.
CHEAP = 0.02
#: Seconds of elimination that are worth spending once the quick samplers have failed.
DEAR_COST = 30.0
#: With no more solutions than this, a SAT solver lists them.
MOST_LISTED = 1000


@dataclass(frozen=True)
class Choice:
    method: str | None  # None for variables that no sample shows
    job: Job[Batch, Drawn]
    tolerance: float = 1.0  # each solution's probability is within this factor of the right one
    distance: float = 0.0  # the total variation distance from the right distribution


@dataclass(frozen=True)
class SamplingPlan:
    job: Joined
    methods: tuple[str, ...]
    tolerance: float
    distance: float


def plan(
    draft: Draft, pins: Iterable[Pin], total: int, epsilon: float, context: Context
) -> SamplingPlan:
    """Raises `UnsatisfiableError`, or `NoAnswerError` if no method with a guarantee applies."""
    reduced = Reduced(draft, pins)
    if reduced.system.has_negative_weights:
        raise NoAnswerError("negative weights give no distribution to sample from")
    chooser = _Chooser(total, epsilon, context)
    pieces: list[Piece[Repair]]
    if context.method == AUTO:
        pieces = reduced.pieces(Repair.of, CHEAP, context.stop)
        look_for_contradiction(reduced, pieces, context)
        choices = [chooser.best(piece) for piece in pieces]
    else:
        pieces = reduced.whole()
        choices = [chooser.chosen(piece) for piece in pieces]
    sources = [
        Source(choice.job, piece.variables) for piece, choice in zip(pieces, choices, strict=True)
    ]
    free = reduced.components.free
    if len(free) or not sources:
        alone = reduced.system.part(free, np.zeros(0, np.int64))
        try:
            sources.append(Source(Repair.of(alone), free))
        except NoAnswerError:  # weights too far apart for floating point
            piece = Piece[Repair](alone, free, free[:0], None)
            sources.append(Source(chooser.best(piece).job, free))

    # Elimination leaves the variables outside a projection unset, so their constraints are too.
    unset = np.zeros(reduced.original.n, bool)
    for piece, choice in zip(pieces, choices, strict=True):
        if piece.projection is not None and choice.method == "elimination":
            unset[np.delete(piece.variables, piece.projection)] = True
    methods = dict.fromkeys(choice.method for choice in choices if choice.method)
    return SamplingPlan(
        Joined(tuple(sources), reduced.original, reduced.system, unset, draft.shown()),
        tuple(methods) or ("repair" if context.method == AUTO else context.method,),
        math.prod(choice.tolerance for choice in choices),
        sum(choice.distance for choice in choices),
    )


class _Chooser:
    def __init__(self, total: int, epsilon: float, context: Context) -> None:
        self._total, self._epsilon, self._context = total, epsilon, context

    def chosen(self, piece: Piece[Repair]) -> Choice:
        context = self._context
        if context.method == "elimination":
            return self._exact_methods(piece).chosen(context.method)[1]
        if context.method == "unigen":
            return self._listing(piece, context.stop) or self._unigen(piece)
        require_unprojected(piece, context.method)
        if context.method == "rejection":
            return Choice("rejection", Rejection(piece.system))
        if context.method == "repair":
            return Choice("repair", Repair.of(piece.system))
        job = PaperSampler(piece.system, context.lp_options, self._epsilon)
        return Choice("lp", job, distance=job.sampler(context.stop)[0].error)

    def best(self, piece: Piece[Repair]) -> Choice:
        stop = self._context.stop
        if piece.kind is Kind.HIDDEN:
            _, row = find_solution(piece.system, 0, self._context)
            return Choice(None, Listed(row[None, :], (1,)))
        exact = self._exact_methods(piece)

        def eliminate(seconds: float) -> Choice | None:
            answer = exact.attempt(seconds)
            return answer[1] if answer else None

        def repair() -> Choice | None:
            job = piece.local
            return Choice("repair", job) if job and job.passes_trial(stop) else None

        def reject() -> Choice | None:
            job = Rejection(piece.system)
            return Choice("rejection", job) if piece.local and job.passes_trial(stop) else None

        steps: list[Callable[[], Choice | None]] = [lambda: eliminate(PROMPT_COST), repair]
        if piece.kind is Kind.CERTIFIED:
            steps.reverse()
        steps += [reject, lambda: eliminate(DEAR_COST)]
        for step in steps:
            if (choice := step()) is not None:
                return choice
        try:
            return self._outside(piece)
        except NoAnswerError as error:
            stop.check()
            raise NoAnswerError(
                f"no sampler with a guarantee applies to a component of {piece.system.n:,} "
                f"variables: it is too wide for elimination, {_why_not_local(piece)}, and {error}. "
                "Fewer or longer constraints, or fixing variables by assumptions, would help; "
                "`solve` gives a solution that is not a fair draw"
            ) from None

    def _exact_methods(self, piece: Piece[Repair]) -> ExactMethods[Choice]:
        def eliminate(plan: elimination.Plan, stop: Stop) -> Choice:
            job = Eliminating(plan, self._context.memory_limit)
            job.start(stop)
            return Choice("elimination", job)

        return ExactMethods(piece, self._context, eliminate, None)

    def _outside(self, piece: Piece[Repair]) -> Choice:
        """These solvers can run for ever, so only a time limit buys them more than a short wait."""
        context = self._context
        seconds = None if context.has_time_limit else patience.SAMPLER_WAIT
        try:
            with context.stop.within(seconds) as stop:
                if choice := self._listing(piece, stop):
                    return choice
                choice = self._unigen(piece)
                if seconds is not None:
                    trial = unigen.Hashing(piece.system, piece.projection, 1, context.memory_limit)
                    trial.start(stop)(Batch(TRIAL_SEED, 0, 1), stop)
                return choice
        except StoppedError:
            raise NoAnswerError(
                f"the outside solvers gave nothing in {seconds} s (a time limit sets their wait)"
            ) from None

    def _listing(self, piece: Piece[Repair], stop: Stop) -> Choice | None:
        system, context = piece.system, self._context
        rows = sat.enumerate_solutions(
            system,
            stop,
            limit=MOST_LISTED,
            projection=piece.projection,
            memory_limit=context.memory_limit,
        )
        if rows is None:
            return None
        if not len(rows):
            raise UnsatisfiableError("the problem is unsatisfiable, as a SAT solver has shown")
        varying = np.flatnonzero((rows != rows[0]).any(axis=0) & system.is_weighted).tolist()
        weights = [math.prod(system.domain(v)[row[v]] for v in varying) for row in rows.tolist()]
        scale = math.lcm(*(weight.denominator for weight in weights))
        return Choice("enumeration", Listed(rows, tuple(int(w * scale) for w in weights)))

    def _unigen(self, piece: Piece[Repair]) -> Choice:
        unigen.require_usable(piece.system, piece.projection)
        job = unigen.Hashing(
            piece.system, piece.projection, self._total, self._context.memory_limit
        )
        return Choice("unigen", job, tolerance=unigen.TOLERANCE)


def _why_not_local(piece: Piece[Repair]) -> str:
    if piece.projection is not None:
        return "repair and rejection cannot project"
    return "too dense for repair and rejection" if piece.local else "beyond repair and rejection"
