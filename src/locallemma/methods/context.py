"""What one request shares among its methods."""

from collections.abc import Callable
from dataclasses import dataclass, field

from locallemma.methods.paper.options import Options
from locallemma.running.stop import Stop
from locallemma.running.workers import Threads, Workers

AUTO = "auto"


def _ignore(message: str) -> None:
    pass


@dataclass(frozen=True)
class Context:
    method: str = AUTO
    stop: Stop = field(default_factory=Stop)
    workers: Workers = field(default_factory=Threads)
    memory_limit: int | None = None  # bytes, for elimination and each outside solver
    lp_options: Options = field(default_factory=Options)
    has_time_limit: bool = False
    notes: list[str] = field(default_factory=list)
    confidence: float | None = None  # if set, an interval need only hold with this probability
    seed: int = 0  # of such an interval
    hint: Callable[[str], None] = _ignore  # gets advice that should not wait for the result
    status: Callable[[str], None] = _ignore  # gets what is being tried, for a progress line

    @property
    def plain_method(self) -> str:
        """What to name if only free and forced variables are left, which every method takes."""
        return "elimination" if self.method == AUTO else self.method

    def note(self, message: object) -> None:
        """Tell the user something, once."""
        if sentence(message) not in self.notes:
            self.notes.append(sentence(message))


def sentence(message: object) -> str:
    """The message with a full stop. It gets no capital: it may begin with a file's name."""
    return f"{str(message).rstrip('.')}."
