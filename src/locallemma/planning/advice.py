"""Says why a piece got no answer, and what would help."""

from collections.abc import Sequence

from locallemma.errors import NoAnswerError
from locallemma.methods.context import AUTO, Context
from locallemma.methods.piece import Piece
from locallemma.methods.table import Task

CONFIDENCE_WOULD_DO = (
    "a proof of a narrow interval is not in sight, but the problem can be sampled exactly: with a "
    "confidence (--confidence 0.95), an interval that holds with that probability "
    "would come much sooner"
)
CROSSED = (
    "the statistical interval missed the proven one, as it may with a small probability, and was "
    "dropped: try another seed"
)
KARP_LUBY_WOULD_DO = (
    "a proof of a narrow interval is not in sight: with a confidence (--confidence 0.95), Karp and "
    "Luby's estimator gives one that holds with that probability, at any density"
)


def no_answer(task: Task, piece: Piece, reasons: Sequence[str], context: Context) -> NoAnswerError:
    """The error for a route that has ended or was stopped, from its steps' reasons."""
    tried = "; ".join(reason.rstrip(".") for reason in reasons)
    if context.method != AUTO:
        return NoAnswerError(tried or "the interval cannot be made any narrower by this method")
    lack = {
        "count": "no method has reached the accuracy for the count of",
        "complement": "no method has reached the accuracy for the chance of failure of",
        "marginals": "no method has reached the accuracy for the marginals of",
        "sample": "no sampler with a guarantee was found for",
    }[task]
    size = f"{piece.system.n:,} variables and {piece.system.m:,} constraints"
    helps = ["more time"] if context.stop.requested else []
    if task != "sample":
        helps += ["a larger epsilon"] + ["a confidence (--confidence 0.95)"] * (
            context.confidence is None and not piece.system.has_negative_weights
        )
    helps += ["fixing variables by assumptions", "loosening the constraints that `check` blames"]
    aside = "; `solve` gives a solution that is not a fair draw" if task == "sample" else ""
    return NoAnswerError(
        f"{lack} a component of {size}{': ' if tried else ''}{tried}. "
        f"What would help: {', '.join(helps[:-1])}, or {helps[-1]}{aside}"
    )
