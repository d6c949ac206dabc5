"""Times whole commands, from start to exit, against the product's targets.

    python -m benchmarks.commands [WORD]

prints a table: the median of three runs, pinned to one core unless a row says two. `WORD` keeps
the rows that contain it.
"""

import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass

from benchmarks.inputs import COMMAND, WORK, located, markdown


@dataclass(frozen=True)
class Row:
    name: str
    line: str
    target: float | None  # seconds
    cores: int = 1


def both(name: str, problem: str, epsilon: float, count: float, sample: float) -> list[Row]:
    return [
        Row(name, f"count {problem} -e {epsilon}", count),
        Row(name, f"sample {problem} -n 100", sample),
    ]


def paper(name: str, problem: str, epsilon: float, count: float, sample: float | None) -> list[Row]:
    rows = [Row(name, f"count {problem} -e {epsilon} --method lp", count)]
    return [*rows, Row(name, f"sample {problem} --method lp", sample)] if sample else rows


MACKAY, ETHERNET = "MACKAY_4000_8000.alist", "10GBPS-ETHERNET_1723_2048.alist"
WIFI, LARGE = "WIFI_540_648.alist", "cnf 100000 10 10"
ROWS = [
    *both(MACKAY, "--hitting-sets", 0.05, 5, 2),
    Row(MACKAY, "count --hitting-sets -e 0.005", 10, cores=2),
    Row(MACKAY, "marginals --hitting-sets -e 0.001", 10),
    *both(MACKAY, "--colors 3", 0.05, 5, 2),
    *both("4000.2000.4.244.alist", "--colors 2", 0.05, 5, 2),
    *both("pace_23113.hgr", "--colors 2", 0.01, 5, 2),
    *both("spm_bcsstk24.mtx.hgr", "--colors 2", 0.01, 5, 2),
    *both("spm_lshp3025.mtx.hgr", "--colors 4", 0.05, 10, 2),
    *both(ETHERNET, "--discrepancy 18", 0.01, 30, 2),
    *both(WIFI, "--discrepancy 14", 0.01, 30, 2),
    *both("hypergraph 100000 20 4", "--discrepancy 14", 0.05, 30, 5),
    *both("cnf 10000 10 10 --weight-spread 0.05", "", 0.05, 10, 2),
    *both("ising 100 0.01", "", 0.1, 60, 5),
    Row("cnf 9 3 3", "count", 0.4),
    *both("cnf 10000 10 10", "", 0.05, 5, 2),
    Row("cnf 10000 10 45", "sample -n 100", 30),
    *both(LARGE, "", 0.5, 20, 6),
    Row(LARGE, "sample -n 1000", 4),
    Row(LARGE, "sample -n 10000", None),
    Row(LARGE, "sample -n 10000", None, cores=2),
    Row(LARGE, "count -e 0.05", None),
    Row(LARGE, "count -e 0.05", 30, cores=2),
    Row(LARGE, "count -e 0.3", None),
    Row("cnf 1000000 10 10", "count -e 12.8", None),  # the same width for each factor
    Row(LARGE, "sample", None),
    Row("cnf 1000000 10 10", "sample", 10),
    *paper("pace_1915.hgr", "--hitting-sets", 0.1, 60, None),
    *paper(WIFI, "--colors 2", 0.01, 30, 5),
    *paper(ETHERNET, "--colors 2", 0.01, 30, 5),
    *paper("CCSDS_64_128.alist", "--hitting-sets", 0.25, 120, None),
    *paper("cnf 1000 12 3", "", 0.1, 120, 10),
]


def measure(arguments: list[str], cores: int) -> tuple[float, float]:
    """Seconds and peak megabytes. The seconds are infinite if there was no full answer."""
    chosen = sorted(os.sched_getaffinity(0))[:cores]
    began = time.perf_counter()
    process = subprocess.Popen(
        [*COMMAND, *arguments, "--time-limit", "150"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: os.sched_setaffinity(0, chosen),
    )
    _, status, usage = os.wait4(process.pid, 0)
    return time.perf_counter() - began if status == 0 else float("inf"), usage.ru_maxrss / 1000


def main(word: str = "") -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    print(markdown(["input", "command", "seconds", "target", "MB"], []))
    for row in ROWS:
        if word not in f"{row.name} {row.line}" or (path := located(row.name)) is None:
            continue
        command, *options = row.line.split()
        arguments = [command, str(path), *options, *(["-s", "1"] if command == "sample" else [])]
        runs = [measure(arguments, row.cores) for _ in range(3)]
        seconds, megabytes = map(statistics.median, zip(*runs, strict=True))
        line = f"`{' '.join(row.line.split())}`" + ", two cores" * (row.cores == 2)
        target = f"{row.target or ''}" + " (missed)" * (seconds > (row.target or seconds))
        print(f"| `{row.name}` | {line} | {seconds:.2f} | {target} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
