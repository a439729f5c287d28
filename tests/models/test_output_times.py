"""A line between two output times is within 2% of its axis of the true curve, or the run says that it is not."""

import re
from dataclasses import replace

import numpy as np
import param
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.dashboards.pictures._scene import chosen_part, sphere_paths
from sbqs_lab.models import MODELS, Lines, Model, OpenAtom, OwnEquations, OwnHamiltonian
from sbqs_lab.models._posing import Posed
from sbqs_lab.plots._bloch import bloch_paths
from sbqs_lab.plots._layers import axis_range, layers

PROMISED = 0.02
JAYNES_CUMMINGS = {
    "hamiltonian": "wc a†a + wa/2 σz + g(a†σ- + aσ+)",
    "parameters": "wc = 1, wa = 1, g = 1",
    "collapse": "sqrt(0.05) a",
    "start": "|e, coherent(2)>",
    "steps": 10**13,
}


def notice(run):
    return next((text for text in run.result.warnings if "cannot resolve" in text), "")


def dense_times(run, count=4001):
    """They keep clear of the output times, which they would otherwise meet wherever those alias the motion."""
    times = run.result.times
    return np.union1d(times[[0, -1]], np.random.default_rng(0).uniform(times[0], times[-1], count))


def drawn_miss(run, times, truth):
    """The largest share of the axis by which the ideal lines of the first chart miss the true curves."""
    chart = next(run.charts())
    lines = [series for series in chart.series if series.style == "dashed"]
    axis = np.ptp(axis_range(chart, "y", layers(chart)))
    return (
        max(np.abs(np.interp(times, line.x, line.y) - true).max() for line, true in zip(lines, truth, strict=True))
        / axis
    )


def by_mesolve(model, times):
    problem = model.problem()
    options = {"atol": 1e-9, "rtol": 1e-8, "nsteps": 10**7, "max_step": 0.01}
    e_ops = list(problem["e_ops"].values())
    # A dense Liouvillian of 64 levels has 17 million entries.
    H, c_ops = qutip.QobjEvo(problem["H"]).to("csr"), [jump.to("csr") for jump in problem["c_ops"]]
    return qutip.mesolve(H, problem["state"], times, c_ops, e_ops=e_ops, options=options).expect


