"""Setting aside: draw without some constraints, and keep the draws in which they hold.

What is kept has exactly the whole problem's distribution, and the share that is kept is the whole
count over the rest's.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.kernel._lanes import holding
from locallemma.kernel._view import View
from locallemma.lemma.parameters import log_chances
from locallemma.methods.piece import Piece
from locallemma.model.arrays import Flags, Floats, Indices, Values, gather
from locallemma.model.kinds.factor import Factor
from locallemma.model.simplify import is_long
from locallemma.model.system import System
from locallemma.planning.crowding import crowded_edges, thinned
from locallemma.running.batches import BLOCK, TRIAL_SEED, Batch, Drawn, Tried, derived_seed
from locallemma.running.stop import Stop
from locallemma.running.verify import sums_hold
from locallemma.running.workers import Job

Chosen = Flags  # for each constraint, whether it is set aside

#: A constraint ties a piece together if it has this many variables, and this many times the usual.
WIDE, WIDE_FACTOR = 32, 4
#: Chances of violation past which a constraint may count as tight.
TIGHT = (0.1, 0.02, 0.004)
#: With more violations than this expected among those set aside, hardly a draw would be kept.
MOST_VIOLATIONS = 9.0
#: Seconds for moving one value of a draw, and for testing one of a native constraint, of a
#: diagram, and of a long sum or a factor.
PER_VALUE, _PER_NATIVE, _PER_DIAGRAM, _PER_LOOKUP = 2e-9, 1e-10, 3e-9, 8e-9
#: A trial needs so many draws kept. A real sample may take this many times the tries that the trial
#: expects: a cut-off is then most rare.
TRIAL_KEPT, HEADROOM = 8, 400
_MOST_VALUES = 1 << 23  # of one batch of tries


def candidates(piece: Piece, *, has_sampler: bool = False) -> list[Chosen]:
    """Sets of constraints that usually hold, and without which the piece may be easy."""
    system = piece.system
    lengths, long = np.diff(system.starts), system.having(is_long)
    is_barred = _touching(system, ~piece.counted) | system.having(_is_steep)
    if not system.m or (long & is_barred).any():
        return []
    chances = _chances(system, long)
    wide = long | (lengths >= max(WIDE, WIDE_FACTOR * np.median(lengths))) & ~is_barred
    found = [wide, long]
    for level in TIGHT:
        tight = (chances > level) & ~wide
        core = np.zeros(system.n, bool)
        core[system.variables[np.repeat(tight, lengths)]] = True
        if tight.any() and not (tight | wide).all():
            found += [
                wide | _touching(system, core) & ~tight & ~is_barred,
                wide | tight & ~is_barred,
            ]
    if not has_sampler:  # these only ever make a sampler slower
        for crowded in crowded_edges, thinned:
            found += [wide | chosen for chosen in crowded(system, chances, ~is_barred)]
    if long.any() or system.is_soft or piece.projection is not None:
        found.append(~is_barred)  # where `rejection` itself does not apply
    with np.errstate(divide="ignore"):
        violations = -np.log1p(-chances)
    unique = {chosen.tobytes(): chosen for chosen in found if chosen.any()}
    return [chosen for chosen in unique.values() if violations[chosen].sum() <= MOST_VIOLATIONS]


def _is_steep(rule: object) -> bool:
    return isinstance(rule, Factor) and rule.is_steep


def _touching(system: System, variables: Flags) -> Flags:
    before = np.concatenate([[0], np.cumsum(variables[system.variables])])
    return np.asarray(np.diff(before[system.starts]) > 0)


def _chances(system: System, long: Flags) -> Floats:
    """Each constraint's chance of violation. A long sum's is left to the trial."""
    chances = np.zeros(system.m)
    short = np.flatnonzero(~long)
    chances[short] = np.exp(log_chances(system.with_constraints(short).hardened))
    return np.minimum(chances, 1)


@dataclass(frozen=True, eq=False)
class Sieve:
    """A job that says which of the `rest`'s samples pass the constraints of `aside`."""

    rest: Job[Batch, Drawn]
    aside: System
    seconds: float = 0.0  # of one try

    def test_seconds(self) -> float:
        system = self.aside
        is_looked_up = system.having(lambda rule: is_long(rule) or isinstance(rule, Factor))
        each = np.where(system.rule_of < 0, _PER_NATIVE, _PER_DIAGRAM)
        return float(np.where(is_looked_up, _PER_LOOKUP, each) @ np.diff(system.starts))

    def trial(self, stop: Stop, seconds: float) -> float | None:
        """The share that is kept, if enough are within about `seconds`. They are thrown away."""
        attempt, tried, kept = self.attempts(stop), 0, 0
        while kept < TRIAL_KEPT:
            if tried and tried * self.seconds > seconds:
                return None
            count = self.batch_size(tried)
            drawn, passed = attempt(Batch(TRIAL_SEED, tried, count), stop)
            stop.check()
            if len(drawn.rows) < count:
                raise NoAnswerError(drawn.why)
            tried, kept = tried + count, kept + int(passed.sum())
        return kept / tried

    def batch_size(self, wanted: float) -> int:
        return BLOCK * max(1, int(min(wanted, _MOST_VALUES / (self.aside.n + 1))) // BLOCK)

    def attempts(self, stop: Stop) -> Callable[[Batch, Stop], tuple[Drawn, Flags]]:
        draw, system = self.rest.start(stop), self.aside
        long, soft = system.having(is_long), system.having(lambda rule: isinstance(rule, Factor))
        view = View(system.with_constraints(np.flatnonzero(~long & ~soft)), weighted=False)
        sums = system.with_constraints(np.flatnonzero(long))
        factors = system.with_constraints(np.flatnonzero(soft))

        def attempt(batch: Batch, stop: Stop) -> tuple[Drawn, Flags]:
            drawn = draw(Batch(derived_seed(batch.seed, 0), batch.first, batch.count), stop)
            rows = drawn.rows
            passed = holding(view, rows) if view.system.m else np.ones(len(rows), bool)
            if factors.m:
                passed &= _coins(batch)[: len(rows)] < _passing_chances(factors, rows)
            if sums.m:
                passed[passed] = sums_hold(sums, rows[passed])
            return drawn, passed

        return attempt

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Tried]:
        attempt = self.attempts(stop)

        def count(batch: Batch, stop: Stop) -> Tried:
            kept: list[Indices] = [np.zeros(0, np.int64)]
            cut_off, done = [], 0
            while done < batch.count and not stop.requested:
                size = min(batch.count - done, self.batch_size(batch.count))
                _, passed = attempt(Batch(batch.seed, batch.first + done, size), stop)
                kept.append(done + np.flatnonzero(passed))
                done += len(passed)
                if len(passed) < size and not stop.requested:
                    cut_off.append(done)
                    done += 1
            return Tried(done, np.concatenate(kept), np.array(cut_off, np.int64))

        return count


