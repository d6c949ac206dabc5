from dataclasses import replace

import numpy as np
import pytest

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods import resampling
from locallemma.methods.paper.options import Options
from locallemma.methods.paper.sampling import GuidedSampler
from locallemma.model.families import random_cnf
from locallemma.model.simplify import simplify
from locallemma.running.stop import Stop
from tests.checks import SIGNIFICANCE, p_value
from tests.methods.paper.stages import ignore, mild_case
from tests.problems import Case, random_case

UNFROZEN = {"guide_threshold": 1, "coupling_threshold": 1}


def sampler(system, note=ignore, **options):
    return GuidedSampler(system, Options(**options), Stop(), epsilon=0.01, note=note)


def chain(length=5):
    case = Case.on([[1, 1]] * length)
    for variable in range(length - 1):
        case.add_clause([variable, variable + 1], [0, 0])
    case.add_clause([0, 2], [0, 0])
    return case


@pytest.mark.parametrize("options", [{}, {"guide_threshold": 0.4}, UNFROZEN, {"as_printed": True}])
def test_samples_pass_the_chi_squared_test(options):
    cases = [random_case(seed, assignments=100, most_constraints=5) for seed in range(10)]
    for seed, case in enumerate([*cases, mild_case(0, n=6, m=3), chain()]):
        if not case.count:
            with pytest.raises(UnsatisfiableError):
                sampler(case.system, **options).draw(seed, 0, 1, Stop())
            continue
        rows, took_way_out = sampler(case.system, **options).draw(seed, 0, 1500, Stop())
        assert not took_way_out.any()
        assert p_value(rows, case.solutions) > SIGNIFICANCE, seed


def test_the_same_test_rejects_moser_tardos():
    case = chain()
    rows = np.array([resampling.solve(case.system, seed, Stop()) for seed in range(1500)])
    assert p_value(rows, case.solutions) < SIGNIFICANCE


def test_the_printed_search_samples_within_its_error():
    case = chain(3)
    printed = sampler(case.system, as_printed=True, **UNFROZEN)
    rows, took_way_out = printed.draw(0, 0, 1500, Stop())
    assert 0 < printed.error <= 0.01 and not took_way_out.any()
    assert p_value(rows, case.solutions) > SIGNIFICANCE


def test_a_row_depends_only_on_the_seed_and_its_number():
    system = mild_case(3).system
    for options in {}, {"guide_threshold": 1, "depth": 1}:
        used = sampler(system, **options)
        rows, flags = used.draw(2**64 - 1, 0, 60, Stop())
        for other in used, sampler(system, **options):
            later_rows, later_flags = other.draw(2**64 - 1, 40, 20, Stop())
            assert (later_rows == rows[40:]).all() and (later_flags == flags[40:]).all()
        assert (used.draw(1, 0, 60, Stop())[0] != rows).any()


def test_an_unsettled_draw_is_flagged_and_the_other_rows_are_the_exact_ones():
    case, notes = mild_case(3), []
    shallow = sampler(case.system, notes.append, guide_threshold=1, depth=1)
    rows, took_way_out = shallow.draw(5, 0, 300, Stop())
    exact, never = sampler(case.system, guide_threshold=1).draw(5, 0, 300, Stop())
    assert shallow.error == 0 and 0 < took_way_out.sum() < 300 and not never.any()
    assert (rows == exact)[~took_way_out].all()
    assert all(tuple(row) in case.solutions for row in rows.tolist())
    assert sum("way out" in note for note in notes) == 1


def test_a_failure_of_the_event_takes_the_way_out():
    case, notes = chain(), []
    rows, took_way_out = sampler(case.system, notes.append, as_printed=True, tree_size=2).draw(
        0, 0, 5, Stop()
    )
    assert took_way_out.all() and "event E" in notes[-2]
    assert all(tuple(row) in case.solutions for row in rows.tolist())


def test_a_large_frozen_component_takes_the_way_out():
    case, notes = chain(), []
    printed = sampler(case.system, notes.append, as_printed=True)
    # The text's own limit is above the size of any problem that it can run on.
    printed._settings = replace(printed._settings, largest_component=2)
    assert printed.draw(0, 0, 5, Stop())[1].all() and "large component" in notes[-2]


def test_a_large_problem_is_sampled():
    system = simplify(random_cnf(1000, 12, 3, 1).system())
    rows, took_way_out = sampler(system).draw(0, 0, 3, Stop())
    assert rows.dtype == np.uint8 and not took_way_out.any()
    for constraint in range(system.m):
        assert (rows[:, system.scope(constraint)] != system.falsifying(constraint)).any(1).all()


def test_far_too_dense_a_problem_is_refused():
    with pytest.raises(NoAnswerError, match="cannot sample"):
        sampler(simplify(random_cnf(400, 3, 20, 1).system()))


def test_a_stop_gives_fewer_rows():
    stop = Stop()
    ready = sampler(chain().system, lambda _: stop.request("enough"), guide_threshold=1, depth=0)
    rows, took_way_out = ready.draw(0, 0, 1000, stop)
    assert 0 < len(rows) == len(took_way_out) < 1000
