"""PySAT's `Formula` trees, as constraints on their atoms.

PySAT's own clauses for a tree will not do: they change as it is used, and they have further
variables, numbered by a pool that every formula in the process shares.
"""

from collections.abc import Hashable, Iterator, Sequence
from functools import reduce
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from locallemma.errors import InputError
from locallemma.model.arrays import flatten
from locallemma.model.draft import Draft
from locallemma.model.kinds.table import truth_table
from locallemma.model.literals import add_clauses, add_xor

#: A part with no more atoms than this becomes one table. A larger one needs hidden variables.
TABLE_ATOMS = 16


class Gate(NamedTuple):
    """An atom, or a gate on earlier nodes. `~i` stands for the negation of node `i`."""

    kind: str  # "atom", "and" or "xor"
    inputs: tuple[int, ...] = ()
    atom: Hashable = None


def is_tree(source: object) -> bool:
    return _kind(source) not in (None, "CNF")


def named(given: Any) -> tuple[Any, int]:
    """What an atom or its negation stands for, and its sign. Anything else stands for itself."""
    if _kind(given) == "NEG" and _kind(given.subformula) == "ATOM":
        return given.subformula.object, -1
    return given.object if _kind(given) == "ATOM" else given, 1


class Circuit:
    """Atoms that are numbers keep them, up to `largest`. The others follow as `names` has them."""

    def __init__(self, formula: Any) -> None:
        self._nodes: list[Gate] = []
        self._known: dict[Gate, int] = {}
        self._seen: dict[int, int] = {}
        try:
            self._root = self._visit(formula)
        except RecursionError:
            raise InputError("the formula is nested too deeply; join many parts at once") from None
        atoms = [node.atom for node in self._nodes if node.kind == "atom"]
        self.largest = max((atom for atom in atoms if type(atom) is int), default=0)
        self.names = sorted((atom for atom in atoms if type(atom) is not int), key=str)

    def write(self, draft: Draft) -> None:
        draft.aliases = dict(zip(self.names, draft.add_variables(len(self.names)), strict=True))
        draft.names = {variable: name for name, variable in draft.aliases.items()}
        shown = draft.n
        numbers = {
            index: node.atom if type(node.atom) is int else draft.aliases[node.atom] + 1
            for index, node in enumerate(self._nodes)
            if node.kind == "atom"
        }
        clauses: list[list[int]] = []
        for part in self._conjuncts(self._root):
            options = [~other for other in self._conjuncts(~part)]
            below = self._below(options)
            atoms = [index for index in below if self._nodes[index].kind == "atom"]
            if len(atoms) < len(below) and len(atoms) <= TABLE_ATOMS:
                holds = self._truth(options, below, atoms)
                draft.add_rule([numbers[index] - 1 for index in atoms], truth_table(holds))
                continue
            for index in below:
                if index not in numbers:
                    numbers[index] = gate = draft.add_variables(1)[0] + 1
                    inputs = _literals(self._nodes[index].inputs, numbers)
                    if self._nodes[index].kind == "xor":
                        add_xor(draft, [-gate, *inputs])
                    else:
                        clauses += [[-gate, literal] for literal in inputs]
                        clauses.append([gate, *(-literal for literal in inputs)])
            clauses.append(_literals(options, numbers))
        add_clauses(draft, *flatten(clauses))
        if draft.n > shown:
            draft.projection = np.arange(shown)

    def _visit(self, formula: Any) -> int:
        if id(formula) not in self._seen:
            self._seen[id(formula)] = self._translated(formula)
        return self._seen[id(formula)]

    def _translated(self, formula: Any) -> int:
        kind, visit, both = _kind(formula), self._visit, self._all
        parts = list(map(visit, getattr(formula, "subformulas", ())))
        match kind:
            case "ATOM" if isinstance(formula.object, bool):
                return both() if formula.object else ~both()
            case "ATOM":
                return self._node(Gate("atom", atom=_numbered(formula.object)))
            case "NEG":
                return ~visit(formula.subformula)
            case "AND":
                return both(*parts)
            case "OR":
                return ~both(*(~part for part in parts))
            case "XOR":
                return self._node(Gate("xor", tuple(parts)))
            case "EQ":
                return both(*(~self._node(Gate("xor", (parts[0], part))) for part in parts[1:]))
            case "IMPL":
                return ~both(visit(formula.left), ~visit(formula.right))
            case "ITE":
                test, then, otherwise = map(visit, (formula.cond, formula.cons1, formula.cons2))
                return both(~both(test, ~then), ~both(~test, ~otherwise))
            case "CNF" if not getattr(formula, "atmosts", None):
                return both(*(~both(*(self._false(one) for one in row)) for row in formula.clauses))
        raise InputError(f"a {type(formula).__name__} inside a PySAT formula is not supported")

    def _false(self, literal: int) -> int:
        index = self._node(Gate("atom", atom=abs(int(literal))))
        return ~index if literal > 0 else index

    def _all(self, *inputs: int) -> int:
        return inputs[0] if len(inputs) == 1 else self._node(Gate("and", inputs))

    def _node(self, node: Gate) -> int:
        if self._known.setdefault(node, len(self._nodes)) == len(self._nodes):
            self._nodes.append(node)
        return self._known[node]

    def _conjuncts(self, root: int) -> Iterator[int]:
        waiting, seen = [root], set()
        while waiting:
            if (index := waiting.pop()) not in seen:
                seen.add(index)
                if index >= 0 and self._nodes[index].kind == "and":
                    waiting += reversed(self._nodes[index].inputs)
                else:
                    yield index

    def _below(self, roots: Sequence[int]) -> list[int]:
        """The nodes that the roots depend on, each after its inputs."""
        waiting, found = list(roots), set()
        while waiting:
            index = max(signed := waiting.pop(), ~signed)
            if index not in found:
                found.add(index)
                waiting += self._nodes[index].inputs
        return sorted(found)

    def _truth(self, options: Sequence[int], below: list[int], atoms: list[int]) -> Any:
        """Whether some option holds, with an axis for each of the `atoms`."""
        shape = (2,) * len(atoms)
        axes = np.indices(shape, sparse=True)
        values: dict[int, Any] = {at: axis == 1 for at, axis in zip(atoms, axes, strict=True)}

        def value(signed: int) -> Any:
            return values[signed] if signed >= 0 else ~values[~signed]

        for index in below:
            kind, inputs, _ = self._nodes[index]
            if kind != "atom":
                join = np.logical_and if kind == "and" else np.logical_xor
                values[index] = reduce(join, map(value, inputs), np.bool_(kind == "and"))
        return reduce(np.logical_or, map(value, options), np.zeros(shape, bool))


def _numbered(atom: Hashable) -> Hashable:
    """One of NumPy's integers is a number too, and no name."""
    if not isinstance(atom, Integral):
        return atom
    if int(atom) < 1:
        raise InputError(f"an atom's number must be positive, not {atom}")
    return int(atom)


def _kind(source: object) -> str | None:
    kind: Any = getattr(source, "type", None)
    return str(kind.name) if type(kind).__name__ == "FormulaType" else None


def _literals(inputs: Sequence[int], numbers: dict[int, int]) -> list[int]:
    return [numbers[index] if index >= 0 else -numbers[~index] for index in inputs]