def random_text(seed):
    """Qubits or an atom in a cavity, slow or fast, closed or lossy, driven or not, of up to 64 levels in all."""
    rng = np.random.default_rng(seed)
    scale = 10 ** rng.uniform(-0.7, 1.3)

    def size():
        return f"{scale * rng.uniform(0.2, 1):.3f}"

    if seed % 3:
        qubits = [1, 2, 3, 6, 1, 4, 2, 5][seed % 8]
        strings = ["".join(rng.choice(list("IXYZ"), qubits)) for _ in range(qubits + 1)]
        values = {"hamiltonian": " + ".join(f"{size()}*{each}" for each in [*strings, "X" + "I" * (qubits - 1)])}
        values |= {"collapse": f"{rng.uniform(0.1, 2):.2f}*M0" if seed % 2 else ""}
        drive = "Y0"
    else:
        levels, alpha = [6, 14, 32, 11][seed // 3 % 4], rng.uniform(0.5, 1.2)
        values = {"hamiltonian": f"{size()}*n/3 + {size()}*Z + {size()}*(a*P + a†*M)/3", "levels": levels}
        values |= {"start": f"|e, coherent({alpha:.2f})>", "collapse": "0.3*a" if seed % 2 else ""}
        drive = "X0"
    if seed % 5 == 0:
        values["hamiltonian"] += f" + {size()}*cos({size()}*t)*{drive}"
    return values | {"time": round(rng.uniform(1, 6), 1), "steps": 10**14}


@pytest.mark.parametrize("seed", range(24))
def test_random_typed_hamiltonians_are_drawn_as_mesolve_finds_them(seed):
    model = OwnHamiltonian(**random_text(seed))
    run = model.run()
    times = dense_times(run, 1500)
    assert not notice(run) and run.error < 1e-3
    assert drawn_miss(run, times, by_mesolve(model, times)) < PROMISED


@pytest.mark.parametrize("levels", [8, 11, 14, 16, 17])
def test_a_lossy_cavity_shows_its_oscillations_at_any_size(levels):
    model = OwnHamiltonian(**JAYNES_CUMMINGS, levels=levels)
    run = model.run()
    times = dense_times(run, 500)
    assert drawn_miss(run, times, by_mesolve(model, times)) < PROMISED
    assert list(run.to_frame()["time"]) == list(next(run.charts()).series[0].x) == list(model.problem()["tlist"])


@pytest.mark.parametrize("frequency", [100, 32 * np.pi, 64 * np.pi, 100.3, 16 * np.pi])
def test_a_precession_that_the_fewest_times_would_alias_makes_all_its_turns(frequency):
    run = OwnHamiltonian(hamiltonian=f"{frequency!r}/2*Z", start="+", steps=10**12).run()
    times = dense_times(run, 20_000)
    assert not notice(run)
    assert drawn_miss(run, times, [np.cos(frequency * times), np.sin(frequency * times), 0 * times]) < PROMISED
    x, y, _ = bloch_paths(run.result, run.reference).sbqs.T
    assert np.unwrap(np.arctan2(y, x))[-1] == pytest.approx(10 * frequency, abs=1e-3)


@pytest.mark.parametrize("width", [1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize("turns", [0.5, 1, 3])
def test_a_brief_pulse_gets_times_of_its_own(width, turns):
    text = f"{turns * np.pi / width!r}*pulse(1.003, {1.003 + width!r})*X"
    run = OwnHamiltonian(hamiltonian=text, observables="Z", time=3, steps=10**15).run()
    times = np.union1d(dense_times(run), np.linspace(1.003 - width, 1.003 + 2 * width, 3001))
    angle = 2 * np.pi * turns * np.clip((times - 1.003) / width, 0, 1)
    assert not notice(run) and len(run.result.times) < 600
    assert drawn_miss(run, times, [np.cos(angle)]) < PROMISED


def test_a_fast_decay_at_the_start_is_followed():
    run = OwnHamiltonian(hamiltonian="Z", collapse="100*M", observables="Z", steps=10**14).run()
    times = np.geomspace(1e-8, 10, 2000)
    assert not notice(run) and len(run.result.times) < 300
    assert drawn_miss(run, times, [2 * np.exp(-1e4 * times) - 1]) < PROMISED


def test_a_fast_classical_oscillator_is_followed():
    run = OwnEquations(equations="x'' = -2500*x", initial="x = 1, x' = 0", parameters="", time=8.04, steps=1e15).run()
    times = dense_times(run)
    assert not notice(run)
    assert drawn_miss(run, times, [np.cos(50 * times), -50 * np.sin(50 * times)]) < PROMISED


@pytest.mark.parametrize(
    "values", [{"hamiltonian": "1e4*Z"}, {"hamiltonian": "3e9*Z + 1e9*X"}, {"hamiltonian": "200*Z"}]
)
def test_a_motion_that_is_too_fast_is_named_and_the_time_that_is_offered_works(values):
    model = OwnHamiltonian(**values, start="+", steps=10**15)
    offered = float(re.search(r"time=(\S+)", notice(model.run()))[1])
    run = model.but(time=offered).run()
    assert not notice(run) and len(run.result.times) > 1000


def test_a_model_with_its_own_tlist_keeps_it_and_is_told_if_it_is_too_coarse():
    class Fixed(Model):
        def problem(self):
            return {"H": 2 * np.pi * qutip.sigmax(), "state": [1, 0], "tlist": np.linspace(0, 10, 21)}

    class Following(Fixed):
        def problem(self):
            return super().problem() | {"tlist": self.output_times(0, 10, 21)}

    fixed, following = Fixed(steps=1e8).run(), Following(steps=1e8).run()
    assert len(fixed.result.times) == 21 and "output_times()" in notice(fixed)
    assert len(following.result.times) > 300 and not notice(following)


def test_a_problem_has_the_times_of_its_run_whichever_is_asked_for_first():
    values = {"omega": 3, "gamma": 0, "time": 15, "steps": 10**7}
    problem, run = OpenAtom(**values).problem(), OpenAtom(**values).run()
    assert len(run.result.times) > 121
    assert sbqs.reference(**problem).trace_distance(run.reference).max() < 1e-9


def test_the_sphere_says_if_a_chosen_pair_of_levels_is_too_fast_for_it():
    run = OwnHamiltonian(hamiltonian="[0 0 0; 0 1 0; 0 0 100.5]", start="3, 2, 1", steps=10**12).run()
    slow, fast = (sphere_paths(run, chosen_part(f"levels 0 {level}", run)).caption for level in (1, 2))
    assert not notice(run) and "cannot resolve" in fast and "cannot resolve" not in slow


def at_the_edge(kind, seed):
    """The longest time, and the other numbers at random, most of them at an end of their sliders."""
    rng, values = np.random.default_rng(seed), {"steps": 10**13}
    for name in kind().values():
        parameter = kind.param[name]
        if name == "time":
            values[name] = parameter.bounds[1]
        elif type(parameter) is param.Number and name not in ("spacing", "radius"):
            values[name] = float(np.clip(rng.uniform(-0.5, 1.5), 0, 1) * np.ptp(parameter.bounds) + parameter.bounds[0])
    return kind(**values)


def at_more_times(model, line):
    """A curve for comparison, which has output times of its own: another form of a sweep, or the interacting chain."""
    if isinstance(model, MODELS["MeanFieldChain"]):
        chain, times = model._chain(model.sites, interacting=True), np.linspace(0, model.time, 2000)
        exact = qutip.sesolve(chain["H"], chain["state"], times, e_ops=[model.problem()["e_ops"]["magnetisation"]])
        return replace(line, x=times, y=exact.expect[0])
    gain, damping = model.gain if 0 < model.gain < 1 else 0.8, model.damping or 1
    forms = {"gain and": (gain, damping), "printed": (1, 0), "gain only": (gain, 0), "damping only": (0, damping)}
    gain, damping = next((form for words, form in forms.items() if words in line.label), (0, 0))
    result = with_more_times(model.but(gain=gain, damping=damping))._rerun()
    return replace(line, x=result.times, y=model._overlap(result))


def with_more_times(model):
    finer, times = model.but(), model.problem()["tlist"]
    dense = np.union1d(times, times[:-1] + np.diff(times) * np.random.default_rng(1).uniform(0.3, 0.7, len(times) - 1))
    finer._posed = Posed(finer._system_values(), finer._pose_at(dense), is_final=True)
    return finer


def chart_misses(model):
    """For each curve against time, the share of its axis by which it misses the same curve at more times."""
    run = model.run()
    for chart, truth in zip(run.charts(), with_more_times(model).run().charts(), strict=True):
        if isinstance(chart, Lines) and chart.xlabel == "time t" and not (chart.logy or notice(run)):
            axis = np.ptp(axis_range(chart, "y", layers(chart)))
            for line, true in zip(chart.series, truth.series, strict=True):
                if len(true.x) == len(line.x):
                    true = at_more_times(model, line)
                yield chart.title, line.label, np.abs(np.interp(true.x, line.x, line.y) - true.y).max() / axis


@pytest.mark.parametrize("kind", MODELS.values())
def test_every_chart_of_an_example_follows_its_curves_at_the_edge_of_its_sliders(kind):
    misses = list(chart_misses(at_the_edge(kind, 0)))
    assert misses and [each for each in misses if each[2] > PROMISED] == []
