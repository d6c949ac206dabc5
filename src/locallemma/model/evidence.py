"""Puts a lack of solutions down to the evidence, where there is some."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from locallemma.errors import UnsatisfiableError
from locallemma.model.draft import Draft

Rest = ParamSpec("Rest")
Result = TypeVar("Result")

IMPOSSIBLE = (
    "the evidence is impossible: nothing of positive weight agrees with it and with any assumptions"
)


def naming_evidence(
    request: Callable[Concatenate[Draft, Rest], Result],
) -> Callable[Concatenate[Draft, Rest], Result]:
    @wraps(request)
    def named(draft: Draft, /, *args: Rest.args, **keywords: Rest.kwargs) -> Result:
        try:
            return request(draft, *args, **keywords)
        except UnsatisfiableError:
            if not draft.has_evidence:
                raise
            raise UnsatisfiableError(f"the problem is unsatisfiable, as {IMPOSSIBLE}") from None

    return named
