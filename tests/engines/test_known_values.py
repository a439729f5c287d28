"""Values from the literal circuit, computed apart from this package."""

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab import Copy, Term
from tests.kinds import DIMER, ONE, PLUS, PLUS_I, ZERO, X, Z, bloch, commutator

pytestmark = pytest.mark.filterwarnings("ignore:.*too few")

ROTATION = [Term(1, PLUS)], ZERO, np.pi / 2, 8
# Terms, start, time, steps; protocol; Bloch vector; log₁₀ odds; initial states consumed.
ROWS = {
    "cswap": (ROTATION, "cswap", (0.2611263011, -0.8594102960, 0.0169600113), -2.4082399653, 1),
    "balanced": (ROTATION, "balanced", (0.2611263011, -0.8594102960, 0.0169600113), -1.1142996036, 1),
    "eswap": (ROTATION, "eswap", (0.2668665595, -0.8562321184, 0), 0, 1),
    "complex": (
        ([Term(1 + 0.5j, PLUS_I), Term(-2, ONE)], PLUS, 1, 10),
        "cswap", (-0.6707325893, 0.5550947328, -0.3722590418), -5.6917496071, 1,
    ),
    "local": (
        ([Term(1, qutip.bell_state("00")), Term(2, PLUS, targets=[1])], qutip.basis([2, 2]), 1, 10),
        "cswap", (0.5315064259, -0.3829134000, -0.3088565609), -6.0205999133, 1,
    ),
    "dimer": ((DIMER, ZERO, 1, 10), "cswap", (0.0905481961, 0.1319047866, -0.0942835209), -9.0308998699, 59049),
    "delayed": (
        ([Term(2, PLUS, weights=[(PLUS_I, Copy(0.3), Copy())])], ZERO, 1, 10),
        "cswap", (0.3587875979, -0.4338278762, 0.5339463522), -2.9876352633, 2703,
    ),
    "commutator": (
        ([Term(2, PLUS), *commutator(1, 0.2)], ZERO, 1, 10),
        "balanced", (0.3409688727, -0.5832003331, -0.5425316183), -3.1189672448, 180337,
    ),
}  # fmt: skip


@pytest.mark.parametrize("engine", ["circuit", "stepwise", "fast-forward"])
@pytest.mark.parametrize("row", ROWS)
def test_short_runs(row, engine):
    (terms, state, time, steps), protocol, vector, log10_odds, copies = ROWS[row]
    run = sbqs.simulate(terms, state, [0, time], steps=steps, protocol=protocol, engine=engine)
    final = run.final_state.ptrace(1) if row == "local" else run.final_state
    assert bloch(final) == pytest.approx(vector, abs=1e-9)
    assert run.cost.log10_success == pytest.approx(log10_odds, abs=1e-9)
    assert 10**run.cost.log10_simulator_copies == pytest.approx(copies, rel=1e-12)
    assert run.engine == engine


@pytest.mark.parametrize(("steps", "distance"), [(10**4, "0.0352"), (10**5, "0.00361"), (10**6, "0.000362")])
def test_dimer_error(steps, distance):
    run = sbqs.simulate(DIMER, ZERO, [0, 5], steps=steps)
    assert f"{run.trace_distance(sbqs.reference(DIMER, ZERO, [0, 5]))[-1]:.3g}" == distance


@pytest.mark.parametrize(("g", "trapped"), [(3.9, False), (4.1, True)])
def test_dimer_traps_itself_above_g_4(g, trapped):
    terms = [Term(-2, PLUS), *(Term(g, site, weights=[(site, Copy())]) for site in (ZERO, ONE))]
    run = sbqs.simulate(terms, ZERO, np.linspace(0, 12, 200), e_ops=[Z], steps=1e10)
    assert (run.expect[0].min() > 0) == trapped


def test_amplifier_makes_photons_as_sinh_squared():
    a, b = qutip.destroy(4) & qutip.qeye(4), qutip.qeye(4) & qutip.destroy(4)
    terms = sbqs.decompose(a * b + (a * b).dag(), "coherent", spacing=0.75, radius=4)
    times = np.linspace(0, 0.3, 4)
    run = sbqs.simulate(terms, qutip.basis([4, 4]), times, e_ops=[a.dag() * a], steps=1e9)
    # The cut-off at four levels costs about 4 tanh⁸(t) = 2 × 10⁻⁴.
    assert run.expect[0] == pytest.approx(np.sinh(times) ** 2, abs=2e-4)


def test_richardson_extrapolation_of_a_rotation():
    one, two, four = (sbqs.simulate([Term(1, PLUS)], ZERO, [0, np.pi], steps=256 * k).final_state for k in (1, 2, 4))
    assert f"{qutip.tracedist((8 * four - 6 * two + one) / 3, ONE.proj()):.1e}" == "4.6e-07"
    assert f"{qutip.tracedist(four, ONE.proj()):.1e}" == "5.4e-03"


@pytest.mark.parametrize(
    ("gain", "delay", "damping", "overlap"),
    [
        (0, 0.01, 0, 0.5452),
        (0.8, 0.01, 0, 0.8805),
        (0.9, 0.001, 0, 0.9911),
        (0, 0.01, 1, 0.8772),
        (0.8, 0.01, 1, 0.9999),
    ],
)
def test_counterdiabatic_sweep(gain, delay, damping, overlap):
    def ramp(t):
        return np.sin(np.pi * t / 2) ** 2

    scale = 1 - 1j * damping
    H = [[-scale * X, lambda t: 1 - ramp(t)], [-scale * Z, ramp], *commutator(gain / delay, delay)]
    run = sbqs.simulate(H, PLUS, [0, 1], steps=1e14)
    assert run.final_state[0, 0].real == pytest.approx(overlap, abs=5e-5)
