"""Counts and samples every problem of the corpus, beside Ganak, ApproxMC and UniGen.

    python -m benchmarks.corpus [--tools NAME ...] [--only WORD ...] [--cores N] [--again]

Each run has one core and 10 s. Its result is added to `build/benchmarks/corpus.jsonl` at once, and
what is there is not run again. The tables are printed from that file; `--tools` with no name prints
them and runs nothing. The status is 1 if one of our intervals misses a known answer.
"""

import argparse
import csv
import json
import math
import pickle
import sys
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.environments import REQUIREMENTS, interpreter
from benchmarks.inputs import COMMAND, CORPUS, WORK, markdown
from benchmarks.running import CORES, export, run, run_peer
from benchmarks.tools import DELTA, EPSILON

SECONDS, SAMPLES = 10, 100
TITLES = {
    "count": "counted",
    "ganak": "by Ganak",
    "approxmc": "by ApproxMC",
    "sample": "sampled",
    "unigen": "by UniGen",
}
#: `seconds` is None for no answer, and absent where the tool cannot be given the problem.
Result = dict[str, Any]
Results = dict[tuple[str, str], Result]  # by problem and tool


@dataclass(frozen=True)
class Problem:
    file: str
    options: str
    log10: str  # of the known count, or empty

    @property
    def name(self) -> str:
        return f"{self.file} {self.options}".strip()

    def is_missed_by(self, result: Result) -> bool:
        if not self.log10 or result.get("lower") is None:
            return False
        known = Decimal(self.log10)
        last_digit = 10.0 ** int(known.as_tuple().exponent)
        slack = last_digit + 1e-10 * abs(float(known))
        return not result["lower"] - slack <= float(known) <= result["upper"] + slack


def problems() -> list[Problem]:
    with open(CORPUS / "MANIFEST.tsv", encoding="utf-8") as lines:
        rows = csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)
        return [Problem(row["file"], row["args"], row["log10_answer"]) for row in rows]


def ours(task: str, problem: Problem, core: int) -> Result:
    line = [*COMMAND, task, problem.file, *problem.options.split(), "--json", "--seed", "1"]
    line += ["--time-limit", str(SECONDS)]
    with TemporaryDirectory() as folder:
        if task == "count":
            line += ["-e", str(EPSILON), "--confidence", str(1 - DELTA)]
        else:
            line += ["-n", str(SAMPLES), "-o", f"{folder}/samples.npy"]
        done = run(line, SECONDS + 5, [core], folder=CORPUS)
    fields = done.fields
    result = {key: fields.get(key) for key in ("method", "guarantee")}
    result["seconds"] = done.seconds if done.succeeded and done.seconds <= SECONDS else None
    if "log10_lower" in fields:  # an interval that is too wide must still be true
        lower, upper = fields["log10_lower"], fields["log10_upper"]
        result["lower"] = -math.inf if lower is None else lower
        result["upper"] = (-math.inf if fields["exact"] else math.inf) if upper is None else upper
    if not done.succeeded:
        result["why"] = " ".join(fields.get("notes", [])) or done.errors[-500:]
    return result


def theirs(peer: str, problem: Problem, core: int) -> Result:
    exported = export(Path(problem.file), problem.options.split(), CORPUS)
    if exported is None or (peer != "ganak" and pickle.loads(exported.read_bytes())["weights"]):
        return {}
    done = run_peer(peer, exported, SAMPLES, SECONDS, core)
    result: Result = {"seconds": done.seconds if done.fields else None}
    if (log10 := done.fields.get("log10")) is not None:
        margin = math.log10(1 + EPSILON) if peer == "approxmc" else 1e-9
        result |= {"lower": log10 - margin, "upper": log10 + margin}
    return result


def stored(path: Path) -> Results:
    records = map(json.loads, path.read_text().splitlines()) if path.exists() else []
    return {(record["problem"], record["tool"]): record for record in records}


def work_through(waiting: Iterator[tuple[Problem, list[str]]], core: int, store: Path) -> None:
    for problem, tools in waiting:
        for tool in tools:
            result = (theirs if tool in REQUIREMENTS else ours)(tool, problem, core)
            with open(store, "a") as file:
                file.write(json.dumps({"problem": problem.name, "tool": tool, **result}) + "\n")
            print(problem.name, tool, cell(result), result.get("method") or "", file=sys.stderr)


