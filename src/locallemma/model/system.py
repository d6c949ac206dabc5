"""A constraint problem as flat arrays: the form that every method takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.model._scopes import occurrences
from locallemma.model.arrays import (
    Domain,
    Flags,
    Floats,
    Indices,
    Ints,
    Offsets,
    gather,
    offsets,
)
from locallemma.model.diagram import Diagram
from locallemma.model.kinds.factor import Factor
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL, Least, Rule, laid_out, least


@dataclass(frozen=True, eq=False)
class System:
    """Variables `0 .. n-1` and constraints `0 .. m-1`.

    Constraint `c` is on `variables[starts[c]:starts[c + 1]]`, where no variable repeats.
    `rule_of[c]` is `CLAUSE`, `NOT_ALL_EQUAL`, or an index into `rules`, which are in their least
    form. The count is the sum, over the assignments that violate nothing, of the product of their
    values' weights and their entries of the soft factors.
    """

    domains: tuple[Domain, ...]
    domain_of: Ints
    starts: Offsets
    variables: Ints
    values: Ints  # beside `variables`; zero outside clauses
    rule_of: Ints
    rules: tuple[Rule, ...]

    @property
    def n(self) -> int:
        return len(self.domain_of)

    @property
    def m(self) -> int:
        return len(self.rule_of)

    @cached_property
    def sizes(self) -> Ints:
        """The number of values of each variable, those of weight zero included."""
        return np.array([len(domain) for domain in self.domains], np.int32)[self.domain_of]

    @cached_property
    def value_starts(self) -> Offsets:
        """Where each variable's values start, in an array with an entry for each value of each."""
        return offsets(self.sizes)

    @cached_property
    def occurrences(self) -> tuple[Offsets, Ints]:
        """The ascending constraints on each variable, as starts and items."""
        return occurrences(self.starts, self.variables, self.n)

    @cached_property
    def is_weighted(self) -> bool:
        """Whether an assignment can weigh anything but 0 or 1."""
        return self.is_soft or not all(map({0, 1}.issuperset, self.domains))

    @cached_property
    def is_soft(self) -> bool:
        return any(isinstance(rule, Factor) for rule in self.rules)

    @cached_property
    def diagrams(self) -> tuple[Diagram, ...]:
        """One for each of `rules`. Raises `NoAnswerError` if one is too large, or is soft."""
        diagrams = []
        for rule in self.rules:
            if isinstance(rule, Factor):
                raise NoAnswerError("a soft factor is no hard constraint")
            diagrams.append(rule if isinstance(rule, Diagram) else rule.diagram)
        return tuple(diagrams)

    @property
    def support(self) -> "System":
        """The same variables, with each soft factor as the test that its entry is positive."""
        return self._support if self.is_soft else self

    @property
    def hardened(self) -> "System":
        """A system with the same count, and an extra variable in place of each soft factor.

        The first `n` variables keep their distribution. Raises `NoAnswerError` if it is too large.
        """
        return self._hardened if self.is_soft else self

    @cached_property
    def _support(self) -> "System":
        soft = np.flatnonzero(self.having(lambda rule: isinstance(rule, Factor)))
        forms = [
            least(rule.support)
            if isinstance(rule, Factor) and not rule.is_positive.all()
            else Least()
            for rule in self.rules
        ]
        return self.rewritten(soft, forms, self.rule_of[soft], self.starts[soft], self.variables)

    @cached_property
    def _hardened(self) -> "System":
        soft = np.flatnonzero(self.having(lambda rule: isinstance(rule, Factor)))
        pairs = [rule.hardened if isinstance(rule, Factor) else None for rule in self.rules]
        forms = [least(pair[1]) if pair else Least() for pair in pairs]
        domains = [*self.domains, *(pair[0] if pair else () for pair in pairs)]
        domain_of = np.concatenate([self.domain_of, len(self.domains) + self.rule_of[soft]])
        starts, sources = gather(self.starts, soft)
        extra = np.arange(len(soft))
        scopes = np.insert(self.variables[sources], starts[1:], self.n + extra)
        wider = self.with_domains(domains, domain_of)
        return wider.rewritten(soft, forms, self.rule_of[soft], starts[:-1] + extra, scopes)

    def having(self, test: Callable[[Rule], bool]) -> Flags:
        """For each constraint, whether it has one of `rules`, and that passes the test."""
        return np.array([*map(test, self.rules), False, False], bool)[self.rule_of]

    def rewritten(
        self,
        constraints: Indices,
        forms: Sequence[Least],
        form_of: Indices,
        firsts: Indices,
        variables: Indices,
    ) -> Self:
        """The system with the ascending `constraints` replaced, in place, as `laid_out` says."""
        rules = {rule: number for number, rule in enumerate(self.rules)}
        numbers = np.array([*map(rules.__getitem__, self.rules), NOT_ALL_EQUAL, CLAUSE], np.int32)
        # Equal rules share the last one's number, so new ones are numbered past all of them.
        fresh: dict[Rule, int] = {}
        lengths, scopes, values, rule_of = laid_out(forms, form_of, firsts, variables, fresh)
        added = [rule for rule in fresh if rule not in rules]
        rules.update((rule, len(self.rules) + at) for at, rule in enumerate(added))
        renamed = np.array([*map(rules.__getitem__, fresh), CLAUSE], np.int32)
        both = replace(
            self,
            starts=np.concatenate([self.starts[:-1], self.starts[-1] + offsets(lengths)]),
            variables=np.concatenate([self.variables, scopes]),
            values=np.concatenate([self.values, values]),
            rule_of=np.concatenate([numbers[self.rule_of], renamed[rule_of]]),
            rules=(*self.rules, *added),
        )
        is_kept = np.array([form.is_constraint for form in forms], bool)[form_of]
        order = np.arange(self.m)
        order[constraints] = np.where(is_kept, self.m - 1 + np.cumsum(is_kept), -1)
        return both.with_constraints(order[order >= 0])

    @cached_property
    def has_negative_weights(self) -> bool:
        return min(map(min, self.domains), default=0) < 0

    @cached_property
    def distributions(self) -> tuple[Floats, ...]:
        """Each of `domains` scaled to sum to 1, correctly rounded. Needs positive weights."""
        totals = map(sum, self.domains)
        return tuple(
            np.array(
                [
                    w.numerator * total.denominator / (w.denominator * total.numerator)
                    for w in domain
                ]
            )
            for domain, total in zip(self.domains, totals, strict=True)
        )

    def by_value(self, rows: Sequence[np.ndarray]) -> np.ndarray:
        """Spread one row for each of `domains` into an entry for each value of each variable."""
        if not rows:
            return np.zeros(0)
        _, sources = gather(offsets([len(row) for row in rows]), self.domain_of)
        return np.concatenate(rows)[sources]

    def domain(self, variable: int) -> Domain:
        return self.domains[int(self.domain_of[variable])]

    def scope(self, constraint: int) -> Ints:
        return self.variables[self.starts[constraint] : self.starts[constraint + 1]]

    def falsifying(self, constraint: int) -> Ints:
        """The one assignment of its scope that violates a clause."""
        return self.values[self.starts[constraint] : self.starts[constraint + 1]]

    def with_domains(self, domains: Sequence[Domain], domain_of: Indices) -> Self:
        """The same constraints on variables with these weights. Unused and repeated ones go."""
        used, renamed = np.unique(domain_of, return_inverse=True)
        kept: dict[Domain, int] = {}
        places = np.array([kept.setdefault(domains[index], len(kept)) for index in used], np.int32)
        return replace(self, domains=tuple(kept), domain_of=places[renamed])

    def unweighted(self, chosen: Flags) -> Self:
        """The system in which the `chosen` variables' weights say only which values exist."""
        if not (chosen.any() and self.is_weighted):
            return self
        plain: list[Domain] = [tuple(int(w != 0) for w in domain) for domain in self.domains]
        domain_of = self.domain_of + chosen * np.int32(len(plain))
        return self.with_domains([*self.domains, *plain], domain_of)

    def with_constraints(self, constraints: Indices) -> Self:
        """The same variables under the chosen constraints, in the order given."""
        starts, sources = gather(self.starts, constraints)
        rule_of, rules = self.rule_of[constraints], self.rules
        if rules:
            general = rule_of >= 0
            used, rule_of[general] = np.unique(rule_of[general], return_inverse=True)
            rules = tuple(rules[index] for index in used.tolist())
        return replace(
            self,
            starts=starts,
            variables=self.variables[sources],
            values=self.values[sources],
            rule_of=rule_of,
            rules=rules,
        )

    def part(self, variables: Indices, constraints: Indices) -> Self:
        """The `constraints` on the ascending `variables`, which cover them, numbered afresh."""
        chosen = self.with_constraints(constraints).with_domains(
            self.domains, self.domain_of[variables]
        )
        if len(chosen.variables) * 64 < self.n:
            renamed = np.searchsorted(variables, chosen.variables).astype(np.int32)
        else:
            names = np.zeros(self.n, np.int32)
            names[variables] = np.arange(len(variables))
            renamed = names[chosen.variables]
        return replace(chosen, variables=renamed)
