"""What `check` finds out: the parameters, the certificate's state, and the plan."""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.lemma.certificate import certify, culprits, split_not_all_equal, strain
from locallemma.lemma.parameters import Parameters, parameters
from locallemma.methods.context import Context
from locallemma.methods.piece import Kind, Piece
from locallemma.methods.recursion import Recursion
from locallemma.methods.repair import Repair
from locallemma.model.arrays import Floats
from locallemma.model.diagram import Diagram
from locallemma.model.draft import Draft
from locallemma.model.evidence import IMPOSSIBLE
from locallemma.model.kinds.factor import Factor
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.parity import Parity
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL, Rule
from locallemma.model.simplify import Pin, is_long
from locallemma.model.system import System
from locallemma.planning import routes
from locallemma.planning.choosing import OUTSIDE, Chooser, Wish
from locallemma.planning.pieces import Reduced
from locallemma.planning.routes import route
from locallemma.running.stop import Stop

MOST_CULPRITS = 5
_KINDS: dict[object, str] = {
    CLAUSE: "clause",
    NOT_ALL_EQUAL: "not-all-equal",
    Linear: "sum",
    Parity: "parity",
    Factor: "factor",
    Diagram: "constraint",
}


@dataclass(frozen=True)
class Route:
    """Some components, and their methods in the order of their first turns.

    Where the trials have chosen a sampler, `sample` names that one alone.
    """

    kind: str
    components: int
    variables: int
    constraints: int
    count: tuple[str, ...]
    sample: tuple[str, ...]
    rewritings: tuple[str, ...] = ()  # what is fused or set aside


@dataclass(frozen=True)
class Culprit:
    """A constraint that stands in the way of a certificate."""

    kind: str
    variables: tuple[Hashable, ...]
    chance: float | None  # of a violation; None if the lemma's methods cannot take it at all


@dataclass(frozen=True, eq=False)
class Diagnosis:
    parameters: Parameters
    heavy: int
    heavy_price: float
    strain: float
    loads: Floats  # of the accounts in use
    steps: tuple[Route, ...]
    contradiction: str | None
    takes_weights: bool  # whether the local lemma's methods do; if not, the figures ignore them
    left_out: int  # constraints too large for those methods, which the figures ignore too
    culprits: tuple[Culprit, ...]


def diagnose(draft: Draft, pins: Iterable[Pin], stop: Stop) -> Diagnosis:
    steps: tuple[Route, ...] = ()
    blamed: tuple[Culprit, ...] = ()
    contradiction = None
    try:
        reduced = Reduced(draft, pins)
        pieces = reduced.pieces(Recursion.of, routes.CHEAP_COUNT, stop)
        steps = _steps(reduced, pieces, Context(stop=stop))
        whole = reduced.system
        if hard := [piece.components for piece in pieces if piece.kind is Kind.HARD]:
            blamed = _culprits(reduced.piece(np.concatenate(hard)), draft)
    except UnsatisfiableError as error:
        contradiction = IMPOSSIBLE if draft.has_evidence else str(error)
        whole = _without_weights(draft.system().support)
        whole = whole.with_constraints(np.flatnonzero(np.diff(whole.starts)))
    too_large = whole.having(_is_too_large)
    system = whole.with_constraints(np.flatnonzero(~too_large)).hardened
    try:
        found, takes_weights = parameters(system), True
    except NoAnswerError:
        system = _without_weights(system)
        found, takes_weights = parameters(system), False
    found = replace(found, m=whole.m)
    system = split_not_all_equal(system)
    certificate = certify(system, slack=None)
    if contradiction:
        found = replace(found, m=draft.m, p=found.p if found.m == draft.m else 1.0)
    return Diagnosis(
        parameters=found,
        heavy=int(certificate.heavy.sum() + too_large.sum()),
        heavy_price=max(certificate.heavy_price, float(bool(contradiction or too_large.any()))),
        strain=strain(system, is_certified=not certificate.heavy.any()),
        loads=certificate.loads[certificate.loads > 0],
        steps=steps,
        contradiction=contradiction,
        takes_weights=takes_weights,
        left_out=int(too_large.sum()),
        culprits=blamed,
    )


def _is_too_large(rule: Rule) -> bool:
    try:
        if isinstance(rule, Factor):
            return not rule.hardened
    except NoAnswerError:
        return True
    return is_long(rule)


def _culprits(piece: Piece, draft: Draft) -> tuple[Culprit, ...]:
    system = piece.system
    too_large = system.having(_is_too_large)
    others = np.flatnonzero(~too_large)
    found: list[tuple[int, float | None]] = [(c, None) for c in np.flatnonzero(too_large).tolist()]
    with suppress(NoAnswerError):  # weights that the lemma's methods do not take
        worst, chances = culprits(system.with_constraints(others).hardened, MOST_CULPRITS)
        found += zip(others[worst].tolist(), chances.tolist(), strict=True)

    def described(constraint: int, chance: float | None) -> Culprit:
        number = int(system.rule_of[constraint])
        kind = _KINDS[number if number < 0 else type(system.rules[number])]
        names = tuple(map(draft.name, piece.variables[system.scope(constraint)].tolist()))
        return Culprit(kind, names, chance)

    return tuple(described(*one) for one in found[:MOST_CULPRITS])


def _without_weights(system: System) -> System:
    return replace(system, domains=tuple((1,) * len(domain) for domain in system.domains))


def _steps(reduced: Reduced, counted: Sequence[Piece], context: Context) -> tuple[Route, ...]:
    """One for the components that share a piece both for a count and for samples."""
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
                Route(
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
    """The samplers that are left after the trials that `sample` runs, and what is set aside."""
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
