"""Errors, warnings and announcements carry the settings that they recommend, as data."""

import itertools
import pickle

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.basics import _limits, _pace, _progress
from sbqs_lab.basics._advice import CHOSEN_STEPS, SHORTER_TIME, advice_in
from sbqs_lab.runs._step_warnings import after_measuring, blames_steps
from tests.kinds import LOWER, PLUS, ZERO, X, Z

pytestmark = pytest.mark.filterwarnings("error::sbqs_lab.SBQSWarning")

RABI = {"H": X, "state": ZERO, "tlist": [0, 3]}
DELAYED = RABI | {"H": [sbqs.Term(0.01, PLUS, weights=[(ZERO, sbqs.Copy(0.01))])]}
GAIN = {"H": 20j * X, "state": (ZERO - qutip.basis(2, 1)).unit(), "tlist": [0, 1]}
LOGISTIC = {"equations": "x' = x*(1 - x)", "initial": {"x": 0.1}, "tlist": np.linspace(0, 5, 51)}
TINY_DELAY = LOGISTIC | {"equations": "x' = -x(t - 1e-6)"}

# The entry point, its arguments, and the advice.
ERRORS = {
    "a delay under half a step": (sbqs.simulate, DELAYED | {"steps": 10}, [{"steps": 150}]),
    "a delay that no count resolves": (sbqs.simulate, DELAYED | {"tlist": [0, 1e15], "steps": 10}, [SHORTER_TIME]),
    "a complex coefficient": (
        sbqs.simulate,
        RABI | {"H": X - 0.1j * Z, "protocol": "eswap", "steps": 1000},
        [{"protocol": "balanced"}],
    ),
    "loss without a herald": (
        sbqs.simulate,
        RABI | {"c_ops": [0.3 * LOWER], "protocol": "eswap", "steps": 10_000},
        [{"protocol": "balanced"}, {"dissipation": "wave-matrix"}],
    ),
    "a large circuit": (
        sbqs.simulate,
        {"H": qutip.fock_dm(50, 1), "state": qutip.basis(50, 1), "tlist": [0, 1], "steps": 10, "engine": "circuit"},
        [{"engine": "stepwise"}],
    ),
    "too many delayed copies": (
        sbqs.simulate,
        DELAYED
        | {"H": [sbqs.Term(0.01, PLUS, weights=[(ZERO, sbqs.Copy(1.5))])], "steps": 10**8, "engine": "stepwise"},
        [{"engine": "fast-forward"}],
    ),
    "too many output times": (
        sbqs.simulate,
        {"H": qutip.num(100), "state": qutip.basis(100, 1), "tlist": np.linspace(0, 1, 20_000)},
        [SHORTER_TIME],
    ),
    "a reference of too many delays": (sbqs.reference, DELAYED | {"tlist": [0, 1e4]}, [SHORTER_TIME]),
    "a pre-run of too many delays": (sbqs.solve_equations, TINY_DELAY, [SHORTER_TIME]),
    "a blow-up": (sbqs.solve_equations, LOGISTIC | {"equations": "x' = 10*x^2"}, [SHORTER_TIME]),
    "a singularity": (sbqs.solve_equations, LOGISTIC | {"equations": "x' = -1 - sqrt(x)"}, [SHORTER_TIME]),
    "a mistake that no setting mends": (sbqs.simulate, RABI | {"engine": "quick"}, []),
}
WARNINGS = {
    "too few steps": (sbqs.simulate, RABI | {"steps": 3}, [{"steps": 1800}, CHOSEN_STEPS]),
    "too few for a slow engine": (
        sbqs.simulate,
        RABI | {"tlist": [0, 100], "steps": 3, "engine": "stepwise"},
        [{"steps": 2_000_000, "engine": "auto"}, CHOSEN_STEPS],
    ),
    "no count is enough": (sbqs.simulate, RABI | {"tlist": [0, 1e9], "steps": 3}, [SHORTER_TIME]),
    "the default falls short": (sbqs.simulate, RABI | {"tlist": [0, 1e7]}, [SHORTER_TIME]),
    "amplified rounding error": (sbqs.reference, GAIN, [SHORTER_TIME]),
    "a variable out of bounds": (sbqs.solve_equations, LOGISTIC | {"bounds": {"x": 0.8}, "steps": 1e9}, [CHOSEN_STEPS]),
}


def follow(function, arguments, advice):
    """Each remedy that gives its values must end the error or the warning."""
    for remedy in advice:
        if None not in remedy.values():
            assert not function(**arguments | remedy).warnings


@pytest.mark.parametrize(("function", "arguments", "advice"), ERRORS.values(), ids=ERRORS)
def test_an_error_carries_advice_that_helps(function, arguments, advice):
    with pytest.raises(ValueError) as caught:
        function(**arguments)
    assert list(advice_in(caught.value)) == advice
    follow(function, arguments, advice)


@pytest.mark.parametrize(("function", "arguments", "advice"), WARNINGS.values(), ids=WARNINGS)
def test_a_warning_carries_advice_that_helps_and_survives_pickling(function, arguments, advice):
    with pytest.warns(sbqs.SBQSWarning) as caught:
        result = function(**arguments)
    restored = pickle.loads(pickle.dumps(result))  # noqa: S301
    for said in ([warning.message for warning in caught], result.warnings, restored.warnings):
        assert [list(advice_in(each)) for each in said] == [advice]
    follow(function, arguments, advice)


def test_too_many_terms_offer_the_other_embedding(monkeypatch):
    monkeypatch.setattr(_limits, "TERMS", 20)
    with pytest.raises(ValueError) as caught:
        sbqs.solve_equations(**LOGISTIC, embedding="paper")
    assert advice_in(caught.value) == ({"embedding": "hermitian"},)


@pytest.mark.parametrize(
    ("function", "arguments", "remedy"),
    [
        (sbqs.simulate, RABI | {"steps": 1e14, "engine": "stepwise"}, {"engine": "fast-forward"}),
        (sbqs.solve_equations, TINY_DELAY | {"tlist": [0, 0.01]}, SHORTER_TIME),
        (sbqs.reference, DELAYED | {"tlist": [0, 100]}, SHORTER_TIME),
    ],
    ids=["a slow engine", "a slow pre-run", "a slow pace"],
)
def test_an_announcement_carries_advice(function, arguments, remedy, monkeypatch):
    def stop(text):
        raise InterruptedError(text)

    monkeypatch.setattr(_pace, "perf_counter", itertools.count().__next__)
    with _progress.hearing(stop), pytest.raises(InterruptedError) as caught:
        function(**arguments)
    assert advice_in(caught.value) == (remedy,)


def test_a_measured_error_softens_the_blame_on_the_steps_and_keeps_the_advice():
    with pytest.warns(sbqs.SBQSWarning):
        result = sbqs.simulate(**RABI, steps=3)
    (warning,) = pickle.loads(pickle.dumps(result)).warnings  # noqa: S301
    (softened,) = after_measuring([warning], error=0.5, tolerance=0.1)
    assert softened == warning.replace("for the answer to mean anything", "for an error under 0.1")
    assert blames_steps(softened) and advice_in(softened) == advice_in(warning)
    assert after_measuring([warning, "another"], error=0.01, tolerance=0.1) == ["another"]
