"""What `check` returns."""

import math
import textwrap
from dataclasses import dataclass, field

from locallemma.lemma.theorems import Condition, Prescription, conditions, prescription
from locallemma.model.arrays import Floats
from locallemma.planning.diagnosis import Diagnosis, Step

#: Past this `p D`, each level of the recursion gains little on the last.
_SLOW = 0.3
_MOST_STEPS_SHOWN = 12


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
    plan: tuple[Step, ...]
    expect_count: str
    expect_sample: str
    _loads: Floats = field(compare=False)

    def __repr__(self) -> str:
        state = "certified" if self.certified else "not certified"
        sizes = f"n={self.n} m={self.m} k={self.k} q={self.q}"
        return f"<Report {sizes} p={self.p:.3g} D={self.D}, {state}>"

    def __str__(self) -> str:
        lines = [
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
            "",
            "Plan",
        ]
        for step in self.plan[:_MOST_STEPS_SHOWN]:
            lines += [
                f"  {step.components:,} {step.kind} component{'s' * (step.components > 1)}: "
                f"{step.variables:,} variables, {step.constraints:,} constraints",
                f"    count   {', else '.join(step.count)}",
                f"    sample  {', else '.join(step.sample)}",
            ]
        if len(self.plan) > _MOST_STEPS_SHOWN:
            lines.append(f"  and {len(self.plan) - _MOST_STEPS_SHOWN:,} more")
        if not self.plan:
            lines.append("  simplifying settles it")
        lines += ["", "What to expect"]
        for command, text in ("count", self.expect_count), ("sample", self.expect_sample):
            lines += textwrap.wrap(
                text, 96, initial_indent=f"  {command:8}", subsequent_indent=" " * 10
            )
        return "\n".join(lines)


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
    )


def _expectations(diagnosis: Diagnosis) -> tuple[str, str]:
    kinds = {step.kind for step in diagnosis.steps}
    if diagnosis.contradiction:
        return f"0, at once, since {diagnosis.contradiction}.", "No sample exists."
    if not diagnosis.takes_weights:
        return (
            "An exact method's answer, if one copes: the lemma's methods cannot take these "
            "weights, and the figures above leave them out.",
            "Samples only by elimination or enumeration, and none with negative weights.",
        )
    if "hard" in kinds:
        return (
            "The local lemma does not cover all of it. An exact count if elimination or Ganak "
            "copes, which may take long; at a time limit, a true but wide interval.",
            "Exact samples if elimination, repair or rejection copes. Otherwise almost uniform "
            "ones from UniGen, if it is installed and copes.",
        )
    if "certified" not in kinds:
        return "The exact count, quickly.", "Exactly distributed samples, quickly."
    count = "A proven interval, which narrows for as long as it runs."
    if any(step.kind == "certified" and step.count[0] != "recursion" for step in diagnosis.steps):
        count = "The exact count if that takes seconds, and otherwise a proven interval."
    sample = (
        "Exactly distributed samples; each starts from a random assignment and mends about "
        f"{diagnosis.violations:,.1f} violations."
    )
    if diagnosis.parameters.p * diagnosis.parameters.degree > _SLOW:
        count += " This near the lemma's limit, a small epsilon can take very long."
        sample += " This near the limit, the mending may be slow or may not die out."
    return count, sample
