"""Picks a piece's sampler. Only trials take turns: every choice is made before a real sample."""

import math
from collections.abc import Callable, Collection, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods.context import AUTO, Context
from locallemma.methods.outside.enumeration import Listed
from locallemma.methods.piece import Kind, Piece
from locallemma.methods.repair import Repair
from locallemma.methods.table import METHODS
from locallemma.methods.work import Adapter, Offer, Pause, Sampling, Turn
from locallemma.planning import aside, routes
from locallemma.planning.advice import no_answer
from locallemma.planning.pieces import Split
from locallemma.planning.routes import SETTING_ASIDE, Step, route
from locallemma.planning.solving import find_solution
from locallemma.planning.turns import Turns
from locallemma.running.batches import Batch, Drawn
from locallemma.running.joining import SideBySide, Source
from locallemma.running.stop import Stop, StoppedError
from locallemma.running.workers import Job

if TYPE_CHECKING:
    from locallemma.model.fusing import Fusion

#: The samplers whose turns follow the clock.
OUTSIDE = ("enumeration", "unigen")


@dataclass(frozen=True)
class Wish:
    total: int = 1
    epsilon: float = 0.0  # of the paper's sampler
    usual: int = routes.USUAL_SAMPLES  # on how many samples the samplers are compared
    without: Collection[str] = ()  # steps that are left out


@dataclass(frozen=True, eq=False)
class Choice:
    offer: Offer
    step: Step | None = None
    #: Where constraints are set aside: the job that tries them, and the samplers of the rest.
    tries: aside.Sieve | None = None
    rest: "Lineup | None" = None

    @property
    def own_job(self) -> Job[Batch, Drawn]:
        """The sampler of the step's own piece, which may be a fused one."""
        return self.offer.job.fused if isinstance(self.offer.job, _Expanded) else self.offer.job


@dataclass(frozen=True, eq=False)
class _Expanded:
    fused: Job[Batch, Drawn]
    fusion: "Fusion"

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        sample, n = self.fused.start(stop), self.fusion.system.n

        def draw(batch: Batch, stop: Stop) -> Drawn:
            drawn = sample(batch, stop)
            return replace(drawn, rows=self.fusion.expand(drawn.rows[:, :n]))

        return draw


@dataclass(frozen=True, eq=False)
class Lineup:
    """A sampler for each piece of a split system."""

    split: Split
    pieces: Sequence[Piece]
    choices: Sequence[Choice]
    context: Context = field(repr=False)

    def offer(self) -> Offer:
        """All of them side by side, with the free variables."""
        offers = [choice.offer for choice in self.choices]
        sources = [Source(o.job, p.variables) for o, p in zip(offers, self.pieces, strict=True)]
        free = self.split.free()
        if free.system.n or not sources:
            try:
                sources.append(Source(Repair.of(free.system), free.variables))
            except NoAnswerError:  # weights too far apart for floating point
                context = replace(self.context, method="elimination")
                sources.append(Source(choose(free, Wish(), context).offer.job, free.variables))
        return Offer(
            SideBySide(tuple(sources), int(self.split.system.sizes.max(initial=2))),
            sum(offer.setup_seconds for offer in offers),
            sum(offer.sample_seconds for offer in offers) + aside.PER_VALUE * self.split.system.n,
            math.prod(offer.tolerance for offer in offers),
            sum(offer.distance for offer in offers),
            all(offer.sets_hidden for offer in offers),
            tuple(dict.fromkeys(method for offer in offers for method in offer.methods)),
            max((offer.block for offer in offers), default=1),
        )


def choose(piece: Piece, wish: Wish, context: Context) -> Choice:
    """Raises `UnsatisfiableError`, or `NoAnswerError` if no method with a guarantee applies."""
    with closing(Chooser(piece, wish, context)) as chooser:
        try:
            choice = chooser.run()
        except StoppedError:
            if context.method != AUTO:
                raise
            why = no_answer("sample", piece, chooser.turns.reasons(), context)
            raise StoppedError(f"{context.stop.reason}, and {why}") from None
        if choice and choice.offer.tolerance > 1 and context.method == AUTO:
            reasons = "; ".join(chooser.turns.reasons())
            context.note(f"UniGen is used, since no exact sampler was found: {reasons}")
    assert choice is not None
    return choice


