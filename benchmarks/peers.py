"""Installs the peers, and runs them, plain rejection and locallemma side by side.

    python -m benchmarks.peers [SECONDS]

writes `peers.md`, `time-by-size.png` and `time-by-density.png` to `build/benchmarks`. Each run has
one core and the time limit, by default 30 s.
"""

import math
import sys
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

import locallemma
from benchmarks.environments import REQUIREMENTS
from benchmarks.inputs import WORK, generated, markdown, public
from benchmarks.running import CORES, export, run, run_peer
from locallemma.formats.reading import read_draft
from locallemma.formats.writing.problems import dimacs


@dataclass(frozen=True)
class Tool:
    name: str
    title: str
    guarantee: str
    counts: bool


STATISTICAL = "within a factor 1.8, 19 times in 20"
TOOLS = [
    Tool("count-0.8", "locallemma, epsilon 0.8", "always within a factor 1.8", True),
    Tool("count-0.01", "locallemma, epsilon 0.01", "always within 1%", True),
    Tool("annealing", "locallemma, annealing", STATISTICAL, True),
    Tool("approxmc", "ApproxMC 4.1.24", STATISTICAL, True),
    Tool("ganak", "Ganak 2.9.0", "exact", True),
    Tool("sample", "locallemma", "exactly uniform", False),
    Tool("rejection", "plain rejection", "exactly uniform", False),
    Tool("unigen", "UniGen 2.5.8", "within a factor 17 of uniform", False),
    Tool("cmsgen", "CMSGen 6.1.1", "none", False),
]
SIZES = (30, 50, 100, 200, 400, 1000, 10_000, 100_000)
DENSITIES = (5, 10, 20, 30, 45, 60, 80, 120)
DENSITY_SIZE = 2000
PUBLIC = {
    "MACKAY_504_1008.alist": {"hitting_sets": True},
    "pace_1915.hgr": {"hitting_sets": True},
    "blasted_case110.cnf": {"task": "mc"},
    "s953a_3_2.cnf": {"task": "mc"},
    "axTLS.cnf": {},
}
Times = dict[str, float]  # by tool; infinite for no answer, and absent if it was not run


def timed(tool: Tool, path: Path, limit: float, samples: int = 10) -> float:
    if tool.name in REQUIREMENTS:
        exported = export(path)
        done = exported and run_peer(tool.name, exported, samples, limit, CORES[0])
    else:
        line = [sys.executable, "-m", "benchmarks.ours", tool.name, path, str(samples)]
        done = run(line, limit, CORES[:1])
    return done.fields.get("seconds", math.inf) if done else math.inf


def series(paths: list[Path], limit: float) -> list[Times]:
    """Ever harder inputs. A tool that gives no answer is not run on the rest."""
    results: list[Times] = []
    for path in paths:
        alive = [t for t in TOOLS if not results or results[-1].get(t.name, math.inf) < math.inf]
        results.append({tool.name: timed(tool, path, limit) for tool in alive})
        print(path.name, results[-1], file=sys.stderr)
    return results


def as_plain_cnf(path: Path) -> Path:
    """So that every tool reads the same clauses."""
    plain = WORK / f"{path.name}.cnf"
    plain.write_text("".join(dimacs(read_draft(path, **PUBLIC[path.name]).system())))
    return plain


def table(results: dict[str, Times], *, counts: bool) -> str:
    def cell(seconds: float | None) -> str:
        return "" if seconds is None else "no answer" if seconds == math.inf else f"{seconds:.3g}"

    tools = [tool for tool in TOOLS if tool.counts == counts]
    rows = [[name, *(cell(times.get(t.name)) for t in tools)] for name, times in results.items()]
    header = ["one count, s" if counts else "ten samples, s", *(tool.title for tool in tools)]
    return markdown(header, [["*guarantee*", *(f"*{tool.guarantee}*" for tool in tools)], *rows])


def long_run() -> str:
    """The time for each sample once setting up no longer counts for much."""
    path, rows = generated(f"cnf {SIZES[-1]} 10 10"), []
    for name, samples in ("sample", 1000), ("cmsgen", 100):
        [tool] = (tool for tool in TOOLS if tool.name == name)
        each = 1000 * timed(tool, path, 300, samples) / samples
        rows.append([tool.title, f"{samples:,}", f"{each:.3g}"])
    return markdown([f"`R({SIZES[-1]}, 10, 10)`", "samples", "ms each"], rows)


def plot(name: str, label: str, places: list[float], results: list[Times], limit: float) -> None:
    figure = Figure(figsize=(10, 4.8), dpi=110, layout="constrained")
    for axes, counts in zip(figure.subplots(1, 2, sharey=True), (True, False), strict=True):
        for tool in (tool for tool in TOOLS if tool.counts == counts):
            times = [min(one[tool.name], limit) for one in results if tool.name in one]
            answered = [at for at, seconds in enumerate(times) if seconds < limit]
            [line] = axes.plot(places[: len(times)], times, "o-", markevery=answered, markersize=4)
            line.set_label(f"{tool.title}: {tool.guarantee}".replace(": none", ": no guarantee"))
            if times[-1] == limit:
                axes.plot(places[len(times) - 1], limit, "x", color=line.get_color(), markersize=9)
        axes.axhline(limit, color="grey", linestyle=":", linewidth=1)
        axes.set(xscale="log", yscale="log", xlabel=label)
        axes.set_xticks(places, [f"{x:,}" if x > 2 else f"{x:.2f}" for x in places], fontsize=7)
        axes.set_xticks([], minor=True)
        axes.set_title("One count" if counts else "Ten samples")
        axes.set_ylabel(f"seconds on one core (x: no answer in {limit:g})" if counts else "")
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), frameon=False, fontsize=9)
    figure.savefig(WORK / name)


def main(limit: float = 30) -> None:
    by_size = series([generated(f"cnf {n} 10 10") for n in SIZES], limit)
    dense = [generated(f"cnf {DENSITY_SIZE} 10 {d}") for d in DENSITIES]
    by_density = series(dense, limit)
    # A merged variable doubles one clause's chance, so the typical p says more than the largest.
    densities = [locallemma.check(locallemma.read(path)).D / 2**10 for path in dense]
    results = {f"`R({n}, 10, 10)`": times for n, times in zip(SIZES, by_size, strict=True)}
    for d, density, times in zip(DENSITIES, densities, by_density, strict=True):
        results[f"`R({DENSITY_SIZE}, 10, {d})`, p D = {density:.2f}"] = times
    for name in PUBLIC:
        if (path := public(name)) is not None:
            [results[f"`{name}`"]] = series([as_plain_cnf(path)], limit)
    text = f"{table(results, counts=True)}\n\n{table(results, counts=False)}\n\n{long_run()}\n"
    (WORK / "peers.md").write_text(text)
    print(text)
    plot("time-by-size.png", "variables n, in R(n, 10, 10)", list(SIZES), by_size, limit)
    label = f"p D, in R({DENSITY_SIZE}, 10, d) with p = 1/1024"
    plot("time-by-density.png", label, densities, by_density, limit)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
