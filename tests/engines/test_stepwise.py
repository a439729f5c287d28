"""The compiled closed form against the literal circuit."""

import tracemalloc

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab import Copy, Noise, Term
from sbqs_lab.engines import _stepwise
from tests.kinds import DIMER, KINDS, ONE, PLUS, ZERO, X, circling, delayed, ising

pytestmark = pytest.mark.filterwarnings("ignore:.*too few")


def random_problem(seed, protocol, nonlinear):
    rng = np.random.default_rng(seed)
    dims = [[2], [3], [2, 2], [2, 3], [2, 2, 2]][seed % (3 if nonlinear else 5)]
    longest = 1 if protocol == "eswap" else 2

    def state(shape):
        size = int(np.prod(shape))
        columns = rng.normal(size=(size, rng.choice([1, 1, size]), 2)) @ [1, 1j]
        columns[rng.integers(size)] *= rng.integers(2)
        return qutip.Qobj(columns @ columns.conj().T, dims=[shape, shape]).unit()

    def register():
        return Copy(rng.choice([0, 0, 0.2, 0.35, 5])) if nonlinear and rng.random() < 0.6 else state(dims)

    def term():
        h = rng.normal() + (0 if protocol == "eswap" else 1j * rng.normal())
        coefficient = h if rng.random() < 0.6 else lambda t: h * np.cos(3 * t)
        traces = rng.integers(3 if np.prod(dims) < 4 else 2) if nonlinear or np.prod(dims) < 4 else 0
        weights = [tuple(register() for _ in range(rng.integers(1, longest + 2))) for _ in range(traces)]
        count = rng.integers(1, longest + 1) if np.prod(dims) < 6 else 1
        if len(dims) > 1 and rng.random() < 0.5:
            targets = rng.permutation(len(dims))[: rng.integers(1, 3)].tolist()
            generator = tuple(state([dims[k] for k in targets]) for _ in range(count))
            return Term(coefficient, generator, weights=weights, targets=targets)
        return Term(coefficient, tuple(register() for _ in range(count)), weights=weights)

    first, second = state(dims), state(dims)
    history = [None, first, lambda t: np.cos(t) ** 2 * first + np.sin(t) ** 2 * second][rng.integers(3)]
    return {
        "H": [term() for _ in range(3)],
        "state": state(dims),
        "tlist": [0.5, 0.57, 0.7, 1.03, 1.1],
        "history": history,
    }


def assert_same(first, second):
    assert first.trace_distance(second).max() < 1e-10
    assert first.cost.log10_success == pytest.approx(second.cost.log10_success, abs=1e-10)


@pytest.mark.parametrize("nonlinear", [False, True])
@pytest.mark.parametrize("protocol", ["cswap", "balanced", "eswap"])
@pytest.mark.parametrize("seed", range(10))
def test_random_terms_match_the_circuit(seed, protocol, nonlinear):
    problem = random_problem(seed, protocol, nonlinear) | {"steps": 6, "protocol": protocol}
    circuit = sbqs.simulate(**problem, engine="circuit")
    assert_same(sbqs.simulate(**problem, engine="stepwise"), circuit)
    assert_same(sbqs.simulate(**problem, engine="fast-forward"), circuit)


@pytest.mark.parametrize("protocol", ["cswap", "balanced", "eswap"])
@pytest.mark.parametrize("seed", range(5))
def test_random_noisy_terms_match_the_circuit(seed, protocol):
    noise = Noise(depolarising=0.02, dephasing=0.05, resource=0.1)
    problem = random_problem(seed, protocol, seed < 3) | {"steps": 3, "protocol": protocol, "noise": noise}
    circuit = sbqs.simulate(**problem, engine="circuit")
    assert_same(sbqs.simulate(**problem, engine="stepwise"), circuit)
    assert_same(sbqs.simulate(**problem, engine="fast-forward"), circuit)


@pytest.mark.parametrize("size", [8, 70])
def test_matrices_too_large_for_the_circuit_follow_the_closed_form(size):
    rho, xi, past, sigma = (qutip.rand_dm(size, density=1, seed=k) for k in range(4))
    z = 0.3 + 0.2j
    term = Term(z, (rho, Copy(1)), weights=[(xi, Copy(1), Copy())])
    run = sbqs.simulate([term], sigma, [0, 1], history=past, steps=1, engine="stepwise")
    turn = -1j * z * (xi * past * sigma).tr() * rho * past * sigma
    expected = sigma + turn + turn.dag() + abs(z) ** 2 * rho
    assert np.abs((run.final_state - expected / expected.tr()).full()).max() < 1e-15


@pytest.mark.parametrize("engine", ["stepwise", "fast-forward"])
@pytest.mark.parametrize(
    ("protocol", "h"), [("eswap", np.pi / 2), ("eswap", 4.0), ("cswap", 1e3j), ("balanced", 50.0), ("balanced", 0.0)]
)
def test_steps_of_any_size_match_the_circuit(protocol, h, engine):
    problem = {"H": [Term(h, PLUS), Term(h, ONE)], "state": ZERO, "tlist": [0, 3], "steps": 3, "protocol": protocol}
    assert_same(sbqs.simulate(**problem, engine=engine), sbqs.simulate(**problem, engine="circuit"))


