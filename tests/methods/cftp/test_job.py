"""Repeatability, trials, stops and cut-offs."""

import itertools
import math
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import locallemma
from locallemma.errors import NoAnswerError
from locallemma.methods.cftp import Cftp
from locallemma.methods.cftp.sets import sets_for
from locallemma.methods.cftp.settling import settling_of, stuck_share
from locallemma.methods.chains._network import BEST_TARGET
from locallemma.model import families
from locallemma.model.arrays import offsets
from locallemma.model.draft import Draft
from locallemma.running.batches import Batch
from locallemma.running.stop import Stop, StoppedError
from tests.methods.cftp.models import draw, loose_case, potts, torus_edges
from tests.problems import Case

EDGES = torus_edges(6)


def colourings(edges, colors):
    draft = Draft()
    draft.add_variables(int(edges.max()) + 1, colors)
    draft.add_not_all_equal(offsets([2] * len(edges)), edges.ravel())
    return draft.system()


def independent_sets(weight):
    case = Case.on([[1, weight]] * 36)
    for edge in EDGES.tolist():
        case.add_clause(edge, [1, 1])
    return case.system


def fields_and_hard_cores():
    case = Case.on([[3, 1 + vertex % 3] for vertex in range(36)])
    for number, edge in enumerate(EDGES[::2].tolist()):
        case.add_factor(edge, [3, 2, 1, 0 if number % 3 else 4])
    return case.system


SYSTEMS = {
    "fair coins": lambda: independent_sets(1),
    "biased coins": lambda: independent_sets(Fraction(2, 3)),
    "ising": lambda: potts(EDGES, 2, 1.5),
    "soft and hard": fields_and_hard_cores,
    "colours": lambda: colourings(EDGES, 12),
    "potts": lambda: potts(EDGES, 3, 1.3),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_sample_depends_on_the_seed_and_its_number_alone(name):
    job = Cftp.of(SYSTEMS[name]()).trial(Stop()).job
    whole = draw(job, 700).rows
    assert len(np.unique(whole, axis=0)) > 690
    for first, count, sweeps in (0, 1, 1), (61, 7, 3), (100, 600, 2), (699, 1, 500):
        other = pickle.loads(pickle.dumps(replace(job, sweeps=sweeps)))
        assert np.array_equal(draw(other, count, first=first).rows, whole[first : first + count])
    for target in range(BEST_TARGET):
        sets = sets_for(job.system, target)
        assert np.array_equal(sets.draw(1, 0, 700, 8, job.limit, Stop().flag), whole)
    assert (draw(job, 700, seed=2).rows != whole).any(axis=1).all()


@pytest.mark.parametrize("form", ["bits", "palette"])
def test_a_trial_counts_the_same_on_every_processor(form):
    for seed in range(40):
        case = loose_case(form, seed)
        if case.solutions:
            found = {
                settling_of(sets_for(case.system, target), case.system.n, 0.01, Stop())
                for target in range(BEST_TARGET + 1)
            }
            assert len(found) == 1


@pytest.mark.parametrize(
    "system",
    [potts(torus_edges(40), 2, math.exp(2 * 0.6)), colourings(torus_edges(40), 6)],
    ids=["a cold magnet", "too few colours"],
)
def test_a_trial_says_how_much_stayed_open(system):
    trial = Cftp.of(system).trial(Stop())
    assert not trial.settled and trial.open_share > 0.9 and trial.cost(1) == math.inf
    assert "of the variables stayed open" in trial.why


def test_more_effort_waits_longer():
    job = Cftp.of(potts(torus_edges(40), 2, math.exp(2 * 0.41)))
    assert not job.trial(Stop(), 0.005).settled
    trial = job.trial(Stop(), 2)
    assert trial.settled and 0 < trial.cost(1) < trial.cost(100) < 100 * trial.cost(1)


def test_clauses_of_mixed_signs_are_found_stuck_without_a_sweep():
    system = families.random_cnf(3000, 10, 10, 1).system()
    assert stuck_share(system, 1) > 0.9
    assert sets_for(system).trace(1, 0, 1)[-1].all(axis=1).mean() >= stuck_share(system, 1)
    sparse = families.random_cnf(3000, 10, 2, 1).system()
    assert stuck_share(sparse, 1) == 0 and Cftp.of(sparse).trial(Stop()).settled


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_cut_off_ends_the_batch_and_is_reported(name):
    job = Cftp.of(SYSTEMS[name]()).trial(Stop()).job
    whole = draw(job, 300).rows
    lengths = set()
    for limit in range(1, job.sweeps):
        drawn = draw(replace(job, sweeps=1, limit=limit), 300)
        assert np.array_equal(drawn.rows, whole[: len(drawn.rows)]) and "cut off" in drawn.why
        lengths.add(len(drawn.rows))
    assert min(lengths) == 0 and len(lengths) > 2


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_stop_gives_no_unfinished_sample(name):
    job, stop = Cftp.of(SYSTEMS[name]()), Stop()
    stop.request("asked")
    assert len(job.start(stop)(Batch(1, 0, 100), stop).rows) == 0
    with pytest.raises(StoppedError):
        job.trial(stop)


def test_it_declines_what_floating_point_cannot_take():
    with pytest.raises(NoAnswerError, match="negative"):
        Cftp.of(Case.on([[2, -1]]).system)
    with pytest.raises(NoAnswerError, match="1e100"):
        Cftp.of(potts(EDGES, 2, 10**120))


def test_one_crowded_cluster_is_sampled_by_setting_some_edges_aside():
    """A clique of 18 on a long path. Any two of its colours differ, in the edges set aside too."""
    clique = list(itertools.combinations(range(18), 2))
    edges = [*clique, *itertools.pairwise(range(17, 400))]
    assert not Cftp.of(colourings(np.array(edges), 40)).trial(Stop(), 0.03).settled
    rows = locallemma.sample(locallemma.colorings(edges, colors=40), 200, seed=1)
    assert all((rows[:, a] != rows[:, b]).all() for a, b in edges)
