"""Reading a problem from a file of any format."""

from collections.abc import Callable
from typing import NamedTuple

from locallemma.errors import InputError
from locallemma.formats import alist, col, dimacs, hif, hmetis, mtx, opb, pace, uai
from locallemma.formats.options import PROBLEMS, Options
from locallemma.formats.tasks import task_named
from locallemma.formats.text import Source, Text, quoted
from locallemma.model.draft import Draft
from locallemma.model.hypergraph import Hypergraph


class Format(NamedTuple):
    title: str
    matches: Callable[[Text], bool]  # may raise, where the content is ambiguous
    read: Callable[[Text, Options], Draft | Hypergraph]
    options: tuple[str, ...]  # those that apply


#: The first format that matches a file reads it, so the less particular ones come later.
FORMATS = {
    "hif": Format("a HIF hypergraph", hif.matches, hif.read, PROBLEMS),
    "uai": Format("a UAI model", uai.matches, uai.read, ("evidence",)),
    "pace": Format("a PACE hypergraph", pace.matches, pace.read, PROBLEMS),
    "col": Format("a DIMACS graph", col.matches, col.read, PROBLEMS),
    "mtx": Format("a Matrix Market matrix", mtx.matches, mtx.read, PROBLEMS),
    "opb": Format("an OPB problem", opb.matches, opb.read, ("task",)),
    "dimacs": Format("a DIMACS formula", dimacs.matches, dimacs.read, ("task",)),
    "alist": Format("an alist matrix", alist.matches, alist.read, PROBLEMS),
    "hmetis": Format("an hMETIS hypergraph", hmetis.matches, hmetis.read, PROBLEMS),
}


def read_draft(
    source: Source,
    *,
    format: str | None = None,
    colors: int | None = None,
    hitting_sets: bool = False,
    independent_sets: bool = False,
    discrepancy: int | None = None,
    evidence: Source | None = None,
    task: str | None = None,
) -> Draft:
    """The problem in a file, or on standard input if `source` is `-`.

    The content decides the format, unless `format` names one of `FORMATS`. A hypergraph takes
    exactly one of the next four options. Every failure is an `InputError`.
    """
    if format is not None and (format := str(format).lower()) not in FORMATS:
        raise InputError(f"the format {quoted(format)} is none of {', '.join(sorted(FORMATS))}")
    if source == "-" and evidence == "-":
        raise InputError("the model and the evidence cannot both come from standard input")
    options = Options(
        colors=colors,
        hitting_sets=hitting_sets,
        independent_sets=independent_sets,
        discrepancy=discrepancy,
        evidence=evidence,
        task=None if task is None else task_named(task),
    )
    try:
        return _read(Text.load(source), format, options)
    except MemoryError:
        raise InputError("there is not enough memory to read the file") from None


def _read(text: Text, format: str | None, options: Options) -> Draft:
    format = format or _detect(text)
    chosen = FORMATS[format]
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
        raise text.error(None, "the file is empty, or has only comments")
    if opening.startswith(b"version https://git-lfs"):
        raise text.error(line, "this is a Git LFS pointer; fetch the file with 'git lfs pull'")
    known = ", ".join(sorted(FORMATS))
    raise text.error(line, f"{quoted(opening)} begins none of the known formats ({known})")
