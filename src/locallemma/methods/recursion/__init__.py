"""The certified counter for the local lemma's regime. `docs/methods.md` says why it is sound."""

from locallemma.methods.recursion.counting import Narrowing
from locallemma.methods.recursion.job import Recursion
from locallemma.methods.recursion.marginals import marginals

__all__ = ["Narrowing", "Recursion", "marginals"]
