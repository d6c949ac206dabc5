"""`locallemma list`."""

from argparse import ArgumentParser
from contextlib import closing

from locallemma.api import requests
from locallemma.cli import arguments
from locallemma.cli.commands.base import FULL, PARTIAL
from locallemma.cli.commands.rows import RowsCommand, add_output
from locallemma.cli.inputs import add_input
from locallemma.errors import LocalLemmaError
from locallemma.methods.context import Context
from locallemma.model.evidence import IMPOSSIBLE


class ListCommand(RowsCommand):
    summary = "list every solution, or the first few, once each"
    _is_complete = False

    @staticmethod
    def configure(parser: ArgumentParser) -> None:
        add_input(parser)
        parser.add_argument(
            "-n", "--limit", type=arguments.natural, metavar="N", help="stop after so many"
        )
        add_output(parser)
        arguments.add_time_limit(parser)
        arguments.add_memory_limit(parser)

    def work(self, context: Context) -> None:
        problem, pins = self.read()
        self.status = "searching"
        batches = requests.solutions(problem._draft, pins, self.args.limit)
        self.begin(problem._draft, 0)
        with closing(batches(context)) as stream:
            for rows in stream:
                self.write(rows)
                self.status = f"{self.done:,} solutions"
        if problem._draft.has_evidence and not self.done and self.args.limit != 0:
            self.tell(IMPOSSIBLE)
        self._is_complete = True

    def conclude(self, failure: LocalLemmaError | None) -> int:
        self.halt()
        is_complete, has_solution = self._is_complete, self.done > 0
        self.tell(None if is_complete else failure)
        self.keep(is_complete)
        is_all = is_complete and self.done != self.args.limit
        if self.args.json:
            self.print_with_rows(
                solutions=self.done,
                complete=is_complete,
                exhausted=is_all,
                satisfiable=has_solution or (False if is_all else None),
            )
        elif self.done or is_all:
            rest = "there are no more" if is_all else "there may be more"
            found = f"{self.done:,} solution{'s' * (self.done != 1)}, and {rest}"
            self.terminal.say(
                f"{found if self.done else 'there is no solution'}; {self.terminal.seconds:.2f} s"
            )
        return FULL if is_complete else PARTIAL
