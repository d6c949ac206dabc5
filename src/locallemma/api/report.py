"""What `check` returns."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field

from locallemma.lemma.theorems import Condition, Prescription, conditions, prescription
from locallemma.model.arrays import Floats
from locallemma.planning.diagnosis import Culprit, Diagnosis, Route

#: Past this `p D`, each level of the recursion gains little on the last.
_SLOW = 0.3
_MOST_STEPS_SHOWN, _MOST_NAMES_SHOWN = 12, 8
_OUTSIDE = {"enumeration", "unigen"}


@dataclass(frozen=True, repr=False)
class Report:
    """Where a problem stands, once simplified, and what `count` and `sample` would do with it."""

    n: int  # variables
    m: int  # constraints
    k: int  # the most variables in a constraint
    q: int  # the most values of a variable
    p: float  # the largest chance that a random assignment violates a constraint
    D: int  # the most other constraints that one shares a variable with
    conditions: tuple[Condition, ...]
    certified: bool
    heavy: int  # constraints that the certificate leaves out
    main_theorem: Prescription
    simpler_theorem: Prescription
    plan: tuple[Route, ...]
    expect_count: str
    expect_sample: str
    _loads: Floats = field(compare=False)
    culprits: tuple[Culprit, ...] = ()  # the most to blame where there is no certificate

    def __repr__(self) -> str:
        state = "certified" if self.certified else "not certified"
        sizes = f"n={self.n} m={self.m} k={self.k} q={self.q}"
        return f"<Report {sizes} p={self.p:.3g} D={self.D}, {state}>"

    def __str__(self) -> str:
        lines = ["What to expect"]
        for command, text in ("count", self.expect_count), ("sample", self.expect_sample):
            lines += textwrap.wrap(
                text,
                96,
                initial_indent=f"  {command:8}",
                subsequent_indent=" " * 10,
                break_on_hyphens=False,
            )
        lines += ["", "Plan", *_plan_lines(self.plan)]
        if self.culprits:
            lines += ["", "Most to blame", *map(_culprit_line, self.culprits)]
        lines += [
            "",
            "After simplifying",
            f"  n = {self.n:,} variables, with at most q = {self.q:,} values",
            f"  m = {self.m:,} constraints, on at most k = {self.k:,} variables",
            f"  p = {self.p:.3g} is the largest chance of a violation",
            f"  D = {self.D:,} is the most neighbours, so p D = {self.p * self.D:.3g}",
            "",
            "Conditions",
            *map(_condition_line, self.conditions),
            "",
            "The theorems' own settings, which --method lp --as-printed takes",
            _settings_line("main theorem", self.main_theorem),
            _settings_line("simpler theorem", self.simpler_theorem),
        ]
        return "\n".join(lines)


def _plan_lines(plan: Sequence[Route]) -> list[str]:
    narrow = [step for step in plan if step.kind == "narrow" and not step.rewritings]
    others = [step for step in plan if step.kind != "narrow" or step.rewritings]
    others.sort(key=lambda step: -step.variables)
    lines = []
    for step in others[:_MOST_STEPS_SHOWN]:
        lines += [
            _sizes(step.kind, [step]),
            *(f"    {rewriting}" for rewriting in step.rewritings),
            f"    count   {', '.join(step.count)}{', in turns' * (len(step.count) > 1)}",
            f"    sample  {', else '.join(step.sample) or 'none'}",
        ]
    if len(others) > _MOST_STEPS_SHOWN:
        lines.append(_sizes("smaller", others[_MOST_STEPS_SHOWN:]))
    if narrow:
        counters = dict.fromkeys(step.count[0] for step in narrow)
        samplers = dict.fromkeys(name for step in narrow for name in step.sample[:1])
        lines.append(
            f"{_sizes('narrow', narrow)}; count by {' or '.join(counters)}"
            + f", sample by {' or '.join(samplers)}" * bool(samplers)
        )
    return lines or ["  simplifying settles it"]


def _sizes(kind: str, steps: Sequence[Route]) -> str:
    components = sum(step.components for step in steps)
    return (
        f"  {components:,} {kind} component{'s' * (components > 1)}: "
        f"{sum(step.variables for step in steps):,} variables, "
        f"{sum(step.constraints for step in steps):,} constraints"
    )


def _culprit_line(culprit: Culprit) -> str:
    # `repr` keeps a name's control characters from the terminal.
    names = ", ".join(repr(name)[:40] for name in culprit.variables[:_MOST_NAMES_SHOWN])
    if (more := len(culprit.variables) - _MOST_NAMES_SHOWN) > 0:
        names += f" and {more:,} more"
    if culprit.chance is None:
        return f"  the {culprit.kind} on {names}: too large for the lemma's methods"
    return f"  the {culprit.kind} on {names}: violated with chance {culprit.chance:.2g}"


def _condition_line(condition: Condition) -> str:
    ratio = condition.ratio
    verdict = (
        f"holds: {ratio:.3g} of what is allowed"
        if condition.holds
        else f"fails: {ratio:.3g} times too much"
    )
    return f"  {condition.name:17}{condition.statement:26}{verdict}"


def _settings_line(name: str, settings: Prescription) -> str:
    return (
        f"  {name:17}p' = {settings.guide_threshold:.2g}, p'' = {settings.coupling_threshold:.2g}, "
        f"eta = {settings.eta:.2g}, L = {settings.depth:,}; "
        f"a program of up to 10^{math.ceil(settings.log10_size):,} nodes"
    )


def report_of(diagnosis: Diagnosis, epsilon: float) -> Report:
    found = diagnosis.parameters
    certified = diagnosis.heavy_price < 1 and diagnosis.takes_weights
    certificate = Condition("certificate", "budgets cover the loads", diagnosis.strain)
    if certified == (diagnosis.strain > 1):
        # A few heavy constraints may be left out; a contradiction or the weights may bar it all.
        ratio = diagnosis.heavy_price if certified else max(diagnosis.heavy_price, 2)
        certificate = Condition("certificate", "heavy prices sum below 1", ratio)
    return Report(
        found.n,
        found.m,
        found.k,
        found.q,
        found.p,
        found.degree,
        (*conditions(found), certificate),
        certified,
        diagnosis.heavy,
        prescription(found, epsilon),
        prescription(found, epsilon, simpler=True),
        diagnosis.steps,
        *_expectations(diagnosis),
        diagnosis.loads,
        diagnosis.culprits,
    )


def _expectations(diagnosis: Diagnosis) -> tuple[str, str]:
    if diagnosis.contradiction:
        return f"0, at once, since {diagnosis.contradiction}.", "No sample exists."
    count = _expected_count(diagnosis)
    if not diagnosis.takes_weights:
        count += " The lemma's methods cannot take these weights, and the figures leave them out."
    if diagnosis.left_out:
        count += f" The figures leave out {diagnosis.left_out:,} of the constraints as too large."
    return count, _expected_samples([step for step in diagnosis.steps if step.kind != "hidden"])


def _expected_count(diagnosis: Diagnosis) -> str:
    hard = [step for step in diagnosis.steps if step.kind == "hard"]
    certified = [step for step in diagnosis.steps if step.kind == "certified"]
    if hard and all(step.sample[:1] == ("elimination",) for step in hard):
        return "A count by elimination, exact or within a very narrow proven interval."
    if hard:
        count = (
            "The local lemma does not cover all of it. An exact count if elimination or Ganak "
            "copes, which may take long; at a time limit, a true but wide interval."
        )
        if all(step.sample and not _OUTSIDE & set(step.sample) for step in hard):
            count += " With --confidence, a statistical interval that narrows as it runs."
        return count
    if not certified:
        return "The exact count, quickly."
    if any(step.count[1:2] == ("elimination",) and step.variables <= 64 for step in certified):
        return "The exact count if that takes seconds, and otherwise a proven interval."
    count = "A proven interval, which narrows for as long as it runs."
    if diagnosis.parameters.p * diagnosis.parameters.degree > _SLOW:
        count += " A small epsilon can take very long; --confidence is then much quicker."
    return count


def _expected_samples(steps: Sequence[Route]) -> str:
    if not all(step.sample for step in steps):
        return "None, since negative weights give no distribution."
    if any(_OUTSIDE & set(step.sample) for step in steps):
        return (
            "No exact sampler has passed its trial on all of it. Exact samples if a SAT solver can "
            "list the solutions; otherwise almost uniform ones from UniGen, if it is installed, "
            "there are no weights, and it copes."
        )
    methods = dict.fromkeys(name for step in steps for name in step.sample[0].split("+"))
    return "Exactly distributed samples" + f", by {' and '.join(methods)}" * bool(methods) + "."
