"""Swaps, odds, the copy count and the copy tree."""

import math
from collections import Counter

import numpy as np
import pytest

import sbqs_lab as sbqs
from sbqs_lab import Copy, Term
from sbqs_lab.engines.costs import _copy_count
from sbqs_lab.engines.costs._copy_count import log_copies
from tests.kinds import DIMER, ONE, PLUS, PLUS_I, ZERO, X, commutator

pytestmark = pytest.mark.filterwarnings("ignore:.*too few")


def recursion(counts, steps):
    sizes = [1]
    for k in range(steps):
        sizes.append(sizes[k] + sum(count * sizes[max(k - lag, 0)] for lag, count in counts.items()))
    return sizes[-1]


def test_swaps_and_resource_copies():
    terms = [Term(1, PLUS), Term(1, (ZERO, Copy()), weights=[(PLUS_I, Copy(0.5), ONE), (Copy(), Copy())])]
    cost = sbqs.simulate(terms, ZERO, [0, 0.123, 1], steps=1e15).cost
    assert (cost.swaps, cost.resource_copies) == (6 * 10**15, 4 * 10**15)


@pytest.mark.parametrize("H", [X, [[X, lambda t: 1.0]]], ids=["squared", "integrated"])
@pytest.mark.parametrize("steps", [10**5, 10**15])
def test_odds_of_a_hermitian_run(H, steps):
    def odds(protocol):
        return sbqs.simulate(H, ZERO, [0, 3], steps=steps, protocol=protocol).cost.log10_success

    assert odds("cswap") == pytest.approx(-2 * steps * math.log10(2), rel=1e-12)
    assert odds("balanced") == pytest.approx(-2 * 3 * 2 / math.log(10), rel=10 / steps + 1e-9)
    assert odds("eswap") == 0


@pytest.mark.parametrize(("per_delay", "size"), [(10, 341), (100, 181_901), (1000, 168_169_001)])
def test_one_delayed_copy_grows_as_a_polynomial(per_delay, size):
    run = sbqs.simulate([Term(1, Copy(1))], ZERO, [0, 3], steps=3 * per_delay)
    assert 10**run.cost.log10_simulator_copies == pytest.approx(size, rel=1e-12)


@pytest.mark.parametrize(
    ("counts", "steps"),
    [
        pytest.param({}, 50, id="no copies"),
        pytest.param({0: 3}, 5000, id="present only"),
        pytest.param({0: 1, 3: 2, 7: 1}, 1500, id="short"),
        pytest.param({0: 1, 1: 1}, 1501, id="pole"),
        pytest.param({0: 1, 1490: 10**5}, 1501, id="pole, many late copies"),
        pytest.param({0: 2, 700: 5, 10**9: 3}, 3000, id="pole, lag past the end"),
        pytest.param({1: 1}, 3001, id="pole, delayed only"),
        pytest.param({1: 10**5}, 3001, id="pole, nearly periodic"),
        pytest.param({9: 1000}, 15_001, id="pole, nearly periodic and long"),
        pytest.param({2: 1, 3000: 50}, 5000, id="pole, short and long lags"),
        pytest.param({1: 1}, 3000, id="generations, the most"),
        pytest.param({9: 1000}, 15_000, id="generations, many copies"),
        pytest.param({400: 3}, 20_000, id="generations"),
        pytest.param({10**9: 2}, 2000, id="generations, lag past the end"),
        pytest.param({1999: 2, 1998: 1}, 2000, id="generations, lag at the end"),
        pytest.param({13: 1, 101: 2, 977: 5}, 20_000, id="generations, several lags"),
    ],
)
def test_count_equals_the_recursion(counts, steps):
    assert log_copies(counts, steps) == pytest.approx(math.log(recursion(counts, steps)), rel=1e-12, abs=1e-12)


def test_count_with_chains_of_nearly_equal_length_merged(monkeypatch):
    counts = {1009: 1, 1511: 2, 2203: 1, 3001: 3, 4999: 1}
    monkeypatch.setattr(_copy_count, "_MOST_LAG_SUMS", 256)
    assert log_copies(counts, 60_000) == pytest.approx(math.log(recursion(counts, 60_000)), rel=1e-6)


def test_count_at_the_most_steps():
    n, lag = 10**15, 10**14
    exact = 1 + sum(math.comb(n - g * (lag + 1) + g, g + 1) for g in range(10))
    assert log_copies({lag: 1}, n) == pytest.approx(math.log(exact), rel=1e-13)
    assert log_copies({1: 1}, n) == pytest.approx(n * math.log((1 + 5**0.5) / 2), rel=1e-13)
    assert log_copies({0: 2, lag: 1}, n) == pytest.approx(n * math.log(3), rel=1e-13)


@pytest.mark.parametrize(
    "terms",
    [
        [Term(1, PLUS)],
        DIMER,
        commutator(1, 0.4),
        [Term(1, PLUS, weights=[(ZERO, Copy(0.2), Copy(0.6)), (ONE, Copy(9))])],
    ],
)
def test_count_equals_the_leaves_of_the_unfolded_tree(terms):
    run = sbqs.simulate(terms, ZERO, [0, 1], steps=5)
    nodes, edges = run.copy_tree.levels(6, max_nodes=10**5)
    leaves = [node for node in nodes if node.kind in ("simulator", "copy") and not node.expandable]
    assert len(leaves) == round(10**run.cost.log10_simulator_copies) == round(10**run.copy_tree.log10_size)

    by_path = {node.path: node for node in nodes}
    assert len(by_path) == len(nodes)
    assert all(edge.source in by_path and edge.target in by_path for edge in edges)
    own_line = Counter(edge.kind for edge in edges if by_path[edge.source[:-1]].kind == "simulator")
    assert own_line == {"step": 5, "swap": run.cost.swaps, "control": run.cost.swaps}


def test_a_huge_tree_unfolds_on_demand():
    tree = sbqs.simulate(commutator(1, 0.25), ZERO, [0, 1], steps=1e15).copy_tree
    children, _ = tree.expand(tree.root(), terms=[0])
    copies = [node for node in children if node.kind == "copy"]
    assert [(node.lag, node.step) for node in copies] == [(25 * 10**13, 75 * 10**13 - 1), (0, 10**15 - 1)]
    assert tree.expand(copies[0])[0][0].step == copies[0].step - 1
    assert len(tree.levels(50, max_nodes=200)[0]) <= 200
    assert tree.log10_size == pytest.approx(1e15 * np.log10(3))
    assert "2 present" in repr(tree)


def test_eswap_has_no_controls():
    nodes, edges = sbqs.simulate(DIMER, ZERO, [0, 1], steps=3, protocol="eswap").copy_tree.levels(2)
    assert "control" not in {item.kind for item in (*nodes, *edges)}
