"""`locallemma count`."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from decimal import Decimal

from locallemma.api import requests, results
from locallemma.api.numbers import decimal, rounded, scientific
from locallemma.cli import arguments, plots
from locallemma.cli.commands.base import FULL, PARTIAL, Command
from locallemma.cli.inputs import add_input
from locallemma.cli.terminal import Terminal
from locallemma.errors import LocalLemmaError, UnsatisfiableError
from locallemma.methods.bounds import Bounds
from locallemma.methods.context import AUTO, Context
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin


class CountCommand(Command):
    summary = "count the solutions, exactly or within an interval"
    methods = requests.COUNT_METHODS

    @staticmethod
    def configure(parser: ArgumentParser) -> None:
        add_input(parser)
        arguments.add_epsilon(parser, 0.1, "done when upper / lower <= (1 + EPSILON)^2")
        parser.add_argument(
            "--complement", action="store_true", help="count the assignments that are no solution"
        )
        arguments.add_plot(parser, "the interval over time")
        arguments.add_confidence(parser, "let the interval hold")
        arguments.add_effort(parser, CountCommand.methods)
        parser.add_argument(
            "-d", "--delta", type=arguments.positive, help="has no effect: see --confidence"
        )

    def __init__(self, args: Namespace, terminal: Terminal, cleanup: ExitStack) -> None:
        super().__init__(args, terminal, cleanup)
        self._draft = Draft()
        self._best = results.count_of(Bounds(-math.inf, math.inf), "none", 0, 0, (), signed=False)
        self._history: list[tuple[float, results.Count]] = []
        self._verdict = "UNKNOWN"  # of a count that may be zero

    def work(self, context: Context) -> None:
        if self.args.delta is not None:
            example = f" {1 - Decimal(repr(self.args.delta))}" * (self.args.delta < 1)
            self.tell(f"--delta has no effect: --confidence{example} allows a chance of error")
        problem, pins = self.read()
        self._draft = problem._draft
        epsilon, complement = self.args.epsilon, self.args.complement
        self._keep(requests.count(self._draft, pins, epsilon, context, self._keep, complement))
        if self._best.exact == 0:
            self._verdict = self._verdict_on_zero(pins, context)

    def _verdict_on_zero(self, pins: list[Pin], context: Context) -> str:
        """Negative weights can cancel to zero though there are solutions."""
        if self._draft.has_negative_weights():
            if self.args.complement:
                return "UNKNOWN"
            with suppress(UnsatisfiableError):
                requests.solve(self._draft, pins, 0, replace(context, method=AUTO))
                return "SATISFIABLE"
        return "UNSATISFIABLE"

    def conclude(self, failure: LocalLemmaError | None) -> int:
        best = self._best
        self.tell(*best.notes, None if best.converged else failure)
        if self.args.json:
            self.print_json(
                method=best.method,
                guarantee=best.guarantee,
                converged=best.converged,
                log10=best.log10,
                log10_lower=best.log10_lower,
                log10_upper=best.log10_upper,
                exact=None if best.exact is None else decimal(best.exact),
                negative=best.negative,
                confidence=best.confidence,
                seed=best.seed,
            )
        else:
            print(*self._lines(best), sep="\n")
        if self.plot:
            history = [*self._history, (self.terminal.seconds, best)]
            self.plot.save(lambda figure: plots.draw_narrowing(figure, history, self.args.epsilon))
        return FULL if best.converged else PARTIAL

    def _keep(self, count: results.Count) -> None:
        self._best = count
        self._history.append((self.terminal.seconds, count))
        self.status = results.interval_text(count)
        if count.confidence is not None:
            self.status += f" (confidence {count.confidence!r})"

    def _lines(self, count: results.Count) -> Iterator[str]:
        """The Model Counting Competition's output."""
        draft, exact, sign = self._draft, count.exact, "-" * bool(count.negative)
        yield f"c o method: {count.method}, in {self.terminal.seconds:.2f} s"
        if self.args.complement:
            yield "c o every line below is about the assignments that are no solution"
        if exact is not None:
            yield "c o guarantee: exact"
        else:
            promise = f"c o guarantee: {count.guarantee}, so the count lies in the interval below"
            if count.confidence is not None:
                promise += f" with probability at least {count.confidence!r}"
            yield promise
            if count.seed is not None:
                yield f"c o seed: {count.seed}"
            yield f"c o the count is {results.interval_text(count)}"
            size = "its" if count.negative is False else "its size's"
            yield f"c o {size} log10 is between {count.log10_lower!r} and {count.log10_upper!r}"
            state = "reached" if count.converged else "NOT reached"
            yield f"c o epsilon {self.args.epsilon:g} was {state}"
        is_positive = count.log10_lower > -math.inf
        verdict = "SATISFIABLE" if is_positive else self._verdict
        yield f"s {verdict}"
        yield f"c s type {draft.task or ('wmc' if draft.format == 'uai' else 'mc')}"
        if not is_positive and exact is None:
            return
        yield f"c s {'neg' * bool(count.negative)}log10-estimate {count.log10!r}"
        if exact is None:
            digits = results.known_digits(count)
            yield f"c s approx double prec-sci {sign}{scientific(count.log10, digits)}"
        elif exact.denominator == 1:
            yield f"c s exact arb int {decimal(exact)}"
        else:
            yield f"c o the count is about {rounded(exact, 17)}"
            yield f"c s exact arb frac {decimal(exact)}"
        if draft.format == "uai":
            yield f"PR\n{count.log10!r}"
