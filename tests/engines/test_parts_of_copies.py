"""Swaps with a part of a copy, against a circuit that holds the whole copy until the end."""

import itertools
import math

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab import Copy, Noise, Term
from sbqs_lab.runs._task import Task
from tests.engines.test_walk import assert_follows_the_circuit
from tests.kinds import ONE, PLUS, ZERO, bloch, fitted_order

pytestmark = pytest.mark.filterwarnings("ignore:.*too few")
ENGINES = ["circuit", "stepwise", "fast-forward"]

TURN = Term(-2, PLUS, targets=[1])
TRACED = [TURN, Term(-1, PLUS, targets=[0]), Term(3, ZERO, weights=[(ZERO, Copy(targets=[1]))], targets=[0])]
SWAPPED = [TURN, Term(2, Copy(0.2, targets=[1]), targets=[0])]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("terms", "start", "protocol", "vector", "copies"),
    [
        (TRACED, ZERO & ZERO, "cswap", (-0.3551112309, 0.3150366187, 0.7842936266), 1024),
        (TRACED, ZERO & ZERO, "eswap", (-0.3474126851, 0.3041078754, 0.7923231745), 1024),
        (SWAPPED, PLUS & ZERO, "eswap", (0.1843997566, 0.8983748000, 0.1194264991), 60),
    ],
)
def test_known_values(terms, start, protocol, vector, copies, engine):
    run = sbqs.simulate(terms, start, [0, 1], steps=10, protocol=protocol, engine=engine)
    assert bloch(run.final_state.ptrace(0)) == pytest.approx(vector, abs=1e-9)
    assert 10**run.cost.log10_simulator_copies == pytest.approx(copies, rel=1e-12)


def random_terms(rng, dims, general=True):
    """Terms whose registers are fixed states and parts of copies, on subsystems in any order."""
    places = [each for count in (1, 2) for each in itertools.permutations(range(len(dims)), count)]

    def product(place, length):
        shape = [dims[k] for k in place]
        alike = [other for other in places if [dims[k] for k in other] == shape]
        copies = [Copy(rng.choice([0, 0.25]), alike[rng.integers(len(alike))]) for _ in range(length)]
        states = [qutip.rand_dm(shape, seed=rng) if rng.random() < 0.5 else copy for copy in copies[1:]]
        return tuple(rng.permutation(np.array([copies[0], *states, None], dtype=object)[:-1]))

    def term():
        here, there = (places[k] for k in rng.integers(len(places), size=2))
        generator = product(here, rng.integers(1, 3) if general else 1)
        generator = generator if rng.random() < 0.7 else qutip.rand_ket([dims[k] for k in here], seed=rng)
        weight = product(there, rng.integers(2, 4) if general and len(there) == 1 else 2)
        weights = [weight] if rng.random() < 0.7 else []
        return Term(complex(rng.normal(), rng.normal() * general), generator, weights=weights, targets=here)

    return [term() for _ in range(3)]


