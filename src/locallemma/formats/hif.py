"""HIF, the Hypergraph Interchange Format: JSON with `incidences`, and `nodes` and `edges`."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from locallemma.errors import InputError
from locallemma.formats.options import ReadOptions
from locallemma.formats.text import GUESSED_NAMES, Text, decoded, quoted
from locallemma.model import limits
from locallemma.model.arrays import flatten
from locallemma.model.hypergraph import Hypergraph

_LISTS = ("incidences", "nodes", "edges")
# The closing quote is optional so that an unclosed string is passed once, not once for each quote.
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_SURROGATE = re.compile("[\ud800-\udfff]")


def matches(text: Text) -> bool:
    return re.match(rb'\s*(\{|\[\s*[\[\]{"])', text.data) is not None


def read(text: Text, options: ReadOptions) -> Hypergraph:
    _require_shallow(text.data)
    characters, is_guess = decoded(text.data)
    try:
        document = json.loads(characters, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"this is not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits") from None
    if not isinstance(document, dict) or "incidences" not in document:
        raise InputError("this JSON is not HIF, which is an object with a list 'incidences'")
    for key, value in document.items():
        if key not in _LISTS and key != "metadata" and isinstance(value, list):
            raise InputError(f"the list {quoted(key)} is no part of HIF")
    number_of: dict[int | str, int] = {}
    for node in _ids(document, "nodes", "node"):
        number_of.setdefault(node, len(number_of))
    members: dict[int | str, list[int]] = {edge: [] for edge in _ids(document, "edges", "edge")}
    edges, nodes = _ids(document, "incidences", "edge"), _ids(document, "incidences", "node")
    for edge, node in zip(edges, nodes, strict=True):
        members.setdefault(edge, []).append(number_of.setdefault(node, len(number_of)))
    for what, ids in (("node", number_of), ("edge", members)):
        if twins := [name for name in ids if isinstance(name, int) and str(name) in ids]:
            raise InputError(
                f"{quoted(str(twins[0]))} is the id of a {what} both as a number and as a string, "
                "which may or may not mean the same one; write the ids in one way"
            )
    if is_guess and not all(str(name).isascii() for name in number_of):
        text.notes.append(GUESSED_NAMES)
    text.note_lookalikes(number_of, "nodes")
    text.note_lookalikes(members, "edges")
    _note_ignored(text, document)
    return Hypergraph(len(number_of), *flatten(members.values()), list(number_of), list(members))


def _require_shallow(data: bytes) -> None:
    brackets = np.frombuffer(_STRING.sub(b"", data).translate(None, _NOT_BRACKETS), np.uint8)
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    depths = np.cumsum(opens.astype(np.int8) * 2 - 1, dtype=np.int32)
    limits.require(int(depths.max(initial=0)), limits.JSON_DEPTH, "levels of JSON nesting")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Python's JSON reader would keep the last of two equal keys without a word."""
    result = dict(pairs)
    if len(result) < len(pairs):
        for key, times in Counter(key for key, _ in pairs).items():
            if times > 1 and key in (*_LISTS, "node", "edge"):
                raise InputError(f"an object has the key {quoted(key)} twice")
    return result


def _ids(document: dict[str, Any], key: str, field: str) -> list[int | str]:
    records = document.get(key, [])
    if not isinstance(records, list):
        raise InputError(f"'{key}' must be a list")
    ids: list[int | str] = []
    for number, record in enumerate(records, 1):
        name = record.get(field) if isinstance(record, dict) else None
        if not (type(name) is int or (type(name) is str and not _SURROGATE.search(name))):
            raise InputError(f"item {number} of '{key}' needs a string or an integer as '{field}'")
        ids.append(name)
    return ids


def _note_ignored(text: Text, document: dict[str, Any]) -> None:
    if document.get("network-type") == "directed":
        text.notes.append("Directions are ignored: an edge is its head and its tail together.")
    if document.get("network-type") == "asc":
        text.notes.append("Only the listed faces of the simplicial complex are taken as edges.")
    if any(record.get("weight", 1) != 1 for key in _LISTS for record in document.get(key, [])):
        text.notes.append("The HIF weights are ignored: they do not weigh solutions.")
