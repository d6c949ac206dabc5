"""Fuzz the readers: any bytes must give a well-formed draft or a short, printable `InputError`.

Run it with `make fuzz`. Arguments go to libFuzzer, and a file's name replays that input. An input
is one byte that picks the options, then the file, then optionally `SEPARATOR` and an evidence file.
"""

import bz2
import functools
import gzip
import io
import lzma
import random
import re
import sys
import tempfile
from pathlib import Path

import atheris

from tests.formats.samples import HITTING, SAMPLES

with atheris.instrument_imports(include=["locallemma"]):
    from locallemma.errors import InputError
    from locallemma.formats.reading import FORMATS, read_draft
    from locallemma.model import limits

SEPARATOR = b"\n@@\n"
FOLDER = Path("build/fuzz")
POSED = [
    {},
    HITTING,
    {"colors": 3},
    {"independent_sets": True, "probability": 0.25},
    {"dominating_sets": True},
    {"dominating_sets": True, "graph": True},
    {"discrepancy": 1},
    {"task": "mc"},
]
OPTIONS = [{"format": name, **posed} for name in [None, *FORMATS] for posed in POSED]

# Inputs near the real limits are legal but slow, and would crowd out everything else.
limits.VARIABLES = limits.CONSTRAINTS = limits.DOMAIN_SIZE = 2000
limits.FILE_SIZE = limits.TABLE_SIZE = limits.DIAGRAM_SIZE = 100_000


def read(data: bytes, scratch: Path) -> None:
    options = dict(OPTIONS[data[0] % len(OPTIONS)] if data else {})
    content, has_evidence, evidence = data[1:].partition(SEPARATOR)
    sys.stdin = io.TextIOWrapper(io.BytesIO(content))
    if has_evidence:
        options["evidence"] = scratch / "evidence"
        options["evidence"].write_bytes(evidence)
    try:
        draft = read_draft("-", **options)
    except InputError as error:
        messages = [str(error)]
    else:
        messages = draft.notes
        system = draft.system()
        assert ((system.variables >= 0) & (system.variables < system.n)).all()
        assert ((system.values >= 0) & (system.values < system.sizes[system.variables])).all()
        assert all(
            0 <= variable < system.n
            for variable in [*draft.shown(), *draft.names, *draft.aliases.values()]
        )
    assert all(message.isprintable() and len(message) < 700 for message in messages), messages


def mutate(data: bytes, max_size: int, seed: int) -> bytes:
    """Changes of whole words and lines keep a file nearly valid, and so reach the later checks."""
    rng = random.Random(seed)
    if rng.random() < 0.4:
        return atheris.Mutate(data, max_size)
    pieces = re.split(rng.choice([rb"(\d+)", rb"(\s+)", rb"(?<=\n)"]), data[1:])
    place = rng.randrange(len(pieces))
    other, number = rng.choice(pieces), b"%d" % rng.randint(-1, 4)
    pieces[place] = rng.choice([b"", other, number, pieces[place] + other])
    return (data[:1] + b"".join(pieces))[:max_size]


def write_seeds(corpus: Path) -> None:
    corpus.mkdir(parents=True, exist_ok=True)
    for name, (text, posed, _) in SAMPLES.items():
        choice = bytes([OPTIONS.index({"format": None, **posed})])
        (corpus / name).write_bytes(choice + text.encode())
    formula = SAMPLES["dimacs"][0].encode()
    for packing in (gzip, bz2, lzma):
        (corpus / packing.__name__).write_bytes(b"\0" + packing.compress(formula))
    (corpus / "evidence").write_bytes(b"\0" + SAMPLES["uai"][0].encode() + SEPARATOR + b"1 0 1")


def main() -> None:
    write_seeds(FOLDER / "corpus")
    arguments = [f"-artifact_prefix={FOLDER}/", "-dict=fuzz/words.txt", "-timeout=10"]
    arguments += sys.argv[1:]
    if all(argument.startswith("-") for argument in arguments):
        arguments.append(str(FOLDER / "corpus"))
    with tempfile.TemporaryDirectory() as scratch:
        target = functools.partial(read, scratch=Path(scratch))
        atheris.Setup([sys.argv[0], *arguments], target, custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
