"""The requests on a checked problem, as the library and the command both make them."""

import time
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from locallemma.api.results import Count, Marginals, count_of
from locallemma.api.samples import Drawing
from locallemma.building.inputs import listed
from locallemma.building.problem import Problem
from locallemma.errors import InputError, NoAnswerError, UnsatisfiableError
from locallemma.methods import table
from locallemma.methods.bounds import width_for
from locallemma.methods.context import AUTO, Context
from locallemma.model.arrays import Indices, Values
from locallemma.model.draft import Draft
from locallemma.model.evidence import IMPOSSIBLE, naming_evidence
from locallemma.model.simplify import Pin
from locallemma.planning import counting, sampling, solving
from locallemma.planning import marginals as enclosing
from locallemma.running import joining
from locallemma.running.batches import derived_seed

COUNT_METHODS = tuple(dict.fromkeys([*table.names("count"), *table.names("complement")]))


def count(
    draft: Draft,
    pins: Sequence[Pin],
    epsilon: float,
    context: Context,
    progress: Callable[[Count], None] | None,
    complement: bool = False,
) -> Count:
    began, signed = time.perf_counter(), draft.has_negative_weights()
    counter = counting.count
    # A DNF's draft holds the negated terms, so its complement is the plain count.
    if complement != draft.complement:
        from locallemma.planning.complement import count as counter
    elif context.method not in counting.METHODS:
        raise InputError(f"{context.method} counts only a DNF, or the complement of anything else")

    def result(counted: counting.Counted) -> Count:
        is_estimated = counted.estimate is not None and counted.bounds.exact is None
        return count_of(
            counted.bounds,
            "+".join(counted.methods),
            epsilon,
            time.perf_counter() - began,
            tuple(context.notes),
            signed=signed,
            estimate=counted.estimate,
            confidence=context.confidence if counted.is_statistical else None,
            seed=context.seed
            if counted.is_statistical or (is_estimated and context.confidence)
            else None,
        )

    def report(counted: counting.Counted) -> None:
        if progress is not None:
            progress(result(counted))

    counted = counter(draft, pins, width_for(epsilon), context, report)
    if draft.has_evidence and counted.bounds.exact == 0 and not complement:
        context.note(IMPOSSIBLE)
    if not (result(counted).converged or context.notes):
        context.note("the interval cannot be made any narrower by this method")
    return result(counted)


@naming_evidence
def sample(
    draft: Draft,
    pins: Sequence[Pin],
    total: int,
    seed: int,
    epsilon: float,
    context: Context,
    take: Callable[[Values, Drawing], None],
) -> Drawing:
    """Give `take` each batch in turn. Raises only before the first sample is made."""
    began = time.perf_counter()
    if draft.complement:
        from locallemma.planning import dnf

        plan = dnf.sampling_plan(draft, pins, context)
    else:
        plan = sampling.plan(draft, pins, total, epsilon, context)
    guarantee = "exact"
    if plan.tolerance > 1:
        guarantee = f"within a factor {np.ceil(plan.tolerance * 10) / 10:.1f} of uniform"
    elif plan.distance > 0:
        guarantee = f"within total variation distance {plan.distance:g}"
    drawing = Drawing("+".join(plan.methods), guarantee, plan.tolerance, seed)
    done = 0
    try:
        with closing(joining.stream(plan.job, seed, total, context)) as batches:
            for drawn in batches:
                if drawn.unfair:
                    unfair = (*drawing.unfair, *(done + row for row in drawn.unfair))
                    drawing = replace(drawing, guarantee="none", unfair=unfair)
                done += len(drawn.rows)
                if len(drawn.rows):
                    take(drawn.rows, drawing)
    except NoAnswerError as error:
        if done == 0:
            raise
        context.note(error)
    if drawing.unfair:
        context.note(
            f"{len(drawing.unfair):,} of the {done:,} samples took the Moser-Tardos way out: "
            "they are solutions, but not fair draws"
        )
    return replace(
        drawing,
        complete=done == total and not drawing.unfair,
        seconds=time.perf_counter() - began,
        notes=tuple(context.notes),
    )


