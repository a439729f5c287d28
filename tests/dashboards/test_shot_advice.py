"""Where shots measure nothing, or something else than the ideal, the page says so and its remedy works."""

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab import models
from sbqs_lab.basics._display import power_of_ten
from tests.dashboards.labs import opened, words

Swaps = models.DensityMatrixExponentiation


def biases(samples):
    """In standard errors."""
    return (samples.table["sbqs"] - samples.table["ideal"]).abs() / samples.table["error"]


@pytest.mark.parametrize(
    ("model", "shots"),
    [
        (Swaps(protocol="eswap", steps=40), 10_000),
        (Swaps(protocol="eswap", engine="stepwise"), 10**9),
        # More steps would leave no survivor, so the remedy has another protocol too.
        (Swaps(steps=4), 10**5),
        (models.OpenAtom(protocol="balanced", time=0.5, steps=20), 10**8),
        (models.Logistic(protocol="eswap", steps=20_000), 10**6),
    ],
    ids=["few steps", "many shots", "heralds", "vectorised", "equation"],
)
def test_shots_names_a_bias_and_offers_steps_that_hide_it(model, shots):
    worst = biases(model.sample(shots)).max()
    lab, _ = opened(model, ["Shots"], shots=shots)
    view = lab._views["Shots"]
    assert worst > 3 and f"which is {float(f'{worst:.2g}'):,g} standard errors" in words(view._report)
    assert view._picture.chart.title == "Final measurement" and "Use " in words(view._report)
    view._report.receive("accept")
    assert biases(lab.model.sample(lab.options.shots)).max() <= 1 and 'role="alert"' not in view._report.html


@pytest.mark.parametrize(
    ("model", "shots", "remedy"),
    [
        (Swaps(protocol="eswap", depolarising=1e-3), 10**4, "use less noise"),
        (Swaps(protocol="eswap", resource_error=0.3), 10**4, "use less noise"),
        (models.DrivenQubit(protocol="eswap", without=[2]), 10**4, "switch them on"),
        (models.Logistic(protocol="eswap", steps=10**12), 10**15, "No number of steps was found"),
    ],
    ids=["gates", "states", "terms off", "embedding"],
)
def test_shots_offers_no_steps_for_a_bias_that_they_do_not_remove(model, shots, remedy):
    report = opened(model, ["Shots"], shots=shots)[0]._views["Shots"]._report
    assert "standard errors" in words(report) and remedy in words(report) and "<button" not in report.html


def test_python_is_told_of_a_bias_too():
    problem = qutip.sigmax(), qutip.basis(2, 0), [0, 3]
    settings = {"e_ops": {"z": qutip.sigmaz(), "one": qutip.qeye(2)}, "protocol": "eswap"}
    note = sbqs.sample(*problem, steps=30, **settings).note
    assert "miss the ideal z" in note and note.endswith("More steps lower it.")
    assert not sbqs.sample(*problem, steps=10**5, **settings).note


@pytest.mark.parametrize(
    ("model", "setting"),
    [
        (Swaps(), "eswap"),
        (models.GrossPitaevskiiDimer(), "eswap"),
        (models.OpenAtom(), "eswap and wave-matrix"),
        (models.OwnHamiltonian(hamiltonian="X - 0.1i*Z", time=1, steps=200), "balanced and 10⁵ shots"),
    ],
)
def test_extrapolation_shows_and_offers_a_setting_that_has_survivors(model, setting):
    lab, _ = opened(model, ["Extrapolation"], shot_noise=True)
    view = lab._views["Extrapolation"]
    shown = view._gallery.pictures[1].chart
    assert f"Use {setting}" in words(view._report) and shown.title.endswith(f"with {setting} instead")
    assert "far better odds" not in words(view._report) and "nan" not in words(view._table).lower()
    view._report.receive("accept")
    found, now = lab.model.extrapolate(lab.options.shots), view._gallery.pictures[1].chart
    assert found.survivors >= 90 and "surviv" not in words(view._report) and now.title.endswith("over time")
    assert list(shown.series[1].y) == list(now.series[1].y) == list(found.values[now.ylabel])


def test_extrapolation_keeps_its_own_picture_while_a_few_shots_survive():
    view = opened(Swaps(protocol="eswap"), ["Extrapolation"], shot_noise=True, shots=30)[0]._views["Extrapolation"]
    assert "Use 1,000 shots" in words(view._report) and view._gallery.pictures[1].chart.title.endswith("over time")


@pytest.mark.parametrize(("shots", "pays"), [(10**4, False), (10**10, True)])
def test_extrapolation_says_when_shot_noise_makes_it_worse(shots, pays):
    lab, _ = opened(Swaps(protocol="eswap"), ["Extrapolation"], shot_noise=True, shots=shots)
    found = lab.model.extrapolate(shots)
    plain, better = (np.abs(curves["⟨σx⟩"] - found.ideal["⟨σx⟩"]).mean() for curves in (found.plain, found.values))
    assert (better < plain) == pays == ("pays only" not in words(lab._views["Extrapolation"]._advice))


def test_extrapolation_says_why_no_setting_has_survivors_and_draws_exact_means():
    model = models.QubitSweep()
    view = opened(model, ["Extrapolation"], shot_noise=True)[0]._views["Extrapolation"]
    best = power_of_ten(model.but(protocol="balanced", steps=4 * model.steps).run().result.cost.log10_success)
    assert f"The best odds are {best}, by balanced" in words(view._report) and "<button" not in view._report.html
    chart = view._gallery.pictures[1].chart
    assert chart.title.endswith("without shot noise")
    assert np.array_equal(chart.series[1].y, model.extrapolate().values[chart.ylabel])
