"""The walk through a run, against the circuit engine and against circuits written out in full."""

import itertools
import math
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
import qutip

from sbqs_lab import Copy, Noise, Term
from sbqs_lab.basics import _progress
from sbqs_lab.engines._circuit import run_circuit
from sbqs_lab.engines._protocols import PROTOCOLS
from sbqs_lab.engines._schedule import fewest_steps
from sbqs_lab.engines._walk import Walk, visible_steps
from sbqs_lab.models import MODELS
from sbqs_lab.models._loading import WORKBENCH
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._scan import Timeline
from tests.kinds import KINDS, LOWER, PLUS, ZERO, X, circling, gaussian

NOISE = Noise(depolarising=0.02, dephasing=0.03, resource=0.04)


def assert_follows_the_circuit(schedule):
    """After each whole step, asked for from the last to the first."""
    steps, last = schedule.steps, len(schedule.problem.terms) - 1
    every_step = Timeline(np.linspace(*schedule.problem.times[[0, -1]], steps + 1))
    circuit = run_circuit(replace(schedule, problem=replace(schedule.problem, timeline=every_step)))
    walk = Walk(schedule, may_skip=False)
    moments = [walk.at(step, last) for step in reversed(range(steps))][::-1]
    assert np.abs([moment.application.kept.state for moment in moments] - circuit.states[1:]).max() < 1e-12
    assert moments[-1].log_odds == pytest.approx(circuit.log_odds, rel=1e-12, abs=1e-12)


def random_task(seed, protocol):
    rng, general = np.random.default_rng(seed), PROTOCOLS[protocol].heralded
    dims = [[2], [3], [2, 2]][seed % 3]

    def state(shape):
        return qutip.rand_dm(shape, seed=rng) if rng.random() < 0.5 else qutip.rand_ket(shape, seed=rng)

    def h():
        return complex(rng.normal(), rng.normal() * general)

    phase = h()
    terms = [
        Term(lambda t: phase * np.cos(3 * t), state(dims)),
        Term(h(), Copy(0.4), weights=[(state(dims), Copy())] * (dims == [2]) + [(state([2]), state([2]))]),
        Term(h(), state(dims[-1:]), targets=[len(dims) - 1], weights=[(state(dims), Copy(0.2))]),
        Term(h(), state(dims), targets=range(len(dims))[::-1]),
    ]
    if general:
        terms.append(Term(h(), (Copy(0.2), state(dims))))
        terms.append(Term(h(), (state([dims[0]]), state([dims[0]])), targets=[0], weights=[(state([2]),)]))
    if general and dims == [2]:
        terms.append(Term(h(), state(dims), weights=[(state(dims), Copy(), Copy(0.4))]))
    return Task.read(terms, state(dims), [0, 1], history=state(dims), protocol=protocol)


@pytest.mark.parametrize(("seed", "protocol"), list(itertools.product(range(3), PROTOCOLS)))
def test_random_terms_follow_the_circuit(seed, protocol):
    task = random_task(seed, protocol)
    assert_follows_the_circuit(task.but(noise=NOISE if seed != 1 else None).schedule(3))


@pytest.mark.parametrize("kind", ["open and driven", "history function", "nonlinear and open"])
def test_loss_and_histories_follow_the_circuit(kind):
    assert_follows_the_circuit(Task.read(**KINDS[kind], noise=NOISE).schedule(4))


def test_a_later_stretch_reads_the_copies_from_before_it():
    terms = [Term(2, PLUS, weights=[(ZERO, Copy(0.1))]), Term(1, Copy(0.85))]
    assert_follows_the_circuit(Task.read(terms, ZERO, [0, 1], history=circling).schedule(38))


@pytest.mark.parametrize("model", [*MODELS.values(), *WORKBENCH])
def test_every_model_follows_the_circuit(model):
    """The circuit is slow, so it takes three of the terms, with their delays cut to one of two steps."""
    problem = model()._task.problem
    chosen = np.unique(np.linspace(0, len(problem.terms) - 1, 3).astype(int))
    length = min([problem.duration / 50, *filter(None, problem.copy_delays)])
    times = problem.times[0] + np.array([0, 2 * length])
    few = replace(problem, terms=tuple(problem.terms[k] for k in chosen), timeline=Timeline(times))
    assert_follows_the_circuit(replace(model()._task.schedule(fewest_steps(problem)), problem=few, steps=2))


