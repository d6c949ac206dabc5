"""`locallemma count`."""

import math
from argparse import ArgumentParser
from collections.abc import Iterator

from locallemma.api import requests, results
from locallemma.api.numbers import decimal, rounded, scientific
from locallemma.cli import arguments, plots
from locallemma.cli.commands.base import FULL, PARTIAL, Command
from locallemma.errors import LocalLemmaError
from locallemma.methods.bounds import Bounds
from locallemma.model.draft import Draft
from locallemma.planning import counting
from locallemma.planning.context import Context


class Count(Command):
    summary = "count the solutions, exactly or within a proven interval"
    methods = counting.METHODS
    _draft = Draft()
    _best = results.count_of(Bounds(-math.inf, math.inf), "none", 0, 0, ())

    @staticmethod
    def configure(parser: ArgumentParser) -> None:
        arguments.add_input(parser)
        arguments.add_epsilon(parser, 0.1, "done when upper / lower <= (1 + EPSILON)^2")
        arguments.add_plot(parser, "the interval over time")
        arguments.add_effort(parser, Count.methods)

    def work(self, context: Context) -> None:
        self._history: list[tuple[float, results.Count]] = []
        problem, pins = self.read()
        self._draft = problem._draft
        self._keep(requests.count(self._draft, pins, self.args.epsilon, context, self._keep))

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
        self.status = f"the count is {results.interval_text(count)}"

    def _lines(self, count: results.Count) -> Iterator[str]:
        """The Model Counting Competition's output."""
        draft, exact, sign = self._draft, count.exact, "-" * count.negative
        yield f"c o method: {count.method}, in {self.terminal.seconds:.2f} s"
        if exact is not None:
            yield "c o guarantee: exact"
        else:
            yield "c o guarantee: certified; the interval below is proven, with no chance of error"
            yield f"c o the count is {results.interval_text(count)}"
            yield f"c o its log10 is between {count.log10_lower!r} and {count.log10_upper!r}"
            state = "reached" if count.converged else "NOT reached"
            yield f"c o epsilon {self.args.epsilon:g} was {state}"
        is_positive = count.log10_lower > -math.inf
        # Negative weights can cancel to zero though there are solutions.
        is_empty = exact == 0 and not draft.has_negative_weights()
        yield f"s {'SATISFIABLE' if is_positive else 'UNSATISFIABLE' if is_empty else 'UNKNOWN'}"
        yield f"c s type {draft.task or ('wmc' if draft.format == 'uai' else 'mc')}"
        if not is_positive and exact is None:
            return
        yield f"c s {'neg' * count.negative}log10-estimate {count.log10!r}"
        if exact is None:
            digits = results.known_digits(count)
            yield f"c s approx double prec-sci {sign}{scientific(count.log10, digits)}"
        elif exact.denominator == 1:
            yield f"c s exact arb int {decimal(exact)}"
        else:
            yield f"c s approx double prec-sci {rounded(exact, 17)}"
            if max(abs(exact.numerator), exact.denominator) < 10**100:
                yield f"c o as a fraction, exactly {exact}"
        if draft.format == "uai":
            yield f"PR\n{count.log10!r}"
