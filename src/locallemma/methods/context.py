"""What one request shares among its methods."""

from dataclasses import dataclass, field

from locallemma.methods.paper.options import Options
from locallemma.running.stop import Stop
from locallemma.running.workers import Threads, Workers

AUTO = "auto"


@dataclass(frozen=True)
class Context:
    method: str = AUTO
    stop: Stop = field(default_factory=Stop)
    workers: Workers = field(default_factory=Threads)
    memory_limit: int | None = None  # bytes, for elimination and each outside solver
    lp_options: Options = field(default_factory=Options)
    has_time_limit: bool = False
    notes: list[str] = field(default_factory=list)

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
