"""What can be done in each view."""

import re

import pytest
from playwright.sync_api import expect

from sbqs_lab.basics._display import number
from sbqs_lab.models import DensityMatrixExponentiation, GrossPitaevskiiDimer, IsingChain
from tests.browser.visitor import link

pytestmark = pytest.mark.browser

EXPONENTIATION = "DensityMatrixExponentiation"
# The figures are built in any order, and the points move until all nine are there.
PLACE_OF_THIRD_POINT = """() => {
    const view = [...Bokeh.index.all_views()].find(({ model }) =>
        model.type === "Figure" && model.below[0].axis_label === "copies of resource states")
    const { x, y } = view?.model.renderers[1].data_source.data ?? {}
    if (x?.length !== 9 || !view.has_finished()) return null
    const corner = view.el.getBoundingClientRect()
    return [corner.left + view.frame.x_scale.compute(x[2]), corner.top + view.frame.y_scale.compute(y[2]), x[2]]
}"""


def test_the_sphere_turns_plays_and_scrubs(visit):
    visitor = visit("density_matrix_exponentiation")
    canvas, mouse = visitor.find("canvas[role=img]"), visitor.page.mouse
    pictures = [canvas.evaluate("canvas => canvas.toDataURL()")]
    canvas.hover()
    mouse.down()
    mouse.move(canvas.bounding_box()["x"] + 50, canvas.bounding_box()["y"] + 50)
    mouse.up()
    pictures.append(canvas.evaluate("canvas => canvas.toDataURL()"))
    canvas.press("ArrowLeft")
    assert len({*pictures, canvas.evaluate("canvas => canvas.toDataURL()")}) == 3

    purity = DensityMatrixExponentiation().run().result.final_state.purity()
    expect(visitor.find("output")).to_contain_text(f"{purity:.4f}")
    visitor.slider("Moment shown").press("Home")
    expect(visitor.find("output")).to_have_text("t = 0 · purity Tr σ² = 1.0000")
    visitor.button("Play").click()
    expect(visitor.find("output")).not_to_contain_text("t = 0 ·")


def test_a_larger_system_shows_a_chosen_qubit_or_pair_of_levels(visit):
    visitor = visit("ising_chain")
    visitor.select("Show", "spin 2")
    expect(visitor.find("h2", has_text="Bloch sphere")).to_have_text("Bloch sphere of spin 2")
    visitor.until(lambda: visitor.experiment().view["bloch"] == "qubit 1")
    visitor.select("Show", "a pair of levels")
    expect(visitor.find("output")).to_contain_text("probability of these levels")
    visitor.settle().type("South level", 15)
    visitor.until(lambda: visitor.experiment().view["bloch"].endswith(" 15"))
    north = visitor.field("North level").input_value()
    expect(visitor.find("h2", has_text="Bloch sphere")).to_contain_text(f"levels {north} and 15")


def test_a_click_on_a_point_sets_the_steps_and_overlays_add_curves(visit):
    visitor = visit(link("DrivenQubit", {"tab": "Accuracy"}))
    x, y, copies = visitor.until(lambda: visitor.page.evaluate(PLACE_OF_THIRD_POINT))
    layers = len(visitor.plotted()[0])
    visitor.page.mouse.click(x, y)
    expect(visitor.figure("resource copies")).to_have_text(number(copies))
    visitor.page.get_by_text("Overlay the protocols").click()
    visitor.page.get_by_text("Overlay the decompositions").click()
    for name in "eswap, support", "cswap, shift":
        expect(visitor.find(".legend").first).to_contain_text(name)
    visitor.settle().until(lambda: len(visitor.plotted()[0]) > 4 * layers)


def test_with_gate_noise_the_best_step_count_is_shown(visit):
    visitor = visit(link(EXPONENTIATION, {"tab": "Accuracy"}, protocol="eswap", depolarising=0.01))
    expect(visitor.find("p", has_text="With this noise")).to_contain_text("22 steps are best: fidelity 0.8200")


def test_terms_are_sorted_filtered_shown_and_switched_off(visit):
    visitor = visit(link("IsingChain", {"tab": "Terms"}))
    count = len(IsingChain().run().result.terms)
    title = visitor.find(".tabulator-col[tabulator-field=term] .tabulator-col-title")
    first = visitor.find(".tabulator-row").first
    title.click()
    expect(visitor.find(".tabulator-col[tabulator-field=term]")).to_have_attribute("aria-sort", "ascending")
    title.click()
    expect(first.locator("[tabulator-field=term]")).to_have_text(str(count - 1))
    first.locator("[tabulator-field=state]").click()
    expect(visitor.find("h2", has_text="Circuit of term")).to_have_text(f"Circuit of term {count - 1}")

    before = visitor.settle().until(visitor.plotted)
    first.locator("[tabulator-field=on]").click()
    expect(visitor.figure("error")).to_have_text(number(IsingChain(without=[count - 1]).run().error))
    expect(visitor.find("p", has_text="the residual is")).to_contain_text(f"1 of {count}")
    visitor.until(lambda: visitor.plotted() != before)
    visitor.button("Switch all on").click()
    expect(visitor.figure("error")).to_have_text(number(IsingChain().run().error))

    visitor.find(".tabulator-col[tabulator-field=state] input").press_sequentially("on spin 1, spin 2")
    wanted = [k for k, term in enumerate(IsingChain().run().result.terms) if term.targets == (0, 1)]
    expect(visitor.find(".tabulator-row")).to_have_count(len(wanted))
    visitor.button("Switch off all that the filters leave").click()
    visitor.until(lambda: visitor.experiment().parameters["without"] == wanted)


