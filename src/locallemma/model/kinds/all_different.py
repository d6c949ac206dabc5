"""All-different as one constraint."""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import lru_cache
from itertools import chain

import numpy as np

from locallemma.model.diagram import Diagram

CLASHED = -1


@lru_cache(maxsize=64)
def all_different(labels: tuple[Sequence[Hashable], ...], most_edges: int) -> Diagram | None:
    """No two variables take the same label, or None past `most_edges`.

    A state is the set of the labels taken so far that a later variable could take too.
    """
    uses = Counter(chain.from_iterable(labels))
    bit_of = {label: bit for bit, label in enumerate(a for a, n in uses.items() if n > 1)}
    is_small = len(bit_of) < 63
    # Python's integers cost far more than machine words, and the more the longer they are.
    most_edges //= 1 if is_small else 8 + len(bit_of) // 64
    states = np.zeros(1, np.int64 if is_small else object)
    wanted = (1 << len(bit_of)) - 1
    layers = []
    for own in labels:
        most_edges -= len(states) * len(own)
        if most_edges < 0:
            return None
        uses.subtract(own)
        bits = [1 << bit_of[label] if label in bit_of else 0 for label in own]
        wanted -= sum(bit for bit, label in zip(bits, own, strict=True) if not uses[label])
        old, new = states[:, None], np.array(bits, states.dtype)
        reached = np.where((old == CLASHED) | (old & new != 0), CLASHED, (old | new) & wanted)
        states, layer = np.unique(reached, return_inverse=True)
        layers.append(layer.reshape(reached.shape))
    if layers:
        layers[-1] = (states != CLASHED).astype(np.int32)[layers[-1]]
    return Diagram(layers)
