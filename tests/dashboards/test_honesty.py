"""What a page says beside its pictures is true of the run that it shows."""

import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from sbqs_lab import models
from sbqs_lab.basics import _progress
from sbqs_lab.basics._display import power_of_ten
from sbqs_lab.dashboards.blocks._block import ACCEPT
from sbqs_lab.dashboards.lab._view_options import TABS
from sbqs_lab.engines._choice import run_engine
from sbqs_lab.models import OwnHamiltonian
from sbqs_lab.plots._equation import equation_svg
from tests.dashboards.labs import opened, sent_to_browser, words

QUICK = ["Export"]


def headline(model):
    return opened(model, QUICK)[0].headline.figures


@pytest.mark.parametrize("collapse", ["", "0.5*M"])
def test_a_hamiltonian_that_is_not_hermitian_is_named_with_the_equation_that_runs(collapse):
    model = OwnHamiltonian(hamiltonian="[[1,2],[3,1]]", collapse=collapse, time=1, steps=1e8)
    shown = (lab := opened(model, QUICK)[0]).headline.figures
    assert "H is not Hermitian: at row 1, column 2 it has 2, where H† has 3" in words(shown)
    tex = r"\dot\sigma = -i(H\sigma - \sigma H^\dagger) + i\,\mathrm{Tr}[(H - H^\dagger)\sigma]\,\sigma"
    assert model._equation().startswith(tex) and ("L_k" in model._equation()) == bool(collapse)
    assert equation_svg(model._equation(), 18) in lab.headline.equation.html

    H, L = np.array([[1, 2], [3, 1]]), np.array([[0, 0], [0.5, 0]]) * bool(collapse)

    def written(time, flat):
        s = flat.reshape(2, 2)
        loss = L @ s @ L.T - (L.T @ L @ s + s @ L.T @ L) / 2
        return (-1j * (H @ s - s @ H.T) + 1j * np.trace((H - H.T) @ s) * s + loss).ravel()

    final = solve_ivp(written, (0, 1), [1 + 0j, 0, 0, 0], rtol=1e-9, atol=1e-11).y[:, -1]
    assert model.run().result.final_state.full().ravel() == pytest.approx(final, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("X - 0.1i*Z", "row 1, column 1 it has −0.1i, where H† has 0.1i"),
        ("[0 i; i 0]", "row 1, column 2 it has 1i, where H† has −1i"),
        ("[0 1; 1.00001 0]", "differs from H† by 10⁻⁵"),
        ("[0 1e-9; 1.0001e-9 0]", "not Hermitian"),
        ("[0 -i; i 0]", ""),
        ("[0 0.3; 0.30000000000000004 0]", ""),
        ("0*X", ""),
    ],
)
def test_python_is_told_too_at_any_scale(text, notice):
    model = OwnHamiltonian(hamiltonian=text, time=1)
    warnings = " ".join(model.run().result.warnings)
    assert notice in warnings and bool(warnings) == bool(notice)
    assert (model._equation() == model.equation) == (not notice)


def test_a_runs_warnings_stay_as_long_as_its_pictures():
    lab, _ = opened(OwnHamiltonian(hamiltonian="M", time=1), QUICK)
    lab.change(hamiltonian="M +")
    lab._cancel()
    assert "not Hermitian" in words(lab.headline.figures)
    lab.change(hamiltonian="X")
    assert "Hermitian" not in words(lab.headline.figures) and not lab.headline._trouble.html


def test_a_doubt_about_the_ideal_is_shown_too():
    lab, _ = opened(OwnHamiltonian(), QUICK)
    lab.run.reference.warnings.append("the ideal is in doubt")
    lab.refresh()
    assert "The ideal is in doubt." in words(lab.headline.figures)


def test_a_large_error_is_spelt_out_even_where_the_headlines_figure_leaves_it_out():
    assert "may not be true" not in words(headline(models.DrivenQubit()))
    assert "may not be true" in words(headline(models.DrivenQubit(depolarising=1e-4)))
    low = models.ParametricAmplifier.preset("Cut-off too low")
    assert "leaves out the grid and the cut-off" in words(headline(low))


def test_the_best_plan_is_not_called_meaningless():
    best = models.QubitSweep().plan(0.01).settings
    model = models.QubitSweep(**{name: best[name] for name in ("steps", "protocol", "decomposition")})
    assert model.run().error <= 0.01 and "too few" not in words(headline(model))
    assert not model.run().result.warnings


