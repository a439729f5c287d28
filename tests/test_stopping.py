"""Long work of every kind reaches a point where it can be stopped, and says early that it is long."""

import itertools
import threading
import time

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.basics import _compiler, _pace, _progress
from sbqs_lab.engines.compiled import _entries
from sbqs_lab.engines.fast_forward import _commuting
from sbqs_lab.models import OwnHamiltonian
from tests.kinds import DIMER, LOWER, ONE, PLUS, ZERO, X, Z, delayed


class Cancelled(BaseException):
    pass


def sluggish(value):
    def function(*arguments):
        time.sleep(0.02)
        return value

    return function


# Each would take many minutes, with no output time on the way.
LONG = {
    "reference, driven": lambda: sbqs.reference([1e10 * Z, [X, np.cos]], PLUS, [0, 10]),
    "reference, open": lambda: sbqs.reference([1e10 * Z, [X, np.cos]], PLUS, [0, 10], [LOWER]),
    "reference, with gain": lambda: sbqs.reference([1e10 * Z, [1j * X, np.cos]], PLUS, [0, 10]),
    "reference, nonlinear": lambda: sbqs.reference(DIMER, ZERO, [0, 1e6]),
    "a slow coefficient": lambda: sbqs.simulate([[X, sluggish(1.0)]], ZERO, [0, 1]),
    "a slow history": lambda: sbqs.simulate(delayed(1), ZERO, [0, 1], history=sluggish(ONE), steps=1e5),
    "slow e_ops": lambda: sbqs.simulate(X, ZERO.proj(), np.linspace(0, 1, 10**5), e_ops=sluggish(0), steps=100),
    "equations": lambda: sbqs.solve_equations("x' = 8*v; v' = -8*x^3", [1, 0], [0, 1e3]),
    "pool": lambda: sbqs.rivals.pool(DIMER, ZERO, [0, 500], copies=10**4),
    "measured traces": lambda: sbqs.rivals.measured_traces(DIMER, ZERO, [0, 5], knots=10**6),
    "product formula": lambda: sbqs.rivals.product_formula([Z, [X, np.cos]], ZERO, [0, 1], steps=10**9),
    "Carleman": lambda: sbqs.rivals.carleman("x' = y*z; y' = -x*z; z' = -x*y", [1, 1, 1], [0, 1e3], order=60),
}


@pytest.mark.parametrize("name", LONG)
def test_a_listener_is_called_all_along_and_can_stop_the_work(name):
    """The test would not end if the listener had to wait for the work."""

    def listen(fraction):
        if time.monotonic() > due:
            raise Cancelled

    due = time.monotonic() + 0.5
    with pytest.raises(Cancelled), _progress.listening(listen):
        LONG[name]()


@pytest.mark.filterwarnings("ignore:the stepwise engine will take")
@pytest.mark.parametrize("engine", ["stepwise", "fast-forward"])
def test_compiled_code_ends_inside_a_step_that_takes_minutes(engine, monkeypatch):
    size, stepping, working = 600, [], []
    # Terms that all commute would never reach the compiled step.
    edges = (qutip.basis(size, 0) + qutip.basis(size, size - 1)).unit()
    terms = [sbqs.Term(1e-3, edges), *[sbqs.Term(1e-3, qutip.num(size).to("dense").unit())] * 5000]
    # Waiting for the compiler takes a thread too, and so does an eigensolver.
    _compiler.compile_all()
    call = _entries.Stepper.__call__

    def watched(*arguments, **options):
        stepping.append(set(threading.enumerate()))
        return call(*arguments, **options)

    def listen(fraction):
        if stepping:
            working.extend(thread for thread in set(threading.enumerate()) - stepping[0] if not thread.daemon)
            raise Cancelled

    monkeypatch.setattr(_entries.Stepper, "__call__", watched)
    with pytest.raises(Cancelled):
        sbqs.simulate(terms, qutip.basis(size), [0, 1], steps=1e9, engine=engine, progress_bar=listen)
    for thread in working:
        thread.join(30)
    assert working
    assert not any(thread.is_alive() for thread in working)


def test_the_stepwise_engine_does_not_wait_to_learn_which_fast_forward_applies(monkeypatch):
    """Finding common eigenvectors can take far longer than a few steps."""
    monkeypatch.setattr(_commuting, "_basis", lambda problem: pytest.fail("the terms were diagonalised"))
    assert sbqs.simulate(Z, PLUS, [0, 1], steps=10, engine="stepwise").engine == "stepwise"


def test_the_workbenchs_fast_qubit_has_its_reference_at_once():
    run = OwnHamiltonian(hamiltonian="2*pi*5e9*Z/2 + 2*pi*1e7*X").run()
    # The drive is 500 times too weak to turn the qubit over.
    assert run.ideal_curves["⟨σz⟩"] == pytest.approx(1, abs=4e-5)
    assert "No count up to the limit" in run.result.warnings[0]


@pytest.mark.filterwarnings("error::sbqs_lab.SBQSWarning")
def test_a_model_warns_of_a_long_run_before_it_starts():
    with pytest.raises(sbqs.SBQSWarning, match=r"the stepwise engine will take about .* years"):
        OwnHamiltonian(steps=10**15, engine="stepwise").run()


@pytest.mark.filterwarnings("error::sbqs_lab.SBQSWarning")
@pytest.mark.parametrize("name", [name for name in LONG if "reference" in name])
def test_a_slow_reference_warns_early(name, monkeypatch):
    clock = itertools.count(0, 10)
    monkeypatch.setattr(_pace, "perf_counter", lambda: next(clock))
    with pytest.raises(sbqs.SBQSWarning, match=r"the ideal dynamics will take about .* more.*rotating frame"):
        LONG[name]()
