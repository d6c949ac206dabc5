"""What an estimate asks of each factor of the product that it bounds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from locallemma.methods.bounds import Bounds
from locallemma.model.arrays import Floats
from locallemma.running.stop import Stop


class Effort(NamedTuple):
    """An outcome is the mean of `repeats` runs of `passes` passes, or of so many tries."""

    passes: int
    repeats: int


class Order(NamedTuple):
    """Independent outcomes. Their mean is at most the value, or at most 1 over it if reverse."""

    seed: int
    is_reverse: bool
    outcomes: int
    effort: Effort


@dataclass(frozen=True, eq=False)
class Outcomes:
    logs: Floats
    seconds: float  # nominal: from counted work
    seen: Any  # for the part's gauge


@dataclass(frozen=True, eq=False)
class Forecast:
    """What some efforts are expected to give. Forecasts steer the work, and prove nothing."""

    seconds: Floats  # for an order
    noise: Floats  # ln(1 + variance / mean^2) of an outcome
    bias: Floats  # by how much the logarithm of its mean falls short


#: Takes orders that differ only in their side. Raises `StoppedError` if it is cut short.
Runner = Callable[[Sequence[Order], Stop], list[Outcomes]]


class Gauge(Protocol):
    """What has been seen of one part."""

    @property
    def serves_both(self) -> bool:
        """Whether two orders that differ only in their side cost no more than one."""

    @property
    def lost(self) -> float:
        """The width that cut-offs surely take, whatever the effort."""

    def record(self, order: Order, outcomes: Outcomes) -> None: ...

    def probe(self) -> tuple[Effort, bool] | None:
        """An effort to try, and whether it must be tried before any forecast. None to give up."""

    def efforts(self) -> tuple[Floats, Floats]:
        """The passes and repeats of each effort that is worth weighing."""

    def forecast(
        self, is_reverse: bool, outcomes: Floats, passes: Floats, repeats: Floats
    ) -> Forecast:
        """The arrays are broadcast against each other."""

    def distrust(self, effort: Effort) -> None:
        """The two sides disagreed at this effort by more than their noise."""


class Part(Protocol):
    """A job, whose value is `scale` times the number that its outcomes bound."""

    @property
    def scale(self) -> Bounds: ...

    @property
    def has_reverse(self) -> bool: ...

    def gauge(self) -> Gauge: ...

    def start(self, stop: Stop) -> Runner: ...


def surely(count: float) -> float:
    """A number of rare events, less what chance may well have added."""
    return max(count - 2 * float(count**0.5), 0.0)
