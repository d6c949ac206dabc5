import _thread
import dataclasses
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locallemma
from locallemma.api.numbers import decimal, fixed, rounded, scientific
from locallemma.model.families import random_cnf

quick = settings(derandomize=True, max_examples=200, deadline=None, database=None)
SMALL = locallemma.cnf([[1, -2], [2, 3]])


@quick
@given(st.floats(-5000, 5000), st.integers(1, 16))
def test_printed_ends_are_rounded_outward(log10, digits):
    down, up = (Decimal(scientific(log10, digits, way)) for way in ("down", "up"))
    assert down <= Decimal(10) ** Decimal(log10) <= up <= down * (1 + Decimal(10) ** (1 - digits))


@quick
@given(st.floats(0, 1))
def test_printed_probabilities_are_rounded_outward(share):
    assert Fraction(fixed(share, 6, "down")) <= share <= Fraction(fixed(share, 6, "up"))


def test_long_numbers_print():
    assert decimal(10**9000 + 7) == "1" + "0" * 8999 + "7"
    assert rounded(Fraction(-2 * 10**9000, 3), 4) == "-6.667e+8999"
    assert rounded(Fraction(41, 25), 3) == "1.64e+00"


def test_results_are_immutable_and_print_well():
    count = locallemma.count(SMALL)
    assert str(count) == "4 (exact, by elimination)"
    with pytest.raises(dataclasses.FrozenInstanceError):
        count.exact = 5
    assert "about 1.995063117e+3010" in repr(locallemma.count(locallemma.cnf([], variables=10000)))
    assert "1: 0.7500 to 0.7500" in str(locallemma.marginals(SMALL))


def test_samples_are_arrays_that_say_how_they_were_made():
    rows = locallemma.sample(SMALL, 50)
    assert isinstance(rows, np.ndarray)
    assert (rows.shape, rows.guarantee, rows.complete) == ((50, 3), "exact", True)
    assert type(rows.mean(axis=0)) is np.ndarray
    assert isinstance(rows.sum(), np.integer)
    assert pickle.loads(pickle.dumps(rows)).seed == rows.seed
    assert np.array_equal(locallemma.sample(SMALL, 80, seed=rows.seed)[:50], rows)
    assert locallemma.sample(SMALL, 0).shape == (0, 3)


@pytest.mark.parametrize(
    "arguments",
    [
        {"epsilon": 0},
        {"epsilon": math.nan},
        {"method": "repair"},
        {"time_limit": -1},
        {"jobs": 0},
        {"assume": [4]},
        {"assume": {1: 2}},
        {"client": 3},
    ],
)
def test_wrong_arguments_are_input_errors(arguments):
    with pytest.raises(locallemma.InputError):
        locallemma.count(SMALL, **arguments)


def test_the_time_limit_and_ctrl_c_keep_a_true_interval():
    problem = locallemma.Problem._of(random_cnf(3000, 10, 10, seed=1))
    reference = locallemma.count(problem, epsilon=0.02)
    pressed = []

    def press_once(count):
        if count.log10_lower > 0 and not pressed:
            pressed.append(count)
            _thread.interrupt_main()

    with pytest.raises(KeyboardInterrupt) as caught:
        locallemma.count(problem, epsilon=1e-12, progress=press_once)
    for partial in caught.value.result, locallemma.count(problem, epsilon=1e-12, time_limit=0.3):
        assert not partial.converged
        assert partial.notes
        assert partial.log10_lower <= reference.log10_upper
        assert partial.log10_upper >= reference.log10_lower


def test_samples_that_ran_out_of_time_report_their_seconds():
    problem = locallemma.Problem._of(random_cnf(20000, 3, 12, seed=1))
    rows = locallemma.sample(problem, time_limit=1e-3)
    assert (len(rows), rows.complete, rows.seconds > 0) == (0, False, True)
