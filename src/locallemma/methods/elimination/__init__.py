"""Exact counts, marginals and samples by variable elimination, where the width allows."""

from locallemma.methods.elimination.answers import WholeSampler, count, marginals
from locallemma.methods.elimination.planning import WholePlan, plan

__all__ = ["WholePlan", "WholeSampler", "count", "marginals", "plan"]
