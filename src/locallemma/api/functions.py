"""The library's entry points.

They share these arguments:

- `assume` conditions the problem: a mapping from variables or names to values, or literals such
  as `[x, ~y, z == "red"]` or `[1, -2]`.
- `method` names one method; `"auto"` picks one for each component.
- `time_limit` is in seconds. A call that reaches it returns what it has.
- `jobs` is the number of threads, by default the cores available. `client` is a Dask client or a
  scheduler's address to use instead. Neither changes the samples, or an interval that converged.
- `memory_limit` is in bytes, for elimination and for each outside solver.
- `confidence`, such as 0.95, allows intervals that hold only with that probability, and `seed`
  repeats them. Without it an interval is a proof.
- `options` are the `locallemma.lp.Options` of the method `"lp"`.
"""

import time
from collections.abc import Callable, Generator, Hashable, Iterable
from contextlib import closing
from os import PathLike
from typing import Any

import numpy as np

from locallemma.api import requests
from locallemma.api.report import Report, report_of
from locallemma.api.results import Count, Marginals
from locallemma.api.running import Settings, require_positive, run, seed_or_new
from locallemma.api.samples import Drawing, Samples, samples_of
from locallemma.building.assumptions import Assumptions, pins
from locallemma.building.expressions import Variable
from locallemma.building.hypergraphs import Probability
from locallemma.building.problem import Problem
from locallemma.errors import InputError
from locallemma.formats.reading import read_draft
from locallemma.methods.context import AUTO, Context
from locallemma.methods.paper.options import Options
from locallemma.model.arrays import Values, value_type
from locallemma.model.draft import Draft
from locallemma.model.limits import natural
from locallemma.planning import marginals as enclosing
from locallemma.planning import sampling, solving
from locallemma.planning.diagnosis import diagnose
from locallemma.running.stop import StoppedError


def read(
    path: str | PathLike[str],
    *,
    format: str | None = None,
    colors: int | None = None,
    hitting_sets: bool = False,
    independent_sets: bool = False,
    dominating_sets: bool = False,
    discrepancy: int | None = None,
    probability: Probability = None,
    graph: bool = False,
    evidence: str | PathLike[str] | None = None,
    task: str | None = None,
) -> Problem:
    """The problem in a file, whose format is found from its content. `-` is standard input.

    A hypergraph takes one of `colors`, `hitting_sets`, `independent_sets`, `dominating_sets` and
    `discrepancy`. For sets, `probability` is each vertex's chance of being in one, as a number or a
    mapping by vertex. With `graph`, a matrix is a graph's adjacency matrix.
    `evidence` is a UAI evidence file, and `task` overrides a formula's own.
    """
    return Problem._of(
        read_draft(
            path,
            format=format,
            colors=colors,
            hitting_sets=hitting_sets,
            independent_sets=independent_sets,
            dominating_sets=dominating_sets,
            discrepancy=discrepancy,
            probability=probability,
            graph=graph,
            evidence=evidence,
            task=task,
        )
    )


def check(problem: Problem, *, epsilon: float = 0.1, assume: Assumptions | None = None) -> Report:
    """The problem's parameters, which conditions hold, and the plan, without running it."""
    draft, pinned = _draft(problem), pins(problem, assume)
    require_positive(epsilon, "epsilon")
    requests.refuse_dnf(draft, "check")
    diagnosis = run(Settings([AUTO]), lambda context: diagnose(draft, pinned, context.stop))
    return report_of(diagnosis, float(epsilon))


def count(
    problem: Problem,
    *,
    epsilon: float = 0.1,
    assume: Assumptions | None = None,
    method: str = AUTO,
    time_limit: float | None = None,
    jobs: int | None = None,
    client: Any = None,
    memory_limit: int | None = None,
    options: Options | None = None,
    progress: Callable[[Count], None] | None = None,
    confidence: float | None = None,
    seed: int | None = None,
    complement: bool = False,
) -> Count:
    """The number of solutions, or their total weight, exactly or within an interval.

    It has `converged` when `upper / lower <= (1 + epsilon) ** 2`. `progress` is called, on another
    thread, with each better result. With `complement`, it is of the assignments that are no
    solution, and `epsilon` is relative to that, however small.

    >>> from locallemma import cnf
    >>> count(cnf([[1, -2], [2, 3]])).exact
    4
    """
    draft, pinned = _draft(problem), pins(problem, assume)
    require_positive(epsilon, "epsilon")
    _require_callable(progress)
    return run(
        Settings(
            requests.COUNT_METHODS,
            method,
            time_limit,
            jobs,
            client,
            memory_limit,
            options,
            confidence,
            seed,
        ),
        lambda context: requests.count(
            draft, pinned, float(epsilon), context, progress, bool(complement)
        ),
    )