@pytest.mark.parametrize("engine", ["circuit", "stepwise", "fast-forward"])
def test_output_times_never_change_the_final_state(engine):
    def final(tlist):
        return sbqs.simulate(delayed(0.3), ZERO, tlist, steps=20, engine=engine).final_state.full()

    assert np.array_equal(final([0, 1]), final([0, 0.01, 0.02, 0.02, 0.5, 0.777, 0.999, 1]))


@pytest.mark.parametrize("kind", ["driven", "history function", "several delays"])
def test_chunks_do_not_change_the_result(kind, monkeypatch):
    whole = sbqs.simulate(**KINDS[kind], steps=300, engine="stepwise")
    monkeypatch.setattr(_stepwise, "CHUNK_SECONDS", 1e-9)
    assert_same(sbqs.simulate(**KINDS[kind], steps=300, engine="stepwise"), whole)


def test_a_long_run_stays_a_state():
    state = sbqs.simulate(DIMER, ZERO, [0, 5], steps=2e6, engine="stepwise").final_state.full()
    assert np.array_equal(state, state.conj().T)
    assert state.trace() == pytest.approx(1, abs=1e-14)
    assert np.linalg.eigvalsh(state)[0] > 0


@pytest.mark.parametrize("engine", ["circuit", "stepwise", "fast-forward"])
def test_a_herald_that_cannot_succeed(engine):
    # z = −i gives (1 − |0⟩⟨0|)σ(1 − |0⟩⟨0|) on σ = |0⟩⟨0|.
    with pytest.raises(ValueError, match=r"herald can never succeed.*more steps"):
        sbqs.simulate([Term(-1j, ZERO)], ZERO, [0, 1], steps=1, engine=engine)


@pytest.mark.parametrize("engine", ["circuit", "stepwise", "fast-forward"])
def test_a_herald_that_cannot_succeed_on_a_side_branch(engine):
    with pytest.raises(ValueError, match="herald can never succeed"):
        sbqs.simulate([Term(-1j, ZERO)], ZERO, [0, 1, 2], steps=1, engine=engine)


@pytest.mark.parametrize(
    ("engine", "H", "counts"),
    [
        ("stepwise", lambda steps: [X, [X, np.cos]], (2 * 10**5, 4 * 10**6)),
        ("stepwise", lambda steps: delayed(100 / steps), (10**4, 10**6)),
        ("fast-forward", lambda steps: delayed(0.3), (10**4, 10**15)),
    ],
)
def test_memory_does_not_grow_with_the_steps(engine, H, counts):
    def peak(steps):
        tracemalloc.start()
        sbqs.simulate(H(steps), ZERO, [0, 1], steps=steps, engine=engine)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(counts[0])
    assert peak(counts[1]) < 1.2 * peak(counts[0]) + 200_000


def test_delayed_copies_past_the_memory_limit_are_refused():
    with pytest.raises(ValueError, match=r'delayed copies would take .* GB.*engine="fast-forward"'):
        sbqs.simulate(delayed(0.5), ZERO, [0, 1], history=circling(0), steps=1e9, engine="stepwise")


def test_loss_does_not_amplify_the_rounding_of_local_terms():
    H = sbqs.decompose(ising(3) - 2j * (ONE.proj() & qutip.qeye([2, 2])), "local")
    run = sbqs.simulate(H, qutip.basis([2, 2, 2]), [0, 60], steps=30_000, engine="stepwise")
    state = run.final_state.full()
    assert np.array_equal(state, state.conj().T)
    assert np.linalg.eigvalsh(state)[0] > 0


@pytest.mark.parametrize("targets", [[2], [2, 0], [1, 0], [2, 1, 0]])
def test_narrow_and_wide_local_terms_match_the_circuit(targets):
    dims = [2, 3, 2]
    states = tuple(qutip.rand_dm([dims[k] for k in targets], density=1, seed=seed) for seed in (1, 2))
    terms = [Term(0.5 + 0.2j, states[0], targets=targets), Term(-0.4, states[1], targets=targets)]
    problem = {"H": terms, "state": qutip.rand_dm(dims, seed=3), "tlist": [0, 0.4, 1], "steps": 3}
    circuit = sbqs.simulate(**problem, engine="circuit")
    assert_same(sbqs.simulate(**problem, engine="stepwise"), circuit)
    assert_same(sbqs.simulate(**problem, engine="fast-forward"), circuit)


def test_the_circuit_takes_dims_that_are_numpy_integers():
    size = np.int64(13)
    state, resource = (qutip.Qobj(np.eye(size)[k] + 1, dims=[[size], [1]]).unit() for k in range(2))
    problem = {"H": [Term(1, resource)], "state": state, "tlist": [0, 0.1], "steps": 2}
    assert_same(sbqs.simulate(**problem, engine="circuit"), sbqs.simulate(**problem, engine="stepwise"))
