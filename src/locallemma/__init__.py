"""Certified counts and exact samples of constraint problems, by the Lovász Local Lemma."""

from locallemma import lp
from locallemma.api.functions import check, count, marginals, read, sample, solve
from locallemma.api.report import Report
from locallemma.api.results import Count, Marginals, Samples
from locallemma.errors import (
    FormatError,
    InputError,
    Interrupted,
    LocalLemmaError,
    NoAnswerError,
    UnsatisfiableError,
)
from locallemma.modelling.constraints import (
    allowed,
    any_of,
    between,
    forbidden,
    not_all_equal,
    parity,
    predicate,
)
from locallemma.modelling.expressions import Constraint, Variable
from locallemma.modelling.formulas import cnf
from locallemma.modelling.hypergraphs import (
    balanced_colorings,
    colorings,
    hitting_sets,
    independent_sets,
)
from locallemma.modelling.problem import Problem

__version__ = "0.1.0"

__all__ = [
    "Constraint",
    "Count",
    "FormatError",
    "InputError",
    "Interrupted",
    "LocalLemmaError",
    "Marginals",
    "NoAnswerError",
    "Problem",
    "Report",
    "Samples",
    "UnsatisfiableError",
    "Variable",
    "allowed",
    "any_of",
    "balanced_colorings",
    "between",
    "check",
    "cnf",
    "colorings",
    "count",
    "forbidden",
    "hitting_sets",
    "independent_sets",
    "lp",
    "marginals",
    "not_all_equal",
    "parity",
    "predicate",
    "read",
    "sample",
    "solve",
]
