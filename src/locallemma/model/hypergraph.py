"""Hypergraphs, and the constraint problems that are posed on them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from locallemma.errors import InputError
from locallemma.model import limits
from locallemma.model._scopes import merge_repeats
from locallemma.model.arrays import Flags, Indices, Weight, gather, offsets
from locallemma.model.draft import Draft, Style
from locallemma.model.kinds.linear import Linear
from locallemma.model.limits import natural

#: The chance of being in the set: one for all vertices, or one for each by name.
Chances = Weight | Mapping[Hashable, Weight]


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """Vertices `0 .. n-1`. Edge `e` is the set of `vertices[starts[e]:starts[e + 1]]`.

    Callers check that the vertices are in range. Without names, both are numbered from 1 for show.
    """

    n: int
    starts: Indices
    vertices: Indices
    vertex_names: Sequence[Hashable] | None = None
    edge_names: Sequence[Hashable] | None = None

    @property
    def owners(self) -> Indices:
        """The edge of each entry of `vertices`."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))


def colorings(graph: Hypergraph, colors: int) -> Draft:
    """The colourings in which no edge has one colour throughout."""
    colors = natural(colors, "the number of colours", least=1)
    draft, graph = _begin(graph, "colors", colors)
    draft.add_not_all_equal(graph.starts, graph.vertices)
    impossible = (np.diff(graph.starts) < 2) | (colors == 1)
    _note_impossible(draft, graph, impossible, "no colouring gives it two colours")
    return draft


def hitting_sets(graph: Hypergraph) -> Draft:
    """The sets of vertices that meet every edge."""
    draft, graph = _begin(graph, "set", 2)
    draft.add_clauses(graph.starts, graph.vertices, np.zeros_like(graph.vertices))
    _note_impossible(draft, graph, np.diff(graph.starts) == 0, "no set hits it")
    return draft


def independent_sets(graph: Hypergraph) -> Draft:
    """The sets of vertices that hold no edge whole."""
    draft, graph = _begin(graph, "set", 2)
    draft.add_clauses(graph.starts, graph.vertices, np.ones_like(graph.vertices))
    _note_impossible(draft, graph, np.diff(graph.starts) == 0, "it lies inside every set")
    return draft


def dominating_sets(graph: Hypergraph) -> Draft:
    """The sets that hold each vertex, or another that shares an edge with it."""
    graph = _without_repeats(graph)
    sizes = np.diff(graph.starts)
    limits.require(int(sizes @ sizes), limits.OCCURRENCES, "pairs of neighbours")
    starts, sources = gather(graph.starts.astype(np.int64), graph.owners)
    centres = np.repeat(graph.vertices.astype(np.int64), np.diff(starts))
    everyone = np.arange(graph.n)
    pairs = np.sort(np.append(centres << 32 | graph.vertices[sources], everyone << 32 | everyone))
    starts = offsets(np.bincount(pairs >> 32, minlength=graph.n))
    return hitting_sets(Hypergraph(graph.n, starts, pairs & 0xFFFFFFFF, graph.vertex_names))


def weigh(draft: Draft, chances: Chances) -> None:
    """Make the count of sets the chance that a set of independent vertices is one of them."""
    draft.task = "wmc"
    if not isinstance(chances, Mapping):
        draft.set_all_weights((1 - chances, chances))
        return
    names = list(map(draft.name, range(draft.n)))
    for stranger in chances.keys() - set(names):
        raise InputError(f"there is a probability for {_shown(stranger)}, but no such vertex")
    for vertex, name in enumerate(names):
        if name not in chances:
            raise InputError(f"the vertex {_shown(name)} has no probability; give one for each")
        draft.set_weights(vertex, (1 - chances[name], chances[name]))


def balanced_colorings(graph: Hypergraph, discrepancy: int) -> Draft:
    """The 2-colourings whose two colours' counts differ by at most `discrepancy` in every edge."""
    discrepancy = natural(discrepancy, "the discrepancy", least=0)
    draft, graph = _begin(graph, "colors", 2)
    sizes = np.diff(graph.starts)
    rules = {
        size: Linear(((0, 1),) * size, (size - discrepancy + 1) // 2, (size + discrepancy) // 2)
        for size in np.unique(sizes[sizes > discrepancy]).tolist()
    }
    for start, end in pairwise(graph.starts.tolist()):
        if end - start > discrepancy:
            draft.add_rule(graph.vertices[start:end].tolist(), rules[end - start])
    impossible = (sizes % 2 == 1) & (discrepancy == 0)
    _note_impossible(draft, graph, impossible, "no colouring splits it evenly")
    return draft


def _begin(graph: Hypergraph, style: Style, values: int) -> tuple[Draft, Hypergraph]:
    """A draft with a variable for each vertex, and the graph with no vertex twice in an edge."""
    draft = Draft(style)
    draft.add_variables(graph.n, values)
    if graph.vertex_names is not None:
        draft.names = dict(enumerate(graph.vertex_names))
    return draft, _without_repeats(graph)


def _without_repeats(graph: Hypergraph) -> Hypergraph:
    sizes, vertices = np.diff(graph.starts).astype(np.int32), np.array(graph.vertices, np.int32)
    _, kept = merge_repeats(sizes, vertices, np.zeros_like(vertices))
    return replace(graph, starts=offsets(sizes), vertices=vertices[:kept])


def _note_impossible(draft: Draft, graph: Hypergraph, impossible: Flags, why: str) -> None:
    if not impossible.any():
        return
    edge, others = int(impossible.argmax()), int(impossible.sum()) - 1
    members = graph.vertices[graph.starts[edge] : graph.starts[edge + 1]]
    if len(members) == 1:
        shape = f"has only the vertex {_shown(draft.name(int(members[0])))}"
    else:
        shape = f"has {len(members)} vertices" if len(members) else "is empty"
    name = edge + 1 if graph.edge_names is None else graph.edge_names[edge]
    also = f" The same goes for {others:,} more of the edges." if others else ""
    draft.notes.append(f"Edge {_shown(name)} {shape}, so {why}.{also}")


def _shown(name: Hashable) -> str:
    if isinstance(name, str) and len(name) > 60:
        name = f"{name[:57]}..."
    return repr(name.item() if isinstance(name, np.generic) else name)[:200]
