"""The loop of turns, on steps that only keep account of their seconds."""

import math
import re
import time
from contextlib import closing

import pytest

import locallemma as ll
from locallemma.errors import NoAnswerError
from locallemma.methods.context import Context
from locallemma.methods.outside import child
from locallemma.methods.work import Pause
from locallemma.planning.routes import Step
from locallemma.planning.turns import Turns
from locallemma.running.pausing import Pausable
from locallemma.running.stop import Stop
from tests.methods.outside.misbehaving import beat
from tests.planning.test_auto import clauses


class Race:
    """Each step needs so many seconds, and forecasts this multiple of what it has left."""

    def __init__(self, **needs):
        self.needs, self.spent, self.winner = needs, 0.0, None

    def begin(self, step, turn):
        left, honesty = self.needs[step.name]
        if left is None:
            raise NoAnswerError(f"{step.name} declines")
        while left > turn.seconds:
            left, self.spent = left - turn.seconds, self.spent + turn.seconds
            yield Pause(f"{step.name} is slow", honesty and min(left, 1e9) * honesty)
        self.spent, self.winner = self.spent + left, step.name

    def is_met(self, wait):
        return self.winner is not None

    def run(self, **options):
        steps = [Step(name, None, 0.1, **options) for name in self.needs]
        with closing(Turns(steps, self, Context())) as turns:
            turns.run()
            return turns.reasons()


@pytest.mark.parametrize("best", [0.05, 3, 1000])
@pytest.mark.parametrize("honesty", [None, 1])
def test_it_takes_a_few_times_what_the_best_step_takes(best, honesty):
    race = Race(a=(math.inf, None), b=(100 * best + 1, honesty), c=(best, honesty))
    race.run()
    assert race.winner == "c"
    assert race.spent <= 0.2 + best * (2 if honesty and best > 3 else 8)


@pytest.mark.parametrize(("rival", "own"), [(1e-20, None), (None, 1e9)])
def test_a_wrong_forecast_starves_no_step(rival, own):
    race = Race(a=(math.inf, rival), b=(100, own))
    race.run()
    assert race.winner == "b"
    assert race.spent < 100 * 200


def test_each_step_that_gives_way_leaves_its_reason():
    assert Race(a=(None, None), b=(50, None)).run(most=1) == ["a declines", "b is slow"]


def test_an_outside_solver_is_suspended_between_its_turns(tmp_path):
    path = tmp_path / "beats"
    arguments = "the solver", beat, (str(path),)
    with Pausable(lambda stop: child.run(*arguments, stop, None), Stop()) as running:
        while not path.exists():
            assert not running.go_on(0.05)
        sizes = [-1, path.stat().st_size]
        while sizes[-1] != sizes[-2]:
            time.sleep(0.3)
            sizes.append(path.stat().st_size)
        assert sizes[-1] < 2000
        assert running.go_on(math.inf)
        assert running.result() == path.stat().st_size == 2000


def test_a_stop_says_what_was_tried_and_what_would_help(monkeypatch):
    def run_out_of_time(work):
        work.context.stop.request("the time limit was reached")
        yield Pause("the solver has found no answer")

    monkeypatch.setattr("locallemma.methods.outside.ganak.adapt_count", run_out_of_time)
    monkeypatch.setattr("locallemma.methods.outside.enumeration.adapt_sample", run_out_of_time)
    problem = ll.cnf(clauses(2000, 3, 7))
    count = ll.count(problem)
    assert count.notes[0] == "the time limit was reached."
    assert re.search("2,000 variables.*certificate fails.*would help: more time", count.notes[1])
    rows = ll.sample(problem)
    assert (len(rows), rows.complete) == (0, False)
    assert re.search("time limit.*mending of repair.*would help", rows.notes[0])
