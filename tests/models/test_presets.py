"""Each preset makes the point that it says it makes."""

from functools import cache

import numpy as np
import pytest
from scipy.signal import find_peaks

from sbqs_lab.models import MODELS


@cache
def run_of(name, preset=None):
    return (MODELS[name].preset(preset) if preset else MODELS[name]()).run()


def near(value, expected, tolerance):
    return np.abs(value - expected).max() <= tolerance


def sign_changes(values):
    return np.count_nonzero(np.diff(np.sign(values[np.abs(values) > 0.02])))


def purity(run):
    return run.result.final_state.purity()


def chart(run, title):
    return {series.label: np.array(series.y) for series in next(c for c in run.charts() if c.title == title).series}


def rotating_wave_error(run):
    curves = chart(run, "Rabi oscillation")
    return np.abs(curves["SBQS"] - curves["rotating-wave formula"]).max()


def barely_decays(run):
    x = run.curves["x"]
    *_, earlier, later = find_peaks(x)[0]
    period = run.result.times[later] - run.result.times[earlier]
    return near(period, 4 * run.model.delay, 0.1) and 0.9 < (x[later] - 1) / (x[earlier] - 1) < 1


def closed_orbit(run):
    """x − ln x + r(y − ln y) is conserved."""
    x, y = run.curves["x"], run.curves["y"]
    return near(x - np.log(x) + run.model.rate * (y - np.log(y)), 0.5 - np.log(0.5) + run.model.rate, 0.01)


