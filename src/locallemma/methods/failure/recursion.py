"""The recursion's factors are each bounded relatively, so one less their product is too."""

from locallemma.methods.bounds import Bounds
from locallemma.methods.failure.chances import opposite
from locallemma.methods.recursion import Narrowing


class RecursionOnFailure(Narrowing):
    def _given(self, holding: Bounds) -> Bounds:
        return opposite(holding)
