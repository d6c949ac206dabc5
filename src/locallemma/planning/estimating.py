"""Finds the exact samplers on which a statistical count of a piece can rest."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods.bounds import Bounds
from locallemma.methods.context import AUTO, Context
from locallemma.methods.piece import Piece
from locallemma.methods.rejection import Rejection
from locallemma.methods.work import Offer, Parts
from locallemma.model.system import System
from locallemma.planning import routes
from locallemma.planning.choosing import OUTSIDE, Choice, Chooser, Wish
from locallemma.running.stop import Stop

if TYPE_CHECKING:
    from locallemma.methods.annealing import Annealed, Share

_COUNTERS = {"elimination", "gaussian"}


class Samplers:
    """The search for one piece's sampler. It goes on where it left off."""

    def __init__(
        self, piece: Piece, context: Context, count_exactly: Callable[[Piece, Context], Bounds]
    ) -> None:
        self._piece, self._count_exactly = piece, count_exactly
        self._is_named = context.method != AUTO
        self._context = replace(context, method=AUTO)
        self._chooser: Chooser | None = None
        self._choice: Choice | None = None
        self._is_hopeless = piece.projection is not None or piece.system.has_negative_weights
        self._members = [self]

    @classmethod
    def joined(cls, members: Sequence["Samplers"]) -> "Samplers":
        """For the piece that theirs make up."""
        first = members[0]
        joint = cls(first._piece, first._context, first._count_exactly)
        joint._members = list(members)
        return joint

    @property
    def are_found(self) -> bool:
        return all(member._choice is not None for member in self._members)

    def find(self, seconds: float) -> Choice | None:
        if self._choice is None and not self._is_hopeless:
            # Where elimination can sample, it can count, and it has a step of its own for that.
            without = OUTSIDE if self._is_named else (*OUTSIDE, *_COUNTERS)
            # With no confidence the search is only for advice, and any sampler will do.
            usual = routes.ESTIMATE_SAMPLES if self._context.confidence else 0
            wish = Wish(usual=usual, without=without)
            self._chooser = self._chooser or Chooser(self._piece, wish, self._context)
            setup = 2 * routes.PER_LITERAL * len(self._piece.system.variables)
            try:
                self._choice = self._chooser.run(seconds + setup)
            except NoAnswerError:
                self._context.stop.check()
                self._is_hopeless = True
        return self._choice

    def parts(self, seconds: float, width: float) -> Parts | None:
        """The count as a product of what can be estimated, or None if the search needs longer."""
        known: list[Bounds] = []
        parts: list[Annealed | Share] = []
        for member in self._members:
            choice = member.find(routes.MOST_SEARCH if self._is_named else seconds)
            if choice is None and not self._is_named:
                if member._is_hopeless:
                    raise NoAnswerError("annealing has no exact sampler for an upper end")
                return None
            member._add(member._piece, choice, width, known, parts)
        kinds = {type(part).__name__ for part in parts}
        names = [
            n for n, kind in (("annealing", "Annealed"), ("rejection", "Share")) if kind in kinds
        ]
        return Parts("+".join(names), Bounds.product(known), parts)

    def bare_parts(self) -> Parts:
        """The count with no sampler, which gives only a lower end."""
        from locallemma.methods.annealing import Annealed

        return Parts("annealing", Bounds.exactly(1), [Annealed(self._piece.system, None)])

    def close(self) -> None:
        for member in self._members:
            if member._chooser is not None:
                member._chooser.close()

    def _add(
        self,
        piece: Piece,
        choice: Choice | None,
        width: float,
        known: list[Bounds],
        parts: list["Annealed | Share"],
    ) -> None:
        from locallemma.methods.annealing import Annealed, Share

        if choice is None:
            parts.append(Annealed(piece.system, None))
        elif choice.tries is not None and choice.rest is not None:
            parts.append(Share(choice.tries, choice.tries.seconds))
            known.append(Bounds.of_all_assignments(choice.rest.split.free().system))
            known.append(Bounds.of_largest_entries(choice.tries.aside))
            for inner, chosen in zip(choice.rest.pieces, choice.rest.choices, strict=True):
                if _COUNTERS & set(chosen.offer.methods):
                    known.append(self._count_exactly(inner, self._context))
                else:
                    self._add(inner, chosen, width, known, parts)
        else:
            assert choice.step is not None
            system, offer = choice.step.piece.system, choice.offer
            if _is_share_quicker(system, offer, width, self._context.stop):
                parts.append(Share.of_rejection(system.hardened))
                known.append(Bounds.of_all_assignments(system.hardened))
            else:
                parts.append(Annealed(system, choice.own_job, offer.sample_seconds))


def _is_share_quicker(system: System, offer: Offer, width: float, stop: Stop) -> bool:
    """Whether the share of draws that `rejection` keeps beats annealing.

    A kept draw tells about as much as a run, though reverse runs need far fewer samples.
    """
    literals, meetings = len(system.variables), (np.diff(system.occurrences[0]) ** 2.0).sum()
    run_seconds = routes.RUN_PER_LITERAL * literals + routes.RUN_PER_MEETING * float(meetings)
    if offer.methods == ("rejection",):
        kept = 30 / min(width, 1) ** 2
        return offer.sample_seconds <= max(routes.SHARE_WAIT / kept, 10 * run_seconds)
    if system.rules or meetings < routes.CROWDED_DEGREE * literals:
        return False
    seconds = Rejection(system).trial(stop, min(8 * run_seconds, routes.MOST_REJECTION / 2))
    return seconds is not None and seconds < run_seconds
