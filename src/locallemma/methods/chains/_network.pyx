"""A system as the chains read it: from each variable, with soft factors as they are."""

from locallemma.kernel._view cimport address
from locallemma.methods.chains._coins cimport best_target

from dataclasses import replace

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.kernel._view import domain_tables
from locallemma.model.diagram import Diagram
from locallemma.model.kinds.factor import Factor

BEST_TARGET = best_target()


def require_fit(system):
    domain_tables(system)
    _diagrams(system)


def _diagrams(system):
    if any([isinstance(rule, Factor) and rule.is_steep for rule in system.rules]):
        raise NoAnswerError("entries that differ by a factor over 1e100 need an exact method")
    unused = Diagram([])
    return tuple([
        unused if isinstance(rule, Factor) else rule if isinstance(rule, Diagram) else rule.diagram
        for rule in system.rules
    ])


cdef class Network:
    def __init__(self, system, *, with_incidences=True):
        self.system, self.arrays = system, []
        for rule in system.rules:
            if isinstance(rule, Factor):
                table = np.ascontiguousarray(rule.scaled, np.float64)
                self.arrays.append(table)
                self.tables.push_back(<double*>address(table))
            else:
                self.tables.push_back(NULL)
        self.view = View(replace(system, rules=_diagrams(system)) if system.is_soft else system)
        self.net.flat = self.view.flat
        self.net.tables = self.tables.data()
        self.net.most_values = system.sizes.max(initial=1)
        if not with_incidences:
            return
        self.incidences.resize(len(system.variables))
        self.net.incidences = self.incidences.data()
        cdef const Flat* flat = &self.net.flat
        cdef vector[int64_t] filled
        cdef int32_t constraint, position, variable
        filled.assign(flat.owner_starts, flat.owner_starts + flat.n)
        with nogil:
            for constraint in range(flat.m):
                for position in range(flat.starts[constraint + 1] - flat.starts[constraint]):
                    variable = flat.variables[flat.starts[constraint] + position]
                    self.incidences[filled[variable]] = Incidence(constraint, position)
                    filled[variable] += 1
