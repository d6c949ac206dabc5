"""The calls into the solvers. This file is loaded alone in the child process.

`cnf` is 32-bit literals with a zero after each clause, on variables from 1 to `n`. A model is one
byte for each of those variables.
"""

import math
from collections.abc import Iterator
from typing import Any

#: A double keeps its full precision from 2^-_WINDOW to 2^_WINDOW.
_WINDOW = 1000
#: A UniGen sampler keeps every hash that it has used, so its time grows as the samples squared.
_UNIGEN_BATCH = 20


def _clauses(cnf: bytes) -> Iterator[list[int]]:
    literals = memoryview(cnf).cast("i").tolist()
    first = 0
    while first < len(literals):
        end = literals.index(0, first)
        yield literals[first:end]
        first = end + 1


def _sat_solver(cnf: bytes, n: int) -> Any:
    from pysat.solvers import Cadical153

    solver = Cadical153(bootstrap_with=_clauses(cnf))
    solver.add_clause([n, -n])  # or a model may leave out the last variables
    return solver


def _as_bytes(model: list[int]) -> bytes:
    return bytes(literal > 0 for literal in model)


def models(cnf: bytes, n: int, support: list[int], limit: int) -> list[bytes] | None:
    """One model for each assignment of `support` that has any, or None if more than `limit` do."""
    solver = _sat_solver(cnf, n)
    found: list[bytes] = []
    while solver.solve():
        if len(found) == limit:
            return None
        model = solver.get_model()
        found.append(_as_bytes(model))
        solver.add_clause([-model[variable - 1] for variable in support])
    return found


def unigen_models(
    cnf: bytes, n: int, support: list[int], seed: int, count: int, kappa: float
) -> list[bytes]:
    """Needs many solutions. The SAT solver checks each sample, and extends it to a model."""
    import pyunigen

    samples: list[list[int]] = []
    estimate: dict[str, tuple[int, int]] = {}
    for first in range(0, count, _UNIGEN_BATCH):
        sampler = pyunigen.Sampler(seed=(seed + first) % 2**31, kappa=kappa)
        for clause in _clauses(cnf):
            sampler.add_clause(clause)
        sampler.add_clause([n, -n])
        size = min(_UNIGEN_BATCH, count - first)
        cells, hashes, batch = sampler.sample(num=size, sampling_set=support, **estimate)
        estimate = {"cell_hash_count": (cells, hashes)}
        samples += batch
    solver = _sat_solver(cnf, n)
    found = []
    for sample in samples:
        if sorted(map(abs, sample)) != support or not solver.solve(assumptions=sample):
            raise RuntimeError("a sample is not a solution")
        found.append(_as_bytes(solver.get_model()))
    if len(found) != count:
        raise RuntimeError(f"{len(found)} samples came back, not {count}")
    return found


def _loaded(counter: Any, cnf: bytes, n: int, support: list[int], condition: int) -> Any:
    counter.new_vars(n)
    counter.add_clauses(_clauses(cnf))
    counter.add_clause([condition])
    counter.set_sampling_set(support)
    return counter


def counts(cnf: bytes, n: int, support: list[int], conditions: list[int]) -> list[int]:
    """For each literal of `conditions`, the assignments of `support` that extend to it."""
    import pyganak

    return [_loaded(pyganak.Counter(), cnf, n, support, one).count() for one in conditions]


def _shifted_count(
    cnf: bytes, n: int, support: list[int], condition: int, weights: dict[int, float], shift: int
) -> float:
    """The weighted count times 2^shift. Only the last step, to a double, can overflow."""
    import pyganak

    whole, rest = divmod(shift, _WINDOW)
    exponents = [rest, *[_WINDOW if whole > 0 else -_WINDOW] * abs(whole)]
    extra = range(n + 1, n + 1 + len(exponents))
    counter = _loaded(pyganak.WeightedCounter(), cnf, n, [*support, *extra], condition)
    for variable in support:
        counter.set_lit_weight(variable, weights.get(variable, 1.0))
        counter.set_lit_weight(-variable, weights.get(-variable, 1.0))
    for variable, exponent in zip(extra, exponents, strict=True):
        counter.add_clause([variable])
        counter.set_lit_weight(variable, 2.0**exponent)
        counter.set_lit_weight(-variable, 1.0)
    return float(counter.count())


def weighted_counts(
    cnf: bytes,
    n: int,
    support: list[int],
    conditions: list[int],
    weights: dict[int, float],
    ceiling: int,
) -> list[tuple[float, float, int]]:
    """For each condition, the count, the count in absolute weights, and the shift of both.

    No count is above 2^`ceiling`. The shift is found by bisection, from the weight of one model.
    """
    solver = _sat_solver(cnf, n)
    absolute = {literal: abs(weight) for literal, weight in weights.items()}
    results = []
    for condition in conditions:
        if not solver.solve(assumptions=[condition]):
            results.append((0.0, 0.0, 0))
            continue
        low = math.floor(math.fsum(math.log2(absolute.get(x, 1.0)) for x in solver.get_model())) - 1
        high, shift = ceiling, _WINDOW - 1 - ceiling
        while True:
            size = _shifted_count(cnf, n, support, condition, absolute, shift)
            if 2.0**-_WINDOW <= size <= 2.0**_WINDOW:
                break
            low, high = (_WINDOW - shift, high) if size > 1 else (low, -_WINDOW - shift)
            if low > high or not size >= 0:
                raise RuntimeError("the weighted count is outside its possible range")
            shift = -((low + high) // 2)
        signed = size
        if absolute != weights:
            signed = _shifted_count(cnf, n, support, condition, weights, shift)
        results.append((signed, size, shift))
    return results
