"""The errors that the package raises."""


class LocalLemmaError(Exception):
    """The base of every error that the package raises."""


class InputError(LocalLemmaError, ValueError):
    """A file, a model or an argument is wrong, or past a stated limit."""


class FormatError(InputError):
    """A file is damaged or ambiguous. `line` counts from 1, and is None if no line is at fault."""

    def __init__(self, source: str, line: int | None, cause: str) -> None:
        super().__init__(source, line, cause)
        self.source = source
        self.line = line
        self.cause = cause

    def __str__(self) -> str:
        place = self.source if self.line is None else f"{self.source}, line {self.line}"
        return f"{place}: {self.cause}"


class UnsatisfiableError(LocalLemmaError):
    """The problem is proved to have no solution, so it has no samples and no marginals."""


class NoAnswerError(LocalLemmaError):
    """A method does not apply, gave up, was stopped or crashed. The message says which."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a call. `result` is what the call would have returned at a time limit."""

    def __init__(self, result: object) -> None:
        super().__init__(result)
        self.result = result
