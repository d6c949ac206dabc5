"""`locallemma sample`."""

from argparse import ArgumentParser, Namespace
from contextlib import ExitStack

from locallemma.api import requests
from locallemma.api.running import seed_or_new
from locallemma.api.samples import Drawing
from locallemma.cli import arguments
from locallemma.cli.commands.base import FULL, PARTIAL, satisfiable
from locallemma.cli.commands.rows import RowsCommand, add_output
from locallemma.cli.inputs import add_input
from locallemma.cli.terminal import Terminal
from locallemma.errors import LocalLemmaError
from locallemma.methods.context import Context
from locallemma.model.arrays import Values
from locallemma.planning import sampling


class SampleCommand(RowsCommand):
    summary = "draw independent solutions, uniformly or in proportion to their weight"
    methods = sampling.METHODS

    @staticmethod
    def configure(parser: ArgumentParser) -> None:
        add_input(parser)
        parser.add_argument(
            "-n", "--samples", type=arguments.natural, default=1, metavar="N", help="default: 1"
        )
        arguments.add_seed(parser)
        add_output(parser)
        arguments.add_epsilon(parser, 0.1, "the distance from uniform that --as-printed allows")
        arguments.add_effort(parser, SampleCommand.methods)

    def __init__(self, args: Namespace, terminal: Terminal, cleanup: ExitStack) -> None:
        super().__init__(args, terminal, cleanup)
        self._drawing = Drawing(seed=seed_or_new(args.seed))

    def work(self, context: Context) -> None:
        problem, pins = self.read()
        args, draft = self.args, problem._draft
        self.begin(draft, args.samples)
        self._drawing = requests.sample(
            draft, pins, args.samples, self._drawing.seed, args.epsilon, context, self._take
        )

    def conclude(self, failure: LocalLemmaError | None) -> int:
        self.halt()
        drawing = self._drawing
        self.tell(*drawing.notes, failure)
        self.keep(drawing.complete)
        if self.args.json:
            self.print_with_rows(
                method=drawing.method,
                guarantee=drawing.guarantee,
                tolerance=drawing.tolerance,
                samples=self.done,
                complete=drawing.complete,
                unfair=drawing.unfair,
                seed=drawing.seed,
                satisfiable=satisfiable(self.done > 0, failure),
            )
        elif self.done:
            self.terminal.say(
                f"{self.done:,} sample{'s' * (self.done != 1)} by {drawing.method}; guarantee: "
                f"{drawing.guarantee}; seed {drawing.seed}; {self.terminal.seconds:.2f} s"
            )
        return FULL if drawing.complete else PARTIAL

    def _take(self, rows: Values, drawing: Drawing) -> None:
        self._drawing = drawing
        self.write(rows)
        self.status = f"{self.done:,} of {self.args.samples:,} samples"