def by_permutations(terms, state, steps, delta):
    """The heralded run in NumPy. Each copy enters whole, and the swaps only renumber the axes of the joint state."""
    dims, past, log_odds = state.dims[0], [state.full()], 0.0

    def traced(product, step, simulator=None, targets=()):
        """With P the chain of swaps, the partial traces of Pρ and PρP† over all but the simulator."""
        factors, wires, count = [], [], 0
        for register in product:
            is_copy = isinstance(register, Copy)
            shape = dims if is_copy else register.dims[0]
            matrix = past[max(step - round(register.delay / delta), 0)] if is_copy else qutip_matrix(register)
            factors.append((matrix.reshape(shape * 2), list(range(count, count + len(shape)))))
            wires.append([count + k for k in (register.targets if is_copy else range(len(shape)))])
            count += len(shape)
        kept = [] if simulator is None else list(range(count, count + len(dims)))
        if kept:
            factors.append((simulator.reshape(dims * 2), kept))
            wires.append([count + k for k in targets])
        total = count + len(kept)
        holds = list(range(total))
        for left, right in itertools.pairwise(wires):
            for a, b in zip(left, right, strict=True):
                holds[a], holds[b] = holds[b], holds[a]
        row = {axis: wire for wire, axis in enumerate(holds)}
        results = []
        for column in ({axis: axis for axis in holds}, row):
            name = {wire: wire + total * (wire in kept) for wire in range(total)}
            operands = [(tensor, [row[k] for k in own] + [name[column[k]] for k in own]) for tensor, own in factors]
            found = np.einsum(*itertools.chain(*operands), kept + [name[k] for k in kept], optimize=True)
            results.append(found.reshape(past[0].shape) if kept else found)
        return results

    for step in range(steps):
        sigma = past[-1]
        for term in terms:
            generator = term.generator if isinstance(term.generator, tuple) else (term.generator,)
            w = math.prod(traced(weight, step)[0] for weight in term.weights)
            once, twice = traced(generator, step, sigma, term.targets)
            z = term.coefficient * delta
            sigma = sigma - 1j * z * w * once + (-1j * z * w * once).conj().T + abs(z) ** 2 * twice
            log_odds += math.log10(sigma.trace().real / (2 + 2 * abs(z) ** 2))
            sigma = sigma / sigma.trace().real
        past.append(sigma)
    return past[-1], log_odds


def qutip_matrix(state):
    return (state.proj() if state.isket else state).full()


@pytest.mark.parametrize("seed", range(8))
def test_random_parts_on_unequal_subsystems(seed):
    rng, dims = np.random.default_rng(seed), [[2, 3], [3, 2, 2], [2, 3, 2], [2, 2]][seed % 4]
    terms, state = random_terms(rng, dims), qutip.rand_dm(dims, density=1, seed=rng)
    expected, log_odds = by_permutations(terms, state, 4, 0.25)
    for engine in ENGINES:
        run = sbqs.simulate(terms, state, [0, 1], steps=4, engine=engine)
        assert np.abs(run.final_state.full() - expected).max() < 1e-12
        assert run.cost.log10_success == pytest.approx(log_odds, abs=1e-11)


@pytest.mark.parametrize("protocol", ["balanced", "eswap"])
@pytest.mark.parametrize("seed", range(3))
def test_noise_follows_the_circuit(seed, protocol):
    rng, noise = np.random.default_rng(seed), Noise(depolarising=0.02, dephasing=0.03, resource=0.04)
    dims = [2, 3] if protocol == "balanced" else [2, 2]
    problem = random_terms(rng, dims, protocol != "eswap"), qutip.rand_dm(dims, seed=rng), [0, 1]
    settings = {"protocol": protocol, "noise": noise, "history": qutip.rand_dm(dims, seed=rng)}
    circuit, stepwise = (sbqs.simulate(*problem, steps=4, engine=engine, **settings) for engine in ENGINES[:2])
    assert circuit.trace_distance(stepwise).max() < 1e-12
    assert_follows_the_circuit(Task.read(*problem, **settings).schedule(4))


@pytest.mark.parametrize("seed", range(3))
def test_the_run_tends_to_the_reference(seed):
    rng, dims = np.random.default_rng(seed), [2, 3, 2]
    terms, state = random_terms(rng, dims), qutip.rand_ket(dims, seed=rng)
    assert fitted_order(sbqs.reference(terms, state, [0, 0.4, 1]), terms, state) == pytest.approx(1, abs=0.01)


def test_fast_forward_skips_as_the_steps_go():
    runs = [sbqs.simulate(SWAPPED + TRACED, PLUS & ZERO, [0, 1], steps=10**5, engine=each) for each in ENGINES[1:]]
    assert runs[1].engine_method == "solver"
    assert runs[0].trace_distance(runs[1]).max() < runs[1].engine_error + 1e-9 < 1e-6


def test_a_part_may_be_the_whole_copy_in_another_order():
    state = qutip.rand_dm([2, 2], density=1, seed=1)
    exchanged = state.permute([1, 0])
    term = Term(1, Copy(targets=[1, 0]), weights=[(Copy(), Copy(targets=[1, 0]))])
    run = sbqs.simulate([term], state, [0, 0.1], steps=1)
    turn = -0.1j * (state * exchanged).tr() * exchanged * state
    assert (run.final_state - (state + turn + turn.dag() + 0.01 * exchanged).unit(norm="tr")).norm() < 1e-12