def sample(
    problem: Problem,
    samples: int = 1,
    *,
    seed: int | None = None,
    epsilon: float = 0.1,
    assume: Assumptions | None = None,
    method: str = AUTO,
    time_limit: float | None = None,
    jobs: int | None = None,
    client: Any = None,
    memory_limit: int | None = None,
    options: Options | None = None,
    progress: Callable[[int], None] | None = None,
) -> Samples:
    """Independent solutions, drawn in proportion to their weight: a row of value indices each.

    The same `seed` gives the same rows. `epsilon` matters only to `lp` as printed. `progress` is
    called, on another thread, with the number done. Raises `UnsatisfiableError` if there is no
    solution, and `NoAnswerError` if every method with a guarantee fails before the first sample.

    >>> from locallemma import cnf
    >>> sample(cnf([[1, -2], [2, 3]]), 5, seed=1).shape
    (5, 3)
    """
    draft, pinned = _draft(problem), pins(problem, assume)
    require_positive(epsilon, "epsilon")
    _require_callable(progress)
    total, chosen_seed = natural(samples, "the number of samples", 0), seed_or_new(seed)
    dtype = value_type(draft.largest_size())
    try:
        rows = np.empty((total, len(draft.shown())), dtype)
    except (MemoryError, ValueError):
        raise InputError(f"{total:,} samples of this problem do not fit in memory") from None
    done = 0

    def take(batch: Values, drawing: Drawing) -> None:
        nonlocal done
        rows[done : done + len(batch)] = batch
        done += len(batch)
        if progress is not None:
            progress(done)

    def work(context: Context) -> Samples:
        began = time.perf_counter()
        try:
            drawing = requests.sample(draft, pinned, total, chosen_seed, epsilon, context, take)
        except StoppedError as error:
            context.note(error)
            drawing = Drawing(
                seed=chosen_seed, seconds=time.perf_counter() - began, notes=tuple(context.notes)
            )
        return samples_of(rows[:done], drawing, draft)

    return run(
        Settings(sampling.METHODS, method, time_limit, jobs, client, memory_limit, options), work
    )


def marginals(
    problem: Problem,
    variables: Iterable[Variable | Hashable] | None = None,
    *,
    epsilon: float = 0.01,
    assume: Assumptions | None = None,
    method: str = AUTO,
    time_limit: float | None = None,
    jobs: int | None = None,
    client: Any = None,
    memory_limit: int | None = None,
    options: Options | None = None,
    confidence: float | None = None,
    seed: int | None = None,
) -> Marginals:
    """An interval for each value's probability among the solutions, for all or some variables.

    It has `converged` when none is wider than `epsilon`. Raises `UnsatisfiableError` if there is
    no solution.

    >>> from locallemma import cnf
    >>> marginals(cnf([[1, -2], [2, 3]]), [1]).upper
    ((0.25, 0.75),)
    """
    draft, pinned = _draft(problem), pins(problem, assume)
    require_positive(epsilon, "epsilon")
    chosen = requests.chosen_variables(problem, variables)
    return run(
        Settings(
            enclosing.METHODS,
            method,
            time_limit,
            jobs,
            client,
            memory_limit,
            options,
            confidence,
            seed,
        ),
        lambda context: requests.marginals(draft, pinned, chosen, float(epsilon), context, None),
    )


def solve(
    problem: Problem,
    *,
    seed: int | None = None,
    assume: Assumptions | None = None,
    method: str = AUTO,
    time_limit: float | None = None,
    memory_limit: int | None = None,
) -> Values:
    """One solution, as value indices, by Moser-Tardos or else a SAT solver. It is no fair draw.

    Raises `UnsatisfiableError` if there is none, and `NoAnswerError` if that stays open.

    >>> from locallemma import cnf
    >>> solve(cnf([[1, -2], [2]])).tolist()
    [1, 1]
    """
    draft, pinned = _draft(problem), pins(problem, assume)
    chosen_seed = seed_or_new(seed)
    return run(
        Settings(solving.METHODS, method, time_limit, memory_limit=memory_limit),
        lambda context: requests.solve(draft, pinned, chosen_seed, context)[1],
    )


def solutions(
    problem: Problem,
    limit: int | None = None,
    *,
    assume: Assumptions | None = None,
    time_limit: float | None = None,
    memory_limit: int | None = None,
) -> Generator[Values, None, None]:
    """Every solution, or the first `limit`, once each: rows of value indices, found as needed.

    The first are much alike, and no fair draw. A list that is cut short, as by the time limit,
    ends in `NoAnswerError`. That limit runs from the first row asked for.

    >>> from locallemma import cnf
    >>> sorted(row.tolist() for row in solutions(cnf([[1, 2]])))
    [[0, 1], [1, 0], [1, 1]]
    """
    draft, pinned = _draft(problem), pins(problem, assume)
    most = None if limit is None else natural(limit, "the limit", 0)
    settings = Settings([AUTO], AUTO, time_limit, memory_limit=memory_limit)
    batches = requests.solutions(draft, pinned, most)

    def rows() -> Generator[Values, None, None]:
        with settings.started() as context, closing(batches(context)) as stream:
            for batch in stream:
                yield from batch

    return rows()


def _require_callable(progress: object) -> None:
    if not (progress is None or callable(progress)):
        raise InputError(f"progress must be a function, not {progress!r}")


def _draft(problem: Problem) -> Draft:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not {type(problem).__name__}: make one with read, cnf or Problem"
        )
    return problem._draft
