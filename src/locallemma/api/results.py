"""What `count` and `marginals` return."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

from locallemma.api.numbers import fixed, rounded, scientific
from locallemma.building.expressions import Variable
from locallemma.methods.bounds import ROUNDING, Bounds

Guarantee = Literal["exact", "certified", "statistical"]


@dataclass(frozen=True, repr=False)
class Count:
    """A count. `log10_lower <= log10 |count| <= log10_upper` holds whether or not it `converged`.

    If it is `"statistical"`, that holds with probability at least `confidence`. A logarithm of zero
    is `-inf`. `log10` is the middle of the interval, or a better estimate inside it.
    """

    method: str
    guarantee: Guarantee
    converged: bool
    log10: float
    log10_lower: float
    log10_upper: float
    exact: int | Fraction | None
    negative: bool | None  # only negative weights can make it so; None while the sign is open
    seconds: float
    notes: tuple[str, ...]
    confidence: float | None = None  # None for a proof
    seed: int | None = None  # None if nothing was drawn

    def __repr__(self) -> str:
        return f"<Count {self}>"

    def __str__(self) -> str:
        if self.exact is not None:
            is_short = max(abs(self.exact.numerator), self.exact.denominator) < 10**60
            text = str(self.exact) if is_short else f"about {rounded(self.exact, 10)}"
            return f"{text} (exact, by {self.method})"
        return f"{interval_text(self)} ({_standing(self)})"


def known_digits(count: Count) -> int:
    """How many digits to print: a little more than the interval's ends share."""
    width = count.log10_upper - count.log10_lower
    return 4 if not width < 0.01 else 2 - math.floor(math.log10(max(width, 1e-14)))


def interval_text(count: Count) -> str:
    """The digits that a very narrow interval settles, or else its ends, rounded outward."""
    ends, sign = (count.log10_lower, count.log10_upper), "-" * bool(count.negative)
    digits = known_digits(count)
    for settled in range(min(digits, 12), 8, -1):
        lower, upper = (scientific(end, settled) for end in ends)
        if lower == upper:
            return f"{sign}{lower} to {settled} digits"
    lower, upper = scientific(ends[0], digits, "down"), scientific(ends[1], digits, "up")
    if count.negative is None:
        lower = f"-{upper}"
    return f"between -{upper} and -{lower}" if sign else f"between {lower} and {upper}"


def count_of(
    bounds: Bounds,
    method: str,
    epsilon: float,
    seconds: float,
    notes: tuple[str, ...],
    *,
    signed: bool,
    estimate: float | None = None,
    confidence: float | None = None,
    seed: int | None = None,
) -> Count:
    """`signed` says that some weights are negative. `estimate` is a natural logarithm."""
    if bounds.exact == 0:
        confidence = seed = None  # no draw shows that nothing is there
    if confidence is not None:
        # A statistical interval may hold only one whole number, and still be wrong.
        bounds = replace(bounds, exact=None)
    is_open = signed and bounds.exact is None and bounds.lower == -math.inf
    lower, upper = bounds.lower / math.log(10), bounds.upper / math.log(10)
    middle = (lower + upper) / 2
    if bounds.exact:
        middle = math.log10(abs(bounds.exact.numerator)) - math.log10(bounds.exact.denominator)
    lower, upper = (
        end + sign * abs(end) * ROUNDING if math.isfinite(end) else end
        for end, sign in ((lower, -1), (upper, 1))
    )
    allowed = math.log1p(epsilon) / math.log(10)
    converged = bounds.exact is not None or upper - lower <= 2 * allowed
    if estimate is not None and bounds.exact is None:
        middle = min(max(estimate / math.log(10), lower), upper)
        if converged:  # it must be within a factor 1 + epsilon of both ends, as their middle is
            middle = min(max(middle, upper - allowed), lower + allowed)
    proof: Guarantee = "certified" if bounds.exact is None else "exact"
    return Count(
        method=method,
        guarantee=proof if confidence is None else "statistical",
        converged=converged,
        log10=middle,
        log10_lower=lower,
        log10_upper=upper,
        exact=bounds.exact,
        negative=None if is_open else bounds.is_negative,
        seconds=seconds,
        notes=notes,
        confidence=confidence,
        seed=seed,
    )


@dataclass(frozen=True, repr=False)
class Marginals:
    """`lower[i][j] <= P[variables[i] takes values[i][j]] <= upper[i][j]`, among the solutions.

    If they are `"statistical"`, all hold together with probability at least `confidence`.
    `marginals[variable][value]` is the pair `(lower, upper)`; a variable's name does as well.
    """

    method: str
    guarantee: Guarantee  # exact: each interval is one rounding wide
    converged: bool
    variables: tuple[Hashable, ...]
    values: tuple[tuple[Hashable, ...], ...]
    lower: tuple[tuple[float, ...], ...]
    upper: tuple[tuple[float, ...], ...]
    seconds: float
    notes: tuple[str, ...]
    confidence: float | None = None  # None for a proof
    seed: int | None = None  # None if nothing was drawn

    def __getitem__(self, variable: Variable | Hashable) -> dict[Hashable, tuple[float, float]]:
        at = self._places[_name(variable)]
        ends = zip(self.lower[at], self.upper[at], strict=True)
        return dict(zip(self.values[at], ends, strict=True))

    def __contains__(self, variable: Variable | Hashable) -> bool:
        return _name(variable) in self._places

    __iter__ = None  # or Python would iterate by calling __getitem__ from 0

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        return {name: at for at, name in enumerate(self.variables)}

    def __repr__(self) -> str:
        size = len(self.variables)
        return f"<Marginals of {size:,} variable{'s' * (size != 1)} ({_standing(self)})>"

    def __str__(self) -> str:
        lines = [repr(self)[1:-1]]
        for name, *columns in list(
            zip(self.variables, self.values, self.lower, self.upper, strict=True)
        )[:10]:
            cells = (
                f"{value!r}: {fixed(lower, 4, 'down')} to {fixed(upper, 4, 'up')}"
                for value, lower, upper in zip(*columns, strict=True)
            )
            lines.append(f"  {name!r}  {',  '.join(cells)}")
        return "\n".join(lines + ["  ..."] * (len(self.variables) > 10))


def _name(variable: Variable | Hashable) -> Hashable:
    return variable.name if isinstance(variable, Variable) else variable


def _standing(result: Count | Marginals) -> str:
    promise = result.guarantee if result.converged else "certified"
    chance = ""
    if result.confidence is not None:
        promise, chance = "statistical", f", with probability at least {result.confidence!r}"
    return f"{promise}{' but not converged' * (not result.converged)}{chance}, by {result.method}"
