"""Runs a route: its steps take turns that grow, until the goal is met or all have given way."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Protocol

from locallemma.errors import NoAnswerError
from locallemma.methods.context import Context
from locallemma.methods.work import Adapter, Pause, Turn
from locallemma.planning.routes import MOST_SCORN, RIVALS_SHARE, Step


class Goal(Protocol):
    def begin(self, step: Step, turn: Turn) -> Adapter:
        """The step's adapter, set to hand its findings to this goal."""

    def is_met(self, wait: float) -> bool:
        """Whether there is no need for the next turn, whose `wait` is zero only if it is due."""


@dataclass(eq=False)
class _Runner:
    step: Step
    turn: Turn
    adapter: Adapter | None = None
    spent: float = 0.0
    pause: Pause | None = None
    why: str = ""  # it has given no answer
    has_ended: bool = False

    @property
    def wait(self) -> float:
        """The least goes next. It is about what each rival may have spent by then."""
        step, pause = self.step, self.pause
        if step.is_due and self.adapter is None:
            return 0.0
        usual = (step.delay + self.spent + self.turn.seconds) / step.share
        if pause is None or pause.forecast is None:
            return usual
        if pause.is_sure or step.delay == math.inf:
            return max(pause.forecast * RIVALS_SHARE, step.delay, 1e-9)
        # A forecast can be wrong either way, so it neither starves the rivals nor is starved.
        hoped = max(pause.forecast, self.spent / 2) * RIVALS_SHARE / min(step.share, 1)
        return min(hoped, usual * MOST_SCORN)


class Turns:
    def __init__(self, steps: Sequence[Step], goal: Goal, context: Context) -> None:
        self._goal, self._context = goal, context
        self._runners = [
            _Runner(step, Turn(min(step.seconds, step.most), step.most, step.reach))
            for step in steps
        ]

    def run(
        self,
        patience: float = math.inf,
        paused: Callable[[], None] = lambda: None,
        held: Collection[Step] = (),
    ) -> bool:
        """Whether the goal is met. No turn goes to a step that is `held`, or waits past `patience`.

        `paused` is called after each turn.
        """
        while True:
            ready = (runner for runner in self._live() if runner.step not in held)
            runner = min(ready, key=lambda runner: runner.wait, default=None)
            if self._goal.is_met(runner.wait if runner else math.inf):
                return True
            self._context.stop.check()
            if runner is None or runner.wait > patience:
                return False
            self._take_turn(runner)
            paused()

    def take_first(self) -> None:
        """Give the route's first step one turn."""
        self._take_turn(self._runners[0])

    @property
    def is_spent(self) -> bool:
        return not self._live()

    @property
    def spent(self) -> float:
        return sum(runner.spent for runner in self._runners)

    @property
    def forecast(self) -> float:
        """The seconds that the most hopeful step says it needs."""
        pauses = [runner.pause for runner in self._live() if runner.pause]
        return min((p.forecast for p in pauses if p.forecast is not None), default=math.inf)

    def reasons(self) -> list[str]:
        """Why each step that was begun has given no answer."""
        return list(dict.fromkeys(runner.why for runner in self._runners if runner.why))

    def close(self) -> None:
        for runner in self._runners:
            if runner.adapter is not None:
                runner.adapter.close()

    def _live(self) -> list[_Runner]:
        return [runner for runner in self._runners if not runner.has_ended]

    def _take_turn(self, runner: _Runner) -> None:
        step, turn = runner.step, runner.turn
        ended = dict.fromkeys(one.step.name for one in self._runners if one.has_ended and one.why)
        self._context.status(f"trying {step.name}" + f"; {', '.join(ended)} gave way" * bool(ended))
        if runner.pause is None or runner.pause.is_sure:
            runner.why = f"{step.name} was still at work"
        try:
            if step.objection is not None:
                raise NoAnswerError(step.objection)
            runner.adapter = runner.adapter or self._goal.begin(step, turn)
            pause = runner.pause = next(runner.adapter, None)
        except NoAnswerError as error:
            self._context.stop.check()
            runner.why, runner.has_ended = str(error), True
            return
        if self._context.stop.requested:
            runner.why = runner.why if pause is None else pause.why
            return
        runner.spent += turn.seconds
        runner.why = pause.why if pause else ""
        if pause is None or (turn.seconds >= step.most and not pause.is_sure):
            runner.has_ended = True
            runner.adapter.close()
        turn.seconds = min(turn.seconds * step.growth, step.most)