@pytest.mark.parametrize(
    "model",
    [
        # σ starts as ρ, so no swap can move it.
        models.DensityMatrixExponentiation(rho_polar=0, steps=2),
        models.MaxCut(graph="triangle", steps=5000),
        models.VarianceMinimisation(steps=4000),
    ],
    ids=lambda model: model.title,
)
def test_a_small_error_refutes_the_estimate_that_steps_are_too_few(model):
    assert "too few" in " ".join(model._task.run(model.steps).warnings)
    assert model.run().error < 0.05 and 'role="alert"' not in headline(model).html


def test_a_larger_error_is_called_what_it_is_and_only_once():
    model = models.QubitSweep(steps=2000)
    shown = words(headline(model))
    assert 0.05 < model.run().error < 0.25 and "2,000 steps are too few for an error under 0.05" in shown
    assert "mean anything" not in shown and "may not be true" not in shown and "Choose the steps for me" in shown


def test_each_of_a_pages_errors_says_what_it_measures():
    lab, _ = opened(models.DensityMatrixExponentiation(time=12, steps=6, protocol="eswap"), ["Dynamics", "Accuracy"])
    distances = lab.run.result.trace_distance(lab.run.reference)
    assert re.search(rf"error \(largest trace distance\) +{distances.max():.3g} ", words(lab.headline.figures))
    chart = lab._views["Accuracy"]._pictures[0].chart
    assert chart.ylabel == "error at the final time" and chart.series[-1].y == pytest.approx([distances[-1]])
    assert distances[-1] < 0.99 * distances.max()
    assert "error (largest, relative)" in words(headline(models.Logistic()))


@pytest.mark.parametrize("model", models.MODELS.values(), ids=lambda model: model.title)
def test_no_equation_has_sigma_for_both_the_state_and_a_pauli_matrix(model):
    assert not (re.search(r"\\sigma_[xyz]", model.equation) and re.search(r"\\sigma(?!_)", model.equation))


def test_the_equation_follows_the_target():
    model = models.VarianceMinimisation
    assert "A^2 + " in model.preset("As printed")._equation()
    assert r"A\otimes 1 - 1\otimes A" in model.preset("Two copies")._equation()
    assert equation_svg(model.preset("Two copies")._equation())


def test_a_presets_point_fades_when_the_settings_leave_it():
    lab, _ = opened(models.DrivenQubit.preset("π pulse"), QUICK)
    assert not lab.sidebar._point.stale
    lab.change(time=1)
    assert lab.sidebar._point.stale


def test_the_extrapolation_shows_the_embeddings_bias():
    view = opened(models.Logistic(), ["Extrapolation"])[0]._views["Extrapolation"]
    assert "embedding's bias" in words(view._report) and "embedding bias" in words(view._table)
    curves = {series.label: series.y for series in view._gallery.pictures[0].chart.series}
    assert curves["the embedding's bias"].max() == pytest.approx(curves["extrapolated"].max(), rel=0.02)
    assert (curves["its error estimate"] >= curves["extrapolated"] - 1e-8).all()


def test_the_sweep_marks_the_cells_that_are_wrong():
    view = opened(models.Logistic(), ["Sweep"], sweep_points=5)[0]._views["Sweep"]
    chart = view._picture.chart
    r, start = np.meshgrid(chart.x, chart.y)
    exact = (1 - 1 / r) / (1 + ((1 - 1 / r) / start - 1) * np.exp(-4 * (r - 1)))
    miss = np.abs(chart.z - exact) / np.maximum(exact, start)
    assert chart.marked[miss > 0.05].all() and not chart.marked[miss < 0.01].any()
    assert (chart.x[-1], chart.y[1]) == (4, 0.265) and chart.marked[1, -1] == (miss[1, -1] > 0.05)
    assert f"{chart.marked.sum()} of 25 runs" in words(view._notes)
    crosses = sent_to_browser(view._picture.picture)["layers"][-1]["data"]
    assert list(zip(crosses["x"], crosses["y"], strict=True)) == list(
        zip(r[chart.marked], start[chart.marked], strict=True)
    )


@pytest.mark.parametrize(
    ("values", "first_order"), [({}, True), ({"without": [0]}, False), ({"resource_error": 0.1}, False)]
)
def test_a_slope_is_claimed_only_where_the_error_has_it(values, first_order):
    view = opened(models.DensityMatrixExponentiation(**values), ["Accuracy"])[0]._views["Accuracy"]
    chart = view._pictures[1].chart
    assert ("first order" in chart.caption) == first_order
    assert first_order or f"least trace distance here is {min(chart.series[0].y):.3g}" in chart.caption


