"""Exact counts, marginals and samples by variable elimination, where the width allows."""

from locallemma.methods.elimination.answers import Sampler, count, marginals
from locallemma.methods.elimination.planning import Plan, plan

__all__ = ["Plan", "Sampler", "count", "marginals", "plan"]
