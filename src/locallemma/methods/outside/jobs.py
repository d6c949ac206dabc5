"""The calls into the solvers. This file is loaded alone in the child process.

`cnf` is 32-bit literals with a zero after each clause, on variables from 1 to `n`. A model is one
byte for each of those variables.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

#: A double keeps its full precision from 2^-_WINDOW to 2^_WINDOW.
_WINDOW = 1000
#: Each clause that rules out a model slows the search for the next, so no more are kept at once.
_MOST_BLOCKED = 512
#: The search for an independent support: conflicts a variable, and propagations in all.
_DEFINING_CONFLICTS, _DEFINING_WORK = 300, 20_000_000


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


def each_model(cnf: bytes, n: int, support: list[int]) -> Iterator[bytes]:
    """One model for each assignment of `support` that has any, in bounded memory.

    A cube of literals is searched until it is exhausted, or has so many models that it is split.
    """
    solver, switch = _sat_solver(cnf, n), n
    cubes: list[tuple[list[int], list[list[int]]]] = [([], [])]
    while cubes:
        cube, blocked = cubes.pop()
        if switch > 2 * n + 50:  # spent switches lengthen every model
            solver, switch = _sat_solver(cnf, n), n
        switch += 1
        for clause in blocked:
            solver.add_clause([*clause, -switch])
        while len(blocked) < _MOST_BLOCKED and solver.solve(assumptions=[switch, *cube]):
            model = solver.get_model()
            yield _as_bytes(model[:n])
            blocked.append([-model[variable - 1] for variable in support])
            solver.add_clause([*blocked[-1], -switch])
        solver.add_clause([-switch])
        if len(blocked) == _MOST_BLOCKED:
            leanings = [abs(sum(column) // column[0]) for column in zip(*blocked, strict=True)]
            at = leanings.index(min(leanings))
            for literal in support[at], -support[at]:
                cubes.append(([*cube, literal], [c for c in blocked if c[at] != literal]))


def models(cnf: bytes, n: int, support: list[int], limit: int) -> list[bytes] | None:
    """All of `each_model`, or None if there are more than `limit`."""
    found = list(islice(each_model(cnf, n, support), limit + 1))
    return found if len(found) <= limit else None


def _independent(cnf: bytes, n: int, support: list[int]) -> list[int]:
    """A part of `support` whose values fix the rest, so that hashes on it are short.

    A variable goes if two models that agree on all the others left cannot differ on it (Padoa).
    The budgets count steps, not seconds, so the result is the same on every run.
    """
    from pysat.solvers import Minisat22

    solver = Minisat22()
    uses = [0] * (n + 1)
    for clause in _clauses(cnf):
        solver.add_clause(clause)
        solver.add_clause([x + n if x > 0 else x - n for x in clause])
        for literal in clause:
            uses[abs(literal)] += 1
    for variable in support:
        solver.add_clause([-variable - 2 * n, variable, -variable - n])
        solver.add_clause([-variable - 2 * n, -variable, variable + n])
    # A circuit's inputs tend to be used most, and to be numbered first.
    undecided, kept = sorted(support, key=lambda variable: (-uses[variable], variable)), []
    agreeing = [variable + 2 * n for variable in undecided]
    while undecided and solver.accum_stats()["propagations"] < _DEFINING_WORK:
        variable, agrees = undecided.pop(), agreeing.pop()
        solver.conf_budget(_DEFINING_CONFLICTS)
        if solver.solve_limited(assumptions=[*agreeing, variable, -variable - n]) is not False:
            kept.append(variable)
            solver.add_clause([agrees])
    return sorted(kept + undecided) or support[:1]


def _hasher(cnf: bytes, n: int, **settings: float) -> Any:
    import pyunigen

    hasher = pyunigen.Sampler(**settings)
    for clause in _clauses(cnf):
        hasher.add_clause(clause)
    hasher.add_clause([n, -n])
    return hasher


def hashed_count(
    cnf: bytes, n: int, support: list[int], seed: int, epsilon: float, delta: float
) -> tuple[list[int], int, int]:
    """The variables hashed, and ApproxMC's estimate as a cell's size and the number of hashes.

    The formula must have a model.
    """
    hashed = _independent(cnf, n, support)
    hasher = _hasher(cnf, n, seed=seed, epsilon=epsilon, delta=delta)
    cell, hashes, _ = hasher.sample(num=0, sampling_set=hashed)
    return hashed, cell, hashes


def unigen_models(
    cnf: bytes, n: int, estimate: tuple[list[int], int, int], seed: int, count: int, kappa: float
) -> list[bytes]:
    """Samples, given `hashed_count`'s answer, which must be large.

    The SAT solver checks each one, and extends it to a model.
    """
    hashed, cell, hashes = estimate
    hasher = _hasher(cnf, n, seed=seed, kappa=kappa)
    *_, samples = hasher.sample(num=count, sampling_set=hashed, cell_hash_count=(cell, hashes))
    solver = _sat_solver(cnf, n)
    found = []
    for sample in samples:
        if sorted(map(abs, sample)) != hashed or not solver.solve(assumptions=sample):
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
