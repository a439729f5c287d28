"""Sampling a user's function of time."""

import math

import numpy as np
import pytest

from sbqs_lab.terms._drive import Drive

TIMES = np.linspace(-1, 1, 101)


def shifts_in_place(t):
    t += 1
    return t


@pytest.mark.parametrize(
    ("function", "takes_arrays"),
    [
        (np.cos, True),
        (shifts_in_place, True),
        (lambda t: t > 0, True),
        (math.cos, False),
        (lambda t: 1 if t > 0 else 2j, False),
        (lambda t: 3.0, False),
        (lambda t: t * np.sum(t), False),
    ],
)
def test_arrays_are_passed_only_where_they_give_the_same_values(function, takes_arrays):
    drive, times = Drive(function, "f"), TIMES.copy()
    assert drive.sample(times) == pytest.approx([complex(function(t)) for t in TIMES.tolist()])
    assert drive.takes_arrays == takes_arrays
    assert np.array_equal(times, TIMES)


@pytest.mark.parametrize("sin", [np.sin, math.sin])
@pytest.mark.parametrize("k", [50, 70])
def test_zero_over_zero_takes_its_limit(sin, k):
    centre = float(TIMES[k])
    assert Drive(lambda t: sin(t - centre) / (t - centre), "f").sample(TIMES)[k] == pytest.approx(1)


@pytest.mark.parametrize("function", [lambda t: 1 / t, lambda t: 1 / t**2, lambda t: np.where(t < 0, 1, np.nan)])
def test_a_value_that_is_not_finite_is_reported_with_its_time(function):
    with pytest.raises(ValueError, match="f blows up: it is NaN or infinite at t = 0;"):
        Drive(function, "f").sample(TIMES)


def test_a_function_must_return_a_number():
    with pytest.raises(TypeError, match="f must return a number, got NoneType at t = -1"):
        Drive(lambda t: None, "f").sample(TIMES)
