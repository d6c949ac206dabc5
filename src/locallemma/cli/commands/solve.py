"""`locallemma solve`."""

import sys
from argparse import ArgumentParser

from locallemma.api import requests
from locallemma.api.running import seed_or_new
from locallemma.cli import arguments
from locallemma.cli.commands.base import FULL, PARTIAL, Command, column_names, satisfiable
from locallemma.cli.inputs import add_input
from locallemma.errors import LocalLemmaError
from locallemma.formats.writing.samples import LineWriter
from locallemma.methods.context import Context
from locallemma.model.arrays import Values
from locallemma.model.draft import Draft
from locallemma.planning import solving


class SolveCommand(Command):
    summary = "find one solution, which is no fair draw, or show that there is none"
    methods = solving.METHODS
    _found: tuple[str, Values] | None = None
    _draft = Draft()
    _seed: int | None = None

    @staticmethod
    def configure(parser: ArgumentParser) -> None:
        add_input(parser)
        arguments.add_seed(parser)
        arguments.add_effort(parser, SolveCommand.methods, parallel=False)

    def work(self, context: Context) -> None:
        self._seed = seed_or_new(self.args.seed)
        problem, pins = self.read()
        self._draft, self.status = problem._draft, "searching"
        self._found = requests.solve(self._draft, pins, self._seed, context)

    def conclude(self, failure: LocalLemmaError | None) -> int:
        self.tell(failure)
        method, row = self._found or ("none", None)
        known = satisfiable(row is not None, failure)
        verdict = {True: "SATISFIABLE", False: "UNSATISFIABLE", None: "UNKNOWN"}[known]
        if self.args.json:
            self.print_json(
                method=method,
                satisfiable=known,
                variables=column_names(self._draft),
                solution=None if row is None else row.tolist(),
                seed=self._seed,
            )
        else:
            if row is not None:
                print(f"c o method: {method}, seed {self._seed}")
            print(f"s {verdict}", flush=True)
            if row is not None:
                sys.stdout.buffer.write(b"v ")
                LineWriter(self._draft, sys.stdout.buffer).write(row[None, :])
        return PARTIAL if verdict == "UNKNOWN" else FULL
