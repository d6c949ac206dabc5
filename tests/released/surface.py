"""What users of a version can rely on, as plain data.

To record a release, run this file on it in an empty folder, with the folder of its source tree as
the argument, and keep the output here as `VERSION.json`.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import re
import sys
from pathlib import Path

import locallemma
from locallemma import lp
from locallemma.cli.main import main, parser

FILES = {
    "small.cnf": "p cnf 3 2\n1 -2 0\n2 3 0\n",
    "none.cnf": "p cnf 1 2\n1 0\n-1 0\n",
    "bad.cnf": "p cnf 1 1\n7 0\n",
    "shown.cnf": "c 1 Car\nc 2 Seat\nc 3 Radio\nc p show 1 3 0\np cnf 3 2\n1 0\n-3 0\n",
    "edges.hgr": "p hs 4 2\n1 2 3\n3 4\n",
    "pair.uai": "MARKOV\n2\n2 3\n1\n2 0 1\n6\n1 2 3 4 5 5\n",
    "names.hif": json.dumps({"incidences": [{"edge": 0, "node": v} for v in ("=1", "a b", "c")]}),
}
#: Each writes a file whose every byte is fixed: the problems to sample have one solution.
WRITING = [
    "generate cnf 30 4 3 -o out",
    "generate cnf 12 3 2 --s 7 --w 0.05 --o out",
    "generate hypergraph 30 4 3 -s 2 -o out",
    "generate ising 2 0.3 -o out",
    "sample small.cnf --assume 2,-3 -n 2 -o out",
    "sample small.cnf --assume 2,-3 -n 2 -o out.npy",
    "sample small.cnf --assume 2,-3 -n 2 -o out.csv",
    "sample shown.cnf -o out",
    "sample edges.hgr --hitting-sets --assume -1,-2,4 -o out",
    "sample edges.hgr --colours 3 --assume 1=3,2=3,3=1,4=2 -o out",
    "sample edges.hgr --colors 300 --assume 1=3,2=3,3=1,4=299 -o out.npy",
    "sample names.hif --colors 2 --assume =1=1 --assume c=1 -o out",
    "sample pair.uai --assume 0=1,1=2 -o out",
    "marginals small.cnf -o out",
    "marginals pair.uai -o out",
    "marginals names.hif --hitting-sets -o out",
]
ANSWERING = [
    f"{command} {file} --json"
    for command in ("check", "count", "sample", "marginals", "solve")
    for file in ("small.cnf", "none.cnf", "bad.cnf", "shown.cnf", "pair.uai")
] + ["count --no-such-flag small.cnf", "count small.cnf -s 1 -d 0.2 --json", "sample missing.cnf"]


def arguments(function):
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def names():
    """The arguments of each public function, method and result class; None for any other name."""
    found = {}
    for module in locallemma, lp:
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            is_called = inspect.isfunction(thing) or (
                dataclasses.is_dataclass(thing) and (module is not lp or name == "Options")
            )
            found[path] = arguments(thing) if is_called else None
            for base in thing.__mro__ if inspect.isclass(thing) else ():
                found[f"{path} is a {base.__name__}"] = None
                if base.__module__.startswith("locallemma"):
                    for member in {**vars(base), **inspect.get_annotations(base)}:
                        value = getattr(thing, member, None)
                        if not member.startswith("_"):
                            is_method = inspect.isfunction(value)
                            found[f"{path}.{member}"] = arguments(value) if is_method else None
    internal = (" is a Symbolic", " is a Arithmetic", " is a Logical", " is a ABC", " is a object")
    return {path: value for path, value in found.items() if not path.endswith(internal)}


def flags(command=None, path="locallemma"):
    """Whether each flag takes a value, its default and its choices."""
    command, found = command or parser(), {}
    for action in command._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, one in action.choices.items():
                found |= flags(one, f"{path} {name}")
            continue
        for flag in action.option_strings:
            facts = [action.nargs != 0, action.default, sorted(action.choices or ())]
            for end in range(3, len(flag)) if command.allow_abbrev else ():
                if len(command._get_option_tuples(flag[:end])) == 1:
                    found[f"{path} {flag[:end]}"] = facts
            found[f"{path} {flag}"] = facts
    return found


def run(line):
    """The exit status and the standard output. The input files go in the current folder."""
    for name, text in FILES.items():
        Path(name).write_text(text)
    out = io.TextIOWrapper(io.BytesIO())
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        try:
            status = main(line.split())
        except SystemExit as leaving:
            status = leaving.code
    out.seek(0)
    return status, out.read()


def written(line):
    assert run(line)[0] == 0
    return Path(line.split()[-1]).read_bytes().decode("latin-1")


def answer(line):
    """The exit status, and each JSON key's path with the type of its value."""

    def keys(value, path):
        if isinstance(value, dict):
            for key, item in value.items():
                kind = "number" if type(item) in (int, float) else type(item).__name__
                yield from (f"{path}.{key}: {kind}", *keys(item, f"{path}.{key}"))
        elif isinstance(value, list):
            for item in value:
                yield from keys(item, path)

    status, out = run(line)
    return status, sorted(set(keys(json.loads(out or "null"), "")))


def examples(root):
    """The lines of each page's Python and console blocks, and of each example program."""
    found = {}
    for page in [root / "README.md", *sorted(root.glob("docs/*.md"))]:
        text = page.read_text()
        python = "".join(re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
        commands = re.findall(r"^\$ locallemma (.*)", text, re.MULTILINE)
        if python or commands:
            found[page.name] = [commands, python]
    return found | {
        path.name: [[], path.read_text()] for path in sorted(root.glob("examples/*.py"))
    }


if __name__ == "__main__":
    parts = {
        "names": names(),
        "flags": flags(),
        "files": {line: written(line) for line in WRITING},
        "answers": {line: answer(line) for line in ANSWERING},
        "examples": examples(Path(sys.argv[1])),
    }
    texts = {
        name: ",\n".join(json.dumps({key: value})[1:-1] for key, value in part.items())
        for name, part in parts.items()
    }
    print(
        "{", ",\n".join(f'"{name}": {{\n{text}\n}}' for name, text in texts.items()), "}", sep="\n"
    )