def solutions(
    draft: Draft, pins: Sequence[Pin], limit: int | None
) -> Callable[[Context], Generator[Values, None, None]]:
    """What gives the first `limit` solutions, or all, of the problem as it now stands."""
    from locallemma.planning.listing import Listing

    listing = Listing(draft, pins)

    def batches(context: Context) -> Generator[Values, None, None]:
        left = limit
        with closing(listing.batches(context)) as stream:
            while left != 0 and (rows := next(stream, None)) is not None:
                if left is not None:
                    rows = rows[:left]
                    left -= len(rows)
                yield rows

    return batches


@naming_evidence
def solve(draft: Draft, pins: Sequence[Pin], seed: int, context: Context) -> tuple[str, Values]:
    """The method that found a solution, and the shown variables' values in it."""
    if not draft.complement:
        return solving.solve(draft, pins, derived_seed(seed, 0), context)
    if context.method != AUTO:
        raise InputError(f"{context.method} cannot solve a DNF; leave the method at auto")
    for rows in solutions(draft, pins, 1)(context):
        return "enumeration", rows[0]
    raise UnsatisfiableError("the problem is unsatisfiable: no term can hold")


def refuse_dnf(draft: Draft, request: str) -> None:
    """The planner sees only the negated terms, and would answer for those."""
    if draft.complement:
        raise InputError(f"{request} does not take a DNF; count, sample, solve and list do")


def chosen_variables(problem: Problem, variables: Iterable[object] | None) -> Indices:
    shown = problem._draft.shown()
    if variables is None:
        return shown
    keys = [variables] if isinstance(variables, str) else listed(variables, "the variables")
    chosen = np.array(list(dict.fromkeys(map(problem._index, keys))), np.int64)
    for hidden in chosen[~np.isin(chosen, shown)].tolist():
        raise InputError(f"variable {problem._draft.name(hidden)!r} is outside the projection")
    return chosen


@naming_evidence
def marginals(
    draft: Draft,
    pins: Sequence[Pin],
    variables: Indices,
    epsilon: float,
    context: Context,
    progress: Callable[[Callable[[], Marginals], int], None] | None,
) -> Marginals:
    """`progress` gets a function for the present result, and how many variables are done."""
    refuse_dnf(draft, "marginals")
    began = time.perf_counter()

    def result(table: enclosing.Shares) -> Marginals:
        widest = float(table.widths().max(initial=0))
        spans = list(zip(table.starts[:-1].tolist(), table.starts[1:].tolist(), strict=True))
        lower, upper = table.intervals.T.tolist()
        is_drawn = table.guarantee == "statistical"
        return Marginals(
            method="+".join(table.methods)
            or (context.plain_method if table.is_defined else "none"),
            guarantee=table.guarantee,
            converged=table.is_defined and widest <= epsilon,
            variables=tuple(map(draft.name, variables.tolist())),
            values=tuple(tuple(draft.value_labels(variable)) for variable in variables.tolist()),
            lower=tuple(tuple(lower[start:end]) for start, end in spans),
            upper=tuple(tuple(upper[start:end]) for start, end in spans),
            seconds=time.perf_counter() - began,
            notes=tuple(context.notes),
            confidence=context.confidence if is_drawn else None,
            seed=context.seed if is_drawn else None,
        )

    def report(table: enclosing.Shares) -> None:
        if progress is not None:
            progress(lambda: result(table), int((table.widths() <= epsilon).sum()))

    # Rounding outward for print must not take an interval past epsilon.
    table = enclosing.marginals(draft, pins, variables, epsilon * 0.99, context, report)
    if table.widths().max(initial=0) > epsilon and not context.notes:
        context.note("the intervals cannot be made any narrower by this method")
    return result(table)
