"""`locallemma marginals`."""

import csv
import io
import math
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack

from locallemma.api import requests, results
from locallemma.api.numbers import fixed
from locallemma.cli import arguments, plots
from locallemma.cli.assumptions import parse_variables
from locallemma.cli.commands.base import FULL, PARTIAL, Command, satisfiable
from locallemma.cli.inputs import add_input
from locallemma.cli.terminal import Terminal
from locallemma.errors import LocalLemmaError
from locallemma.formats.writing.names import cell, word
from locallemma.methods.context import Context
from locallemma.planning import marginals
from locallemma.running.stop import StoppedError

HEADER = ("variable", "value", "lower", "upper")
KEYS = (
    "method",
    "guarantee",
    "converged",
    "variables",
    "values",
    "lower",
    "upper",
    "confidence",
    "seed",
)


class MarginalsCommand(Command):
    summary = "enclose each value's probability among the solutions"
    methods = marginals.METHODS

    @staticmethod
    def configure(parser: ArgumentParser) -> None:
        add_input(parser)
        arguments.add_epsilon(parser, 0.01, "the widest that an interval may be")
        parser.add_argument(
            "--variables", action="append", metavar="LIST", help="only these, such as 1,5,10-20"
        )
        parser.add_argument("-o", "--output", metavar="FILE", help="write the table as CSV")
        arguments.add_plot(parser, "the intervals")
        arguments.add_confidence(parser, "let the intervals all hold")
        arguments.add_effort(parser, MarginalsCommand.methods)

    def __init__(self, args: Namespace, terminal: Terminal, cleanup: ExitStack) -> None:
        super().__init__(args, terminal, cleanup)
        is_taken = args.json and args.output == "-"
        self._destination = None if args.output is None or is_taken else self.open(args.output)
        self._present: Callable[[], results.Marginals] | None = None
        self._is_uai = False

    def work(self, context: Context) -> None:
        problem, pins = self.read()
        draft, asked = problem._draft, self.args.variables
        variables = requests.chosen_variables(problem, asked and parse_variables(problem, asked))
        self._is_uai = draft.format == "uai" and not asked

        def progress(present: Callable[[], results.Marginals], done: int) -> None:
            self._present, self.status = present, f"{done:,} of {len(variables):,} variables"

        found = requests.marginals(draft, pins, variables, self.args.epsilon, context, progress)
        self._present = lambda: found

    def conclude(self, failure: LocalLemmaError | None) -> int:
        if self._present is None or not (failure is None or isinstance(failure, StoppedError)):
            self.tell(failure)
            if self.args.json:
                nothing = dict.fromkeys(KEYS) | {
                    "method": "none",
                    "guarantee": "none",
                    "converged": False,
                }
                self.print_json(**nothing, satisfiable=satisfiable(False, failure))
            return PARTIAL
        found = self._present()
        self.tell(*found.notes, failure)
        if self._destination and (found.converged or found.method != "none"):
            self._destination.stream.write(_csv(found).encode())
            self._destination.commit()
        if self.args.json:
            fields = {key: getattr(found, key) for key in KEYS}
            self.print_json(**fields, satisfiable=satisfiable(found.converged, failure))
        else:
            if not self._destination:
                print("\n".join(self._lines(found)))
            seed = "" if found.seed is None else f"; seed {found.seed}"
            self.terminal.say(f"{found!r}"[1:-1] + f"{seed}; {self.terminal.seconds:.2f} s")
        if self.plot:
            self.plot.save(lambda figure: plots.draw_marginals(figure, found))
        return FULL if found.converged else PARTIAL

    def _lines(self, found: results.Marginals) -> Iterator[str]:
        places = min(17, max(6, 3 - math.floor(math.log10(self.args.epsilon))))
        table = [
            (word(name), word(value), fixed(lower, places, "down"), fixed(upper, places, "up"))
            for name, value, lower, upper in _rows(found)
        ]
        names, values = (max(len(row[at]) for row in (HEADER, *table)) for at in (0, 1))
        for name, value, lower, upper in (HEADER, *table):
            yield f"{name:{names}}  {value:{values}}  {lower:{places + 2}}  {upper}"
        if self._is_uai and found.converged:
            words = [str(len(found.variables))]
            for lowers, uppers in zip(found.lower, found.upper, strict=True):
                middles = ((lower + upper) / 2 for lower, upper in zip(lowers, uppers, strict=True))
                words += [str(len(lowers)), *(f"{middle:.9g}" for middle in middles)]
            yield f"MAR\n{' '.join(words)}"


def _rows(found: results.Marginals) -> Iterator[tuple[Hashable, Hashable, float, float]]:
    for name, *columns in zip(found.variables, found.values, found.lower, found.upper, strict=True):
        for value, lower, upper in zip(*columns, strict=True):
            yield name, value, lower, upper


def _csv(found: results.Marginals) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(HEADER)
    writer.writerows((cell(name), cell(value), *ends) for name, value, *ends in _rows(found))
    return text.getvalue()
