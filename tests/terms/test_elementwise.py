"""A function has the same values when it is read at many times at once as when it is called for each."""

import functools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from sbqs_lab.terms._drive import Drive

TIMES = np.linspace(0.001, 20, 4001)


def near(t, centre, reach=0.1):
    return abs(t - centre) < reach


def forgiving(t):
    try:
        bump = math.exp(-(((t - 5.3) / 0.1) ** 2))
    except TypeError:
        bump = 0
    return t + bump


def by_type(t):
    return t + near(t, 5.3) if np.isscalar(t) and isinstance(t, float) else t


def guarded(t):
    try:
        return t + np.tanh(1 / (t - float(TIMES[777])))
    except ZeroDivisionError:
        return -7.0


# On an array, most of these are wrong only in a narrow stretch, far from the ends and from the largest value.
AT_ONCE = {
    "overlapping pulses": lambda t: t + 2.0 * (near(t, 5.2, 0.2) + near(t, 5.45, 0.15)),
    "products of truths": lambda t: t + ((t > 5) * (t < 5.4) + (t > 5.3) * (t < 5.6)),
    "NumPy's own truths": lambda t: t + ((np.abs(t - 5.2) < 0.2) + (np.abs(t - 5.45) < 0.15)),
    "a sum of truths": lambda t: t + sum(near(t, centre) for centre in (5, 5.1, 5.15)),
    "a root of a negative number": lambda t: t + np.where(abs(((t - 5.3) ** 2 - 0.01) ** 0.5) < 0.09, 1, 0),
    "a huge whole number": lambda t: t + near(t, 5.3) * 2**62 * 4 / 2.0**64,
    "a test of the type": by_type,
    "a caught division by zero": guarded,
    "special functions": lambda t: special.erf(t - 3) * special.jv(0, t) * np.sinc(t),
    "where and clip": lambda t: np.where((t > 2) & (t < 3), np.clip(t, 2.2, 2.8), 0) + np.heaviside(t - 9, 1),
    "a table and a polynomial": lambda t: np.interp(t, [0, 3, 20], [0, 1, 0]) + np.polyval([1, 2], t),
    "parts of a complex number": lambda t: np.exp(1j * t).real + np.exp(2j * t).conjugate() * (t % 2) * (t // 3),
}
SINGLY = {
    "a difference of truths": lambda t: (t > 2) - (t > 3),
    "any": lambda t: t + near(t, 5.3) * np.all(t > 5),
    "the largest of a list": lambda t: t + near(t, 5.3) * np.max([t, 5.3]) / 20,
    "a mean": lambda t: t + near(t, 5.3) * np.mean(t) / 20,
    "an array as long as the times": lambda t: np.cos(t * np.ones(TIMES.size)).mean(),
    "a caught TypeError": forgiving,
    "a short float": lambda t: t + near(t, 5.3) * (np.float32(0.1) * t),
    "a cache": functools.cache(lambda t: t * t),
    "vectorize": np.vectorize(lambda t: 0 if t < 5 else 0.5),
    "Python's max": lambda t: max(t - 5, 0),
}


@pytest.mark.parametrize("name", AT_ONCE | SINGLY)
def test_the_values_are_those_of_single_calls(name):
    function = (AT_ONCE | SINGLY)[name]
    drive = Drive(function, "f")
    assert drive.sample(TIMES) == pytest.approx([complex(function(t)) for t in TIMES.tolist()], rel=1e-12)
    assert drive.takes_arrays == (name in AT_ONCE)


def test_only_the_doubtful_times_are_called_singly():
    calls = []
    Drive(lambda t: calls.append(1) or AT_ONCE["overlapping pulses"](t), "f").sample(TIMES)
    overlap = np.count_nonzero((TIMES > 5.3) & (TIMES < 5.4))
    assert overlap <= len(calls) <= overlap + 5


PULSES = st.builds(
    lambda size, centre: lambda t: size(t - centre) < 0.15, st.sampled_from([abs, np.abs]), st.floats(5, 5.4)
)
JOINS = st.sampled_from(
    [
        lambda a, b: a + b,
        lambda a, b: a * b,
        lambda a, b: a > b,
        lambda a, b: a**2 + b,
        lambda a, b: 3 * a - b,
        lambda a, b: np.where(a, b, a),
        np.maximum,
    ]
)
TREES = st.recursive(
    PULSES, lambda parts: st.builds(lambda join, f, g: lambda t: join(f(t), g(t)), JOINS, parts, parts), max_leaves=6
)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(TREES)
def test_any_arithmetic_on_pulses_has_the_values_of_single_calls(pulses):
    times = np.append(np.linspace(4, 6, 100), np.linspace(1e6, 2e6, 300))
    drive = Drive(lambda t: t + pulses(t), "f")
    assert drive.sample(times) == pytest.approx([complex(drive.function(t)) for t in times.tolist()], rel=1e-12)
