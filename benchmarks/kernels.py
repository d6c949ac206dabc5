"""Times the stages in process on one thread, at two sizes.

    python -m benchmarks.kernels

Each size runs in a process of its own, so that the peak memory is its own.
"""

import json
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

from benchmarks.inputs import generated, markdown
from locallemma.formats.reading import read_draft
from locallemma.kernel._resampling import moser_tardos
from locallemma.kernel._view import View
from locallemma.methods.bounds import width_for
from locallemma.methods.recursion import Narrowing, Recursion
from locallemma.methods.repair import Repair
from locallemma.model.simplify import simplify
from locallemma.running.batches import Batch
from locallemma.running.stop import Stop
from locallemma.running.workers import Threads

SIZES = (100_000, 1_000_000)
SAMPLES = 128


def seconds(work: Callable[[], object]) -> float:
    """The median of three runs."""
    times = []
    for _ in range(3):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def measure(n: int) -> dict[str, float]:
    path, stop = generated(f"cnf {n} 10 10"), Stop()
    figures = {"read, s": seconds(lambda: read_draft(path))}
    system = simplify(read_draft(path).system())
    figures["find the certificate, s"] = seconds(lambda: Recursion.of(system))

    # The same width for each factor: epsilon 0.3 at the smaller size.
    width = width_for(0.3) * n / SIZES[0]
    jobs = [Recursion.of(system) for _ in range(3)]
    figures["count, s"] = seconds(lambda: Narrowing(jobs.pop(), Threads(), stop).narrow(width))

    draw, view = Repair.of(system).start(stop), View(system)
    batches = [Batch(1, first, 64) for first in range(0, SAMPLES, 64)]
    exact = seconds(lambda: [len(draw(batch, stop).rows) for batch in batches])
    unfair = seconds(
        lambda: all(moser_tardos(view, s, 10**12, stop.flag).any() for s in range(SAMPLES))
    )
    figures["an exact sample, ms"] = 1000 * exact / SAMPLES
    figures["a Moser-Tardos run, ms"] = 1000 * unfair / SAMPLES
    figures["peak memory, MB"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return figures


def main() -> None:
    line = [sys.executable, "-m", "benchmarks.kernels"]
    small, large = (json.loads(subprocess.check_output([*line, str(n)])) for n in SIZES)
    rows = [[k, f"{small[k]:.3g}", f"{large[k]:.4g}", f"{large[k] / small[k]:.1f}"] for k in small]
    print(markdown(["`R(n, 10, 10)`", *(f"n = {n:,}" for n in SIZES), "ratio"], rows))


if __name__ == "__main__":
    print(json.dumps(measure(int(sys.argv[1])))) if sys.argv[1:] else main()
