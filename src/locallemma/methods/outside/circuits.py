"""Templates that compute a parity or a sum by gates, with no diagram.

PySAT's encodings take no coefficients without another package, and leave their auxiliary variables
undetermined, which slows counters.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from locallemma.methods.outside.templates import TRUE, Template
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.parity import Parity
from locallemma.running.stop import Stop

#: No solver's Python interface takes an XOR. CryptoMiniSat, inside ApproxMC and UniGen, finds one
#: of this many literals again from its clauses, and joins them for Gaussian elimination.
_XOR_LENGTH = 4


class _Circuit:
    def __init__(self, sizes: Sequence[int]) -> None:
        self._first = self._unused = 2 + sum(sizes)
        self.literals: list[int] = []

    def template(self) -> Template:
        return Template(np.array(self.literals, np.int32), self._unused - self._first)

    def fresh(self) -> int:
        self._unused += 1
        return self._unused - 1

    def require_parity(self, inputs: list[int], odd: bool) -> None:
        for signs in product((1, -1), repeat=len(inputs)):
            if signs.count(-1) % 2 != odd:
                self.literals += *(s * x for s, x in zip(signs, inputs, strict=True)), 0

    def xor(self, inputs: list[int]) -> int:
        output = self.fresh()
        self.require_parity([*inputs, output], False)
        return output

    def majority(self, inputs: list[int]) -> int:
        output = self.fresh()
        for one, other in combinations(inputs, 2):
            self.literals += -one, -other, output, 0, one, other, -output, 0
        return output

    def at_least(self, digits: list[int], bound: int) -> int:
        """The literal that says so of a binary number, whose lowest digit is first."""
        result = TRUE
        for place, digit in enumerate(digits):
            result = self.majority([digit, result, -TRUE if bound >> place & 1 else TRUE])
        return -TRUE if bound >> len(digits) else result


def _by_literal(terms: Sequence[Sequence[int]]) -> Iterator[tuple[int, int]]:
    """Each value's literal, and what it adds above the least of its term."""
    literal = TRUE
    for term in terms:
        least = min(term)
        for part in term:
            literal += 1
            yield literal, part - least


def parity(rule: Parity) -> Template:
    circuit = _Circuit(rule.sizes)
    inputs = deque(literal for literal, part in _by_literal(rule.terms) if part % 2)
    while len(inputs) > _XOR_LENGTH:
        inputs.append(circuit.xor([inputs.popleft() for _ in range(_XOR_LENGTH - 1)]))
    circuit.require_parity(list(inputs), (rule.odd + sum(map(min, rule.terms))) % 2 == 1)
    return circuit.template()


def linear(rule: Linear, stop: Stop) -> Template:
    """A network of full adders, whose size is that of the terms written in binary."""
    circuit = _Circuit(rule.sizes)
    (least, _), (low, high) = rule.reach, rule.window
    if low > high:
        return Template(np.array([-TRUE, 0], np.int32), 0)
    columns: defaultdict[int, deque[int]] = defaultdict(deque)
    for literal, part in _by_literal(rule.terms):
        for place in range(part.bit_length()):
            if part >> place & 1:
                columns[place].append(literal)
    digits: list[int] = []
    while columns:
        column = columns.pop(len(digits), deque([-TRUE]))
        while len(column) > 1:
            stop.check()
            inputs = [column.popleft() if column else -TRUE for _ in range(3)]
            column.append(circuit.xor(inputs))
            columns[len(digits) + 1].append(circuit.majority(inputs))
        digits.append(column[0])
    ends = circuit.at_least(digits, low - least), -circuit.at_least(digits, high + 1 - least)
    circuit.literals += ends[0], 0, ends[1], 0
    return circuit.template()
