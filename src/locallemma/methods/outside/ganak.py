"""Counts and marginals from Ganak: exact without weights, and tightly enclosed with them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from importlib.util import find_spec

import numpy as np

from locallemma.errors import InputError, NoAnswerError, UnsatisfiableError
from locallemma.methods.bounds import Bounds, rounded_towards
from locallemma.methods.outside import child, jobs
from locallemma.methods.outside.encoding import Encoding, encode
from locallemma.methods.outside.templates import TRUE
from locallemma.methods.work import Adapter, Counting, Enclosing, by_the_clock
from locallemma.model.arrays import Indices
from locallemma.model.system import System
from locallemma.running.stop import Stop

_LEAST_RATIO = Fraction(1, 2**1000)
_CANCELLED = "the negative weights cancel too closely for Ganak's floating-point weights"


@dataclass(frozen=True)
class _Estimate:
    """A count, in units of the product of each variable's largest weight, give or take `error`."""

    value: Fraction
    error: Fraction = Fraction(0)


def is_installed() -> bool:
    return find_spec("pyganak") is not None


def require_installed() -> None:
    if not is_installed():
        raise NoAnswerError(
            "Ganak might count this, but pyganak is not installed; it is built only for Python up "
            "to 3.13, on Linux with glibc 2.34 or later and on Apple silicon"
        )


def count(
    system: System,
    stop: Stop,
    *,
    projection: Indices | None = None,
    memory_limit: int | None = None,
) -> Bounds:
    """The count. It is `exact` if it is zero, or if every counted weight is 0 or 1."""
    require_installed()
    weighing = _Weighing(encode(system, stop), projection, stop)
    (total,) = weighing.estimates([TRUE], stop, memory_limit)
    if total.error == 0 and (total.value == 0 or not weighing.units):
        return Bounds.exactly(total.value)
    if abs(total.value) <= 2 * total.error:
        raise NoAnswerError(_CANCELLED)
    low, high = (Bounds.exactly(abs(total.value) + sign * total.error) for sign in (-1, 1))
    scaled = Bounds.product([Bounds(low.lower, high.upper), *weighing.units])
    return replace(scaled, is_negative=total.value < 0)


def marginals(
    system: System,
    variables: Iterable[int],
    stop: Stop,
    *,
    projection: Indices | None = None,
    memory_limit: int | None = None,
) -> list[list[tuple[float, float]]]:
    """An interval for each value's share of the count, for each of the counted `variables`."""
    require_installed()
    asked = [int(variable) for variable in variables]
    if projection is not None and not set(asked) <= set(projection.tolist()):
        raise InputError("a variable outside the projection has no marginal")
    encoding = encode(system, stop)
    weighing = _Weighing(encoding, projection, stop)
    rows = [encoding.literals(variable) for variable in asked]
    conditions = sorted({TRUE, *(abs(literal) for row in rows for literal in row)})
    found = dict(zip(conditions, weighing.estimates(conditions, stop, memory_limit), strict=True))
    total = found[TRUE]
    if total.value == total.error == 0:
        raise UnsatisfiableError("the problem is unsatisfiable")
    if abs(total.value) <= 2 * total.error:
        raise NoAnswerError(_CANCELLED)

    def share(literal: int) -> tuple[float, float]:
        stop.check()
        part = found[abs(literal)]
        ends = [
            (part.value + above * part.error) / (total.value + below * total.error)
            for above in (-1, 1)
            for below in (-1, 1)
        ]
        if abs(literal) == TRUE:
            ends = [Fraction(1)]
        if not system.has_negative_weights:
            ends = [min(end, Fraction(1)) for end in ends]
        if literal < 0:
            ends = [1 - end for end in ends]
        return rounded_towards(min(ends), -math.inf), rounded_towards(max(ends), math.inf)

    return [[share(literal) for literal in row] for row in rows]


class _Weighing:
    """The counted weights as doubles, each variable's scaled so that its largest is 1 in size."""

    def __init__(self, encoding: Encoding, projection: Indices | None, stop: Stop) -> None:
        system = encoding.system
        self.encoding, self.support = encoding, encoding.support(projection)
        self.units: list[Bounds] = []  # one for each weighted variable
        self.weights: dict[int, float] = {}
        self.ceiling = 0.0  # the logarithm to base 2 of all assignments' scaled weight
        for variable in range(system.n) if projection is None else projection.tolist():
            stop.check()
            domain = system.domain(variable)
            if set(domain) <= {0, 1}:
                self.ceiling += math.log2(max(1, sum(domain)))
                continue
            unit = max(abs(Fraction(weight)) for weight in domain)
            self.units.append(Bounds.exactly(unit))
            self.ceiling += math.log2(sum(abs(weight) / unit for weight in map(Fraction, domain)))
            for literal, weight in zip(encoding.literals(variable), domain, strict=True):
                if 0 < abs(weight / unit) < _LEAST_RATIO:
                    raise NoAnswerError("one variable's weights are too far apart for Ganak")
                if weight not in (0, unit):
                    self.weights[literal] = self.weights.get(literal, 1.0) * float(weight / unit)

    def estimates(
        self, conditions: list[int], stop: Stop, memory_limit: int | None
    ) -> list[_Estimate]:
        """The count under each of the literals."""
        formula = self.encoding.cnf, self.encoding.n, self.support, conditions
        if not self.weights:
            exact = child.run("Ganak", jobs.counts, formula, stop, memory_limit)
            return [_Estimate(Fraction(value)) for value in exact]
        arguments = *formula, self.weights, math.ceil(self.ceiling) + 1
        results = child.run("Ganak", jobs.weighted_counts, arguments, stop, memory_limit)
        # A solution's weight has one rounding of 2^-53 for each weighted variable, and the result
        # one more. Doubling covers their products, and Ganak's own arithmetic in 128 bits.
        relative = Fraction(len(self.units) + 2, 2**52)
        if not all(math.isfinite(signed) for signed, _, _ in results):
            raise NoAnswerError(_CANCELLED)
        return [
            _Estimate(Fraction(signed) * scale, Fraction(size) * scale * relative)
            for signed, size, shift in results
            for scale in [Fraction(2) ** -shift]
        ]


def adapt_count(work: Counting) -> Adapter:
    piece, memory = work.piece, work.context.memory_limit

    def solve(stop: Stop) -> Bounds:
        return count(piece.system.hardened, stop, projection=piece.projection, memory_limit=memory)

    work.prove((yield from by_the_clock(work, "Ganak", solve)))


def adapt_marginals(work: Enclosing) -> Adapter:
    piece, memory = work.piece, work.context.memory_limit

    def solve(stop: Stop) -> list[list[tuple[float, float]]]:
        system, asked = piece.system.hardened, work.asked.tolist()
        return marginals(system, asked, stop, projection=piece.projection, memory_limit=memory)

    found = yield from by_the_clock(work, "Ganak", solve)
    work.enclose(np.arange(len(work.asked)), np.concatenate(found), False)
