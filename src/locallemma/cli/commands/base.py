"""What every subcommand is."""

import json
import math
from abc import ABC, abstractmethod
from argparse import ArgumentParser, Namespace
from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from typing import Any, ClassVar

from locallemma.api.running import Settings
from locallemma.building.assumptions import pins
from locallemma.building.problem import Problem
from locallemma.cli.arguments import lp_options
from locallemma.cli.assumptions import parse_assumptions
from locallemma.cli.inputs import read_input
from locallemma.cli.plots import Plot
from locallemma.cli.terminal import Terminal
from locallemma.errors import LocalLemmaError, UnsatisfiableError
from locallemma.formats.writing.destination import Destination
from locallemma.methods.context import AUTO, Context, sentence
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin

FULL, PARTIAL, BAD_INPUT = 0, 1, 2


class Command(ABC):
    """`work` runs on another thread and keeps its state current: `conclude` may come early."""

    summary: ClassVar[str]
    methods: ClassVar[Sequence[str]] = (AUTO,)

    def __init__(self, args: Namespace, terminal: Terminal, cleanup: ExitStack) -> None:
        self.args, self.terminal, self._cleanup = args, terminal, cleanup
        self.notes: list[str] = []
        self.status = "reading"  # for the progress display
        self.activity = ""  # beside it: what the planner is trying
        self._hints: set[str] = set()
        self.is_writing = False  # whether `work` may be stuck in a write to standard output
        given = vars(args).get
        self.settings = Settings(
            self.methods,
            given("method", AUTO),
            given("time_limit"),
            given("jobs"),
            given("cluster"),
            given("memory_limit"),
            lp_options(args),
            given("confidence"),
            given("seed"),
        )
        self.plot = Plot(args.plot, self.open) if given("plot") else None

    @staticmethod
    @abstractmethod
    def configure(parser: ArgumentParser) -> None:
        """Add the subcommand's arguments."""

    @abstractmethod
    def work(self, context: Context) -> None: ...

    @abstractmethod
    def conclude(self, failure: LocalLemmaError | None) -> int:
        """Print what there is, and return the exit status."""

    def read(self) -> tuple[Problem, list[Pin]]:
        args = self.args
        draft = read_input(args)
        self.tell(*draft.notes)
        self.status = "planning"
        problem = Problem._of(draft)
        return problem, pins(problem, parse_assumptions(problem, args.assume))

    def open(self, name: str | None) -> Destination:
        """Opened before the work, so that a bad name costs nothing."""
        inputs = [vars(self.args).get("file"), vars(self.args).get("evidence")]
        destination = Destination(name, spare=[path for path in inputs if path])
        self._cleanup.callback(destination.discard)
        return destination

    def tell(self, *messages: object) -> None:
        """Say each once on standard error, and keep it for the JSON output."""
        for message in filter(None, messages):
            note = sentence(message)
            if note not in self.notes:
                self.notes.append(note)
                self.terminal.say(note)

    def hint(self, message: str) -> None:
        """Give advice at once. It is no part of the result."""
        if message not in self._hints:
            self._hints.add(message)
            self.terminal.say(sentence(message))

    def print_json(self, encoded: Sequence[str] = (), /, **fields: Any) -> None:
        """`encoded` are the pieces of one more member, which is text already."""
        plain = {key: _finite(value) for key, value in fields.items()}
        text = json.dumps({**plain, "seconds": self.terminal.seconds, "notes": self.notes})
        print(text[:-1], ", " * bool(encoded), *encoded, "}", sep="")


def satisfiable(has_solution: bool, failure: LocalLemmaError | None) -> bool | None:
    """None if it is not known."""
    return has_solution or (False if isinstance(failure, UnsatisfiableError) else None)


def column_names(draft: Draft) -> list[Hashable] | None:
    """None if the columns are all the variables in order, and they have no names."""
    if draft.names or draft.projection is not None:
        return list(map(draft.name, draft.shown().tolist()))
    return None


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
