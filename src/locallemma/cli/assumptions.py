"""Variables and values as they are typed on the command line."""

import re
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress

from locallemma.building.expressions import Logical, Variable
from locallemma.building.problem import Problem
from locallemma.errors import InputError

_RANGE = re.compile(r"(\d{1,9})-(\d{1,9})")
_TRUTH = {"false": "0", "true": "1"}


def parse_assumptions(problem: Problem, texts: Iterable[str]) -> list[Logical]:
    """Each text is one or more of `3`, `-3`, `name=value` and `name!=value`."""
    literals: list[Logical] = []
    for text in texts:
        words = _words(text, lambda piece: _literal(problem, piece))
        if problem._draft.style == "literals" and words[-1:] == ["0"]:
            words.pop()
        literals += [_literal(problem, word) for word in words]
    return literals


def parse_variables(problem: Problem, texts: Iterable[str]) -> list[Variable]:
    """Each text is one or more names, numbers, or ranges such as `3-7`."""
    variables = []
    for text in texts:
        for word in _words(text, lambda piece: _variable(problem, piece)):
            span = _RANGE.fullmatch(word)
            if span and _find(problem, word) is None and int(span[1]) <= int(span[2]):
                variables += [problem[number] for number in range(int(span[1]), int(span[2]) + 1)]
            else:
                variables.append(_variable(problem, word))
    return variables


def _words(text: str, parse: Callable[[str], object]) -> list[str]:
    """Split at commas and then at spaces, but never a piece that parses as it stands."""
    with suppress(InputError):
        parse(text)
        return [text]
    if "," not in text:
        return text.split()
    return [word for piece in text.split(",") for word in _words(piece.strip(), parse)]


def _literal(problem: Problem, text: str) -> Logical:
    name, equals, typed = text.rpartition("=")
    if equals and _find(problem, text) is None:
        variable = _variable(problem, name.removesuffix("!"))
        labels: dict[str, Hashable] = {str(label): label for label in variable.values}
        literal = variable.among([labels.get(_TRUTH.get(typed.lower(), typed), typed)])
        return ~literal if name.endswith("!") else literal
    is_negated = text.startswith(("-", "~")) and _find(problem, text) is None
    variable = _variable(problem, text[1:] if is_negated else text)
    if variable.values != (0, 1):
        raise InputError(f"--assume needs a value for {text!r}, as in NAME={variable.values[0]}")
    return variable.among([int(not is_negated)])


def _variable(problem: Problem, text: str) -> Variable:
    variable = _find(problem, text)
    if variable is None:
        raise InputError(f"there is no variable {text!r}")
    return variable


def _find(problem: Problem, text: str) -> Variable | None:
    with suppress(InputError):
        return problem[text]
    with suppress(ValueError):
        return problem[int(text.removeprefix("x") if problem._draft.format == "opb" else text)]
    return None
