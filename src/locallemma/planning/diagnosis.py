"""What `check` finds out: the parameters, the certificate's state, and the plan."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.lemma.certificate import certify, split_not_all_equal, strain
from locallemma.lemma.parameters import Parameters, log_chances, parameters
from locallemma.methods.recursion import Recursion
from locallemma.model.arrays import Floats
from locallemma.model.draft import Draft
from locallemma.model.evidence import IMPOSSIBLE
from locallemma.model.simplify import Pin
from locallemma.model.system import System
from locallemma.planning.counting import CHEAP
from locallemma.planning.pieces import Kind, Piece, Reduced
from locallemma.running.stop import Stop

_ROUTES = {
    Kind.NARROW: (("elimination",), ("elimination",)),
    Kind.CERTIFIED: (("recursion", "elimination", "ganak"), ("repair", "elimination")),
    Kind.HARD: (("elimination", "ganak"), ("elimination", "repair")),
    Kind.HIDDEN: (("moser-tardos", "sat"), ("moser-tardos", "sat")),
}
_LAST_SAMPLERS = ("rejection", "enumeration", "unigen")


@dataclass(frozen=True)
class Step:
    """Some components, and the methods that they get, in the order in which those are tried."""

    kind: str
    components: int
    variables: int
    constraints: int
    count: tuple[str, ...]
    sample: tuple[str, ...]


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
        system = reduced.system
        steps = tuple(map(_step, reduced.pieces(Recursion.of, CHEAP, stop)))
    except UnsatisfiableError as error:
        contradiction = IMPOSSIBLE if draft.has_evidence else str(error)
        system = _without_weights(draft.system())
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


def _step(piece: Piece[Recursion]) -> Step:
    count, sample = _ROUTES[piece.kind]
    if piece.kind is Kind.CERTIFIED and piece.is_small:
        count = ("elimination", "ganak", "recursion")
    if piece.kind in (Kind.CERTIFIED, Kind.HARD):
        sample = (*sample, *_LAST_SAMPLERS)
        if piece.local is None:
            sample = tuple(name for name in sample if name not in ("repair", "rejection"))
    system = piece.system
    return Step(piece.kind.value, len(piece.components), system.n, system.m, count, sample)
