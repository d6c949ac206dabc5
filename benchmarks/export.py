"""Writes a problem as the clauses that the peers take.

    python -m benchmarks.export OUTPUT FILE [OPTIONS]

The options are those of the corpus. Nothing is simplified, and `tools.py` reads the output.
"""

import argparse
import math
import pickle
from pathlib import Path
from typing import Any

import numpy as np

from locallemma.formats.reading import read_draft
from locallemma.methods.bounds import Bounds
from locallemma.methods.outside.encoding import encode
from locallemma.model.draft import Draft
from locallemma.running.stop import Stop


def exported(draft: Draft) -> dict[str, Any]:
    """The count is `10^scale` times that of the clauses, on `support` and under `weights`."""
    system = draft.system().hardened
    counted = np.concatenate([draft.shown(), np.arange(draft.n, system.n)])
    encoding = encode(system, Stop())
    weights: dict[int, float] = {}
    scale = Bounds.exactly(draft.scale).upper
    for variable in counted.tolist() if system.is_weighted else []:
        domain = system.domain(variable)
        largest = max(map(abs, domain)) or 1
        scale += Bounds.exactly(largest).upper
        for literal, weight in zip(encoding.literals(variable), domain, strict=True):
            if weight not in (0, largest):
                weights[literal] = float(weight / largest)
    return {
        "n": encoding.n,
        "literals": encoding.cnf,
        "support": encoding.support(counted),
        "weights": weights,
        "scale": scale / math.log(10),
    }


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("output", type=Path)
    parser.add_argument("file")
    parser.add_argument("--evidence")
    parser.add_argument("--colors", type=int)
    parser.add_argument("--hitting-sets", action="store_true")
    parser.add_argument("--independent-sets", action="store_true")
    options = vars(parser.parse_args())
    output, file = options.pop("output"), options.pop("file")
    output.write_bytes(pickle.dumps(exported(read_draft(file, **options))))


if __name__ == "__main__":
    main()
