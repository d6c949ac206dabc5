"""The order in which the exact methods are tried on a piece that is not narrow."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from locallemma.errors import NoAnswerError
from locallemma.methods import elimination
from locallemma.methods.context import Context
from locallemma.planning.pieces import Piece
from locallemma.running.stop import Stop, StoppedError

Answer = TypeVar("Answer")

#: Elimination's costs, in seconds: at once, and at the most. A hopeful plan may fail at its cost.
PROMPT_COST, MOST_COST, HOPEFUL_COST = 5.0, 300.0, 2.0
#: What the user's own choice of elimination may cost.
CHOSEN_COST = 36_000.0


class ExactMethods(Generic[Answer]):
    """Elimination and Ganak on one piece. One that fails is noted, and is not tried again."""

    def __init__(
        self,
        piece: Piece[Any],
        context: Context,
        eliminate: Callable[[elimination.Plan, Stop], Answer],
        ganak: Callable[[Stop], Answer] | None,
    ) -> None:
        self._piece, self._context = piece, context
        self._eliminate, self._ganak = eliminate, ganak
        self._may_eliminate = self._may_hope = True
        self._failures: list[NoAnswerError] = []

    def attempt(self, seconds: float | None) -> tuple[str, Answer] | None:
        """A method's name and its answer, if one comes with about `seconds` for each method."""
        plan = self._piece.plan or self._plan(min(seconds or MOST_COST, MOST_COST))
        answer = None
        if plan is not None and plan.cost <= PROMPT_COST:
            answer, plan = self._by_elimination(plan), None
        if answer is None and self._may_hope:
            self._may_hope = False
            answer = self._by_elimination(self._plan(HOPEFUL_COST, hopeful=True))
        if answer is None and plan is not None:
            # Elimination is sure to end, and Ganak may be much quicker.
            answer = self._by_ganak(plan.cost / 4) or self._by_elimination(plan)
        return answer or self._by_ganak(seconds)

    def chosen(self, method: str) -> tuple[str, Answer]:
        """The answer of the method that the user named."""
        if method == "ganak":
            answer = self._by_ganak(None)
        else:
            plan = self._plan(PROMPT_COST) or self._plan(PROMPT_COST, hopeful=True)
            answer = self._by_elimination(plan)
            self._may_eliminate = True
            answer = answer or self._by_elimination(self._plan(CHOSEN_COST))
        if answer is None:
            raise self.failure()
        return answer

    def failure(self) -> NoAnswerError:
        """Why there is no answer."""
        reasons = dict.fromkeys(map(str, self._failures))
        return NoAnswerError("; ".join(reasons) or "the problem is too wide for elimination")

    def _plan(self, cost: float, *, hopeful: bool = False) -> elimination.Plan | None:
        if not self._may_eliminate:
            return None
        piece, stop = self._piece, self._context.stop
        return elimination.plan(
            piece.system, stop, projection=piece.projection, max_cost=cost, hopeful=hopeful
        )

    def _by_elimination(self, plan: elimination.Plan | None) -> tuple[str, Answer] | None:
        if plan is None:
            return None
        try:
            return "elimination", self._eliminate(plan, self._context.stop)
        except NoAnswerError as error:
            self._context.stop.check()
            if plan.give_up_after == float("inf"):
                self._may_eliminate = False
                self._failures.append(error)
            return None

    def _by_ganak(self, seconds: float | None) -> tuple[str, Answer] | None:
        if self._ganak is None:
            return None
        try:
            with self._context.stop.within(seconds) as stop:
                return "ganak", self._ganak(stop)
        except NoAnswerError as error:
            self._context.stop.check()
            if not isinstance(error, StoppedError):
                self._ganak = None
                self._failures.append(error)
            return None