# Each takes the preset's run, its metrics, and the default run.
POINTS = {
    "DensityMatrixExponentiation": {
        "Eight swaps": lambda r, m, d: purity(r) < 0.95 and r.curves["⟨σx⟩"][-1] > 0.2,
        "Spiral": lambda r, m, d: r.curves["⟨σx⟩"][-1] > 0.9,
        "Mixed ρ": lambda r, m, d: sign_changes(r.curves["⟨σz⟩"]) == 1 and r.model.time > 2 * np.pi,
        "No herald": lambda r, m, d: m["log10_success"] == 0 and near(r.error, d.error, 1e-3),
    },
    "DrivenQubit": {
        "π pulse": lambda r, m, d: m["final_population"] > 0.99,
        "Detuned": lambda r, m, d: near(m["largest_population"], 0.5, 0.03),
        "Strong drive": lambda r, m, d: rotating_wave_error(r) > 0.2 and r.error < 0.02,
        "Costly states": lambda r, m, d: 2 * m["swaps"] == d.metrics["swaps"] and r.error > 2 * d.error,
    },
    "IsingChain": {
        "Critical quench": lambda r, m, d: r.curves["⟨σz⟩ 1"][15] < r.curves["⟨σz⟩ 2"][15] < 0.5,
        "Frozen wall": lambda r, m, d: all(np.abs(spin).min() > 0.6 for spin in r.curves.values()),
        "Whole-system states": lambda r, m, d: r.error > 20 * d.error,
        "Six spins": lambda r, m, d: r.error < 0.02 and r.model.steps < 2 * d.model.steps,
    },
    "ParametricAmplifier": {
        "First pair": lambda r, m, d: near(r.result.final_state[5, 0], -1j * np.tanh(0.15) / np.cosh(0.15) ** 2, 0.002),
        "Coarse grid": lambda r, m, d: m["grid_error"] > 5 * (m["cut_off_error"] + r.error),
        "Cut-off too low": lambda r, m, d: m["photons"] < 0.6 * m["exact_photons"] and m["cut_off_error"] > 0.5,
        "Fine grid": lambda r, m, d: len(r.result.terms) == 7328 and m["grid_error"] < 1e-4,
    },
    "BistableSpin": {
        "Dim branch": lambda r, m, d: m["final_excitation"] < 0.1 and d.metrics["final_excitation"] > 0.35,
        "No interaction": lambda r, m, d: near(
            r.model.but(excitation=0).run().curves["n"][-1], r.curves["n"][-1], 1e-3
        ),
        "No decay": lambda r, m, d: purity(r) > 0.97 and np.ptp(r.curves["⟨σy⟩"][-50:]) > 0.5,
        "Noise picks the branch": lambda r, m, d: m["final_excitation"] > 0.35 and r.ideal_curves["n"][-1] < 0.1,
    },
    "OpenAtom": {
        "Wave matrix": lambda r, m, d: m["log10_success"] == 0 and len(r.result.terms) == 2 and r.error < 0.02,
        "Underdamped": lambda r, m, d: sign_changes(r.curves["⟨σx⟩"]) == 6 and r.error < 0.02,
        "Critical": lambda r, m, d: sign_changes(r.curves["⟨σx⟩"]) == 0 and r.error < 0.02,
        "Overdamped": lambda r, m, d: (r.curves["⟨σx⟩"] >= run_of("OpenAtom", "Critical").curves["⟨σx⟩"]).all(),
        "Off the equator": lambda r, m, d: near(r.curves["⟨σz⟩"], 0.866 * np.exp(-0.6 * r.result.times), 0.02),
    },
    "MemoryQubit": {
        "No memory": lambda r, m, d: m["turns"] < 0.25 and d.metrics["turns"] > 1,
        "Higher power": lambda r, m, d: r.reference.trace_distance(d.reference).max() < 1e-7 and r.error < 0.02,
        "Two delays": lambda r, m, d: m["drift"] > 0.5 and d.metrics["drift"] < 0.02,
        "Small copy tree": lambda r, m, d: round(10 ** m["log10_simulator_copies"]) == 2703,
    },
    "GrossPitaevskiiDimer": {
        "No interaction": lambda r, m, d: near(r.curves["⟨σz⟩"], np.cos(2 * r.result.times), 0.005),
        "At the threshold": lambda r, m, d: r.curves["⟨σx⟩"].min() < -0.99,
        "Self-trapped": lambda r, m, d: m["least_imbalance"] > 0.5,
        "Noise frees it": lambda r, m, d: m["least_imbalance"] < 0 < r.ideal_curves["⟨σz⟩"].min(),
    },
    "GrossPitaevskiiLattice": {
        "Free soliton": lambda r, m, d: near(m["final_width"], 1, 0.1) and r.curves["⟨x⟩"].min() < -3,
        "No interaction": lambda r, m, d: m["final_width"] > 2,
        "Repulsion": lambda r, m, d: (
            near(r.curves["⟨x⟩"], 0, 1e-3) and np.ptp(chart(r, "Width of the packet")["SBQS"]) > 0.3
        ),
        "Noise melts it": lambda r, m, d: m["final_width"] > 3 * d.metrics["final_width"],
    },
    "Logistic": {
        "The paper's 125 terms": lambda r, m, d: len(r.result.terms) == 125 and 0.009 < r.error < 0.01,
        "Drowned in noise": lambda r, m, d: r.error > 0.5 and d.model.but(steps=r.model.steps).run().error < 0.01,
        "No herald": lambda r, m, d: m["log10_success"] == 0 and r.error < 0.02,
        "Extinction": lambda r, m, d: (np.diff(r.curves["x"]) < 0).all() and m["final_x"] < 0.1,
    },
    "DelayEquations": {
        "Settling": lambda r, m, d: m["late_swing"] < 0.1,
        "Onset": lambda r, m, d: barely_decays(r),
        "Boom and bust": lambda r, m, d: r.curves["x"].max() > 3 and r.curves["x"].min() < 0.05 and r.error < 0.02,
        "Lotka-Volterra": lambda r, m, d: closed_orbit(r) and m["late_swing"] > 1,
        "Lorenz": lambda r, m, d: r.curves["x"].min() < -10 and r.curves["x"].max() > 10 and r.error < 0.02,
    },
    "QubitSweep": {
        "Bare sweep": lambda r, m, d: m["overlap"] < 0.55,
        "As printed": lambda r, m, d: m["overlap"] < 0.65 and m["growth_rate"] > 10 and r.error < 0.01,
        "Gain only": lambda r, m, d: m["overlap"] > 0.99,
        "Damping only": lambda r, m, d: near(m["overlap"], 0.88, 0.005) and m["log10_simulator_copies"] == 0,
        "Excited state": lambda r, m, d: m["energy"] > 0.98,
    },
    "MaxCut": {
        "Bare sweep": lambda r, m, d: m["overlap"] < 2 / 8,
        "As printed": lambda r, m, d: m["overlap"] < 0.6 and r.error < 0.01,
        "Damping only": lambda r, m, d: 0.7 < m["overlap"] < 0.8,
        "Second best": lambda r, m, d: m["overlap"] > 0.98 and near(m["mean_cut"], 5, 0.05),
        "Five vertices": lambda r, m, d: m["overlap"] > 0.99 and r.result.final_state.shape == (16, 16),
    },
    "DensityFunctional": {
        "No interaction": lambda r, m, d: m["well_density"] > 0.75 and m["density_error"] < 0.002,
        "Strong repulsion": lambda r, m, d: m["well_density"] < 0.5 and m["density_error"] < 0.002,
        "Quadratic functional": lambda r, m, d: len(r.result.terms[-3].copies) == 2 and m["density_error"] < 0.002,
        "Bare sweep": lambda r, m, d: m["density_error"] > 0.05,
    },
    "VarianceMinimisation": {
        "As printed": lambda r, m, d: m["variance"] > 0.999,
        "Two copies": lambda r, m, d: r.curves["⟨H₁⟩"][-1] < 0.002 and m["variance"] > 0.3,
        "Balanced start": lambda r, m, d: m["variance"] > 0.999,
        "Spin 3/2": lambda r, m, d: m["variance"] < 0.01 and near(m["mean"], 1, 0.01),
    },
}


@pytest.mark.parametrize(("name", "preset"), [(name, preset) for name in MODELS for preset in MODELS[name].presets])
def test_the_preset_makes_its_point(name, preset):
    run = run_of(name, preset)
    assert POINTS[name][preset](run, run.metrics, run_of(name)), MODELS[name].presets[preset].point
