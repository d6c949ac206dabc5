"""Certified counts, marginals and samples by elimination in full tables of doubles."""

from locallemma.methods.elimination.dense.answers import DenseSampler, count, marginals
from locallemma.methods.elimination.dense.planning import DensePlan, plan

__all__ = ["DensePlan", "DenseSampler", "count", "marginals", "plan"]
