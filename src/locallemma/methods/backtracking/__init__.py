"""Lists solutions by backtracking, outward from one that is known.

It neither propagates nor learns. That makes it very quick where most changes to a solution give
another one, and hopeless on a tight problem, which the caller sees from `work`.
"""

from locallemma.methods.backtracking.search import Backtracking

__all__ = ["Backtracking"]
