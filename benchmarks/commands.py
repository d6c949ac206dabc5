"""Times whole commands, from start to exit.

    python -m benchmarks.commands [GROUP ...] [--only WORD] [--runs N] [--beside CHECKOUT]

prints a table for each group of `rows.py`. A figure is the median of three runs, or one run if that
took over 10 s, pinned to one core unless the row says two.
"""

import argparse
import math
import os
import re
import statistics
import sys
from pathlib import Path

from benchmarks.inputs import COMMAND, ROOT, generated, markdown, markdown_row, public
from benchmarks.made import MAKERS, made
from benchmarks.models import MODELS
from benchmarks.rows import GROUPS, Row
from benchmarks.running import CORES, Run, run

ONCE_SECONDS = 10


def command(row: Row) -> list[str] | None:
    """None if the row's public file is absent."""
    task, *options = row.line.split()
    options += ["-s", "1"] * (task == "sample" or "--confidence" in options)
    if row.name in MODELS:
        return [sys.executable, "-m", "benchmarks.models", task, row.name, *options]
    path = (generated if " " in row.name else made if row.name in MAKERS else public)(row.name)
    return path and [*COMMAND, task, str(path), *options]


def measure(line: list[str], cores: int, checkout: Path, limit: float) -> Run:
    return run(
        [*line, "--time-limit", str(limit)],
        limit + 10,
        CORES[:cores],
        environment={**os.environ, "PYTHONPATH": str(checkout.resolve() / "src")},
        keep_output="count" in line,
    )


def seconds(runs: list[Run]) -> str:
    median = statistics.median(one.seconds if one.succeeded else math.inf for one in runs)
    return f"{median:.2f}" if median < math.inf else "no answer"


def method(one: Run) -> str:
    """What answered; for `lp`, what it reports of its trees."""
    text = one.errors + one.output
    found = re.search(r"\blp (grew.*|used.*|needed.*)\.", text) or re.search(
        r"(?:method:|samples? by|, by) (.*?)(?:, in|;|\))", text
    )
    return found[1] if found else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    parser.add_argument("--only", default="", metavar="WORD", help="the rows that contain it")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--limit", type=float, default=300, help="seconds for one run")
    parser.add_argument("--beside", type=Path, help="another built checkout, run in turn with this")
    args = parser.parse_args()
    if unknown := set(args.groups) - GROUPS.keys():
        parser.error(f"there is no group {unknown.pop()}")
    if args.beside and not (args.beside / "src" / "locallemma").is_dir():
        parser.error(f"{args.beside} is no checkout of locallemma")
    checkouts = [ROOT, args.beside] if args.beside else [ROOT]
    header = [
        "input",
        "command",
        "method",
        "seconds",
        "MB",
        *["seconds beside"] * bool(args.beside),
    ]
    for group in args.groups or GROUPS:
        rows = [row for row in GROUPS[group] if args.only in f"{row.name} {row.line}"]
        if rows:
            print(f"\n### {group}\n\n{markdown(header, [])}")
        for row in rows:
            if (line := command(row)) is None:
                continue
            runs: list[list[Run]] = [[] for _ in checkouts]
            for _ in range(args.runs):
                for checkout, done in zip(checkouts, runs, strict=True):
                    if not done or done[0].seconds < ONCE_SECONDS:
                        done.append(measure(line, row.cores, checkout, args.limit))
            ours, *others = runs
            words = f"`{' '.join(row.line.split())}`" + ", two cores" * (row.cores == 2)
            megabytes = f"{statistics.median(one.megabytes for one in ours):.0f}"
            cells = [f"`{row.name}`", words, method(ours[0]), seconds(ours), megabytes]
            print(markdown_row([*cells, *map(seconds, others)]), flush=True)


if __name__ == "__main__":
    main()
