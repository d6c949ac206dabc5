"""What `check` finds out: the parameters, the certificate's state, and the plan."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.lemma.certificate import certify, split_not_all_equal, strain
from locallemma.lemma.parameters import Parameters, log_chances, parameters
from locallemma.methods.context import Context
from locallemma.methods.piece import Kind, Piece
from locallemma.methods.recursion import Recursion
from locallemma.methods.repair import Repair
from locallemma.model.arrays import Floats
from locallemma.model.draft import Draft
from locallemma.model.evidence import IMPOSSIBLE
from locallemma.model.simplify import Pin
from locallemma.model.system import System
from locallemma.planning import routes
from locallemma.planning.choosing import OUTSIDE, Chooser, Wish
from locallemma.planning.pieces import Reduced
from locallemma.planning.routes import route
from locallemma.running.stop import Stop


@dataclass(frozen=True)
class Step:
    """Some components, and the methods that they get, in the order in which those are tried."""

    kind: str
    components: int
    variables: int
    constraints: int
    count: tuple[str, ...]
    sample: tuple[str, ...]
    rewritings: tuple[str, ...] = ()  # what is fused or set aside


@dataclass(frozen=True, eq=False)
class Diagnosis:
    parameters: Parameters
    violations: float  # that one random assignment is expected to have
    heavy: int
    heavy_price: float
    strain: float
    loads: Floats  # of the accounts in use
    steps: tuple[Step, ...]
    contradiction: str | None
    takes_weights: bool  # whether the local lemma's methods do; if not, the figures ignore them


def diagnose(draft: Draft, pins: Iterable[Pin], stop: Stop) -> Diagnosis:
    steps: tuple[Step, ...] = ()
    contradiction = None
    try:
        reduced = Reduced(draft, pins)
        system = reduced.system.hardened
        steps = _steps(reduced, Context(stop=stop))
    except UnsatisfiableError as error:
        contradiction = IMPOSSIBLE if draft.has_evidence else str(error)
        system = _without_weights(draft.system().support)
        system = system.with_constraints(np.flatnonzero(np.diff(system.starts)))
    try:
        chances, takes_weights = np.exp(log_chances(system)), True
    except NoAnswerError:
        system = _without_weights(system)
        chances, takes_weights = np.exp(log_chances(system)), False
    found = parameters(system)
    system = split_not_all_equal(system)
    certificate = certify(system, slack=None)
    if contradiction:
        found = replace(found, m=draft.m, p=found.p if found.m == draft.m else 1.0)
    return Diagnosis(
        parameters=found,
        violations=float(chances.sum()),
        heavy=int(certificate.heavy.sum()),
        heavy_price=max(certificate.heavy_price, float(bool(contradiction))),
        strain=strain(system, is_certified=not certificate.heavy.any()),
        loads=certificate.loads[certificate.loads > 0],
        steps=steps,
        contradiction=contradiction,
        takes_weights=takes_weights,
    )


def _without_weights(system: System) -> System:
    return replace(system, domains=tuple((1,) * len(domain) for domain in system.domains))


def _steps(reduced: Reduced, context: Context) -> tuple[Step, ...]:
    """One for the components that share a piece both for a count and for samples."""
    counted = reduced.pieces(Recursion.of, routes.CHEAP_COUNT, context.stop)
    sampled = reduced.pieces(Repair.of, routes.CHEAP_SAMPLES, context.stop)
    sampled_of = np.zeros(len(reduced.components), np.int64)
    for number, piece in enumerate(sampled):
        sampled_of[piece.components] = number
    samplers = [_samplers(piece, context) for piece in sampled]
    constraints = np.bincount(reduced.components.of_constraint)
    steps = []
    for piece in counted:
        names = _names(route("count", piece, context))
        for number in np.unique(sampled_of[piece.components]).tolist():
            shared = piece.components[sampled_of[piece.components] == number]
            sample, aside = samplers[number]
            fusion = piece.fusion or sampled[number].fusion
            steps.append(
                Step(
                    piece.kind.value,
                    len(shared),
                    int(reduced.components.variable_counts[shared].sum()),
                    int(constraints[shared].sum()),
                    names,
                    sample,
                    (*([fusion.summary] if fusion else []), *aside),
                )
            )
    return tuple(steps)


def _samplers(piece: Piece, context: Context) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The samplers in the order of their chances, after the trials that `sample` would run."""
    if piece.kind is Kind.HIDDEN:
        return _names(route("sample", piece, context)), ()
    if piece.system.has_negative_weights:
        return (), ()
    with closing(Chooser(piece, Wish(without=OUTSIDE), context)) as chooser:
        try:
            choice = chooser.run(prepare=False)
        except NoAnswerError:
            context.stop.check()
            return OUTSIDE, ()
    assert choice is not None
    if choice.tries is None:
        return choice.offer.methods, ()
    count, rest = choice.tries.aside.m, "+".join(choice.offer.methods)
    return (rest,), (f"{count:,} constraint{' is' if count == 1 else 's are'} set aside",)


def _names(steps: Sequence[routes.Step]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(step.name for step in steps))
