"""`locallemma sample`."""

import threading
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack

from locallemma.api import requests
from locallemma.api.running import seed_or_new
from locallemma.api.samples import Drawing
from locallemma.cli import arguments
from locallemma.cli.commands.base import FULL, PARTIAL, Command, column_names, satisfiable
from locallemma.cli.inputs import add_input
from locallemma.cli.terminal import Terminal
from locallemma.errors import LocalLemmaError
from locallemma.formats.writing.samples import ArrayWriter, LineWriter, SampleWriter
from locallemma.methods.context import Context
from locallemma.model.arrays import Values
from locallemma.model.draft import Draft
from locallemma.planning import sampling

WRITE_SECONDS = 0.6  # how long a stop waits for a write that is under way


class SampleCommand(Command):
    summary = "draw independent solutions, uniformly or in proportion to their weight"
    methods = sampling.METHODS

    @staticmethod
    def configure(parser: ArgumentParser) -> None:
        add_input(parser)
        parser.add_argument(
            "-n", "--samples", type=arguments.natural, default=1, metavar="N", help="default: 1"
        )
        arguments.add_seed(parser)
        parser.add_argument(
            "-o", "--output", metavar="FILE", help="lines of text, or an array if it ends in .npy"
        )
        arguments.add_epsilon(parser, 0.1, "the distance from uniform that --as-printed allows")
        arguments.add_effort(parser, SampleCommand.methods)

    def __init__(self, args: Namespace, terminal: Terminal, cleanup: ExitStack) -> None:
        super().__init__(args, terminal, cleanup)
        self._destination = self.open(args.output)
        self._drawing = Drawing(seed=seed_or_new(args.seed))
        self._draft = Draft()
        self._writer: SampleWriter | None = None
        self._rows: list[str] = []  # the text of a JSON object's rows, made as they come
        self._is_inline = args.json and self._destination.is_standard_output
        self._done = 0
        self._writing = threading.Lock()

    def work(self, context: Context) -> None:
        args, stream = self.args, self._destination.stream
        problem, pins = self.read()
        self._draft = draft = problem._draft
        if (args.output or "").lower().endswith(".npy"):
            self._writer = ArrayWriter(draft, stream, args.samples)
        elif not self._is_inline:
            self._writer = LineWriter(draft, stream)
        self._drawing = requests.sample(
            draft, pins, args.samples, self._drawing.seed, args.epsilon, context, self._take
        )

    def conclude(self, failure: LocalLemmaError | None) -> int:
        # The lock is kept, so that work which was left behind writes no more.
        self.is_writing = not self._writing.acquire(timeout=WRITE_SECONDS)
        drawing = self._drawing
        self.tell(*drawing.notes, failure)
        if self._writer and not self.is_writing and (self._done or drawing.complete):
            self._writer.finish()
            self._destination.commit()
        elif not (self._destination.is_standard_output or drawing.complete):
            self._done = 0
        if self.args.json:
            self.print_json(
                ['"rows": [', *self._rows, "]"] if self._is_inline else [],
                method=drawing.method,
                guarantee=drawing.guarantee,
                tolerance=drawing.tolerance,
                samples=self._done,
                complete=drawing.complete,
                unfair=drawing.unfair,
                seed=drawing.seed,
                satisfiable=satisfiable(self._done > 0, failure),
                variables=column_names(self._draft),
            )
        elif self._done:
            self.terminal.say(
                f"{self._done:,} sample{'s' * (self._done != 1)} by {drawing.method}; guarantee: "
                f"{drawing.guarantee}; seed {drawing.seed}; {self.terminal.seconds:.2f} s"
            )
        return FULL if drawing.complete else PARTIAL

    def _take(self, rows: Values, drawing: Drawing) -> None:
        if self._destination.stream.isatty() and not self._is_inline:
            self.terminal.end_progress()
        # A few rows at a time, so that a stop need not wait for a whole batch of long lines.
        step = max(1, (1 << 19) // max(rows.shape[1], 1))
        for first in range(0, len(rows), step):
            some = rows[first : first + step]
            with self._writing:
                if self._writer is None:
                    self._rows.append(", " * bool(self._rows) + str(some.tolist())[1:-1])
                else:
                    self._writer.write(some)
                self._done += len(some)
                self._drawing = drawing
        self.status = f"{self._done:,} of {self.args.samples:,} samples"
