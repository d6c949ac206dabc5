"""Clauses for one domain or one diagram, written once and filled in at each use.

A template is literals with a zero after each clause. Variable 1 is true, the next ones say that
each variable takes each value, and the rest are auxiliary and are functions of those.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from locallemma.model.arrays import Ints
from locallemma.model.diagram import Diagram
from locallemma.running.stop import Stop

TRUE = 1
_MOST_PAIRWISE = 16


class Template(NamedTuple):
    literals: Ints
    auxiliaries: int


def exactly_one(size: int) -> Template:
    """Exactly one of `size` values is taken."""
    values = range(2, 2 + size)
    literals = [*values, 0]
    if size <= _MOST_PAIRWISE:
        for one, other in combinations(values, 2):
            literals += -one, -other, 0
        return Template(np.array(literals, np.int32), 0)
    before = -TRUE
    for value in values:
        so_far = value + size  # this value or an earlier one is taken
        literals += -value, so_far, 0, -before, so_far, 0, -so_far, before, value, 0
        literals += -before, -value, 0
        before = so_far
    return Template(np.array(literals, np.int32), size)


def accepted_by(diagram: Diagram, stop: Stop) -> Template:
    """The diagram holds. Where that is short, it has a clause for each way to be violated."""
    if diagram.constant is not None:
        return Template(np.array([] if diagram.constant else [-TRUE, 0], np.int32), 0)
    firsts = np.cumsum([2, *diagram.sizes]).tolist()
    unused = firsts[-1]
    # A state's literal says that the later variables lead from it to acceptance.
    names = [np.array([-TRUE, TRUE])]
    paths = np.array([1.0, 0.0])
    for layer in diagram.layers[::-1]:
        stop.check()
        targets = names[-1][layer]
        is_open = (targets != targets[:, :1]).any(axis=1)
        names.append(np.where(is_open, unused + np.cumsum(is_open) - 1, targets[:, 0]))
        unused += int(is_open.sum())
        paths = np.minimum(np.where(is_open, paths[layer].sum(axis=1), paths[layer[:, 0]]), 1e30)
    names.reverse()
    if paths[0] * len(diagram.layers) <= 8 * sum(layer.size for layer in diagram.layers):
        return Template(_violating_paths(diagram, firsts, names, stop), 0)
    pieces = [np.array([names[0][0], 0])]
    for layer, first, here, after in zip(diagram.layers, firsts, names, names[1:], strict=False):
        stop.check()
        states, values = np.nonzero(after[layer] != here[:, None])
        source, target, end = here[states], after[layer[states, values]], np.zeros_like(values)
        other = -(first + values)
        pieces.append(np.column_stack([other, -source, target, end, other, source, -target, end]))
    literals = np.concatenate([piece.ravel() for piece in pieces], dtype=np.int32)
    return Template(literals, unused - firsts[-1])


def _violating_paths(
    diagram: Diagram, firsts: list[int], names: list[np.ndarray], stop: Stop
) -> Ints:
    literals: list[int] = []
    pending: list[tuple[int, int, list[int]]] = [(0, 0, [])]
    while pending:
        stop.check()
        depth, state, clause = pending.pop()
        name = names[depth][state]
        if name == -TRUE:
            literals += *clause, 0
        elif name != TRUE:
            targets = diagram.layers[depth][state].tolist()
            if name == names[depth + 1][targets[0]]:
                pending.append((depth + 1, targets[0], clause))
                continue
            for value, target in enumerate(targets):
                pending.append((depth + 1, target, [*clause, -firsts[depth] - value]))
    return np.array(literals, np.int32)
