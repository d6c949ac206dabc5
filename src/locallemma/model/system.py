"""A constraint problem as flat arrays: the form that every method takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from locallemma.model._scopes import occurrences
from locallemma.model.arrays import Flags, Floats, Indices, Ints, Offsets, gather, offsets
from locallemma.model.diagram import Diagram

Weight = int | Fraction
Domain = tuple[Weight, ...]  # the weight of each value; zero removes the value

CLAUSE = -1  # violated when every variable has its entry of `values`
NOT_ALL_EQUAL = -2  # violated when all variables have the same value index, or there are none


@dataclass(frozen=True, eq=False)
class System:
    """Variables `0 .. n-1` and constraints `0 .. m-1`.

    Constraint `c` is on `variables[starts[c]:starts[c + 1]]`, where no variable repeats.
    `rule_of[c]` is `CLAUSE`, `NOT_ALL_EQUAL`, or an index into `diagrams`. The count is the sum,
    over the assignments that violate nothing, of the product of their values' weights.
    """

    domains: tuple[Domain, ...]
    domain_of: Ints
    starts: Offsets
    variables: Ints
    values: Ints  # beside `variables`; zero outside clauses
    rule_of: Ints
    diagrams: tuple[Diagram, ...]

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
        """Whether some weight is neither 0 nor 1."""
        return any(weight not in (0, 1) for domain in self.domains for weight in domain)

    @cached_property
    def has_negative_weights(self) -> bool:
        return any(weight < 0 for domain in self.domains for weight in domain)

    @cached_property
    def distributions(self) -> tuple[Floats, ...]:
        """Each of `domains` scaled to sum to 1, correctly rounded. Needs positive weights."""
        totals = map(sum, self.domains)
        return tuple(
            np.array([float(weight / total) for weight in domain])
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
        return replace(
            self,
            starts=starts,
            variables=self.variables[sources],
            values=self.values[sources],
            rule_of=self.rule_of[constraints],
        )

    def part(self, variables: Indices, constraints: Indices) -> Self:
        """The `constraints` on the ascending `variables`, which cover them, numbered afresh."""
        chosen = self.with_constraints(constraints).with_domains(
            self.domains, self.domain_of[variables]
        )
        rule_of = chosen.rule_of
        general = rule_of >= 0
        diagrams, rule_of[general] = np.unique(rule_of[general], return_inverse=True)
        if len(chosen.variables) * 64 < self.n:
            renamed = np.searchsorted(variables, chosen.variables).astype(np.int32)
        else:
            names = np.zeros(self.n, np.int32)
            names[variables] = np.arange(len(variables))
            renamed = names[chosen.variables]
        return replace(
            chosen,
            variables=renamed,
            diagrams=tuple(self.diagrams[index] for index in diagrams),
        )
