"""A count with a stated confidence. `docs/annealing.md` says why its interval holds."""

from locallemma.methods.annealing.annealed import Annealed
from locallemma.methods.annealing.estimate import Estimate
from locallemma.methods.annealing.share import Share

__all__ = ["Annealed", "Estimate", "Share"]
