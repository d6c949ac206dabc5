"""Which methods a piece gets for a task, and for how long. Every time constant is here.

Seconds are nominal, as `methods/work.py` explains.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from locallemma.methods.context import AUTO, Context
from locallemma.methods.piece import Kind, Piece
from locallemma.methods.table import METHODS, Task
from locallemma.model.kinds.factor import Factor
from locallemma.model.kinds.linear import Linear

#: Steps that are the planner's own, since they are built on whatever exact samplers it finds.
SETTING_ASIDE, FREQUENCIES = _OWN = "setting aside", "frequencies"

#: Each turn is this much longer than the last, so a step that starts afresh wastes a fixed share.
GROWTH = 3
#: An outside solver loses nothing between its turns, so it can take many.
FINE_GROWTH = 1.3
#: While a step forecasts that it needs `t` seconds, its rivals may spend this share of `t`.
RIVALS_SHARE = 1 / 8
#: A bad forecast delays a step's turns by at most this factor.
MOST_SCORN = 10

#: Elimination that is always worth it: for an exact count, and in place of a local sampler.
CHEAP_COUNT, CHEAP_SAMPLES = 0.5, 0.02
#: Elimination that is run at once; that is worth whole numbers; and the most for a count, for
#: samples, and when the user names it.
PROMPT, EXACT_WAIT, MOST_COUNT, MOST_SAMPLES, MOST_NAMED = 5.0, 10.0, 300.0, 30.0, 36_000.0
#: A piece with so few bits of assignments waits for an exact count even if an interval is at hand.
SMALL_BITS = 64
#: Exact methods come last for a certified piece with more variables than this.
EXACT_REACH = 20_000
#: A first look at every piece, so that a time limit finds an interval for each.
GLIMPSE = 0.3
#: A sampler's first trial, and the longest of `repair`, `rejection`, `cftp` and setting aside.
FIRST_TRIAL, MOST_REPAIR, MOST_REJECTION, MOST_CFTP, MOST_ASIDE = 0.04, 1.0, 3.0, 8.0, 10.0
#: With soft factors: `cftp`'s first trial, and how many times longer the others take to set up.
SOFT_TRIAL, HARDENING = 0.3, 20
#: Samplers are compared on so many samples, whatever is asked, so that a seed's first samples do
#: not depend on the total; and on so many where an estimate will draw on them.
USUAL_SAMPLES, ESTIMATE_SAMPLES = 100, 300
#: Trials go on until they cost this share of the best sampler's time.
TRIALS_SHARE = 0.25
#: The search for exact samplers before a named `annealing` goes without, and before advice.
MOST_SEARCH, ADVICE_SEARCH = 5.0, 0.3
#: How long the share of draws that `rejection` keeps may take before annealing is weighed instead.
SHARE_WAIT = 2.0
#: What a run of annealing costs for each literal, and for each two that have the same variable.
RUN_PER_LITERAL, RUN_PER_MEETING = 1e-8, 3e-11
#: From this degree on, a run is so dear that `rejection` is tried even beside another sampler.
CROWDED_DEGREE = 100
#: A proof is getting nowhere if it has had the first and needs more than the second.
ADVICE_AFTER, ADVICE_FORECAST = 1.0, 60.0
#: Under a confidence, what each of several pieces may spend alone, before they share one estimate.
ALONE = 1.0
#: With no time limit, how long an outside solver may take to show that it can sample at all.
SAMPLER_WAIT = 15.0
#: How long a SAT solver looks for a contradiction before the slower methods start.
LOOK = 3.0
#: What it costs to set a method up, for each literal and for each edge of a long sum's diagram.
PER_LITERAL, PER_EDGE = 1e-7, 3e-7
#: For a complement: elimination that comes before the disjoint products, which are seldom slower;
#: the recursion's search for twins, by the neighbour and at the most; and a plan, in set-ups.
CHEAP_COMPLEMENT, PER_NEIGHBOUR, MOST_NEIGHBOURS, PLANNING = 0.05, 1e-9, 2e9, 3

_LAST = math.inf  # as a delay: only once the others have given way


@dataclass(frozen=True, eq=False)
class Step:
    name: str
    piece: Piece  # the piece itself, or a rewriting of it
    seconds: float = math.inf  # its first turn
    most: float = math.inf  # its longest turn, after which it gives way
    reach: float = 0.0  # the least cost that it plans for
    share: float = 1.0  # of the time that a rival gets
    delay: float = 0.0  # what it costs to begin
    growth: float = GROWTH
    risk: float = 1.0  # its claim on what a confidence allows, if it is statistical
    has_samplers: bool = True  # False for the annealing that goes without, for a lower end
    is_due: bool = False  # whether its first turn comes at once, even if an interval is at hand

    @property
    def objection(self) -> str | None:
        return METHODS[self.name].objection(self.piece) if self.name in METHODS else None


def route(task: Task, piece: Piece, context: Context) -> list[Step]:
    """The steps, in the order of their first turns. A named method is the whole route."""
    if context.method != AUTO:
        return _named(piece, context.method)
    if task == "solve" or piece.kind is Kind.HIDDEN:
        return [Step("moser-tardos", piece), Step("sat", piece, delay=_LAST)]
    if task == "sample":
        steps = _samplers(piece, context)
    elif task == "complement":
        steps = _at_once(piece) if piece.kind is Kind.NARROW else _failure_bounds(piece, context)
    elif piece.kind is Kind.NARROW:
        steps = [*_at_once(piece), Step("ganak", piece, delay=_LAST)]
    else:
        steps = _counters(piece, context) if task == "count" else _enclosers(piece, context)
    steps = [_with_long_sums(step) for step in steps if step.objection is None]
    return sorted(steps, key=lambda s: 0 if s.is_due else (s.delay + min(s.seconds, 1e9)) / s.share)


def _named(piece: Piece, method: str) -> list[Step]:
    if method == "elimination":
        return [Step(method, piece, PROMPT, MOST_NAMED)]
    if method == "annealing":  # its pauses say how it stands
        return [Step(method, piece, GLIMPSE)]
    if method == "unigen":  # it mishandles few solutions
        return [Step("enumeration", piece), Step(method, piece, delay=_LAST)]
    return [Step(method, piece)]


def _at_once(piece: Piece) -> list[Step]:
    narrow = piece.local
    return [Step(narrow.quick, narrow, PROMPT, MOST_COUNT, is_due=True)]


def _exact(piece: Piece, *, is_wanted: bool, share: float = 1.0, delay: float = 0.0) -> list[Step]:
    """Elimination and Ganak. Unless their answer `is_wanted` above others, they start modestly."""
    seconds = PROMPT if is_wanted else 1.0
    steps = [
        Step("elimination", form, seconds, MOST_COUNT, EXACT_WAIT, share, delay, is_due=is_wanted)
        for form in piece.forms
    ]
    # A plan for elimination is quickly made or ruled out, so that comes first.
    return [*steps, Step("ganak", piece, 0.5, share=share, delay=delay + 0.6, growth=FINE_GROWTH)]


def _counters(piece: Piece, context: Context) -> list[Step]:
    if context.confidence is not None:
        return _estimators(piece)
    local = piece.local
    if piece.kind is Kind.HARD:
        glimpse = Step("recursion", piece.loosened or local, GLIMPSE, GLIMPSE, is_due=True)
        return [glimpse, *_exact(piece, is_wanted=True)]
    first = Step("recursion", local, GLIMPSE, is_due=True)
    if piece.bits > SMALL_BITS:
        return [first, *_exact_rivals(piece)]
    return [
        first,
        Step("elimination", piece, EXACT_WAIT, MOST_COUNT, is_due=True),
        Step("ganak", piece, EXACT_WAIT, is_due=True),
    ]


def _exact_rivals(piece: Piece) -> list[Step]:
    delay = _LAST if piece.system.n > EXACT_REACH else 0.0
    return _exact(piece, is_wanted=False, share=0.25, delay=delay)


def _estimators(piece: Piece) -> list[Step]:
    """The counters under a confidence. A proof still wins where it comes as quickly."""
    local, twins = piece.local, _twin_search(piece.local)
    if piece.kind is Kind.HARD:
        steps = [
            Step("recursion", piece.loosened or local, GLIMPSE, GLIMPSE, delay=PROMPT + twins),
            *_exact(piece, is_wanted=False),
            Step("annealing", local, GLIMPSE),
        ]
        if not (piece.system.is_weighted or piece.members):
            steps.append(Step("approxmc", piece, 0.5, share=0.75, growth=FINE_GROWTH, risk=0.6))
    else:
        is_due = twins < GLIMPSE
        steps = [
            Step("recursion", local, GLIMPSE / 2, share=0.3, delay=twins, is_due=is_due),
            *_exact_rivals(piece),
            Step("annealing", local, GLIMPSE, share=3),
        ]
    if not (piece.members or piece.loosened):
        steps.append(Step("annealing", local, GLIMPSE, share=0.15, risk=0.05, has_samplers=False))
    return steps


def _twin_search(piece: Piece) -> float:
    """What the recursion takes to begin."""
    degrees = np.diff(piece.system.occurrences[0]).astype(float)
    return PER_NEIGHBOUR * min(float(degrees @ degrees), MOST_NEIGHBOURS)


def _failure_bounds(piece: Piece, context: Context) -> list[Step]:
    """The rarer failure is, the sooner the disjoint products settle it, however dense it is."""
    twins = _twin_search(piece)
    planning = PLANNING * PER_LITERAL * len(piece.system.variables)
    steps = [
        Step("disjoint-products", piece, GLIMPSE, is_due=True),
        Step("recursion", piece, GLIMPSE, delay=twins),
        *_exact(piece, is_wanted=False, share=0.25, delay=planning),
    ]
    return [*steps, Step("karp-luby", piece, GLIMPSE, share=3)] if context.confidence else steps


def _enclosers(piece: Piece, context: Context) -> list[Step]:
    is_proof = context.confidence is None
    if piece.kind is Kind.HARD:
        steps = _exact(piece, is_wanted=is_proof)
    else:
        is_large = piece.system.n > EXACT_REACH
        seconds = (math.inf if is_large else PROMPT) if is_proof else 1.0
        steps = [
            Step("recursion", piece.local, seconds, is_due=True),
            *_exact(piece, is_wanted=False, delay=_LAST if is_large else 0.0),
        ]
    return steps if is_proof else [*steps, Step(FREQUENCIES, piece, GLIMPSE)]


def _samplers(piece: Piece, context: Context) -> list[Step]:
    local, wait = piece.local, math.inf if context.has_time_limit else SAMPLER_WAIT
    setup = PER_LITERAL * len(piece.system.variables)
    if piece.kind is Kind.NARROW:
        setup, steps = _LAST, _at_once(piece)
    else:
        steps = [
            Step("elimination", form, 4 * CHEAP_SAMPLES, MOST_SAMPLES, delay=2 * setup)
            for form in piece.forms
        ]
    is_certified = piece.kind is Kind.CERTIFIED
    first = FIRST_TRIAL + (10 * PER_LITERAL * len(local.system.variables) if is_certified else 0)
    # Only `cftp` takes soft factors as they are, and where it fails on them it soon finds out.
    is_soft = piece.kind is Kind.HARD and piece.system.is_soft
    chain, hard = (SOFT_TRIAL, HARDENING * setup) if is_soft else (FIRST_TRIAL, setup)
    # UniGen's and the listing's turns follow the clock, so they cannot race without making the
    # samples depend on the machine.
    return [
        Step("repair", local, first, MOST_REPAIR, delay=hard, is_due=is_certified),
        *(
            Step("cftp", f, chain, MOST_CFTP, delay=setup + _sweep(f), is_due=is_soft)
            for f in piece.forms
        ),
        Step("rejection", local, FIRST_TRIAL, MOST_REJECTION, delay=hard),
        Step(SETTING_ASIDE, local, 3 * FIRST_TRIAL, MOST_ASIDE, delay=hard),
        *steps,
        Step("enumeration", piece, wait, wait, delay=_LAST),
        Step("unigen", piece, wait, wait, delay=_LAST),
    ]


def _sweep(piece: Piece) -> float:
    """A chain walks a constraint's whole diagram for each of its variables."""
    system = piece.system
    lengths = np.diff(system.starts)[system.having(lambda rule: not isinstance(rule, Factor))]
    return PER_LITERAL * float((lengths.astype(float) ** 3).sum()) / 6


def _with_long_sums(step: Step) -> Step:
    """A step that would first build their diagrams waits for as long as that takes."""
    rules = step.piece.system.rules
    edges = sum(rule.edges for rule in rules if isinstance(rule, Linear) and not rule.is_short)
    if not edges or step.name in (*_OWN, "annealing"):
        return step
    return replace(step, delay=step.delay + PER_EDGE * edges, is_due=False)
