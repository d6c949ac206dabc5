"""The compiled runs have the right means, and are the same on every processor."""

import math
from fractions import Fraction

import numpy as np
import pytest

from locallemma.kernel._lanes import words_of
from locallemma.methods.annealing import Annealed
from locallemma.methods.annealing._runs import Annealer
from locallemma.methods.annealing.merging import merged
from locallemma.methods.chains._network import BEST_TARGET
from locallemma.running.stop import Stop
from tests.problems import KINDS, SOFT_KINDS, Case, random_case, weighed

GO = Stop().flag


def mixed_case(seed):
    kinds = [SOFT_KINDS, KINDS, KINDS[:2], KINDS[:1]][seed % 4]
    return random_case(seed, kinds=kinds, assignments=600, most_constraints=7)


def forward(annealer, passes, batches, **options):
    runs = [annealer.run(seed, passes, 8, GO, **options)[0] for seed in range(batches)]
    return np.concatenate(runs)


def reverse(case, annealer, passes, batches, **options):
    rows, random = np.array(list(case.solutions), np.uint8), np.random.default_rng(5)
    chances = np.array([float(Fraction(w) / case.count) for w in case.solutions.values()])
    runs = []
    for seed in range(batches):
        blocks = rows[random.choice(len(rows), (8, 64), p=chances)]
        starts = [(words_of(case.system, block), 2**64 - 1) for block in blocks]
        runs.append(annealer.run(1000 + seed, passes, 8, GO, starts, **options)[0])
    return np.concatenate(runs)


def log_share(case, part):
    """The logarithm of `Z`."""
    count = Fraction(case.count) / case.draft.scale
    return math.log(count.numerator) - math.log(count.denominator) - part.scale.lower


def is_about(numbers, mean, slack=0.0):
    return abs(numbers.mean() - mean) <= 5 * numbers.std() / math.sqrt(len(numbers)) + slack + 1e-9


@pytest.mark.parametrize("passes", [1, 3])
def test_the_forward_mean_is_z_and_the_reverse_mean_lacks_only_the_dead(passes):
    checked = 0
    for seed in range(80):
        case = mixed_case(seed)
        part = Annealed(case.system, None)
        annealer = Annealer(part.system)
        logs = forward(annealer, passes, 16)
        if not case.count:
            assert part.scale.upper == -math.inf or (logs == -math.inf).all(), seed
            continue
        share, living = log_share(case, part), (logs > -math.inf).mean()
        assert is_about(np.exp(logs - share), 1, 1e-3), seed
        backward = np.exp(reverse(case, annealer, passes, 16) + share)
        assert is_about(backward, living, 1e-3 + 5 * math.sqrt((1 - living) / len(logs))), seed
        checked += 1
    assert checked > 40


@pytest.mark.parametrize("passes", [1, 4])
def test_every_target_gives_the_same_bits(passes):
    for seed in range(60):
        case = mixed_case(seed)
        annealer = Annealer(merged(case.system)[0])
        for target in range(1, BEST_TARGET + 1):
            plain, wide = (forward(annealer, passes, 1, target=t) for t in (0, target))
            assert np.array_equal(plain, wide), seed
            if case.count:
                plain, wide = (reverse(case, annealer, passes, 1, target=t) for t in (0, target))
                assert np.array_equal(plain, wide), seed


def test_merging_keeps_every_weight():
    shortened = 0
    for seed in range(150):
        system = random_case(seed, kinds=SOFT_KINDS, assignments=40).system
        joined, powers = merged(system)
        scale = math.prod(number**times for number, times in powers.items())
        found = {row: weight * scale for row, weight in weighed(joined).items() if scale}
        assert found == weighed(system), seed
        shortened += joined.m < system.m
    assert shortened > 50


def test_the_halves_of_a_long_not_all_equal_are_joined():
    case = Case.on([[1, 1]] * 9)
    case.add_clause(range(9), [0] * 9)
    case.add_clause(range(8, -1, -1), [1] * 9)
    system, _ = merged(case.system)
    assert system.m == 1
    assert len(weighed(system)) == 510


@pytest.mark.parametrize("passes", [1, 3])
def test_counts_change_nothing(passes):
    for seed in range(40):
        case = random_case(seed, kinds=KINDS[:2] * 3 + KINDS[2:4])
        system = merged(case.system)[0]
        plain, counted = Annealer(system), Annealer(system, digits=3)
        assert np.array_equal(forward(plain, passes, 1), forward(counted, passes, 1)), seed
        if case.count:
            ways = (reverse(case, annealer, passes, 1) for annealer in (plain, counted))
            assert np.array_equal(*ways), seed


@pytest.mark.parametrize("passes", [1, 2])
@pytest.mark.parametrize("weights", [[1, 1], [5, 1], [20, 1], [9, 1, 2]])
@pytest.mark.parametrize("kind", ["clause", "not_all_equal"])
def test_a_long_constraint_redraws_all_its_variables_fairly(kind, weights, passes):
    """The factors that come after it weigh what it drew."""
    length = 9 - len(weights)
    case = Case.on([weights] * length)
    if kind == "clause":
        case.add_clause(range(length), [0] * length)
    else:
        case.add_not_all_equal(range(length))
    for first in (0, 3, length - 2):
        case.add_factor([first, first + 1], [1 + at**2 for at in range(len(weights) ** 2)])
    part = Annealed(case.system, None)
    annealer, share = Annealer(part.system), log_share(case, part)
    assert is_about(np.exp(forward(annealer, passes, 200) - share), 1)
    assert is_about(np.exp(reverse(case, annealer, passes, 40) + share), 1)
