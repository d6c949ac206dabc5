"""The algorithm of Jain, Pham and Vuong, "Towards the sampling Lovász Local Lemma".

`guide` sets most variables, `leftover` sums over the rest, and `marginal` encloses each step's
ratios with a coupling `tree` and its linear `program`. `docs/paper.md` maps every step to a file.
"""

from locallemma.methods.lp.counting import count
from locallemma.methods.lp.marginal import marginals
from locallemma.methods.lp.sampling import Sampler
from locallemma.methods.lp_options import Options

__all__ = ["Options", "Sampler", "count", "marginals"]
