"""Counts the assignments that violate something, to an error relative to their own weight."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing, suppress
from fractions import Fraction

import numpy as np

from locallemma.errors import InputError, NoAnswerError, UnsatisfiableError
from locallemma.methods import elimination
from locallemma.methods.bounds import Bounds
from locallemma.methods.context import AUTO, Context
from locallemma.methods.failure.chances import UNKNOWN
from locallemma.methods.failure.karp_luby import KarpLuby, Violations
from locallemma.methods.failure.products import DisjointProducts, Products
from locallemma.methods.failure.recursion import RecursionOnFailure
from locallemma.methods.recursion import Recursion
from locallemma.model.components import Components
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin, simplify
from locallemma.planning.counting import Counted
from locallemma.planning.failures import Failures, assumed, holding_chance

METHODS = (AUTO, "disjoint-products", "recursion", "elimination", "karp-luby")


def count(
    draft: Draft,
    pins: Iterable[Pin],
    width: float,
    context: Context,
    report: Callable[[Counted], None],
) -> Counted:
    """The best interval found. It reports each better one, and notes why if it stays too wide."""
    _require_hard(draft)
    if context.method not in METHODS:
        raise InputError(f"{context.method} cannot count the violating assignments")
    if context.method == "karp-luby" and context.confidence is None:
        raise InputError("karp-luby needs a confidence")
    if draft.has_negative_weights():
        raise InputError("the violating assignments cannot be counted under negative weights")
    plain = (context.plain_method,)
    try:
        failures = Failures(draft, pins)
    except UnsatisfiableError:
        return Counted(Bounds.exactly(0), plain)
    try:
        system = simplify(failures.system)
    except UnsatisfiableError:
        return Counted(failures.less(0), plain)
    failures.add_ruled_out(system)
    if not system.m:
        return Counted(failures.exactly(), plain)
    components = Components(system)
    system = components.part(np.arange(len(components))).system
    workers, stop = context.workers, context.stop
    starts = {
        "disjoint-products": lambda: DisjointProducts(Products.of(system), workers, stop),
        "recursion": lambda: RecursionOnFailure(Recursion.of(system), workers, stop),
        "karp-luby": lambda: KarpLuby(system, context.confidence, context.seed, workers, stop),
    }
    names = [
        name
        for name in ("elimination", *starts)
        if context.method in (AUTO, name) and (name != "karp-luby" or context.confidence)
    ]
    chance, counted = UNKNOWN, Counted(failures.weight(failures.chance([UNKNOWN])), plain)
    running, seconds = {}, 0.5
    with ExitStack() as stack:
        while names and not stop.requested:
            for name in list(names):
                try:
                    if name == "elimination":
                        with suppress(UnsatisfiableError):
                            if plan := elimination.plan(system, stop, max_cost=seconds):
                                found = holding_chance(system, elimination.count(plan, stop))
                                failures.add(Counter[Fraction]([found]))
                                return Counted(failures.exactly(), (name,))
                        if seconds > 300:
                            raise NoAnswerError("the problem is too wide for elimination")
                        continue
                    if name not in running:
                        running[name] = stack.enter_context(closing(starts[name]()))
                    bounds = running[name].narrow(width * 0.999, seconds=seconds)
                except NoAnswerError as error:
                    names.remove(name)
                    if not names:
                        context.note(error)
                    continue
                if running[name].is_spent:
                    names.remove(name)
                if bounds.width < chance.width or chance.width == math.inf:
                    chance = bounds
                    weight = failures.weight(failures.chance([chance]))
                    counted = Counted(weight, (name,), None, name == "karp-luby")
                    report(counted)
                if counted.bounds.width <= width:
                    return counted
            seconds *= 3
    if stop.requested:
        context.note(stop.reason)
    return counted


def sampler(draft: Draft, pins: Iterable[Pin]) -> Violations:
    """A job for exact samples of them. Raises `UnsatisfiableError` if there is none."""
    _require_hard(draft)
    return Violations.of(assumed(draft.system(), pins))


def _require_hard(draft: Draft) -> None:
    if draft.is_soft:
        raise InputError("a soft factor is never violated, so a Markov network has no complement")
    if draft.projection is not None and len(draft.projection) < draft.n:
        raise InputError("the violating assignments cannot be projected")
