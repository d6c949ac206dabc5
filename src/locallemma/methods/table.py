"""Every method: the tasks that it does, what it needs of a piece, and what it guarantees."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto
from importlib import import_module
from typing import Any, Literal

from locallemma.methods.context import AUTO
from locallemma.methods.piece import Piece
from locallemma.methods.work import Adapter

Task = Literal["count", "complement", "marginals", "sample", "solve"]


class Needs(Flag):
    NOTHING = 0
    NO_PROJECTION = auto()
    NO_NEGATIVE_WEIGHTS = auto()
    DISTRIBUTION = NO_PROJECTION | NO_NEGATIVE_WEIGHTS


@dataclass(frozen=True)
class Method:
    name: str
    module: str  # has its adapters, and is loaded on first use
    tasks: str
    needs: Needs
    guarantee: Literal["exact", "certified", "statistical", "approximate"]

    def does(self, task: Task) -> bool:
        return task in self.tasks.split()

    def adapter(self, task: Task) -> Callable[[Any], Adapter]:
        module = import_module(self.module, __package__)
        found: Callable[[Any], Adapter] = getattr(module, f"adapt_{task}")
        return found

    def objection(self, piece: Piece) -> str | None:
        """Why it cannot take the piece, if that is plain at a glance."""
        if Needs.NO_PROJECTION in self.needs and piece.projection is not None:
            return f"{self.name} cannot project (the task mc or wmc takes all variables)"
        if Needs.NO_NEGATIVE_WEIGHTS in self.needs and piece.system.has_negative_weights:
            return "negative weights need an exact method"
        return None


_ANY, _POSITIVE, _PLAIN = Needs.NOTHING, Needs.NO_NEGATIVE_WEIGHTS, Needs.DISTRIBUTION
_LINES = (
    Method("recursion", ".recursion.adapters", "count complement marginals", _PLAIN, "certified"),
    Method("annealing", ".annealing.adapters", "count", _PLAIN, "statistical"),
    Method("repair", ".repair", "sample", _PLAIN, "exact"),
    Method("cftp", ".cftp.adapters", "sample", _PLAIN, "exact"),
    Method("lp", ".paper.adapters", "count marginals sample", _PLAIN, "certified"),
    Method("elimination", ".elimination.adapters", "count marginals sample", _ANY, "exact"),
    Method("gaussian", ".gaussian", "count marginals sample", _POSITIVE, "exact"),
    Method("rejection", ".rejection", "sample", _PLAIN, "exact"),
    Method("ganak", ".outside.ganak", "count marginals", _ANY, "exact"),
    Method("approxmc", ".outside.approxmc", "count", _POSITIVE, "statistical"),
    Method("enumeration", ".outside.enumeration", "sample", _POSITIVE, "exact"),
    Method("unigen", ".outside.unigen", "sample", _POSITIVE, "approximate"),
    Method("disjoint-products", ".failure.products", "complement", _PLAIN, "certified"),
    Method("karp-luby", ".failure.karp_luby", "complement", _PLAIN, "statistical"),
    Method("moser-tardos", ".resampling", "solve", _ANY, "exact"),
    Method("sat", ".outside.sat", "solve", _ANY, "exact"),
)
METHODS = {method.name: method for method in _LINES}


def names(task: Task) -> tuple[str, ...]:
    """What a user may ask for."""
    return (AUTO, *(method.name for method in _LINES if method.does(task)))