def written_out(application):
    """The state of each wire after the swaps, and each outcome's unnormalised simulator, from one large matrix."""
    term, z, protocol, dims = application.term, application.z, application.protocol, application.dims
    groups = [[application.copy(r.delay) if isinstance(r, Copy) else r.matrix() for r in g] for g in term._products]
    registers = [matrix for group in groups for matrix in group]
    targets = list(term.targets or range(len(dims)))
    others = [k for k in range(len(dims)) if k not in targets]
    simulator = qutip.Qobj(application.state, dims=[list(dims)] * 2).permute(targets + others).full()
    width = len(registers[-1])
    shape = [*map(len, registers), width, len(simulator) // width]
    places, first = np.arange(math.prod(shape)).reshape(shape), 0
    for group in groups:
        for k in range(first, first + len(group) - (group is not groups[-1])):
            places = places.swapaxes(k, k + 1)
        first += len(group)
    swaps, joint = np.eye(places.size)[places.ravel()], reduce(np.kron, [*registers, simulator])
    if protocol.heralded:
        tilt = abs(z) ** protocol.tilt_power
        gate = np.kron(np.diag([1, 0]), np.eye(len(swaps))) + np.kron(np.diag([0, 1]), swaps)
        joint, shape = np.kron(qutip.Qobj([1, -1j * z / tilt]).unit().proj().full(), joint), [2, *shape]
        bras = [np.kron(np.array([bra]) / math.hypot(1, tilt), np.eye(len(swaps))) for bra in ([1, tilt], [tilt, -1])]
    else:
        gate, bras = np.cos(z) * np.eye(len(swaps)) - 1j * np.sin(z) * swaps, [np.eye(len(swaps))]
    joint = gate @ joint @ gate.conj().T

    def marginal(matrix, before, size):
        return np.einsum("aibajb->ij", matrix.reshape([before, size, len(matrix) // (before * size)] * 2))

    def restored(matrix):
        turned = qutip.Qobj(matrix, dims=[[dims[k] for k in targets + others]] * 2)
        return turned.permute(np.argsort(targets + others).tolist()).full()

    wires = [marginal(joint, math.prod(shape[:k]), shape[k]) for k in range(len(shape) - 1)]
    size = len(simulator)
    return wires, [restored(marginal(bra @ joint @ bra.T, len(swaps) // size, size)) for bra in bras]


@pytest.mark.parametrize(("seed", "protocol"), list(itertools.product(range(3, 6), PROTOCOLS)))
def test_every_wire_and_both_outcomes_are_those_of_the_whole_circuit(seed, protocol):
    schedule = random_task(seed, protocol).schedule(5)
    walk = Walk(schedule, may_skip=False)
    for place in range(len(schedule.problem.terms)):
        application = walk.at(3, place).application
        wires, left = written_out(application)
        shown = [*filter(None, [application.control]), *application.wires]
        assert max(np.abs(wire.after - truth).max() for wire, truth in zip(shown, wires, strict=True)) < 1e-13
        outcomes = [*filter(None, [application.kept, application.failed])]
        assert sum(outcome.odds for outcome in outcomes) == pytest.approx(1, abs=1e-14)
        for outcome, truth in zip(outcomes, left, strict=True):
            assert np.abs(outcome.odds * outcome.state - truth).max() < 1e-13


def test_a_jump_takes_the_population_of_its_resource():
    """At first order M = |Γ⟩⟨Γ| SWAP/√d empties |1⟩|0⟩ ⊗ |0⟩ at the rate ⟨M†M⟩ = 1, into |Γ⟩⟨Γ|/2."""
    task = Task.read(0 * X, ZERO, [0, 1e-6], [LOWER], dissipation="wave-matrix")
    application = Walk(task.schedule(1), may_skip=False).at(0, 0).application
    resource, simulator = application.wires
    assert application.control is None
    assert application.failed is None
    assert resource.before.diagonal().real.tolist() == [0, 0, 1, 0]
    assert (resource.after - resource.before).diagonal().real == pytest.approx([5e-7, 0, -1e-6, 5e-7], abs=1e-11)
    assert simulator.after[1, 1].real == pytest.approx(1e-6, rel=1e-5)


def test_a_swap_of_no_strength_cannot_fail_when_balanced():
    task = Task.read([Term(lambda t: 0.0, PLUS)], ZERO, [0, 1], protocol="balanced")
    application = Walk(task.schedule(2), may_skip=False).at(1, 0).application
    assert (application.kept.odds, application.failed) == (1, None)


def test_the_change_keeps_its_digits_in_the_last_of_the_most_steps():
    schedule = Task.read([Term(1, PLUS)], ZERO, [0, 1]).schedule(10**15)
    moment = Walk(schedule, may_skip=True).at(10**15 - 1, 0)
    turn = (-1j * PLUS.proj()).expm()
    state = (turn * ZERO).proj()
    assert moment.reached.method
    assert np.abs(moment.application.state - state.full()).max() < 1e-12
    assert (
        np.abs(1e15 * moment.application.kept.change + 1j * qutip.commutator(PLUS.proj(), state).full()).max() < 1e-12
    )
    assert moment.log_odds == pytest.approx(-1e15 * math.log(2), rel=1e-12)


@pytest.mark.parametrize("kind", ["several delays", "open", "delayed generator"])
def test_skipping_to_a_late_step_stays_within_its_remainder(kind):
    schedule = Task.read(**KINDS[kind]).schedule(3 * 10**6)
    skipped, taken = (Walk(schedule, may_skip).at(2_500_007, 1) for may_skip in (True, False))
    assert skipped.reached.method
    assert not taken.reached.method
    assert (
        np.abs(skipped.application.kept.state - taken.application.kept.state).max() < skipped.reached.remainder + 1e-9
    )


def test_skipping_sees_a_pulse_that_only_an_output_time_points_to():
    task = Task.read([[X, gaussian(0.3123, 1e-8)]], ZERO, [0, 0.3123, 1])
    moment = Walk(task.schedule(10**14), may_skip=True).at(9 * 10**13, 0)
    assert moment.application.state[1, 1].real == pytest.approx(1, abs=1e-4)


def test_a_stopped_walk_goes_on_as_if_it_had_not_been():
    def stop(fraction):
        raise KeyboardInterrupt

    schedule = Task.read(**KINDS["delayed"]).schedule(1000)
    walk = Walk(schedule, may_skip=False)
    walk.at(5, 1)
    with pytest.raises(KeyboardInterrupt), _progress.listening(stop):
        walk.at(900, 0)
    for step in 6, 900:
        fresh = Walk(schedule, may_skip=False).at(step, 1)
        assert np.array_equal(walk.at(step, 1).application.kept.state, fresh.application.kept.state)


def test_few_steps_still_resolve_the_delays():
    problem = Task.read(**KINDS["tiny delay"]).problem
    assert visible_steps(problem) == fewest_steps(problem) == 250