def test_thousands_of_terms_are_paged_and_placed_in_phase_space(visit):
    visitor = visit(link("ParametricAmplifier", {"tab": "Terms", "term": 7000}, levels=4, spacing=0.75, radius=4))
    expect(visitor.find("p", has_text="One step applies")).to_contain_text("7,328 term")
    for title in "Circuit of term 7000", "Place in phase space":
        expect(visitor.find("h2", has_text=title)).to_have_count(1)


def test_the_tree_explains_unfolds_and_steps(visit):
    visitor = visit(link("GrossPitaevskiiDimer", {"tab": "Copy tree"}, steps=6, time=0.5))
    nodes = visitor.find(".diagram g[data-tip]")
    count, folded = nodes.count(), visitor.find('.diagram g[data-tip^="A copy"][data-tip*="Click to unfold"]').first
    folded.focus()
    expect(visitor.find(".tip")).to_contain_text("after step 4. Making it takes 81 initial state")
    folded.press("Enter")
    visitor.until(lambda: nodes.count() > count)
    visitor.button("First").click()
    expect(visitor.find(".diagram")).not_to_contain_text("step 2")
    expect(visitor.field("Last step drawn")).to_have_value("1")
    visitor.button("Next").click()
    expect(visitor.find(".diagram")).to_contain_text("step 2")


def test_the_plan_can_be_adopted_and_then_sampled(visit):
    visitor = visit(link(EXPONENTIATION, {"tab": "Shots", "target_error": 0.02}))
    expect(visitor.find(".problem")).to_contain_text("would survive")
    visitor.tab("Plan", "Plan for an error").button("Use the best").click()
    best = DensityMatrixExponentiation().plan(0.02).settings
    expect(visitor.figure("swaps")).to_have_text(number(best["steps"]))
    visitor.tab("Shots", "Final measurement")
    samples = DensityMatrixExponentiation(steps=best["steps"], protocol=best["protocol"]).sample()
    expect(visitor.find("tbody tr").last).to_contain_text(f"{abs(samples.table['estimate'].iloc[-1]):.6f}")


def test_a_sweeps_heat_map_holds_the_sweeps_table(visit):
    view = {"tab": "Sweep", "sweep_points": 2, "sweep_x": "g", "sweep_y": "time", "sweep_metric": "fidelity"}
    view |= {"sweep_x_from": 1, "sweep_x_to": 5, "sweep_y_from": 1, "sweep_y_to": 2}
    visitor = visit(link("GrossPitaevskiiDimer", view))
    table = GrossPitaevskiiDimer().sweep({"time": [1, 2], "g": [1, 5]})
    assert visitor.until(visitor.plotted)[0][0] == pytest.approx(list(table["fidelity"]), abs=1e-12)
    assert len(visitor.download("Download the table (CSV)").splitlines()) == 5
    visitor.select("Colour", "mean imbalance")
    visitor.until(lambda: visitor.plotted()[0][0] == pytest.approx(list(table["mean_imbalance"]), abs=1e-12))
    visitor.select("Up", "Interaction g")
    expect(visitor.find(".problem")).to_have_text(re.compile("same parameter"))


def test_the_plan_switches_the_route_for_the_loss(visit):
    visitor = visit(link("OpenAtom", {"target_error": 0.2}))
    expect(visitor.figure("loss")).to_have_text("vectorised (the paper's)")
    visitor.tab("Plan", "Plan for an error").button("Use the best").click()
    expect(visitor.figure("loss")).to_have_text("wave matrix (not from the paper)")
    expect(visitor.figure("odds of heralds")).to_have_text("1")
    visitor.until(lambda: visitor.experiment().parameters["dissipation"] == "wave-matrix")
    expect(visitor.tab("Terms", "Circuit of term 0").find(".tabulator-row").last).to_contain_text("|L₀⟩⟩")


def test_a_comparison_shows_its_rows_their_curves_and_the_chosen_path(visit):
    view = {"tab": "Compare", "target_error": 0.05, "compare_seconds": 0.3}
    visitor = visit(link("GrossPitaevskiiDimer", view, time=2))
    found = GrossPitaevskiiDimer(time=2).compare(0.05, seconds=0.3)
    expect(visitor.find("p.verdict")).to_have_text(found.verdict)
    expect(visitor.find(".compared tbody tr", has_text="pool")).to_contain_text(
        f"{found.settings['pool']['copies']} copies"
    )
    expect(visitor.find("p", has_text="Meant for other kinds of problem")).to_contain_text("Carleman")
    for title in "Error against cost", "Pool beside the ideal", "Cost against simulated time":
        expect(visitor.find("h2", has_text=title)).to_have_count(1)

    visitor.settle().select("Show the path of", "measured traces")
    path = next(iter(found.results["measured traces"].e_data.values()))
    visitor.until(lambda: any(layer == pytest.approx(list(path)) for layers in visitor.plotted() for layer in layers))
    visitor.select("Show the path of", "product formula")
    expect(visitor.find("p", has_text="has no run to show")).to_contain_text("cannot take a mean or a copy")
