"""Means that swap with only the subsystems that they concern."""

import copy
import warnings

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab import Copy, Term, mean
from tests.kinds import LOWER, ONE, PLUS, ZERO, X, Y, Z, ising

pytestmark = pytest.mark.filterwarnings("ignore:.*make this run dear")
TIMES = [0, 0.5, 1]


def on(operator, k, dims):
    return qutip.expand_operator(operator, dims, k % len(dims))


def ring(count, mutual=False):
    dims = [2] * count
    fields = [mean(on(Z, k + 1, dims) + mutual * on(Z, k - 1, dims)) for k in range(count)]
    return sum(-on(X, k, dims) + 0.8 * fields[k] * on(Z, k, dims) for k in range(count)), qutip.basis(dims)


def steps_needed(count, decomposition, steps=10**7):
    problem = *ring(count), [0, 2]
    run = sbqs.simulate(*problem, steps=steps, decomposition=decomposition)
    return steps * run.trace_distance(sbqs.reference(*problem))[-1] / 0.01


def test_the_steps_of_a_ring_grow_linearly():
    steps = [steps_needed(count, "local") for count in range(2, 6)]
    assert steps[0] < 3150
    assert np.diff(steps) == pytest.approx(steps[0] / 2, rel=0.03)


def test_whole_copies_remain_and_grow_exponentially():
    assert [f"{steps_needed(count, 'local-whole-copies', 10**9):.1e}" for count in (2, 3)] == ["2.3e+04", "1.2e+05"]


def problems():
    three, mixed = [2, 2, 2], [3, 2]
    total = sum(on(Z, k, three) for k in range(3))
    a, lower = on(qutip.destroy(3), 0, mixed), on(LOWER, 1, mixed)
    kick = sum(on(X, k, three) for k in range(3))
    return {
        "a sum over sites": (kick + mean(total) * total / 3, [(0,), (1,), (2,)]),
        "a square with an offset": (kick + mean(on(Z + 2, 1, three)) ** 2 * on(Y, 0, three), [(1,)]),
        "a pair": (kick + mean(on(Z, 0, three) * on(Y, 2, three)) * on(Z, 1, three), [(0, 2)]),
        "a projector on a pair": (kick + mean((ZERO & ONE).proj() & qutip.qeye(2)) * total, [(0, 1)]),
        "a projector on all": (kick + mean(qutip.basis(three).proj()) * total, [None]),
        "a delay": (kick + mean(on(X, 2, three), 0.3) * mean(on(Z, 0, three)) * on(Z, 1, three), [(0,), (2,)]),
        "a mode": (a + a.dag() + mean(a) * lower.dag() + mean(a.dag()) * lower, [(0,)]),
        "a three-level square": (a + a.dag() + mean(a.dag() * a) ** 2 * (lower + lower.dag()), [(0,)]),
        "a high power of a sum": (kick + mean(total / 3) ** 8 * total, [None]),
    }


@pytest.mark.parametrize("name", problems())
def test_each_mean_takes_the_parts_that_it_needs(name):
    H, parts = problems()[name]
    state = qutip.rand_ket(list(H._space.dims), seed=1)
    exact = sbqs.reference(H, state, TIMES)
    local, whole = (
        sbqs.simulate(H, state, TIMES, steps=1e13, decomposition=d) for d in ("local", "local-whole-copies")
    )
    assert {each.targets for term in local.terms for each in term.copies} == set(parts)
    assert local._schedule.mixing <= whole._schedule.mixing
    assert local.trace_distance(exact).max() < 1e-8 + local._schedule.mixing


def test_local_means_take_drives_and_loss():
    H, state = ring(2)
    problem = [H, [mean(on(Y, 0, [2, 2])) * on(X, 1, [2, 2]), np.cos]], state, TIMES, [0.5 * on(LOWER, 0, [2, 2])]
    run = sbqs.simulate(*problem, decomposition="local")
    assert run.trace_distance(sbqs.reference(*problem)).max() < 2e-3
    assert all(each.targets for term in run.terms for each in term.copies)


def test_a_result_says_when_local_would_be_far_cheaper():
    with pytest.warns(sbqs.SBQSWarning, match=r'about \d+ times fewer steps.*Use decomposition="local"'):
        run = sbqs.simulate(*ring(3), TIMES)
    (warning,) = run.warnings
    assert warning.advice == ({"decomposition": "local"},)
    with warnings.catch_warnings(action="error"):
        assert sbqs.simulate(*ring(3), TIMES, decomposition="local").steps < run.steps / 10
        assert not sbqs.simulate(-X + mean(Z) * Z, ZERO, TIMES).warnings


def test_a_linear_chain_is_told_but_not_warned():
    with warnings.catch_warnings(action="error"):
        long, short = (sbqs.simulate(ising(count), qutip.basis([2] * count), TIMES) for count in (5, 2))
    assert 'decomposition="local"' in repr(copy.deepcopy(long))
    assert "local" not in repr(short)


def test_a_plan_and_a_comparison_find_the_local_means():
    problem = *ring(2), [0, 0.5]
    found = sbqs.compare(*problem, error=0.05, seconds=0.3)
    assert found.settings["best plan"]["decomposition"] == "local"
    assert set(found.table["status"][:4]) == {"reached"}
    assert "local-whole-copies" not in set(sbqs.plan(*problem, error=0.05).table["decomposition"])


def test_the_pool_takes_a_part_as_the_same_interaction():
    H, state = ring(2)
    terms = sbqs.simulate(H, state, TIMES, steps=1e4, decomposition="local").terms
    by_parts, by_means = (sbqs.rivals.pool(each, state, TIMES, copies=12) for each in (terms, H))
    assert by_parts.trace_distance(by_means).max() < 1e-9


def test_measured_traces_tell_parts_apart():
    first, second = Copy(targets=[0]), Copy(targets=[1])
    terms = [
        Term(2, PLUS, targets=[1]),
        Term(1, ONE, weights=[(ZERO, first)], targets=[0]),
        Term(2, PLUS, weights=[(ZERO, Copy(0.2, [1]))], targets=[0]),
        Term(2, ZERO, weights=[(first, Copy(0.3, [1]))], targets=[1]),
        Term(1, PLUS, weights=[(second, second)], targets=[0]),
    ]
    problem = terms, qutip.rand_ket([2, 2], seed=2), TIMES
    run = sbqs.rivals.measured_traces(*problem, knots=100, shots=np.inf)
    assert run.trace_distance(sbqs.reference(*problem)).max() < 3e-4
