"""A pulse at an end of the run, or beside an output time, is found by the engines and by every reference solver."""

import math

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab import Copy, Term
from tests.kinds import LOWER, ONE, PLUS, ZERO, X, Z

pytestmark = pytest.mark.filterwarnings("error::sbqs_lab.SBQSWarning")

# Each has area 1 on [0, 1].
SHAPES = {
    "open square": lambda x: 1.0 if 0 < x < 1 else 0.0,
    "closed square": lambda x: 1.0 * ((x >= 0) & (x <= 1)),
    "raised cosine": lambda x: 2 * math.sin(math.pi * x) ** 2 if 0 < x < 1 else 0.0,
    "gaussian": lambda x: 12 / np.sqrt(np.pi) * np.exp(-((12 * (x - 0.5)) ** 2)),
}
WIDTH = 2.0**-27
# The pulse's onset, and the output times.
PLACES = {
    "at the start": (0, [0, 1]),
    "at the end": (1 - WIDTH, [0, 1]),
    "from an output": (0.3, [0, 0.3, 1]),
    "up to an output": (0.3, [0, 0.3 + WIDTH, 1]),
    "between two outputs": (0.3, [0, 0.3 - WIDTH, 0.3 + 2 * WIDTH, 1]),
}
# Neither addition changes the state, only the solver.
SOLVERS = {
    "QuTiP": lambda H, *rest, **options: sbqs.reference(H, *rest, **options),
    "with gain": lambda H, *rest, **options: sbqs.reference([*H, 1j * qutip.qeye(2)], *rest, **options),
    "with copies": lambda H, *rest, **options: sbqs.reference([*H, Term(0, Copy())], *rest, **options),
    "fast-forward": lambda H, *rest, **options: sbqs.simulate(H, *rest, steps=1e15, **options),
}


def pulse(shape, onset, width, area=np.pi / 2):
    return lambda t: area / width * SHAPES[shape]((t - onset) / width)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("shape", SHAPES)
def test_a_pulse_that_is_marked_is_found(shape, place, solver):
    onset, times = PLACES[place]
    run = SOLVERS[solver]([[X, pulse(shape, onset, WIDTH, 0.6)]], ZERO, times, e_ops=[Z])
    assert run.expect[0][-1] == pytest.approx(np.cos(1.2), abs=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_pulse_on_a_stronger_drive_and_beside_a_jump(solver):
    kick = pulse("open square", 0.3, 1e-6, 2e-5)
    H = [[X, lambda t: 30 * np.cos(40 * t) + 20 * (t > 0.3) + kick(t)]]
    angle = 0.75 * np.sin(40) + 14 + 2e-5
    assert SOLVERS[solver](H, ZERO, [0, 0.3, 1], e_ops=[Z]).expect[0][-1] == pytest.approx(np.cos(2 * angle), abs=1e-6)


@pytest.mark.parametrize("solver", ["QuTiP", "with gain", "with copies"])
def test_the_reference_finds_a_pulse_shorter_than_any_step(solver):
    run = SOLVERS[solver]([[X, pulse("open square", 0, 1e-25)]], ZERO, [0, 1])
    assert run.final_state[1, 1].real == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("function", [sbqs.simulate, sbqs.reference])
def test_an_atom_decays_after_a_pulse_at_the_start(function):
    width, times = 1e-5, np.linspace(0, 1, 101)
    H = [[X, lambda t: np.pi / (2 * width) if t < width else 0]]
    run = function(H, ONE, times, [np.sqrt(3) * LOWER], e_ops=[Z])
    assert run.expect[0][1:] == pytest.approx(2 * np.exp(-3 * (times[1:] - width)) - 1, abs=3e-3)


@pytest.mark.parametrize("settings", [None, {}, {"steps": 1e12}], ids=str)
@pytest.mark.parametrize("shape", ["open square", "closed square"])
def test_a_late_pulse_between_two_output_times(shape, settings):
    problem = [[X, pulse(shape, 800.3, 1e-3)]], ZERO, [0, 800.3, 800.301, 1000]
    run = sbqs.reference(*problem, e_ops=[Z]) if settings is None else sbqs.simulate(*problem, e_ops=[Z], **settings)
    assert run.expect[0] == pytest.approx([1, 1, -1, -1], abs=3e-3)


@pytest.mark.parametrize("solver", SOLVERS)
def test_max_step_finds_a_pulse_that_nothing_marks(solver):
    run = SOLVERS[solver]([[X, pulse("closed square", 0.4137, 2e-6)]], ZERO, [0, 1], options={"max_step": 1e-6})
    assert run.final_state[1, 1].real == pytest.approx(1, abs=1e-6)


def test_a_max_step_past_the_limit_is_refused_only_where_it_would_be_used():
    assert sbqs.simulate(X, ZERO, [0, 1], options={"max_step": 1e-12}).steps < 1e5
    with pytest.raises(ValueError, match=r"1e\+12 parts, past the limit of 10,000,000.*into tlist"):
        sbqs.simulate([[X, np.cos]], ZERO, [0, 1], options={"max_step": 1e-12})


def test_a_short_pulse_with_a_phase_is_not_taken_for_a_real_one():
    kick = pulse("open square", 0, 1e-8, np.pi / 4)
    H = [[LOWER, lambda t: 1j * kick(t)], [LOWER.dag(), lambda t: -1j * kick(t)]]
    problem = H, ZERO, [0, 1], [1e-4 * Z]
    for run in (sbqs.reference(*problem), sbqs.simulate(*problem, steps=1e15)):
        assert qutip.tracedist(run.final_state, PLUS.proj()) < 1e-5


@pytest.mark.parametrize(("onset", "options"), [(-1, {}), (-1e-5, {}), (-0.4137, {"max_step": 2e-4})])
def test_a_pulse_in_the_history(onset, options):
    width = 3e-4 if options else 1e-5

    def history(t):
        return [1, 0] if onset <= t < onset + width else [0, 1]

    problem = {"H": [Term(np.pi / width, PLUS, weights=[(ZERO, Copy(1))])], "state": ZERO, "tlist": [0, 1]}
    problem |= {"history": history, "options": options}
    assert sbqs.reference(**problem).final_state[1, 1].real == pytest.approx(1, abs=1e-6)
    # The term's own noise, δt|h|², is all that is left.
    noise = (np.pi / width) ** 2 / 1e15
    assert sbqs.simulate(**problem, steps=1e15).final_state[1, 1].real == pytest.approx(1, abs=noise + 1e-6)


@pytest.mark.parametrize("steps", [100, 10**6])
def test_chosen_steps_that_miss_a_pulse_at_the_start_warn(steps):
    with pytest.warns(sbqs.SBQSWarning) as caught:
        sbqs.simulate([[X, pulse("open square", 0, 1e-8)]], ZERO, [0, 1], steps=steps)
    assert any("too few to follow" in str(warning.message) for warning in caught)


def test_a_coefficient_that_rounding_leaves_undefined_beside_the_start():
    H = [[X, lambda t: math.exp(math.log(1 - math.cos(t)))]]
    run = sbqs.simulate(H, ZERO, [0, 2], e_ops=[Z], steps=1e4)
    assert run.expect[0][-1] == pytest.approx(np.cos(2 * (2 - np.sin(2))), abs=1e-3)