@pytest.mark.parametrize(
    ("model", "shots", "setting"),
    [
        (models.DensityMatrixExponentiation(), 10_000, "eswap"),
        (models.DensityMatrixExponentiation(protocol="eswap"), 1, "1,000 shots"),
        (models.OpenAtom(), 10_000, "eswap and wave-matrix"),
        (OwnHamiltonian(hamiltonian="X - 0.1i*Z", time=1), 10_000, "balanced and 10⁵ shots"),
    ],
)
def test_shots_shows_and_offers_a_setting_that_has_survivors(model, shots, setting):
    lab, _ = opened(model, ["Shots"], shots=shots)
    view = lab._views["Shots"]
    shown = view._picture.chart
    assert f"Use {setting}" in words(view._report) and shown.title == f"Final measurement with {setting} instead"
    view._report.receive("accept")
    samples = lab.model.sample(lab.options.shots)
    assert "surviv" not in samples.note and f"Use {setting}" not in words(view._report)
    assert view._picture.chart.title == "Final measurement"
    assert list(shown.series[0].y) == list(view._picture.chart.series[0].y) == list(samples.table["estimate"])


def test_shots_says_why_if_no_setting_has_survivors():
    view = opened(models.QubitSweep(), ["Shots"])[0]._views["Shots"]
    best = power_of_ten(models.QubitSweep(protocol="balanced").run().result.cost.log10_success)
    assert f"The best odds are {best}, by balanced" in words(view._report) and "Use" not in words(view._report)
    assert "Too few shots survived" in view._picture.chart.caption


def test_the_extrapolation_draws_times_between_steps_apart_and_offers_steps_that_have_none():
    view = opened(models.DensityMatrixExponentiation(), ["Extrapolation"])[0]._views["Extrapolation"]
    _, on_steps, estimate, between = view._gallery.pictures[0].chart.series
    assert on_steps.x * 400 / np.pi == pytest.approx(np.arange(5, 401, 5))
    assert (on_steps.y < estimate.y).all() and on_steps.y.max() < between.y.min() / 10
    assert "80 of the 160 times" in words(view._advice) and "Use 480 steps" in words(view._advice)
    view._advice.receive(ACCEPT)
    assert [len(series.x) for series in view._gallery.pictures[0].chart.series] == [160] * 3
    assert not view._advice.html


@pytest.mark.parametrize(
    ("model", "term", "place"),
    [
        (models.IsingChain(sites=2), 0, "on spin 1"),
        (models.MaxCut(graph="triangle"), 0, "on vertex B"),
        (models.OpenAtom(), 1, "on atom (columns)"),
        (OwnHamiltonian(hamiltonian="Z0 + a†*a", levels=3, decomposition="local"), 2, "on mode a"),
    ],
)
def test_a_subsystem_has_one_name_in_the_table_the_circuit_and_the_tree(model, term, place):
    views = opened(model, ["Terms", "Copy tree"], term=term)[0]._views
    assert views["Terms"]._table.value["state"][term].endswith(place)
    assert f"σ {place}" in [box.text for box in views["Terms"]._gallery.pictures[0].chart.boxes]
    tips = " ".join(box.tip for box in views["Copy tree"]._tree.chart.boxes)
    assert place.rsplit(maxsplit=1)[0] in tips and not re.search(r"on \d", tips)


def test_a_run_that_has_ended_is_no_longer_said_to_be_long(monkeypatch):
    def slow(schedule, engine, foretell):
        foretell("this will take an age")
        return run_engine(schedule, engine, foretell)

    monkeypatch.setattr("sbqs_lab.runs._task.run_engine", slow)
    heard = []
    with _progress.hearing(heard.append):
        shown = headline(OwnHamiltonian())
    assert "an age" in heard[0]
    assert "an age" not in words(shown)


class Stop(BaseException):
    pass


@pytest.mark.parametrize("tab", TABS)
@pytest.mark.parametrize("model", [OwnHamiltonian, models.OwnEquations])
def test_no_view_swallows_the_order_to_stop(model, tab):
    lab, _ = opened(model(), QUICK)
    lab._worker.submit = lambda job: None
    lab.options.tab = tab
    orders = []

    def stop(*_):
        orders.append(None)
        raise Stop

    with _progress.listening(stop), pytest.raises(Stop):
        lab._views[tab].compute(lab.run, stop)
    assert len(orders) == 1