def _coins(batch: Batch) -> Floats:
    """A uniform number for each try, which depends on the seed and its number alone."""
    bits = np.random.PCG64(derived_seed(batch.seed, 1)).advance(batch.first)
    return np.random.Generator(bits).random(batch.count)


def _passing_chances(factors: System, rows: Values) -> Floats:
    chances = np.ones(len(rows))
    for number, rule in enumerate(factors.rules):
        assert isinstance(rule, Factor)
        places = gather(factors.starts, np.flatnonzero(factors.rule_of == number))[1]
        scopes = factors.variables[places].reshape(-1, len(rule.sizes))
        chances *= rule.scaled[tuple(rows[:, column] for column in scopes.T)].prod(axis=1)
    return chances


@dataclass(frozen=True, eq=False)
class Kept:
    """The sampler. Each block of samples has a stream of tries, and takes those that pass in order.

    A cut-off in the rest ends the sampling: to count it as a rejection would favour quick draws.
    """

    tries: Sieve
    share: float  # that the trial kept

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        attempt = self.tries.attempts(stop)
        most_misses = math.ceil(HEADROOM / self.share)
        stream = _Stream(-1, [])

        def fill(seed: int, wanted: int, stop: Stop) -> None:
            while len(stream.rows) < wanted and not (stream.why or stop.requested):
                count = self.tries.batch_size((wanted - len(stream.rows)) / self.share)
                drawn, passed = attempt(Batch(seed, stream.tried, count), stop)
                for place in np.flatnonzero(passed).tolist():
                    if stream.tried + place - stream.last > most_misses:
                        break
                    stream.rows.append(drawn.rows[place].copy())
                    stream.last = stream.tried + place
                stream.tried += len(passed)
                if stream.tried - stream.last > most_misses:
                    stream.why = f"the constraints set aside failed in {most_misses:,} tries"
                elif len(passed) < count and not stop.requested:
                    stream.why = drawn.why

        def draw(batch: Batch, stop: Stop) -> Drawn:
            nonlocal stream
            rows: list[Values] = []
            first, end = batch.first, batch.first + batch.count
            while first < end:
                block, place = divmod(first, BLOCK)
                wanted, seed = min(BLOCK, place + end - first), derived_seed(batch.seed, block)
                if stream.seed != seed:
                    stream = _Stream(seed, [])
                fill(seed, wanted, stop)
                rows += stream.rows[place:wanted]
                if len(stream.rows) < wanted:
                    break
                first += wanted - place
            empty = np.zeros((0, self.tries.aside.n), np.uint8)
            return Drawn(np.array(rows) if rows else empty, stream.why)

        return draw


@dataclass
class _Stream:
    seed: int
    rows: list[Values]
    tried: int = 0
    last: int = -1  # the try that gave the last row
    why: str = ""
