"""UniGen's samples are solutions, repeatable and even; few solutions are drawn exactly."""

import numpy as np
import pytest

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods.outside import unigen
from locallemma.running.stop import Stop
from tests.checks import SIGNIFICANCE, p_value
from tests.problems import Case

pytestmark = pytest.mark.skipif(not unigen.is_installed(), reason="pyunigen is absent")


def star(leaves):
    """The centre is false in one solution of 2^leaves + 1; naive samplers favour that one."""
    case = Case.on([[1, 1]] * (leaves + 1))
    for leaf in range(1, leaves + 1):
        case.add_clause([0, leaf], [0, 0])
    return case


def test_few_solutions_are_drawn_exactly():
    case = star(4)
    assert p_value(unigen.sample(case.system, 1, 20_000, Stop()), case.solutions) > SIGNIFICANCE


def test_many_solutions_are_even_and_repeatable():
    case = Case.on([[1, 1, 1], [1, 1], *[[1, 1]] * 8, [5, 7]])
    case.add_clause([0, 1], [0, 0])
    case.add_clause([1, 10], [1, 0])
    options = {"projection": np.arange(10)}
    samples = unigen.sample(case.system, 2**64 - 1, 300, Stop(), **options)
    assert set(map(tuple, samples.tolist())) <= case.solutions.keys()
    pairs = dict.fromkeys([(0, 1), (1, 0), (1, 1), (2, 0), (2, 1)], 1)
    assert p_value(samples[:, :2], pairs) > SIGNIFICANCE
    assert len(np.unique(samples, axis=0)) > 240
    assert (unigen.sample(case.system, 2**64 - 1, 20, Stop(), **options) == samples[:20]).all()


def test_refusals():
    with pytest.raises(NoAnswerError, match="weights"):
        unigen.sample(Case.on([[1, 2]]).system, 0, 1, Stop())
    case = star(1)
    case.add_clause([], [])
    with pytest.raises(UnsatisfiableError):
        unigen.sample(case.system, 0, 1, Stop())
