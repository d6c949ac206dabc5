"""`locallemma check`."""

from argparse import ArgumentParser
from dataclasses import asdict

from locallemma.api import requests
from locallemma.api.report import Report, report_of
from locallemma.cli import arguments, plots
from locallemma.cli.commands.base import FULL, PARTIAL, Command
from locallemma.cli.inputs import add_input
from locallemma.errors import LocalLemmaError
from locallemma.methods.context import Context
from locallemma.planning.diagnosis import diagnose


class CheckCommand(Command):
    summary = "say where the problem stands, and what to expect from count and sample"
    _report: Report | None = None

    @staticmethod
    def configure(parser: ArgumentParser) -> None:
        add_input(parser)
        arguments.add_epsilon(parser, 0.1, "the accuracy that the theorems' settings are for")
        arguments.add_time_limit(parser)
        arguments.add_plot(parser, "the conditions and the loads")

    def work(self, context: Context) -> None:
        problem, pins = self.read()
        requests.refuse_dnf(problem._draft, "check")
        self._report = report_of(diagnose(problem._draft, pins, context.stop), self.args.epsilon)

    def conclude(self, failure: LocalLemmaError | None) -> int:
        self.tell(failure)
        report = self._report
        if report is None:
            return PARTIAL
        if self.args.json:
            self.print_json(
                **{name: getattr(report, name) for name in ("n", "m", "k", "q", "p", "D")},
                conditions=[{**asdict(one), "holds": one.holds} for one in report.conditions],
                certified=report.certified,
                heavy=report.heavy,
                main_theorem=asdict(report.main_theorem),
                simpler_theorem=asdict(report.simpler_theorem),
                plan=list(map(asdict, report.plan)),
                culprits=[
                    {**asdict(one), "variables": list(map(str, one.variables))}
                    for one in report.culprits
                ],
                expect_count=report.expect_count,
                expect_sample=report.expect_sample,
            )
        else:
            print(report)
        if self.plot:
            self.plot.save(lambda figure: plots.draw_report(figure, report))
        return FULL
