"""The interval holds the count as often as it says, whatever the chain does."""

import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

from locallemma.errors import NoAnswerError
from locallemma.methods.annealing import Annealed, Estimate, Share, annealed
from locallemma.methods.annealing.parts import Effort, Order
from locallemma.methods.bounds import Bounds
from locallemma.model.draft import Draft
from locallemma.model.kinds.factor import Factor
from locallemma.running.batches import Tried
from locallemma.running.stop import Stop
from locallemma.running.workers import Threads
from tests.problems import SOFT_KINDS, Case, random_case
from tests.samplers import Listed


def truth(case):
    return Bounds.exactly(Fraction(case.count) / case.draft.scale).lower


def part_of(case, **options):
    return Annealed(case.system, Listed.of(case, **options))


def narrowed(parts, width, *, seed=0, delta=1e-4, threads=1, seconds=None):
    estimate = Estimate(parts, delta, seed, Threads(threads), Stop())
    estimate.narrow(width, lambda bounds: None, seconds)
    return estimate


def holds(bounds, log):
    return bounds.lower - 1e-9 <= log <= bounds.upper + 1e-9


def satisfiable(count, **options):
    cases = (random_case(seed, assignments=300, **options) for seed in itertools.count())
    return list(itertools.islice((case for case in cases if case.count), count))


def needle():
    """All ones has half of the weight, and a chain that starts from the weights hardly finds it."""
    case = Case.on([[10**3, 1]] * 7)
    for pair in itertools.combinations(range(7), 2):
        case.add_factor(list(pair), [1, 1, 1, 10])
    return case


def ring():
    case = Case.on([[1, 2], [1, 1, 1]] * 3)
    for variable in range(6):
        case.add_not_all_equal([variable, (variable + 1) % 6, (variable + 2) % 6])
    return case


def test_mixed_problems_converge_around_their_counts():
    for case in satisfiable(18, kinds=SOFT_KINDS):
        estimate = narrowed([part_of(case)], 0.15)
        assert holds(estimate.bounds, truth(case))
        assert estimate.bounds.width <= 0.15
        assert holds(estimate.bounds, estimate.estimate)


def test_misses_are_within_a_low_confidence_and_a_normal_interval_is_rejected():
    delta, misses, normal_misses = 0.4, [0, 0], 0
    cases = [needle(), ring()]
    parts = [part_of(case) for case in cases]
    for seed in range(1000):
        part, log = parts[seed % 2], truth(cases[seed % 2])
        estimate = narrowed([part], 0.1, seed=seed, delta=delta, seconds=1e-9)
        estimate.narrow(0.1, lambda bounds: None, 1e-9)
        misses[seed % 2] += not holds(estimate.bounds, log)
    run, share = parts[0].start(Stop()), math.exp(truth(cases[0]) - parts[0].scale.lower)
    for seed in range(500):
        weights = np.exp(run([Order(seed, False, 512, Effort(4, 1))], Stop())[0].logs)
        # Two standard errors, though 0.84 would do for this confidence.
        normal_misses += abs(weights.mean() - share) > 2 * weights.std() / math.sqrt(512)
    assert max(misses) <= delta * 500 < normal_misses
    assert sum(misses) > 0


def test_many_components_share_one_bet():
    cases = satisfiable(10, kinds=SOFT_KINDS) * 5
    estimate = narrowed([part_of(case) for case in cases], 0.4)
    assert holds(estimate.bounds, sum(map(truth, cases)))
    assert estimate.bounds.width <= 0.4


def test_threads_turns_and_pickling_change_nothing():
    cases = satisfiable(3)
    parts = [*map(part_of, cases[:2]), Share.of_rejection(cases[2].system)]
    alone = narrowed(parts, 0.03, seed=7)
    assert (
        narrowed(pickle.loads(pickle.dumps(parts)), 0.03, seed=7, threads=3).bounds == alone.bounds
    )
    in_turns, widths = narrowed(parts, 0.03, seed=7, threads=2, seconds=1e-9), []
    while in_turns.bounds.width > 0.03:
        assert 0 < in_turns.seconds_left(0.03) < math.inf
        in_turns.narrow(0.03, lambda bounds: widths.append(bounds.width), 1e-9)
    assert in_turns.bounds == alone.bounds != narrowed(parts, 0.03, seed=8).bounds
    assert len(widths) > 2
    assert widths == sorted(widths, reverse=True)


def test_with_no_sampler_the_lower_end_settles():
    case = ring()
    estimate = narrowed([Annealed(case.system, None)], 0.02)
    assert "no exact sampler" in estimate.hindrance
    assert truth(case) - 0.02 < estimate.bounds.lower <= truth(case)
    assert estimate.bounds.upper == pytest.approx(Bounds.trivial(case.system).upper)


