"""The pictures of `--plot`. Matplotlib is imported only to draw one."""

import math
import warnings
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from locallemma.api.results import Count, Marginals
from locallemma.errors import InputError
from locallemma.formats.writing.destination import Destination
from locallemma.formats.writing.names import word

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from locallemma.api.report import Report

BLUE, ORANGE, GREY = "#2166ac", "#d6604d", "#666666"
MOST_NAMED, MOST_VALUES = 40, 10


class Plot:
    """A picture to be saved. Whatever could prevent that is found when it is made."""

    def __init__(self, name: str, open_file: Callable[[str], Destination]) -> None:
        self._format = Path(name).suffix.lower().removeprefix(".")
        if self._format not in ("png", "svg", "pdf"):
            raise InputError(f"the name of a plot ends in .png, .svg or .pdf, unlike {name}")
        if find_spec("matplotlib") is None:
            raise InputError("--plot needs matplotlib: install locallemma with its extra `plot`")
        self._destination = open_file(name)

    def save(self, draw: Callable[["Figure"], None]) -> None:
        import matplotlib
        from matplotlib.figure import Figure

        style: Any = {"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False}
        with matplotlib.rc_context(style), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure = Figure(figsize=(9, 4), dpi=120, layout="constrained")
            draw(figure)
            figure.savefig(self._destination.stream, format=self._format)
        self._destination.commit()


def draw_report(figure: "Figure", report: "Report") -> None:
    left, right = figure.subplots(1, 2)
    figure.suptitle(f"n = {report.n:,}, m = {report.m:,}, p = {report.p:.3g}, D = {report.D:,}")
    conditions = report.conditions[::-1]
    powers = [math.log10(min(max(one.ratio, 1e-30), 1e300)) for one in conditions]
    bars = left.barh(
        [one.name for one in conditions],
        powers,
        color=[BLUE if one.holds else ORANGE for one in conditions],
    )
    left.bar_label(
        bars, [f" {'holds' if c.holds else 'fails'}: {c.ratio:.2g} " for c in conditions]
    )
    left.axvline(0, color=GREY)
    # The theorems fail by dozens of powers of ten, which would hide the other two bars.
    left.set_xscale("symlog", linthresh=1)
    left.set_xlim(100 * min(*powers, -1), 100 * max(*powers, 1))
    left.set_xticks([-10, -1, 0, 1, 10, 100], ["-10", "-1", "0", "1", "10", "100"])
    left.set(title="The conditions", xlabel="log10 of its side over what is allowed")
    right.set(title="The certificate's loads", xlabel="load", ylabel="accounts")
    if len(report._loads):
        right.hist(report._loads, bins=40, range=(0, report._loads.max() * 1.05), color=BLUE)
        right.locator_params(axis="x", nbins=5)
    else:
        right.text(0.5, 0.5, "no constraint is certified", ha="center", transform=right.transAxes)


def draw_narrowing(
    figure: "Figure", history: Sequence[tuple[float, Count]], epsilon: float
) -> None:
    last = history[-1][1]
    figure.suptitle(f"The count: {last}".replace(" (", "\n("))
    left, right = figure.subplots(1, 2, sharex=True)
    left.set(xlabel="seconds", ylabel="log10 of the count")
    right.set(xlabel="seconds", ylabel="epsilon reached", yscale="log")
    right.update_datalim([(0, epsilon / 2), (0, epsilon * 2)])
    right.axhline(epsilon, color=ORANGE, linestyle="--", label="asked for")
    right.legend()
    points = np.array([(at, count.log10_lower, count.log10_upper) for at, count in history])
    bounded = points[np.isfinite(points).all(axis=1)]
    if not len(bounded):
        left.step(points[:, 0], points[:, 2], where="post", color=BLUE, label="upper end")
        left.legend()
        return
    seconds, lower, upper = bounded.T
    left.fill_between(seconds, lower, upper, step="post", color=BLUE, alpha=0.2)
    for end in lower, upper:
        left.step(seconds, end, where="post", color=BLUE, marker="." if len(seconds) < 9 else "")
    left.ticklabel_format(axis="y", useOffset=False, style="plain")
    reached = np.expm1(np.minimum(upper - lower, 200) * math.log(10) / 2)
    right.step(seconds, np.maximum(reached, 1e-16), where="post", color=BLUE)


def draw_marginals(figure: "Figure", marginals: Marginals) -> None:
    axes = figure.subplots()
    figure.suptitle(f"{marginals!r}"[1:-1].replace(" (", "\n("))
    labels = max(marginals.values, key=len, default=())
    # With two values, one tells the other.
    shown = range(1, 2) if len(labels) == 2 else range(min(len(labels), MOST_VALUES))
    is_named = len(marginals.variables) <= MOST_NAMED
    for value in shown:
        places = np.flatnonzero([len(row) > value for row in marginals.lower])
        lower, upper = (
            np.array([ends[at][value] for at in places])
            for ends in (marginals.lower, marginals.upper)
        )
        if not is_named:
            order = np.argsort(lower + upper)
            places, lower, upper = np.arange(len(order)), lower[order], upper[order]
        [line] = axes.plot(places, (lower + upper) / 2, "o" if is_named else "-", markersize=4)
        line.set_label(f"value {word(labels[value])}")
        if is_named:
            axes.vlines(places, lower, upper, line.get_color())
        else:
            axes.fill_between(places, lower, upper, color=line.get_color(), alpha=0.25, linewidth=0)
    axes.set(ylabel="probability", xlabel="variable" if is_named else "variables, by probability")
    if is_named:
        names = [word(name)[:20] for name in marginals.variables]
        is_long = sum(map(len, names)) > 70
        axes.set_xticks(range(len(names)), names, rotation=90 * is_long, parse_math=False)
    for text in figure.legend(loc="outside right upper").get_texts() if shown else ():
        text.set_parse_math(False)
