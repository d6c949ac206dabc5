"""What `count`, `sample` and `marginals` return."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from locallemma.api.numbers import fixed, rounded, scientific
from locallemma.methods.bounds import ROUNDING, Bounds
from locallemma.model.arrays import Values


@dataclass(frozen=True, repr=False)
class Count:
    """A count. `log10_lower <= log10 |count| <= log10_upper` holds whether or not it `converged`.

    A logarithm of zero is `-inf`. `log10` is the middle of the interval.
    """

    method: str
    guarantee: Literal["exact", "certified"]
    converged: bool
    log10: float
    log10_lower: float
    log10_upper: float
    exact: int | Fraction | None
    negative: bool | None  # only negative weights can make it so; None while the sign is open
    seconds: float
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Count {self}>"

    def __str__(self) -> str:
        if self.exact is not None:
            is_short = max(abs(self.exact.numerator), self.exact.denominator) < 10**60
            text = str(self.exact) if is_short else f"about {rounded(self.exact, 10)}"
            return f"{text} (exact, by {self.method})"
        state = "certified" if self.converged else "certified but not converged"
        return f"{interval_text(self)} ({state}, by {self.method})"


def known_digits(count: Count) -> int:
    """How many digits to print: a little more than the interval's ends share."""
    width = count.log10_upper - count.log10_lower
    return 4 if not width < 0.01 else 2 - math.floor(math.log10(max(width, 1e-14)))


def interval_text(count: Count) -> str:
    """The interval, rounded outward, with enough digits to tell its ends apart."""
    digits = known_digits(count)
    lower = scientific(count.log10_lower, digits, "down")
    upper = scientific(count.log10_upper, digits, "up")
    if count.negative is None:
        lower = f"-{upper}"
    return f"between -{upper} and -{lower}" if count.negative else f"between {lower} and {upper}"


def count_of(
    bounds: Bounds,
    method: str,
    epsilon: float,
    seconds: float,
    notes: tuple[str, ...],
    *,
    signed: bool,
) -> Count:
    """`signed` says that some weights are negative."""
    is_open = signed and bounds.exact is None and bounds.lower == -math.inf
    lower, upper = bounds.lower / math.log(10), bounds.upper / math.log(10)
    middle = (lower + upper) / 2
    if bounds.exact:
        middle = math.log10(abs(bounds.exact.numerator)) - math.log10(bounds.exact.denominator)
    lower, upper = (
        end + sign * abs(end) * ROUNDING if math.isfinite(end) else end
        for end, sign in ((lower, -1), (upper, 1))
    )
    return Count(
        method=method,
        guarantee="certified" if bounds.exact is None else "exact",
        converged=bounds.exact is not None
        or upper - lower <= 2 * math.log1p(epsilon) / math.log(10),
        log10=middle,
        log10_lower=lower,
        log10_upper=upper,
        exact=bounds.exact,
        negative=None if is_open else bounds.is_negative,
        seconds=seconds,
        notes=notes,
    )


@dataclass(frozen=True, repr=False)
class Marginals:
    """`lower[i][j] <= P[variables[i] takes values[i][j]] <= upper[i][j]`, among the solutions."""

    method: str
    guarantee: Literal["exact", "certified"]  # exact: each interval is one rounding wide
    converged: bool
    variables: tuple[Hashable, ...]
    values: tuple[tuple[Hashable, ...], ...]
    lower: tuple[tuple[float, ...], ...]
    upper: tuple[tuple[float, ...], ...]
    seconds: float
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        state = self.guarantee if self.converged else "certified but not converged"
        return f"<Marginals of {len(self.variables):,} variables ({state}, by {self.method})>"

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


@dataclass(frozen=True)
class Drawing:
    """How some samples were made."""

    method: str = "none"
    guarantee: str = "none"
    tolerance: float = 1.0
    seed: int = 0
    complete: bool = False
    unfair: tuple[int, ...] = ()
    seconds: float = 0.0
    notes: tuple[str, ...] = ()


class Samples(np.ndarray[Any, np.dtype[np.unsignedinteger[Any]]]):
    """A samples-by-variables NumPy array of value indices, which also says how it was made.

    `guarantee` is `"exact"` if every row is an independent draw in proportion to weight. `complete`
    is false if there are fewer rows than were asked for, or some are `unfair`: `notes` says why.
    """

    method: str
    guarantee: str
    tolerance: float  # each solution's probability is within this factor of the right one
    seed: int
    complete: bool
    unfair: tuple[int, ...]  # rows that are solutions but not fair draws; only `lp` makes any
    seconds: float
    notes: tuple[str, ...]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """A sum or a comparison of samples is a plain array."""
        plain = array.view(np.ndarray)
        return plain[()] if return_scalar else plain

    def __getitem__(self, key: Any) -> Any:
        return self.view(np.ndarray)[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.view(np.ndarray), vars(self))

    def __array_finalize__(self, original: Any) -> None:
        vars(self).update(getattr(original, "__dict__", {}))


def samples_of(rows: Values, drawing: Drawing) -> Samples:
    return _restored(rows, vars(drawing))


def _restored(rows: Values, facts: dict[str, Any]) -> Samples:
    samples = rows.view(Samples)
    vars(samples).update(facts)
    return samples
