"""The options with every gap filled, by the paper's values or by the usable ones."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.lemma import theorems
from locallemma.lemma.parameters import log_chances, parameters
from locallemma.methods.paper.forms import Forms
from locallemma.methods.paper.options import Options
from locallemma.methods.paper.two_three_trees import TooManyTreesError, all_trees
from locallemma.model.components import Components
from locallemma.model.system import System
from locallemma.running.stop import Stop

Note = Callable[[str], None]

#: Of the coupling trees of one variable together: about 300 MB.
MOST_NODES = 400_000
_MOST_LISTED = 2**32  # assignments of the frozen variables at a printed leaf


@dataclass(frozen=True)
class Constants:
    as_printed: bool
    guide_thresholds: tuple[float, ...]  # p', to be tried in turn
    coupling_threshold: float  # p''
    depth: int  # L
    refined: bool  # which H
    tree_size: int
    trees: list[tuple[int, ...]]  # the {2,3}-trees in H
    slack: float  # the printed LP4's `4 q eta`; 1 leaves the rows out
    disagreement: float  # the refined H's `4 k q eta`; 0 where eta is not valid
    largest_component: float  # of G^2(F), in S6
    may_sum_exactly: bool  # whether a slow tree may give way to one whose root is a leaf


def prepare(
    system: System, stop: Stop, options: Options, epsilon: float, note: Note
) -> tuple[Forms, Constants]:
    """Raises `NoAnswerError`, before the slow work, if the printed program would not fit."""
    if options.as_printed:
        _require_room(system, options, epsilon)
    forms = Forms(system, stop)
    if options.as_printed:
        return forms, _printed(forms, options, epsilon, note)
    return forms, _usable(forms, options)


def _usable(forms: Forms, options: Options) -> Constants:
    refined = options.potential == "refined"
    tree_size = int(options.tree_size or 1 + refined)
    # One pin multiplies a chance by up to q, and the certificate has room for about 0.08.
    thresholds = [0.08 / max((len(c.values) for c in set(forms.choices)), default=1)]
    while thresholds[-1] < 1:
        thresholds.append(min(1.0, 4 * thresholds[-1]))
    if options.guide_threshold is not None:
        thresholds = [float(options.guide_threshold)]
    return Constants(
        as_printed=False,
        guide_thresholds=tuple(thresholds),
        # With bounds at the cut leaves, freezing only puts off the pins that would narrow them.
        coupling_threshold=float(options.coupling_threshold or 1),
        depth=forms.system.n if options.depth is None else int(options.depth),
        refined=refined,
        tree_size=tree_size if tree_size <= forms.system.m else forms.system.m + 1,
        trees=all_trees(forms, tree_size),
        slack=1.0,
        disagreement=0.0,
        largest_component=math.inf,
        may_sum_exactly=options.coupling_threshold is None and options.depth is None,
    )


def _printed(forms: Forms, options: Options, epsilon: float, note: Note) -> Constants:
    facts = parameters(forms.system)
    refined = options.potential != "simple"
    text = theorems.prescription(facts, epsilon, simpler=not refined)
    guide = float(options.guide_threshold or text.guide_threshold)
    coupling, depth = _printed_coupling(options, text)

    # The proofs use q only as one over the least probability of a value.
    q = 1 / min((c.least_chance for c in set(forms.choices)), default=1)
    p = max((form.chance for form in forms.unpinned), default=0)
    eta = theorems.eta(coupling, q, facts.degree)
    # The thresholds keep every chance below p'' q. A small eta then implies the lemma's
    # condition, and the text's 3 in place of e leaves room for all rounding.
    is_valid = p <= guide <= coupling and eta <= 1 / (2 * q)
    if not is_valid:
        note(
            f"The printed eta is not valid here, so LP4 is left out: it needs p <= p' <= p'' and "
            f"eta <= 1/(2q), and p = {p:.3g}, p' = {guide:.3g}, p'' = {coupling:.3g}, "
            f"eta = {eta:.3g}."
        )
    tree_size = min(int(options.tree_size or text.tree_size), facts.m + 1)
    try:
        trees = all_trees(forms, tree_size)
    except TooManyTreesError as error:
        if options.tree_size is not None:
            raise
        note(f"H and the event E are left out, because {error}.")
        trees = []
    degree = max(facts.degree, 1)
    return Constants(
        as_printed=True,
        guide_thresholds=(guide,),
        coupling_threshold=coupling,
        depth=depth,
        refined=refined,
        tree_size=tree_size,
        trees=trees,
        slack=min(1.0, max(4 * q * eta, 1e-30)) if is_valid else 1.0,
        disagreement=4 * facts.k * q * eta if is_valid else 0.0,
        largest_component=80 * degree * math.log2(degree * max(facts.n, 2)),
        may_sum_exactly=False,
    )


def _printed_coupling(options: Options, text: theorems.Prescription) -> tuple[float, int]:
    """p'' and L."""
    depth = text.depth if options.depth is None else int(options.depth)
    return float(options.coupling_threshold or text.coupling_threshold), depth


def _require_room(system: System, options: Options, epsilon: float) -> None:
    """The coupling never sets the variables of a dangerous constraint; leaves list them."""
    sizes = np.array([sum(map(bool, domain)) for domain in system.domains], int)[system.domain_of]
    if not (system.m and sizes.all() and np.diff(system.starts).all()):
        return  # nothing to couple, or plainly unsatisfiable
    text = theorems.prescription(parameters(system), epsilon, simpler=options.potential == "simple")
    threshold, depth = _printed_coupling(options, text)
    logs = log_chances(system)
    is_frozen = np.zeros(system.n, bool)
    is_frozen[system.variables[np.repeat(logs > math.log(threshold), np.diff(system.starts))]] = 1
    parts = Components(system.with_constraints(np.flatnonzero(logs > -math.inf)))
    is_bound = parts.of_variable >= 0
    part_of, sizes, is_frozen = parts.of_variable[is_bound], sizes[is_bound], is_frozen[is_bound]
    most_values = np.ones(len(parts), int)
    np.maximum.at(most_values, part_of, sizes)
    shapes = zip(
        parts.variable_counts.tolist(),
        most_values.tolist(),
        np.bincount(part_of[is_frozen], minlength=len(parts)).tolist(),
        np.bincount(part_of, is_frozen * np.log10(sizes)).tolist(),
        strict=True,
    )
    for variables, q, frozen, listed in dict.fromkeys(shapes):
        nodes = theorems.log10_nodes(q, min(depth, variables - max(frozen, 1)))
        if nodes > math.log10(MOST_NODES):
            raise NoAnswerError(
                f"as printed, a program of depth {depth:,} has up to 10^{nodes:,.1f} nodes, and "
                f"only {MOST_NODES:,} fit in memory; set a smaller depth, or use the defaults"
            )
        if listed > math.log10(_MOST_LISTED):
            full = theorems.log10_nodes(q, min(depth, variables - 1))
            raise NoAnswerError(
                f"as printed, the program does not fit in memory: at depth {depth:,} it has up to "
                f"10^{full:,.1f} nodes, and p'' = {threshold:.3g} freezes {frozen:,} "
                f"variables, whose 10^{listed:,.1f} assignments a leaf would list; use the "
                f"defaults, or set the depth and both thresholds"
            )