@pytest.mark.parametrize("noise", [None, Noise(dephasing=0.01)])
@pytest.mark.parametrize("strength", [0.1, 30])
def test_terms_on_one_qubit_are_joined_without_changing_the_step(strength, noise):
    rng, dims = np.random.default_rng(0), [2, 3, 2]
    terms = [
        Term(strength * complex(*rng.normal(size=2)), qutip.rand_dm(dims[k], seed=rng), targets=[k])
        for k in (0, 0, 0, 2, 2, 1, 2, 0)
    ]
    problem = terms, qutip.rand_dm(dims, density=1, seed=rng), [0, 1]
    circuit, stepwise = (sbqs.simulate(*problem, steps=2, engine=engine, noise=noise) for engine in ENGINES[:2])
    assert circuit.trace_distance(stepwise).max() < 1e-12
    assert circuit.cost.log10_success == pytest.approx(stepwise.cost.log10_success, abs=1e-11)


def test_the_copy_tree_names_the_part_and_counts_the_whole():
    tree = sbqs.simulate(TRACED, ZERO & ZERO, [0, 1], steps=3).copy_tree
    (copy,) = (node for node in tree.expand(tree.root())[0] if node.kind == "copy")
    assert (copy.targets, round(10**copy.log10_copies)) == ((1,), 4)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (Term(1, ZERO, weights=[(ZERO, Copy(targets=[2]))], targets=[0]), r"a Copy in term 0 has targets \[2\]"),
        (Term(1, Copy(targets=[0])), r"has dims \[2\] but the state has dims \[2, 3\].*targets="),
        (Term(1, Copy(targets=[1]), targets=[0]), r"has dims \[3\] but its targets \[0\] have dims \[2\]"),
        (Term(1, Copy(targets=[1, 0])), r"has dims \[3, 2\] but the state has dims \[2, 3\]"),
        (Term(1, ONE, weights=[(ONE, Copy(targets=[1]))], targets=[0]), r"\[2\] but its copy σ\[1\] has dims \[3\]"),
        (Term(1, ONE, weights=[(ONE, Copy())], targets=[0]), r"Copy\(targets=...\) swaps a part"),
        (Term(1, ONE, weights=[(Copy(targets=[0]), Copy())], targets=[0]), r"has dims \[2, 3\] but its copy σ\[0\]"),
    ],
)
def test_a_part_that_does_not_fit_is_refused(term, message):
    for solve in sbqs.simulate, sbqs.reference:
        with pytest.raises(ValueError, match=message):
            solve([term], qutip.basis([2, 3]), [0, 1])


def test_a_copy_keeps_its_part():
    assert Copy(targets=1) == Copy(0, np.array([1])) != Copy()
    assert len({Copy(targets=[0, 1]), Copy(targets=(0, 1)), Copy(targets=[1, 0])}) == 2
    assert Copy(0.2, [2, 0]).label == "σ[2, 0](t−0.2)"
    for targets in [], [0, 0], [-1], [0.5], "0":
        with pytest.raises(ValueError, match="targets"):
            Copy(targets=targets)


@pytest.mark.filterwarnings("ignore::sbqs_lab.SBQSWarning")
@pytest.mark.parametrize(("protocol", "steps"), [("cswap", 200), ("eswap", 60)])
def test_rounding_does_not_compound_through_the_circuits_copies(protocol, steps):
    problem = -qutip.sigmax() + 1.5 * sbqs.mean(qutip.sigmaz()) * qutip.sigmaz(), qutip.basis(2, 0), [0, 0.1]
    circuit, stepwise = (
        sbqs.simulate(*problem, steps=steps, protocol=protocol, engine=engine).final_state
        for engine in ("circuit", "stepwise")
    )
    assert (circuit - stepwise).norm() < 1e-12