class Chooser:
    def __init__(self, piece: Piece, wish: Wish, context: Context) -> None:
        self._piece, self._wish, self._context = piece, wish, context
        self._choices: list[Choice] = []
        self._failures: list[str] = []
        steps = [step for step in route("sample", piece, context) if step.name not in wish.without]
        self.turns = Turns(steps, self, context)

    def run(self, patience: float = math.inf, *, prepare: bool = True) -> Choice | None:
        """The quickest sampler found, or None if finding one needs more `patience`."""
        if self._piece.kind is Kind.HIDDEN:
            _, row = find_solution(self._piece.system, 0, self._context)
            return Choice(Offer(Listed(row[None, :], (1,))))
        while True:
            self.turns.run(patience)
            if not self._choices:
                if not self.turns.is_spent:
                    return None
                reasons = [*self._failures, *self.turns.reasons()]
                raise no_answer("sample", self._piece, reasons, self._context)
            best = min(self._choices, key=self._cost)
            if best.offer.setup_seconds * routes.RIVALS_SHARE > patience:
                return None
            try:
                if prepare:
                    best.offer.prepare(self._context.stop)
                return best
            except NoAnswerError as error:
                self._context.stop.check()
                self._choices.remove(best)
                self._failures.append(str(error))

    def close(self) -> None:
        self.turns.close()

    def begin(self, step: Step, turn: Turn) -> Adapter:
        if step.name == SETTING_ASIDE:
            return self._set_aside(step, turn)

        def take(offer: Offer) -> None:
            self._take(Choice(replace(offer, methods=(step.name,)), step))

        wish, is_auto = self._wish, self._context.method == AUTO
        work = Sampling(step.piece, self._context, turn, wish.total, wish.epsilon, take, is_auto)
        return METHODS[step.name].adapter("sample")(work)

    def is_met(self, wait: float) -> bool:
        return any(self._cost(choice) * routes.TRIALS_SHARE <= wait for choice in self._choices)

    def _take(self, choice: Choice) -> None:
        piece = self._piece
        if piece.fusion and choice.step and choice.step.piece is piece.fused:
            offer = replace(choice.offer, job=_Expanded(choice.offer.job, piece.fusion))
            choice = replace(choice, offer=offer)
        self._choices.append(choice)

    def _cost(self, choice: Choice) -> float:
        return choice.offer.setup_seconds + self._wish.usual * choice.offer.sample_seconds

    def _set_aside(self, step: Step, turn: Turn) -> Adapter:
        """Try each set of constraints that looks worth it, with more patience in each turn."""
        piece, context = step.piece, self._context
        wish = replace(self._wish, without=(*OUTSIDE, SETTING_ASIDE, "rejection"))
        candidates = aside.candidates(piece, has_sampler=bool(self._choices))
        trials = [_AsideTrial(piece, chosen, wish, context) for chosen in candidates]
        if not trials:
            raise NoAnswerError("no few constraints stand out to be set aside")
        while trials:
            for trial in list(trials):
                try:
                    choice = trial.run(turn.seconds)
                except NoAnswerError:
                    context.stop.check()
                    trials.remove(trial)
                    continue
                if choice is not None:
                    self._take(replace(choice, step=step))
                    return
            if trials:
                yield Pause("setting constraints aside has not left a rest that can be sampled")
        raise NoAnswerError("setting constraints aside leaves no rest that can be sampled")


class _AsideTrial:
    def __init__(self, piece: Piece, chosen: aside.Chosen, wish: Wish, context: Context) -> None:
        self._piece, self._chosen, self._wish, self._context = piece, chosen, wish, context
        self._split: Split | None = None
        self._choosers: dict[Piece, Chooser] = {}
        self._choices: dict[Piece, Choice] = {}

    def run(self, patience: float) -> Choice | None:
        system, context = self._piece.system, self._context
        if self._split is None:
            rest = system.with_constraints(np.flatnonzero(~self._chosen))
            self._split = Split(rest, self._piece.counted)
            pieces = self._split.pieces(Repair.of, routes.CHEAP_SAMPLES, context.stop)
            self._choosers = {piece: Chooser(piece, self._wish, context) for piece in pieces}
        # The rest may cost as much to set up as the whole would have.
        allowance = patience + 2 * routes.PER_LITERAL * len(system.variables)
        for piece, chooser in reversed(self._choosers.items()):
            if piece not in self._choices:
                if (choice := chooser.run(allowance)) is None:
                    return None
                self._choices[piece] = choice
        pieces = list(self._choosers)
        rest_choices = Lineup(self._split, pieces, [self._choices[p] for p in pieces], context)
        inner = rest_choices.offer()
        tries = aside.Sieve(inner.job, system.with_constraints(np.flatnonzero(self._chosen)))
        tries = replace(tries, seconds=inner.sample_seconds + tries.test_seconds())
        share = tries.trial(context.stop, patience)
        if share is None:
            return None
        offer = replace(
            inner,
            job=aside.Kept(tries, share),
            block=1,
            sample_seconds=tries.seconds / share,
            methods=(*inner.methods, "rejection"),
        )
        return Choice(offer, None, tries, rest_choices)