@pytest.mark.parametrize("shunned", [4, 1])
def test_cut_offs_that_favour_some_solutions_only_widen_the_interval(shunned):
    case = Case.on([[1, 1]] * 6)
    for variable in range(5):
        case.add_factor([variable, variable + 1], [1, 2, 1, 3 + variable])
    estimate = narrowed([part_of(case, shun=lambda row: row[:shunned] == (1,) * shunned)], 0.02)
    assert "cut off" in estimate.hindrance
    assert holds(estimate.bounds, truth(case))


def test_a_problem_with_no_solution_is_given_up():
    case = Case.on([[1, 1]] * 3)
    for pair in itertools.combinations(range(3), 2):
        case.add_not_all_equal(pair)
    estimate = narrowed([Annealed(case.system, None)], 0.1)
    assert "no solution" in estimate.hindrance
    assert estimate.bounds.lower == -math.inf
    assert estimate.estimate is None


def test_a_stop_keeps_the_interval_so_far():
    case, stop = ring(), Stop()
    estimate = Estimate([part_of(case)], 1e-4, 0, Threads(2), stop)
    estimate.narrow(1e-7, lambda bounds: bounds.width < 0.05 and stop.request("enough"))
    assert holds(estimate.bounds, truth(case))
    assert 1e-7 < estimate.bounds.width < 0.05


class Coins:
    def __init__(self, kept, cut_off=0.0):
        self.kept, self.cut_off = kept, cut_off

    def start(self, stop):
        return self.toss

    def toss(self, batch, stop):
        coins = np.random.default_rng([batch.seed, batch.first]).random(batch.count)
        return Tried(
            batch.count, *map(np.flatnonzero, (coins < self.kept, coins > 1 - self.cut_off))
        )


@pytest.mark.parametrize("chance", [1e-3, 0.5, 0.99, 1.0])
def test_a_share_is_enclosed(chance):
    estimate = narrowed([Share(Coins(chance), 1e-8)], 0.1)
    assert holds(estimate.bounds, math.log(chance))
    assert estimate.bounds.width <= 0.1


def test_a_try_that_is_cut_off_may_have_gone_either_way():
    estimate = narrowed([Share(Coins(0.4, 0.1), 1e-8)], 0.05)
    assert estimate.is_spent
    assert math.log(0.3) < estimate.bounds.lower < math.log(0.4)
    assert math.log(0.5) < estimate.bounds.upper < math.log(0.7)


def forward_mean(system, passes, runs=512):
    part = Annealed(system, None)
    logs = part.start(Stop())([Order(1, False, runs, Effort(passes, 1))], Stop())[0].logs
    return part.scale.lower + np.logaddexp.reduce(logs) - math.log(runs)


def test_fields_far_below_a_double_keep_their_ratio():
    """Both of the hub's values get 1e-450 from leaves that are fixed, so the two cancel."""
    tiny, draft = Fraction(1, 10**90), Draft()
    draft.add_variables(12)
    for leaf in range(1, 11):
        draft.set_weights(leaf, (1, 0))
        draft.add_rule([0, leaf], Factor([2, 2], [tiny, 1, 1, 1] if leaf <= 5 else [1, 1, tiny, 1]))
    draft.add_rule([0, 11], Factor([2, 2], [1, 2, 3, 5]))
    assert forward_mean(draft.system(), 1) == pytest.approx(math.log(11) - 450 * math.log(10))


@pytest.mark.parametrize("passes", [1, 2])
def test_a_long_clause_with_steep_weights_keeps_its_digits(passes):
    case = Case.on([[10**40, 1]] * 3000)
    case.add_clause(range(3000), [0] * 3000)
    expected = math.log(3000) + 2999 * 40 * math.log(10)
    assert forward_mean(case.system, passes, 64) == pytest.approx(expected, abs=1e-6)


def test_negative_weights_are_declined():
    case = Case.on([[1, -2], [1, 1]])
    case.add_clause([0, 1], [0, 0])
    with pytest.raises(NoAnswerError, match="negative"):
        Annealed(case.system, None)


@pytest.mark.parametrize("room", [1, 6 * 200, 6 * 330, 10**9])
def test_reverse_runs_do_not_depend_on_how_many_samples_are_held(room, monkeypatch):
    run, order = part_of(ring()).start(Stop()), Order(1, True, 1024, Effort(2, 2))
    expected = run([order], Stop())[0].logs
    monkeypatch.setattr(annealed, "SAMPLE_ROOM", room)
    assert np.array_equal(run([order], Stop())[0].logs, expected)


def test_there_is_no_forecast_after_a_stop_that_came_first():
    stop = Stop()
    estimate = Estimate([part_of(ring())], 0.1, 0, Threads(), stop)
    stop.request("at once")
    estimate.narrow(0.1, lambda bounds: None)
    assert estimate.seconds_left(0.1) == math.inf
