import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from locallemma.kernel._lanes import all_hold
from locallemma.kernel._repair import Repairer
from locallemma.kernel._view import View
from locallemma.lemma.certificate import certify
from locallemma.methods import resampling
from locallemma.methods.rejection import Rejection
from locallemma.methods.repair import Repair
from locallemma.model.families import random_cnf
from locallemma.model.simplify import simplify
from locallemma.running.batches import Batch
from locallemma.running.stop import Stop
from tests.checks import SIGNIFICANCE, p_value
from tests.problems import Case, random_case, weighed


def draw(job, count, seed=1, first=0):
    return job.start(Stop())(Batch(seed, first, count), Stop()).rows


def draw_with_tally(job, count, seed):
    """The samples, or None if a small work limit cut one off; and the branches taken."""
    repairer, stop = Repairer(View(job.system), job.limits, job.lopsided), Stop()
    blocks, work = [], 0
    for first in range(0, count, 64):
        blocks.append(repairer.draw(seed, first, 64, 10**6, stop.flag))
        work += repairer.work
        if len(blocks[-1]) < 64 or (first == 0 and work > 40_000):
            return None, repairer.tally
    return np.concatenate(blocks), repairer.tally


def star():
    case = Case.on([[1, 1]] * 5)
    for leaf in range(1, 5):
        case.add_clause([0, leaf], [0, 0])
    return case


@pytest.mark.parametrize("batch", range(4))
def test_samples_pass_the_chi_squared_test_on_every_branch(batch):
    reached, values = Counter(), []
    for seed in range(batch * 100, batch * 100 + 100):
        case = random_case(seed, assignments=260, most_constraints=8)
        if not case.count:
            continue
        job = Repair.of(simplify(case.system))
        # Any budgets must give exact samples; small ones make heavy constraints and splits common.
        rows, tally = draw_with_tally(
            replace(job, limits=job.limits / (1 + seed % 3)), 12_800, seed
        )
        if rows is not None:
            values.append(p_value(rows, case.solutions))
            assert values[-1] > SIGNIFICANCE, seed
            reached.update(branch for branch, times in tally.items() if times > 100)
    assert len(values) > 60
    assert np.mean(np.array(values) < 0.1) < 0.25
    assert len(reached) == 6
    assert min(reached.values()) >= 10


def test_the_same_test_rejects_moser_tardos():
    case = star()
    rows = np.array([resampling.solve(case.system, seed, Stop()) for seed in range(3000)])
    assert set(map(tuple, rows.tolist())) == case.solutions.keys()
    assert p_value(rows, case.solutions) < SIGNIFICANCE
    assert p_value(draw(Repair.of(case.system), 3000), case.solutions) > SIGNIFICANCE


def test_all_pairs_of_six_variables():
    case = Case.on([[1, 1]] * 6)
    for pair in itertools.combinations(range(6), 2):
        case.add_clause(pair, [0, 0])
    assert p_value(draw(Repair.of(case.system), 2000), case.solutions) > SIGNIFICANCE


def test_rejection_passes_the_chi_squared_test():
    for seed in range(40):
        case = random_case(seed, assignments=64, most_constraints=4)
        if case.count:
            rows = draw(Rejection(simplify(case.system)), 4000)
            assert p_value(rows, case.solutions) > SIGNIFICANCE, seed


@pytest.mark.parametrize("method", [Repair.of, Rejection])
def test_a_sample_depends_on_its_number_alone(method):
    case = Case.on([[1, 1]] * 6 + [[1, 2, 3]] * 3 + [[1] * 300])
    case.add_clause([0, 1, 6], [0, 1, 2])
    case.add_not_all_equal([6, 7, 8, 9])
    job = method(case.system)
    whole = draw(job, 150)
    assert np.array_equal(np.concatenate([draw(job, 70), draw(job, 80, first=70)]), whole)
    assert not np.array_equal(draw(job, 150, seed=2), whole)
    assert whole[:, 9].max() > 255


@pytest.mark.parametrize("method", [Repair.of, Rejection])
def test_the_trial_ends_on_unsatisfiable_and_dense_input(method):
    case = Case.on([[1, 1]] * 3)
    for falsifying in itertools.product([0, 1], repeat=3):
        case.add_clause([0, 1, 2], falsifying)
    assert method(case.system).trial(Stop(), 1) is None
    assert method(random_cnf(500, 3, 12, seed=1).system()).trial(Stop(), 0.1) is None


@pytest.mark.parametrize("method", [Repair.of, Rejection])
def test_a_trial_counts_its_work(method):
    loose, dense = (method(simplify(random_cnf(300, 8, d, seed=1).system())) for d in (2, 15))
    assert 0 < loose.trial(Stop(), 1) < dense.trial(Stop(), 1) == dense.trial(Stop(), 0.3)
    assert method(random_cnf(3000, 8, 5, seed=1).system()).trial(Stop(), 1e-6) is None


def test_a_trial_of_rejection_gives_up_early_only_where_success_is_far_off():
    hopeless = Rejection(random_cnf(500, 3, 12, seed=1).system())
    assert hopeless.trial(Stop(), 1) is None
    assert hopeless._tried.rounds < hopeless._trial_rounds() / 10
    clustered = Case.on([[1, 1]] * 420)
    for leaf in range(20, 420):
        clustered.add_clause([leaf % 20, leaf], [0, 0])
    job = Rejection(clustered.system)
    assert job.trial(Stop(), 0.03) is None
    assert job.trial(Stop(), 1) == Rejection(clustered.system).trial(Stop(), 1) > 0


@pytest.mark.parametrize("ones", [2, 6, 8])
def test_rejection_is_fair_and_repeatable_whether_or_not_rounds_are_shared(ones):
    case = Case.on([[1, 1]] * ones + [[1, 2, 3]])
    for variable in range(ones):
        case.add_clause([variable], [0])
    job = Rejection(case.system)
    whole = draw(job, 6400)
    assert p_value(whole, case.solutions) > SIGNIFICANCE
    pairs = {(a, b): (a + 1) * (b + 1) for a in range(3) for b in range(3)}
    assert p_value(whole[:, -1].reshape(-1, 2), pairs) > SIGNIFICANCE
    assert np.array_equal(
        np.concatenate([draw(job, 5, first=at) for at in range(0, 200, 5)]), whole[:200]
    )


def test_the_final_check_finds_exactly_the_violating_rows():
    for seed in range(60):
        case = random_case(seed, assignments=100)
        case = replace(case, weights=[[1] * len(row) for row in case.weights])
        view = View(case.system, weighted=False)
        good = np.array(list(case.solutions), np.uint8).reshape(-1, case.system.n)
        assert all_hold(view, good)
        for row in np.ndindex(*case.system.sizes):
            mixed = np.insert(good, seed * 7 % (len(good) + 1), row, axis=0)
            assert all_hold(view, mixed) == (row in case.solutions), seed


@pytest.mark.parametrize("low", [15, 17])
def test_members_whose_budgets_leave_nothing_beyond_their_own_loads(low):
    """Triangles of factors, the first close to the limit of the lemma."""
    case = Case.on([[1, 2]] * 3)
    for pair in itertools.combinations(range(3), 2):
        case.add_factor(pair, [20, low, 20, low + 1])
    system = case.system.hardened
    job = replace(Repair.of(system), limits=certify(system, slack=0.01).limits)
    assert job.heavy_price == 0
    assert p_value(draw(job, 400_000), weighed(system)) > SIGNIFICANCE
