"""`locallemma generate`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import ExitStack

from locallemma.cli import arguments
from locallemma.cli.commands.base import FULL, PARTIAL, Command
from locallemma.cli.terminal import Terminal
from locallemma.errors import InputError, LocalLemmaError
from locallemma.formats.writing import problems
from locallemma.methods.context import Context
from locallemma.model import families

MOST_COUPLING = 100


class GenerateCommand(Command):
    summary = "write a problem of one of the benchmark's families"

    @staticmethod
    def configure(parser: ArgumentParser) -> None:
        add = parser.add_subparsers(dest="family", required=True, metavar="FAMILY").add_parser
        cnf = add("cnf", help="R(N, K, D): random clauses of K literals, each variable in D")
        hypergraph = add("hypergraph", help="the scopes of R(N, K, D) as edges, in PACE format")
        ising = add("ising", help="an Ising model on a square grid, as UAI")
        for family in cnf, hypergraph:
            family.add_argument("n", metavar="N", type=arguments.natural, help="variables")
            family.add_argument("k", metavar="K", type=arguments.natural, help="in a constraint")
            family.add_argument("d", metavar="D", type=arguments.natural, help="uses of a variable")
            family.add_argument(
                "-s", "--seed", type=arguments.natural, default=1, help="default: 1"
            )
        cnf.add_argument(
            "--weight-spread", type=float, metavar="S", help="literal weights within S of 0.5"
        )
        ising.add_argument("side", metavar="SIDE", type=arguments.natural)
        ising.add_argument("coupling", metavar="COUPLING", type=float)
        for family in cnf, hypergraph, ising:
            family.add_argument("-o", "--output", metavar="FILE", help="default: standard output")

    def __init__(self, args: Namespace, terminal: Terminal, cleanup: ExitStack) -> None:
        super().__init__(args, terminal, cleanup)
        self._destination = self.open(args.output)

    def work(self, context: Context) -> None:
        self.status, self.is_writing = "writing", True
        if self._destination.stream.isatty():
            self.terminal.end_progress()
        for text in self._texts():
            context.stop.check()
            self._destination.stream.write(text.encode())
        self._destination.commit()
        self.is_writing = False

    def conclude(self, failure: LocalLemmaError | None) -> int:
        self.tell(failure)
        return PARTIAL if failure else FULL

    def _texts(self) -> Iterator[str]:
        args = self.args
        if args.family == "ising":
            if args.side < 1 or not abs(args.coupling) <= MOST_COUPLING:
                raise InputError(
                    f"the side must be positive, and the coupling within {MOST_COUPLING} of 0"
                )
            return problems.ising(args.side**2, families.grid_edges(args.side), args.coupling)
        if args.family == "hypergraph":
            return problems.pace(args.n, *families.random_scopes(args.n, args.k, args.d, args.seed))
        draft = families.random_cnf(args.n, args.k, args.d, args.seed)
        if args.weight_spread is not None:
            families.weigh_at_random(draft, args.weight_spread, args.seed)
        return problems.dimacs(draft.system())
