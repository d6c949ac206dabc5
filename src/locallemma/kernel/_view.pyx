"""A system as pointers, for the compiled loops. It never changes, so threads may share it."""

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.model.arrays import offsets

# With no probability below this, a product with one more factor cannot underflow unnoticed.
LEAST_PROBABILITY = 1e-100


cdef class View:
    def __init__(self, system, *, weighted=True):
        self.system = system
        self.diagrams = PackedDiagrams(system.diagrams)
        self.arrays = [
            np.ascontiguousarray(system.starts, np.int64),
            np.ascontiguousarray(system.variables, np.int32),
            np.ascontiguousarray(system.values, np.int32),
            np.ascontiguousarray(system.rule_of, np.int32),
            np.ascontiguousarray(system.domain_of, np.int32),
        ]
        self.flat.n, self.flat.m = system.n, system.m
        self.flat.starts = <int64_t*>address(self.arrays[0])
        self.flat.variables = <int32_t*>address(self.arrays[1])
        self.flat.values = <int32_t*>address(self.arrays[2])
        self.flat.rule_of = <int32_t*>address(self.arrays[3])
        self.flat.domain_of = <int32_t*>address(self.arrays[4])
        self.flat.shapes = self.diagrams.shapes.data()
        if not weighted:
            return
        tables = domain_tables(system)
        self.arrays.append(tables)
        self.flat.domains = <Domain*>address(tables[0])
        self.flat.weight = <double*>address(tables[1])
        self.flat.inverse = <double*>address(tables[2])
        self.flat.cumulative = <double*>address(tables[3])
        self.flat.owner_starts = <int64_t*>address(system.occurrences[0])
        self.flat.owners = <int32_t*>address(system.occurrences[1])


def domain_tables(system):
    if system.has_negative_weights:
        raise NoAnswerError("negative weights need an exact method")
    rows = system.distributions
    weight = np.concatenate([*rows, []])
    exists = np.array([part != 0 for domain in system.domains for part in domain], bool)
    if (weight[exists] < LEAST_PROBABILITY).any():
        raise NoAnswerError("weights that differ by a factor over 1e100 need an exact method")
    domains = np.zeros((len(rows), 3), np.int32)
    domains[:, 1] = [len(row) for row in rows]
    domains[:, 0] = offsets(domains[:, 1])[:len(rows)]
    domains[:, 2] = [len(domain) == 2 and domain[0] == domain[1] for domain in system.domains]
    inverse = np.divide(1, weight, out=np.zeros_like(weight), where=exists)
    # A steep domain's small values are lost in these sums. That is an absolute error near 2^-53, as
    # in any coin, and harmless while they serve only to draw from P itself, never given an event.
    sums = [row.cumsum() for row in rows]
    cumulative = np.concatenate([*[row / row.max() for row in sums], []])
    return domains, weight, inverse, cumulative
