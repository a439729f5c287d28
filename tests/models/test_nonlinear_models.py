"""The examples that consume copies of the simulator: memory, Gross-Pitaevskii and classical equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import sbqs_lab as sbqs
from sbqs_lab.models import DelayEquations, GrossPitaevskiiDimer, GrossPitaevskiiLattice, Logistic, MemoryQubit


def curves(run, title):
    return {series.label: series for series in next(chart for chart in run.charts() if chart.title == title).series}


def final_bloch(run):
    return [values[-1] for values in run.curves.values()]


def test_the_memory_qubit_gives_the_literal_circuits_values():
    run = MemoryQubit.preset("Small copy tree").run()
    assert final_bloch(run) == pytest.approx([0.3587875979, -0.4338278762, 0.5339463522], abs=1e-9)
    assert run.metrics["log10_success"] == pytest.approx(-2.9876352633, abs=1e-9)


@pytest.mark.parametrize(("steps", "copies"), [(30, 341), (300, 181_901), (3000, 168_169_001)])
def test_delayed_copies_grow_as_a_power_of_the_steps(steps, copies):
    cost = MemoryQubit(delay=1, time=3, steps=steps).run().result.cost
    assert 10**cost.log10_simulator_copies == pytest.approx(copies, rel=1e-9)


def test_the_charted_rate_is_the_speed_at_which_the_qubit_turns():
    run = MemoryQubit(steps=1e9).run()
    angle = np.unwrap(np.arctan2(-run.curves["⟨σy⟩"], run.curves["⟨σz⟩"]))
    rate = curves(run, "What the copies supply")["real part, SBQS"].y
    assert np.diff(angle) / np.diff(run.result.times) == pytest.approx((rate[1:] + rate[:-1]) / 2, abs=0.005)


def test_the_dimer_gives_the_literal_circuits_values():
    run = GrossPitaevskiiDimer(time=1, steps=10).run()
    assert final_bloch(run) == pytest.approx([0.0905481961, 0.1319047866, -0.0942835209], abs=1e-9)
    assert run.metrics["log10_success"] == pytest.approx(-9.0308998699, abs=1e-9)
    assert 10 ** run.metrics["log10_simulator_copies"] == pytest.approx(59049)


@pytest.mark.parametrize(("steps", "distance"), [(1e4, 0.0352), (1e5, 0.00361), (1e6, 0.000362)])
def test_the_dimers_error(steps, distance):
    run = GrossPitaevskiiDimer(g=3, time=5, steps=steps).run()
    assert run.result.trace_distance(run.reference)[-1] == pytest.approx(distance, rel=2e-3)


def test_self_trapping_sets_in_at_four():
    below, above = (GrossPitaevskiiDimer(g=g, time=10, steps=1e10).run().metrics for g in (3.99, 4.01))
    assert below["least_imbalance"] < -0.99
    assert above["least_imbalance"] == pytest.approx(np.sqrt(1 - (4 / 4.01) ** 2), abs=1e-3)


@pytest.mark.parametrize("start", [{}, {"imbalance": 0.6, "phase": 170}, {"imbalance": 0.7, "phase": 30, "g": -2}])
def test_the_onset_chart_agrees_with_the_conservation_of_energy(start):
    drawn = curves(GrossPitaevskiiDimer(time=8, steps=1e10, **start).run(), "Onset of self-trapping")
    points, theory = drawn["SBQS"], drawn["ideal, at any time"]
    assert points.y == pytest.approx(np.interp(np.abs(points.x), np.abs(theory.x), theory.y), abs=0.005)
    assert min(points.y) < 0 < max(points.y)


def test_the_lattice_matches_the_wave_equation_solved_apart():
    run = GrossPitaevskiiLattice(sites=16, time=3, steps=1e12).run()
    dx, x = 0.75, np.arange(-5.625, 6, 0.75)
    start = np.exp(0.8j * x) / np.cosh(x / 0.85)
    start /= np.sqrt(dx * np.sum(np.abs(start) ** 2))

    def derivative(time, psi):
        curvature = (np.roll(psi, 1) + np.roll(psi, -1) - 2 * psi) / dx**2
        return -1j * (-curvature / 2 + (0.3 * x) ** 2 / 2 * psi - 2 * np.abs(psi) ** 2 * psi)

    wave = solve_ivp(derivative, (0, 3), start, t_eval=run.result.times, rtol=1e-9, atol=1e-10).y
    assert next(run.charts()).z == pytest.approx(np.abs(wave) ** 2, abs=1e-6)


def test_the_soliton_tends_to_the_continuums_as_the_grid_is_refined():
    """With g in place of g/Δx, the attraction would fade instead."""
    model = GrossPitaevskiiLattice(trap=0, width=1, momentum=0.5, time=3, steps=1e12)
    coarse, fine = (model.but(sites=sites).run().metrics for sites in (24, 36))
    assert fine["final_width"] == pytest.approx(1, abs=0.06)
    assert fine["final_position"] == pytest.approx(1.5, rel=0.07)
    assert (1 - coarse["final_width"]) / (1 - fine["final_width"]) == pytest.approx((36 / 24) ** 2, rel=0.15)


@pytest.mark.parametrize(
    ("steps", "value", "tolerance"),
    [(1e6, 0.126, 5e-4), (1e7, 0.423, 5e-4), (1e8, 0.4606, 5e-5), (1e9, 0.4653, 5e-5), (1e15, 0.46585, 5e-6)],
)
def test_the_papers_logistic_embedding(steps, value, tolerance):
    run = Logistic(decomposition="paper", steps=steps).run()
    assert len(run.result.terms) == 125
    assert run.curves["x"][-1] == pytest.approx(value, abs=tolerance)
    assert run.ideal_curves["x"][-1] == pytest.approx(0.465869, abs=5e-7)


def test_the_hermitian_embedding_needs_400_times_fewer_term_applications():
    def applications(model):
        digits = brentq(lambda d: model.but(steps=round(10**d)).run().error - 0.01, 5, 9, xtol=1e-3)
        return 10**digits * len(model.run().result.terms)

    paper, hermitian = applications(Logistic(decomposition="paper")), applications(Logistic())
    assert paper == pytest.approx(125 * 1.1e8, rel=0.05)
    assert paper / hermitian > 400


def test_smaller_amplitudes_make_the_papers_embedding_cheaper_too():
    result = sbqs.solve_equations(**Logistic().system(), embedding="paper", steps=1e7)
    assert result.error < 0.01
    assert len(result.terms) < 125


def test_hutchinsons_value():
    run = DelayEquations(rate=1.8, delay=1, start=0.5, time=6, steps=1e12).run()
    assert run.ideal_curves["x"][-1] == pytest.approx(1.9092, abs=5e-5)
    assert run.curves["x"][-1] == pytest.approx(1.9092, rel=0.005)


@pytest.mark.parametrize(("factor", "grows"), [(0.98, False), (1.02, True)])
def test_oscillation_sets_in_at_half_pi(factor, grows):
    x = DelayEquations(rate=factor * np.pi / 2 / 0.8, delay=0.8, start=1.05, time=20, steps=1e12).run().curves["x"]
    assert (np.ptp(x[-70:]) > np.ptp(x[70:140])) == grows


def test_lorenz_is_the_usual_system_ten_times_slower():
    run = DelayEquations(equations="Lorenz", time=10, steps=1e12).run()

    def lorenz(time, v):
        return [10 * (v[1] - v[0]), v[0] * (28 - v[2]) - v[1], v[0] * v[1] - 8 / 3 * v[2]]

    exact = solve_ivp(lorenz, (0, 1), [0.5, 5, 20], t_eval=run.result.times / 10, rtol=1e-10, atol=1e-10).y
    assert np.array(list(run.curves.values())) == pytest.approx(exact, abs=0.005 * np.abs(exact).max())
