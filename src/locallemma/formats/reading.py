"""Reading a problem from a file of any format."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from locallemma.building.inputs import chances
from locallemma.errors import InputError
from locallemma.formats import alist, col, dimacs, edges, hif, hmetis, metis, mtx, opb, pace, uai
from locallemma.formats.options import HYPERGRAPH, TABLE, ReadOptions
from locallemma.formats.tasks import task_named
from locallemma.formats.text import EDGES_HINT, Source, Text, quoted
from locallemma.model.draft import Draft
from locallemma.model.hypergraph import Hypergraph


class Format(NamedTuple):
    title: str
    matches: Callable[[Text], bool]  # may raise, where the content is ambiguous
    read: Callable[[Text, ReadOptions], Draft | Hypergraph]
    options: tuple[str, ...]  # those that apply


def _only_by_name(text: Text) -> bool:
    return False


#: The first format that matches a file reads it, so the less particular ones come later.
FORMATS = {
    "hif": Format("a HIF hypergraph", hif.matches, hif.read, HYPERGRAPH),
    "uai": Format("a UAI model", uai.matches, uai.read, ("evidence",)),
    "pace": Format("a PACE graph or hypergraph", pace.matches, pace.read, HYPERGRAPH),
    "col": Format("a DIMACS graph", col.matches, col.read, HYPERGRAPH),
    "mtx": Format("a Matrix Market matrix", mtx.matches, mtx.read, TABLE),
    "opb": Format("an OPB problem", opb.matches, opb.read, ("task",)),
    "dimacs": Format("a DIMACS formula", dimacs.matches, dimacs.read, ("task",)),
    "alist": Format("an alist matrix", alist.matches, alist.read, TABLE),
    "hmetis": Format("an hMETIS hypergraph", hmetis.matches, hmetis.read, HYPERGRAPH),
    "metis": Format("a METIS graph", _only_by_name, metis.read, HYPERGRAPH),
    "edges": Format("a list of edges", _only_by_name, edges.read, TABLE),
}


def read_draft(
    source: Source,
    *,
    format: str | None = None,
    task: str | None = None,
    probability: object = None,
    **others: Any,
) -> Draft:
    """The problem in a file, or on standard input if `source` is `-`.

    The content decides the format, unless `format` names one of `FORMATS`. The other keywords are
    the fields of `ReadOptions`. Every failure is an `InputError`.
    """
    if format is not None and (format := str(format).lower()) not in FORMATS:
        raise InputError(f"the format {quoted(format)} is none of {', '.join(sorted(FORMATS))}")
    options = ReadOptions(
        task=None if task is None else task_named(task),
        probability=None if probability is None else chances(probability),
        **others,
    )
    if source == "-" and options.evidence == "-":
        raise InputError("the model and the evidence cannot both come from standard input")
    try:
        return _read(Text.load(source), format, options)
    except MemoryError:
        raise InputError("there is not enough memory to read the file") from None


def _read(text: Text, format: str | None, options: ReadOptions) -> Draft:
    format = format or _detect(text)
    chosen = FORMATS[format]
    if not text.data or text.data.isspace():
        raise text.error(None, "the file is empty")
    # A file can be taken for the wrong format, and then its fault says more than the options do.
    with text.blaming(None):
        content = chosen.read(text, options)
    options.check(chosen.options, f"{text.name} is {chosen.title}")
    draft = options.pose(content) if isinstance(content, Hypergraph) else content
    draft.format = format
    draft.notes[:0] = text.notes
    return draft


def _detect(text: Text) -> str:
    for name, candidate in FORMATS.items():
        if candidate.matches(text):
            return name
    line, opening = text.opening
    if line is None:
        hint = f"; {EDGES_HINT}" if re.search(rb"(?im)^[^\S\n]*+c\S", text.data) else ""
        raise text.error(None, f"the file is empty, or has only comments{hint}")
    if opening.startswith(b"version https://git-lfs"):
        raise text.error(line, "this is a Git LFS pointer; fetch the file with 'git lfs pull'")
    known = ", ".join(sorted(n for n, one in FORMATS.items() if one.matches is not _only_by_name))
    cause = f"{quoted(opening)} begins none of the known formats ({known}); {EDGES_HINT}"
    raise text.error(line, cause)
