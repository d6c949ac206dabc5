"""Runs a command on chosen cores, within a limit."""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from benchmarks.environments import interpreter
from benchmarks.inputs import ROOT, WORK

CORES = sorted(os.sched_getaffinity(0))


@dataclass(frozen=True)
class Run:
    succeeded: bool
    seconds: float
    megabytes: float
    output: str
    errors: str

    @property
    def fields(self) -> dict[str, Any]:
        """The JSON object that it printed, if any."""
        lines = [line for line in self.output.splitlines() if line.startswith('{"')]
        return json.loads(lines[-1]) if lines and lines[-1].endswith("}") else {}


def run(
    line: Sequence[str | Path],
    limit: float,
    cores: Iterable[int],
    *,
    folder: Path = ROOT,
    environment: Mapping[str, str] | None = None,
    keep_output: bool = True,
) -> Run:
    os.sched_setaffinity(0, cores)  # of this thread alone, and a child inherits it
    with TemporaryFile("w+", errors="replace") as output, TemporaryFile("w+") as errors:
        began = time.perf_counter()
        stdout = output if keep_output else subprocess.DEVNULL
        with subprocess.Popen(
            line, cwd=folder, env=environment, stdout=stdout, stderr=errors
        ) as process:
            timer = threading.Timer(limit, process.kill)
            timer.start()
            try:
                _, status, usage = os.wait4(process.pid, 0)
            finally:
                timer.cancel()
        seconds = time.perf_counter() - began
        output.seek(0)
        errors.seek(0)
        return Run(status == 0, seconds, usage.ru_maxrss / 1000, output.read(), errors.read())


def export(path: Path, options: Sequence[str] = (), folder: Path = ROOT) -> Path | None:
    """The problem as the peers take it, or None if that takes over a minute or is refused."""
    name = "_".join([path.name, *(Path(option).name for option in options)])
    output = WORK / "exported" / name
    if not output.exists():
        output.parent.mkdir(parents=True, exist_ok=True)
        line = [sys.executable, "-m", "benchmarks.export", output, folder / path]
        line += [folder / option if "/" in option else option for option in options]
        if not run(line, 60, os.sched_getaffinity(0)).succeeded:
            output.unlink(missing_ok=True)
    return output if output.exists() else None


def run_peer(peer: str, exported: Path, samples: int, limit: float, core: int) -> Run:
    tools = Path(__file__).with_name("tools.py")
    return run([interpreter(peer), tools, peer, exported, str(samples)], limit, [core])