def cell(result: Result | None) -> str:
    if result is None or "seconds" not in result:
        return "not run" if result is None else "-"
    return "no answer" if result["seconds"] is None else f"{result['seconds']:.1f}"


def is_answered(result: Result | None) -> bool:
    return result is not None and result.get("seconds") is not None


def by_family(listed: list[Problem], results: Results) -> str:
    families = defaultdict(list)
    for problem in listed:
        families[problem.file.partition("/")[0]].append(problem)

    def tally(members: list[Problem], tool: str) -> str:
        tried = [r for p in members if "seconds" in (r := results.get((p.name, tool), {}))]
        answered = sum(map(is_answered, tried))
        if len(tried) == len(members):
            return str(answered)
        return f"{answered} of {len(tried)}" if tried else "-"

    rows = [
        [family, str(len(members)), *(tally(members, tool) for tool in TITLES)]
        for family, members in [*families.items(), ("**all**", listed)]
    ]
    return markdown(["family", "problems", *TITLES.values()], rows)


def losses(listed: list[Problem], results: Results) -> str:
    """The seconds on the problems where a peer has an answer and we have none."""
    pairs = ("count", "ganak"), ("count", "approxmc"), ("sample", "unigen")
    rows = [
        [f"`{problem.name}`", *(cell(results.get((problem.name, tool))) for tool in TITLES)]
        for problem in listed
        if any(
            (problem.name, our) in results
            and not is_answered(results[problem.name, our])
            and is_answered(results.get((problem.name, peer)))
            for our, peer in pairs
        )
    ]
    return markdown(["only a peer answers", *TITLES.values()], rows)


def guarantees(listed: list[Problem], results: Results) -> str:
    answers: dict[tuple[str, str, str], int] = defaultdict(int)
    for problem in listed:
        for task in "count", "sample":
            if is_answered(result := results.get((problem.name, task), {})):
                answers[task, result["guarantee"], result["method"]] += 1
    rows = [[*key, str(times)] for key, times in sorted(answers.items())]
    return markdown(["task", "guarantee", "method", "problems"], rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--tools", nargs="*", choices=TITLES, default=list(TITLES))
    parser.add_argument("--only", nargs="+", default=[""], help="problems with one of these words")
    parser.add_argument("--cores", type=int, default=1, help="runs side by side, one on each core")
    parser.add_argument("--again", action="store_true", help="also run what is stored")
    parser.add_argument("--store", type=Path, default=WORK / "corpus.jsonl")
    args = parser.parse_args()
    if not (CORPUS / "MANIFEST.tsv").exists():
        print(f"There is no corpus at {CORPUS}; LOCALLEMMA_CORPUS names its folder.")
        return 0
    args.store.parent.mkdir(parents=True, exist_ok=True)
    for peer in REQUIREMENTS.keys() & args.tools:
        interpreter(peer)
    listed = [p for p in problems() if any(word in p.name for word in args.only)]
    done = {} if args.again else stored(args.store)
    waiting = iter([(p, [t for t in args.tools if (p.name, t) not in done]) for p in listed])
    with ThreadPoolExecutor() as pool:
        try:
            list(
                pool.map(lambda core: work_through(waiting, core, args.store), CORES[: args.cores])
            )
        finally:
            list(waiting)  # so that Ctrl-C ends the other threads too

    results = stored(args.store)
    print(*(table(listed, results) for table in (by_family, guarantees, losses)), sep="\n\n")
    misses = [
        (tool, problem)
        for problem in listed
        for tool in TITLES
        if problem.is_missed_by(results.get((problem.name, tool), {}))
    ]
    checked = sum(bool(p.log10) and "lower" in results.get((p.name, "count"), {}) for p in listed)
    print(f"\n{checked} of our intervals were compared with a known answer.")
    for tool, problem in misses:
        print(f"The answer {TITLES[tool]} for `{problem.name}` misses the known one.")
    return int(any(tool == "count" for tool, _ in misses))


if __name__ == "__main__":
    sys.exit(main())
