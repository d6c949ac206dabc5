"""The names that `locallemma` exports."""

from locallemma.api.functions import check, count, marginals, read, sample, solutions, solve
from locallemma.api.report import Report
from locallemma.api.results import Count, Marginals
from locallemma.api.samples import Samples
from locallemma.building.constraints import (
    all_different,
    allowed,
    any_of,
    between,
    factor,
    forbidden,
    not_all_equal,
    parity,
    predicate,
)
from locallemma.building.expressions import Constraint, Variable
from locallemma.building.formulas import cnf, dnf
from locallemma.building.hypergraphs import (
    balanced_colorings,
    colorings,
    dominating_sets,
    hitting_sets,
    independent_sets,
)
from locallemma.building.problem import Problem
from locallemma.errors import (
    FormatError,
    InputError,
    Interrupted,
    LocalLemmaError,
    NoAnswerError,
    UnsatisfiableError,
)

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
    "all_different",
    "allowed",
    "any_of",
    "balanced_colorings",
    "between",
    "check",
    "cnf",
    "colorings",
    "count",
    "dnf",
    "dominating_sets",
    "factor",
    "forbidden",
    "hitting_sets",
    "independent_sets",
    "marginals",
    "not_all_equal",
    "parity",
    "predicate",
    "read",
    "sample",
    "solutions",
    "solve",
]
