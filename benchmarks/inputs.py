"""The benchmarks' inputs: generated files, and public ones from a folder outside the project."""

import os
import subprocess
import sys
from itertools import chain
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "build" / "benchmarks"
DATA = Path(os.environ.get("LOCALLEMMA_DATA", ROOT.parent / "shared" / "data"))
CORPUS = Path(os.environ.get("LOCALLEMMA_CORPUS", DATA.parent / "corpus"))
COMMAND = [sys.executable, "-m", "locallemma"]


def generated(family: str) -> Path:
    """The file that `locallemma generate` writes for these arguments."""
    path = WORK / "_".join(family.replace("--", "").split())
    if not path.exists():
        WORK.mkdir(parents=True, exist_ok=True)
        subprocess.run([*COMMAND, "generate", *family.split(), "--output", path], check=True)
    return path


def public(name: str) -> Path | None:
    return next(chain(DATA.glob(f"*/{name}"), CORPUS.glob(f"**/{name}")), None)


def markdown_row(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


def markdown(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(map(markdown_row, [header, ["---"] * len(header), *rows]))
