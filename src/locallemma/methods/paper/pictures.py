"""Pictures of a guide's frozen components and of a coupling tree."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods.paper.forms import HOLDS
from locallemma.methods.paper.guide import GuidingProcess
from locallemma.methods.paper.tree import CouplingTree
from locallemma.methods.paper.two_three_trees import greedy_tree
from locallemma.model.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Path = str | PathLike[str] | None

_BLUE, _ORANGE, _GREEN, _GREY = "#0072b2", "#d55e00", "#009e73", "#999999"
_MOST_COMPONENTS, _MOST_VERTICES, _MOST_LABELS, _MOST_NODES = 6, 300, 40, 130
_VARIABLE: dict[str, Any] = {"marker": "o", "color": _BLUE, "markersize": 6}
_LIVE: dict[str, Any] = {"marker": "s", "color": _GREY, "markerfacecolor": "white"}
_DANGEROUS: dict[str, Any] = {"marker": "s", "color": _ORANGE, "markersize": 8}
_WITNESS: dict[str, Any] = _DANGEROUS | {"markeredgecolor": "black", "markeredgewidth": 1.8}
_FINISHED: dict[str, Any] = {"marker": "o", "color": _GREEN, "markersize": 5}
_CUT: dict[str, Any] = {"marker": "o", "color": _GREY, "markerfacecolor": "white", "markersize": 5}


def draw_guide(guide: GuidingProcess, names: Sequence[Hashable], path: Path) -> Figure:
    """A strip of all the variables, and a graph of each of the largest components."""
    components = sorted(guide.components(), key=lambda component: -len(component[1]))
    shown = components[:_MOST_COMPONENTS]
    columns = max(1, min(3, len(shown)))
    rows = math.ceil(len(shown) / columns)
    figure = _figure(9, 1.7 + 3 * rows)
    grid = figure.add_gridspec(1 + rows, columns, height_ratios=[0.25] + [3] * rows)
    strip = figure.add_subplot(grid[0, :], yticks=[], facecolor="#e6e6e6")
    strip.broken_barh([(v + 0.5, 1) for v in sorted(guide.frozen)], (0, 1), color=_BLUE)
    strip.set(xlim=(0.5, max(len(names), 1) + 0.5), ylim=(0, 1))
    strip.set_xlabel("variables in order: grey ones are set, blue ones are frozen")
    title = (
        f"The guide at p' = {guide.threshold:.3g} sets {len(guide.formula.pins):,} variables and "
        f"freezes {len(guide.frozen):,}"
    )
    figure.suptitle(title + (f"; largest {len(shown)} components" if shown != components else ""))
    for index, (dangerous, variables) in enumerate(shown):
        axes = figure.add_subplot(grid[1 + index // columns, index % columns], xticks=[], yticks=[])
        axes.spines[:].set_color("#dddddd")
        axes.set_title(f"{len(variables):,} frozen, {len(dangerous):,} dangerous", fontsize=10)
        _draw_component(axes, guide, dangerous, variables, names)
    styles = {
        "frozen variable": _VARIABLE,
        "dangerous constraint": _DANGEROUS,
        "one in the greedy {2,3}-tree": _WITNESS,
        "other unsettled constraint": _LIVE,
    }
    return _finish(figure, {k: style | {"linestyle": ""} for k, style in styles.items()}, path)


def draw_tree(
    tree: CouplingTree, names: Sequence[Hashable], labels: Sequence[Sequence[Hashable]], path: Path
) -> Figure:
    """The nodes that were made first, from the root down, each inner one with its variable."""
    children: dict[int, list[int]] = {}
    for index, node in enumerate(tree.nodes[1:], 1):
        if index >= _MOST_NODES and node.parent not in children:
            break
        children.setdefault(node.parent, []).append(index)
    places: dict[int, float] = {}
    leaves: list[int] = []

    def place(index: int) -> float:
        if index in children:
            below = [place(child) for child in children[index]]
            places[index] = (below[0] + below[-1]) / 2
        else:
            places[index] = len(leaves)
            leaves.append(index)
        return places[index]

    place(0)
    depth = max(tree.nodes[index].depth for index in leaves)
    figure = _figure(10, min(2.5 + 0.5 * depth, 12))
    axes = figure.add_subplot(xticks=[], yticks=range(depth + 1), ylim=(depth + 0.5, -0.5))
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    axes.set_ylabel("variables set below the root")
    for index, x in places.items():
        node = tree.nodes[index]
        if index:
            color = _BLUE if node.a == node.b else _ORANGE
            axes.plot([places[node.parent], x], [node.depth - 1, node.depth], color=color, lw=0.9)
        if node.branching and index in children:
            box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": _GREY}
            _write(axes, (x, node.depth), names[node.branching.variable], bbox=box)
        else:
            axes.plot(x, node.depth, zorder=3, **(_FINISHED if node.finished else _CUT))
    root, name, values = tree.nodes[0], _short(names[tree.variable]), labels[tree.variable]
    total = len(tree.nodes)
    size = f"{total:,}" if len(places) == total else f"the first {len(places):,} of {total:,}"
    sides = f"{_short(values[root.a])} in x and {_short(values[root.b])} in y"
    title = f"Variable {name} is {sides}: {size} {'node' if total == 1 else 'nodes'}"
    axes.set_title(title, parse_math=False, usetex=False)
    styles = {
        "x and y agree": {"color": _BLUE},
        "x and y disagree": {"color": _ORANGE},
        "finished leaf: exact ratio": _FINISHED | {"linestyle": ""},
        "cut leaf": _CUT | {"linestyle": ""},
    }
    return _finish(figure, styles, path)


def _draw_component(
    axes: Axes,
    guide: GuidingProcess,
    dangerous: list[int],
    variables: list[int],
    names: Sequence[Hashable],
) -> None:
    formula = guide.formula
    touching = sorted({c for variable in variables for c in formula.forms.on[variable]})
    constraints = [c for c in touching if formula.current[c] is not HOLDS]
    if not 0 < len(variables) + len(constraints) <= _MOST_VERTICES:
        axes.text(0.5, 0.5, "too large to draw" if variables else "violated", ha="center")
        return
    vertex_of = {variable: vertex for vertex, variable in enumerate(variables)}
    edges = [
        (vertex, vertex_of[variable])
        for vertex, constraint in enumerate(constraints, len(variables))
        for variable in formula.forms.scopes[constraint]
        if variable in vertex_of
    ]
    places = _layout(len(variables) + len(constraints), edges)
    for edge in edges:
        axes.plot(*places[list(edge)].T, color="#bbbbbb", lw=0.8)
    witnesses = greedy_tree(formula.forms, dangerous, dangerous[0])
    for constraint, point in zip(constraints, places[len(variables) :], strict=True):
        style = _DANGEROUS if constraint in guide.dangerous else _LIVE
        axes.plot(*point, **(_WITNESS if constraint in witnesses else style))
    for variable, (x, y) in zip(variables, places, strict=False):
        axes.plot(x, y, **_VARIABLE)
        if len(variables) <= _MOST_LABELS:
            _write(axes, (x, y), names[variable], xytext=(0, 8), textcoords="offset points")
    axes.margins(0.15)


def _layout(count: int, edges: list[tuple[int, int]]) -> Floats:
    """Points whose distances are near those in the graph, by stress majorisation."""
    distances = np.where(np.eye(count), 0.0, np.inf)
    for first, second in edges:
        distances[first, second] = distances[second, first] = 1
    for middle in range(count):
        distances = np.minimum(distances, distances[:, [middle]] + distances[[middle]])
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() + 1
    places = np.random.default_rng(0).normal(size=(count, 2))
    # Equal weights untangle the graph; weights that favour near pairs then even out its edges.
    for weights in np.ones_like(distances), 1 / np.maximum(distances, 1) ** 2:
        for _ in range(150):
            gaps = places[:, None] - places
            pulls = distances / (np.linalg.norm(gaps, axis=2) + 1e-9)
            wishes = places + pulls[..., None] * gaps
            places = (weights[..., None] * wishes).sum(axis=1) / weights.sum(axis=1)[:, None]
    return places


def _write(axes: Axes, point: tuple[float, float], name: Hashable, **style: Any) -> None:
    plain: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": 8, "zorder": 4}
    axes.annotate(_short(name), point, ha="center", va="center", **plain, **style)


def _short(name: Hashable) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    return text if len(text) <= 16 else text[:15] + "…"


def _figure(width: float, height: float) -> Figure:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise NoAnswerError(
            "pictures need matplotlib: install locallemma with its extra `plot`"
        ) from None
    return Figure((width, height), dpi=110, layout="constrained")


def _finish(figure: Figure, legend: dict[str, Any], path: Path) -> Figure:
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], label=label, **style) for label, style in legend.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    if path is not None:
        figure.savefig(path)
    return figure
