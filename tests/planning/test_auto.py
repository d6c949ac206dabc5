"""Which method gets which component, and what happens when one fails."""

import itertools
import math
import re

import numpy as np
import pytest

import locallemma as ll
from locallemma.methods import repair
from locallemma.methods.elimination import adapters
from locallemma.methods.outside import ganak, unigen
from locallemma.model.families import random_cnf
from locallemma.planning import routes
from locallemma.running.batches import Drawn


def clauses(n, k, d, *, first=0, seed=1):
    system = random_cnf(n, k, d, seed).system()
    literals = (system.variables + 1 + first) * (1 - 2 * system.values)
    return [row.tolist() for row in np.split(literals, system.starts[1:-1])]


LOCAL = clauses(1000, 10, 10)
HARD = clauses(300, 3, 6, first=1000)


def circuit(first):
    """Too wide for elimination and too dense for the lemma; its 12 inputs decide the rest."""
    rng, rows = np.random.default_rng(1), []
    for gate in range(first + 13, first + 400):
        a, b = (rng.choice(np.arange(first + 1, gate), 2, False) * rng.choice([-1, 1], 2)).tolist()
        rows += [[-gate, a], [-gate, b], [gate, -a, -b]]
    return rows


def test_each_component_gets_its_method_and_the_results_multiply():
    problem = ll.cnf([*LOCAL, *circuit(1000), [1400, 1401]], variables=1403)
    alone, joined = ll.count(ll.cnf(LOCAL), epsilon=0.001), ll.count(problem)
    assert set(joined.method.split("+")) == {"recursion", "elimination", "ganak"}
    assert (joined.guarantee, joined.converged) == ("certified", True)
    assert joined.log10_lower < alone.log10 + math.log10(2**12 * 3 * 4) < joined.log10_upper
    assert [step.count[0] for step in ll.check(problem).plan[:2]] == ["elimination", "recursion"]


def test_an_unsatisfiable_component_beside_a_hopeless_one_gives_zero():
    wide = [[-a, -b] for a, b in itertools.combinations(range(1301, 1401), 2)]
    core = [[a * 1301, b * 1401, c * 1402] for a, b, c in itertools.product([1, -1], repeat=3)]
    tail = clauses(200, 3, 6, first=1400)
    problem = ll.cnf([*HARD, *wide, *core, *tail])
    assert ll.count(problem).exact == 0
    with pytest.raises(ll.UnsatisfiableError):
        ll.sample(problem)


def test_a_crashed_solver_leaves_a_note_and_a_true_interval(monkeypatch):
    def crash(*_, **__):
        raise ll.NoAnswerError("Ganak crashed")

    monkeypatch.setattr(ganak, "count", crash)
    monkeypatch.setattr(routes, "MOST_COUNT", 0.001)
    count = ll.count(ll.cnf(circuit(0)))
    assert not count.converged
    assert re.search("too wide for .*elimination; Ganak crashed. What would help", count.notes[0])
    assert count.log10_lower <= 12 * math.log10(2) <= count.log10_upper


def test_a_recursion_that_gets_nowhere_gives_way(monkeypatch):
    monkeypatch.setattr(routes, "CHEAP_COUNT", 0)
    n = 300
    count = ll.count(ll.hitting_sets([[v, v + 1] for v in range(n - 1)]), epsilon=1e-15)
    before, fibonacci = 1, 2
    for _ in range(n - 1):
        before, fibonacci = fibonacci, before + fibonacci
    assert (count.method, count.exact) == ("elimination", fibonacci)


def test_samples_join_several_methods_and_satisfy_every_clause():
    rows = [*LOCAL, *circuit(1000), *([v] for v in range(1001, 1005)), [1400, 1401]]
    samples = ll.sample(ll.cnf(rows, variables=1403), 300, seed=1)
    assert "repair" in samples.method
    assert "+" in samples.method
    assert samples.guarantee == "exact"
    for row in rows:
        assert (samples[:, np.abs(row) - 1] == (np.array(row) > 0)).any(axis=1).all()
    assert 100 < samples[:, 1402].sum() < 200


def test_with_no_fair_method_it_says_what_would_help(monkeypatch):
    monkeypatch.setattr(unigen, "is_installed", lambda: False)
    monkeypatch.setattr(routes, "MOST_SAMPLES", 2.0)
    with pytest.raises(ll.NoAnswerError, match=r"no sampler with a guarantee.*UniGen.*would help"):
        ll.sample(ll.cnf(clauses(500, 3, 7)))


def test_sampling_a_hopeless_problem_ends_without_a_time_limit(monkeypatch):
    monkeypatch.setattr(routes, "SAMPLER_WAIT", 0.5)
    with pytest.raises(
        ll.NoAnswerError, match="SAT solver has found no answer; UniGen has found no"
    ):
        ll.sample(ll.cnf(clauses(2000, 3, 13)))


def test_an_unsatisfiable_component_does_not_wait_for_a_narrow_interval():
    problem = ll.cnf([*LOCAL, *clauses(100, 3, 40, first=1000)])
    assert ll.count(problem, epsilon=1e-12).exact == 0


def test_unigen_reports_its_tolerance():
    samples = ll.sample(ll.cnf(clauses(16, 3, 2)), 20, seed=1, method="unigen")
    assert (samples.method, samples.guarantee) == ("unigen", "within a factor 17.1 of uniform")
    assert len(np.unique(samples, axis=0)) > 10


def test_a_cut_off_is_reported_and_never_tried_again(monkeypatch):
    problem = ll.cnf(LOCAL)
    whole = ll.sample(problem, 2000, seed=1)
    monkeypatch.setattr(repair, "WORK_LIMIT", 1200)
    cut = ll.sample(problem, 2000, seed=1)
    assert not cut.complete
    assert "cut off" in cut.notes[0]
    assert 0 < len(cut) < 2000
    assert np.array_equal(cut, whole[: len(cut)])


def test_a_sample_that_violates_the_problem_never_goes_out(monkeypatch):
    def start(*_):
        return lambda batch, stop: Drawn(np.zeros((batch.count, 2), np.uint8))

    monkeypatch.setattr(adapters.Eliminating, "start", start)
    with pytest.raises(ll.NoAnswerError, match="final check"):
        ll.sample(ll.cnf([[1, 2]]))


def test_many_small_components():
    pairs = ll.cnf([[v, v + 1] for v in range(1, 20_000, 2)])
    assert ll.count(pairs).exact == 3**10_000
    assert ll.sample(pairs, 3, seed=1).mean() == pytest.approx(2 / 3, abs=0.02)


def test_negative_weights_are_counted_but_not_sampled():
    problem = ll.cnf([[1, 2]], weights={1: -3, -1: 1})
    count = ll.count(problem)
    assert (count.exact, count.negative) == (-5, True)
    unknown = ll.count(problem, method="recursion")
    assert (unknown.converged, unknown.negative) == (False, None)
    assert "between -8.001e+00 and 8.001e+00" in str(unknown)
    assert not ll.check(problem).certified
    with pytest.raises(ll.NoAnswerError, match="negative"):
        ll.sample(problem)
