"""Every page and every view draws real data."""

import sys
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from sbqs_lab.basics._display import number
from sbqs_lab.dashboards.keeping._links import page_name
from sbqs_lab.models import MODELS, OpenAtom, OwnEquations, OwnHamiltonian
from tests.browser.serving import served
from tests.browser.visitor import BUILDING, link

pytestmark = pytest.mark.browser

APPS = Path(__file__).parents[2] / "apps"
INKED = """(canvas) => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data
    .filter((value, k) => k % 4 === 3 && value > 200).length"""
# Makes the browser as slow to build a component as a busy one can be.
SLOW_COMPONENTS = """() => {
    const component = [...Bokeh.index.all_views()].find((view) => view.model.type === "panel.models.esm.ReactiveESM")
    const views = Object.getPrototypeOf(component), prepare = views.lazy_initialize
    views.lazy_initialize = async function () {
        await new Promise((resume) => setTimeout(resume, 200))
        await prepare.call(this)
    }
}"""


def assert_draws(visitor, figures):
    visitor.until(lambda: len(visitor.plotted()) >= figures)
    assert all(any(layer for layer in figure) for figure in visitor.plotted())
    expect(visitor.find(".stale")).to_have_count(0)


USUAL = "OpenAtom", "MemoryQubit", "IsingChain", "MaxCut", "OwnEquations"


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(model, id=model.__name__, marks=() if model.__name__ in USUAL else pytest.mark.thorough)
        for model in (*MODELS.values(), OwnHamiltonian, OwnEquations)
    ],
)
def test_every_view_draws_the_models_data(visit, model):
    visitor = visit(link(model.__name__, {"sweep_points": 2, "target_error": 0.05}))
    # A workbench chooses its steps, and its address then holds them.
    run = model(**visitor.experiment().parameters).run()
    expect(visitor.figure("error")).to_have_text(number(run.error))
    assert_draws(visitor, 1)
    assert visitor.find("canvas[role=img]").evaluate(INKED) > 100
    expect(visitor.find(".problem")).to_have_count(0)
    for name, page in ("Lesson", model.lesson), ("Manual", model.manual):
        expect(visitor.find("nav a", has_text=name)).to_have_attribute("href", f"manual?page={page}")

    assert_draws(visitor.tab("Accuracy", "Error against δ"), 3)
    expect(visitor.find(".legend").first).to_contain_text("slope −")
    # The other tabs are built from the same parts; tests/dashboards computes them for every model.
    if model not in (OpenAtom, OwnEquations, MODELS["MemoryQubit"], MODELS["IsingChain"], MODELS["QubitSweep"]):
        return
    assert_draws(visitor.tab("Terms", "Circuit of term 0"), 1)
    expect(visitor.find(".tabulator-row")).to_have_count(min(8, len(run.result.terms)))
    visitor.until(lambda: visitor.opacity(".tabulator") == 1)
    assert_draws(visitor.tab("Copy tree", "Copies against steps"), 1)
    assert visitor.find(".diagram g[data-tip]").count() > 3
    if model not in (OpenAtom, OwnEquations):
        return
    expect(visitor.tab("Plan", "Plan for an error").find("table.ranked")).to_contain_text("balanced")
    assert_draws(visitor.tab("Shots", "Final measurement"), 1)
    assert_draws(visitor.tab("Extrapolation", "At the final time"), 2)
    assert_draws(visitor.tab("Sweep", "Sweep:"), 1)
    expect(visitor.tab("Export", "Python script").find("pre.code").first).to_contain_text(f"models.{model.__name__}(")


def test_a_slow_browser_draws_each_picture_once(visit):
    visitor = visit(link("OwnHamiltonian", {"tab": "Export"}))
    visitor.page.evaluate(SLOW_COMPONENTS)
    # The second tab arrives while the first is being built.
    visitor.page.get_by_role("tab", name="Accuracy").click()
    visitor.until(lambda: visitor.experiment().view["tab"] == "Accuracy")
    for tab, heading, figures in [("Dynamics", "What is going on", 2), ("Accuracy", "Error against δ", 3)]:
        assert_draws(visitor.tab(tab, heading), figures)
        expect(visitor.find(".bk-Figure")).to_have_count(figures)
        expect(visitor.find("h2", has_text=heading)).to_have_count(1)
    # This tab's table and pictures arrive while it is being built itself.
    assert_draws(visitor.tab("Terms", "Circuit of term 0"), 1)
    expect(visitor.find(".tabulator")).to_have_count(1)


def test_the_index_has_a_picture_and_a_card_for_each_page(visit):
    visitor = visit("")
    pages = [card.get_attribute("href") for card in visitor.find(".card").all()]
    assert pages == ["tour", *map(page_name, MODELS), "workbench"]
    expect(visitor.find(".thumbnail svg:has(polyline, image)")).to_have_count(len(pages))
    visitor.find(".card", has_text=OpenAtom.title).click()
    expect(visitor.figure("error")).to_have_text(number(OpenAtom().run().error))


def test_a_slider_changes_the_plotted_data_to_the_models(visit):
    visitor = visit("density_matrix_exponentiation")
    before = visitor.until(visitor.plotted)[0]
    track = visitor.slider("Steps").bounding_box()
    visitor.page.mouse.click(track["x"] + 24, track["y"] + track["height"] / 2)
    steps = int(visitor.field("Steps").input_value())
    assert steps < 40
    expect(visitor.figure("swaps")).to_have_text(str(steps))
    visitor.until(lambda: visitor.plotted()[0] != before)
    run = MODELS["DensityMatrixExponentiation"](steps=steps).run()
    np.testing.assert_allclose(visitor.plotted()[0][0], run.curves["⟨σx⟩"], atol=1e-12)


def test_presets_set_the_controls_and_say_their_point(visit):
    visitor = visit("open_atom")
    for name, preset in OpenAtom.presets.items():
        visitor.select("Preset", name)
        expect(visitor.figure("error")).to_have_text(number(OpenAtom.preset(name).run().error))
        expect(visitor.find("p", has_text=preset.point)).to_have_count(1)


def test_the_ends_of_each_slider_give_a_result_or_a_message(visit):
    visitor = visit("memory_qubit")
    model = MODELS["MemoryQubit"]()
    for name, value in model.values().items():
        parameter = model.param[name]
        for bound in parameter.bounds if hasattr(parameter, "softbounds") else ():
            visitor.type(parameter.label, bound)
            try:
                outcome = number(model.but(**{name: bound}).run().error)
            except ValueError as error:
                expect(visitor.find(".problem", has_text=str(error)[:40]).first).to_be_visible()
            else:
                expect(visitor.figure("error")).to_have_text(outcome)
        if hasattr(parameter, "softbounds"):
            visitor.type(parameter.label, value)


@pytest.mark.thorough
def test_panel_serve_serves_the_same_pages(visit, tmp_path):
    command = [sys.executable, "-m", "panel", "serve", *APPS.glob("*.py"), "--port", "0", "--address", "localhost"]
    with served([*command, "--index", "index"], tmp_path) as server:
        visitor = visit(server.url)
        visitor.find(".card", has_text=OpenAtom.title).click()
        expect(visitor.figure("error")).to_have_text(number(OpenAtom().run().error))
        visitor.settle().find("nav a", has_text="Manual").click()
        expect(visitor.find("article h1")).to_contain_text("The method", timeout=BUILDING)
        visitor.find("a", has_text="Back to the laboratory").click()
        expect(visitor.find(".card").first).to_be_visible()
        visitor.page.close()
