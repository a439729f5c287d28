"""The tour, exploring a run's pictures, a phone, a projector, and a page that is saved as a file."""

import numpy as np
import pytest
from playwright.sync_api import expect

from sbqs_lab.basics._display import number
from sbqs_lab.dashboards.pages.tour._screens import SCREENS
from sbqs_lab.models import DensityMatrixExponentiation, GrossPitaevskiiDimer, Model
from sbqs_lab.plots._bloch import bloch_diagram, bloch_paths, project
from sbqs_lab.plots._files import Panel, panels_file
from tests.browser.visitor import Visitor, link

pytestmark = pytest.mark.browser

FIGURES = """[...Bokeh.index.all_views()].filter((view) => view.model.type === "Figure" && view.el.offsetWidth > 0)"""
CURSORS = f"""() => {FIGURES}.map((view) => view.model.center.find((part) => part.name === "cursor").location)"""
# Bokeh lists the figures as they were built, in any order, so a figure is found by its element.
SPAN = """(element) => {
    const range = [...Bokeh.index.all_views()].find((view) => view.el === element)?.model.x_range
    return range?.end - range?.start
}"""


def middle(element):
    box = element.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def drag(visitor, start, end):
    visitor.page.mouse.move(*start)
    visitor.page.mouse.down()
    visitor.page.mouse.move(*end, steps=4)
    visitor.page.mouse.up()


def test_the_tour_asks_answers_computes_and_leads_on(visit):
    visitor = visit("")
    visitor.find(".card").first.click()
    for k, screen in enumerate(SCREENS):
        expect(visitor.find("h1")).to_have_text(screen.title)
        expect(visitor.find("[role=status]")).to_have_count(0)
        choice = screen.right if k % 2 else screen.right - 1
        visitor.button(screen.choices[choice]).click()
        expect(visitor.find("[role=status]")).to_contain_text(f"{'Yes' if k % 2 else 'Not quite'}. {screen.because}")
        value = 1 if k < 4 else 5
        visitor.type(screen.control.label, value)
        expect(visitor.find("p.verdict")).to_have_text(screen.scene(value, lambda model: model.run()).readout)
        if k + 1 < len(SCREENS):
            visitor.button(f"Next: {SCREENS[k + 1].title}").click()
    for shown in "A pool of 5", "243 initial states":
        visitor.page.go_back()
        expect(visitor.find("p.verdict")).to_contain_text(shown)
    visitor.find("a", has_text="Go further").click()
    expect(visitor.figure("simulator copies")).to_have_text("243")
    expect(visitor.find("h2", has_text="Copies against steps")).to_have_count(1)


def test_the_tour_keeps_answers_and_sliders_through_a_link_and_a_reload(visit):
    visitor, first, fifth = visit("tour#5"), SCREENS[0], SCREENS[4]
    visitor.button("500").click()
    visitor.type(fifth.control.label, 10)
    expect(visitor.find("p.verdict")).to_contain_text("n = 10")
    visitor.button("Screen 1").click()
    visitor.button(first.choices[first.right]).click()
    for typed, moved in ("0.3", "0.154"), ("pi/2", "0.707"), ("pi/4", "0.433"):
        visitor.type(first.control.label, typed)
        expect(visitor.find("p.verdict")).to_contain_text(moved)
    visitor.find("a", has_text="Go further").click()
    expect(visitor.figure("step δ")).to_have_text("0.785")
    for come_back in visitor.page.go_back, visitor.page.reload:
        come_back()
        expect(visitor.find("p.verdict")).to_contain_text("0.433")
        expect(visitor.find("[role=status]")).to_contain_text("Yes.")
    visitor.button("Screen 5").click()
    expect(visitor.field(fifth.control.label)).to_have_value("10")
    expect(visitor.button("500")).to_have_attribute("aria-pressed", "true")
    assert visitor.page.url.endswith("/tour#5")
    expect(visit("tour#5").find("[role=status]")).to_have_count(0)


def test_on_a_phone_next_leads_to_the_top_of_the_next_screen(visit):
    visitor = visit("tour", width=390, height=844)
    for screen in SCREENS[1:3]:
        onward = visitor.button(f"Next: {screen.title}")
        onward.scroll_into_view_if_needed()
        expect(visitor.find("h1")).not_to_be_in_viewport()
        onward.click()
        expect(visitor.find("p.verdict")).to_have_text(screen.scene(screen.control.default, Model.run).readout)
        for element in visitor.find("h1", has_text=screen.title), visitor.button("Screen 1"):
            expect(element).to_be_in_viewport(ratio=1)


def is_dark(visitor):
    return "theme=dark" in visitor.page.locator("nav > a").first.get_attribute("href")


@pytest.mark.parametrize(
    "path",
    ["", pytest.param("tour#2", marks=pytest.mark.thorough), link("OpenAtom", gamma=1)],
    ids=["index", "tour", "model"],
)
def test_a_reload_keeps_the_theme(visit, path):
    visitor = visit(path)
    fragment = visitor.page.evaluate("location.hash")
    for dark in True, False:
        visitor.button("Toggle theme").click()
        visitor.until(lambda dark=dark: ("theme=dark" in visitor.page.url) == dark)
        visitor.page.reload()
        visitor.find(".figures dd, .card, p.verdict").first.wait_for()
        assert is_dark(visitor) == dark and visitor.page.evaluate("location.hash") == fragment


def test_back_does_not_undo_the_theme(visit):
    visitor = visit("tour#1")
    visitor.button("Screen 2").click()
    visitor.until(lambda: visitor.page.url.endswith("#2"))
    visitor.button("Toggle theme").click()
    visitor.until(lambda: is_dark(visitor))
    visitor.page.go_back()
    expect(visitor.find("h1")).to_have_text(SCREENS[0].title)
    visitor.until(lambda: visitor.page.url.endswith("/tour?theme=dark#1"))


def test_a_pinned_run_stays_behind_and_one_cursor_runs_through_the_pictures(visit):
    visitor = visit("gross_pitaevskii_dimer")
    visitor.button("Pin this run").click()
    expect(visitor.find("p", has_text="Pinned.")).to_have_count(1)
    visitor.type("Interaction g", 5)
    expect(visitor.find("p", has_text="The pinned run")).to_have_text("The pinned run has Interaction g = 3")
    before, now = (GrossPitaevskiiDimer(g=g).run() for g in (3, 5))
    visitor.settle().until(lambda: len(visitor.plotted()) == 3 and all(visitor.plotted("pinned")))
    visitor.until(lambda: visitor.plotted()[0][0] == list(now.curves["⟨σz⟩"]))
    assert visitor.plotted("pinned")[0][0] == list(before.curves["⟨σz⟩"])
    visitor.button("Unpin").click()
    visitor.settle().until(lambda: visitor.plotted("pinned") == [[]] * 3)

    visitor.slider("Moment shown").fill("100")
    expect(visitor.find("output")).to_contain_text("t = 1.25 ·")
    assert set(visitor.page.evaluate(CURSORS)) == {1.25, None}
    # The curve against time, and the phase portrait.
    assert [marks[0][0] for marks in visitor.plotted("moment")[:2]] == pytest.approx([now.curves["⟨σz⟩"][40]] * 2)
    visitor.page.mouse.move(*middle(visitor.find(".bk-Figure").first))
    visitor.until(lambda: 2 < max(filter(None, visitor.page.evaluate(CURSORS))) < 3)
    expect(visitor.find("output")).to_contain_text("t = 2.")


def test_pictures_explain_zoom_and_enlarge_and_states_are_dragged(visit):
    visitor = visit(link("DensityMatrixExponentiation", steps=40, time=1))
    run, plot = DensityMatrixExponentiation(steps=40, time=1).run(), visitor.find(".bk-Figure").first
    visitor.figure("odds of heralds").hover()
    expect(visitor.find(".tip")).to_contain_text("A herald is")
    marks = visitor.until(lambda: visitor.plotted("steps"))[0][0]
    assert marks[:41] == pytest.approx(run.curves["⟨σx⟩"][::4]) and len(marks) == 3 * 41

    # ⟨σx⟩ stays near 0, which the axis below lifts above the middle.
    visitor.page.mouse.move(*middle(plot) - (0, 20))
    expect(visitor.find(".tip")).to_contain_text("⟨σx⟩")
    whole = plot.evaluate(SPAN)
    drag(visitor, middle(plot) - 40, middle(plot) + 40)
    visitor.until(lambda: plot.evaluate(SPAN) < whole / 3)
    visitor.button("Reset the view of Bloch vector").click()
    assert plot.evaluate(SPAN) == whole
    # A zoom that a shorter run would leave empty is given up.
    drag(visitor, middle(plot) - 40, middle(plot) + 40)
    for time in 0.1, 1:
        visitor.type("Time t", time)
        visitor.until(lambda time=time: plot.evaluate(SPAN) == pytest.approx(time * whole))
    visitor.button("Enlarge Bloch vector").click()
    visitor.until(lambda: plot.bounding_box()["width"] > 1200)
    visitor.button("Close").click()
    visitor.until(lambda: plot.bounding_box()["width"] < 600)

    sphere = visitor.find("canvas[role=img]")
    sphere.press("ArrowLeft")
    visitor.page.wait_for_timeout(300)
    paths = bloch_paths(run.result, run.reference)
    turned = visitor.download("Download Bloch sphere as PNG")
    visitor.button("Reset the view of Bloch sphere").click()
    visitor.page.wait_for_timeout(300)
    usual = visitor.download("Download Bloch sphere as PNG")
    paths = type(paths)(**vars(paths) | {"steps": np.linspace(0, 1, 41).tolist()})
    assert [turned, usual] == [panels_file([Panel(bloch_diagram(paths, (turn, 0.35)))], "png") for turn in (0.75, 0.6)]

    # ρ goes from |+⟩ to |+i⟩.
    scale = (sphere.bounding_box()["height"] / 2 - 20) / 140
    drag(visitor, *(middle(sphere) + scale * project(np.array(axis)) for axis in ([1, 0, 0], [0, 1, 0])))
    visitor.until(lambda: visitor.experiment().parameters.get("rho_azimuth") == pytest.approx(90, abs=2))
    assert visitor.experiment().parameters["rho_polar"] == pytest.approx(90, abs=2)


def test_on_a_phone_results_and_controls_are_in_sight_together(visit):
    visitor = visit("gross_pitaevskii_lattice", width=390, height=844)
    plot, steps = visitor.find(".bk-Figure").first, visitor.slider("Steps")
    for element in plot, steps, visitor.figure("error"), visitor.find('summary[aria-label="More views"]'):
        expect(element).to_be_in_viewport(ratio=1)
    title, menu = (visitor.find(selector).first.bounding_box() for selector in (".title", "nav summary"))
    assert title["x"] + title["width"] < menu["x"] and menu["x"] + menu["width"] < 390
    visitor.button("Close drawer").click()
    expect(steps).to_have_count(0)

    visitor.page.set_viewport_size({"width": 1920, "height": 1080})
    visitor.button("Open drawer").click()
    visitor.until(lambda: plot.bounding_box()["height"] > 520)
    expect(plot).to_be_in_viewport(ratio=1)
    assert visitor.figure("error").bounding_box()["height"] > 28


def test_a_saved_page_opens_from_disk_and_asks_for_nothing(visit, context, tmp_path):
    author = visit(link("GrossPitaevskiiDimer", {"tab": "Export", "page_runs": 3}, time=2))
    author.select("Live slider", "Interaction g")
    author.until(lambda: author.experiment().view.get("page_slider") == "g")
    (file := tmp_path / "dimer.html").write_bytes(author.settle().download("Download the page (HTML)"))

    reader, requests = Visitor(context), []
    reader.page.on("request", lambda request: requests.append(request.url))
    reader.page.goto(file.as_uri())
    for key, g in ("Shift", 3), ("End", 8):
        reader.find("#slider").press(key)
        run = GrossPitaevskiiDimer(time=2, g=g).run()
        expect(reader.figure("error")).to_have_text(number(run.error))
        reader.until(lambda run=run: len(reader.plotted()) == 3 and reader.plotted()[0][0] == list(run.curves["⟨σz⟩"]))
    expect(reader.find(".equation")).to_have_count(1)
    sphere = reader.find("canvas[role=img]")
    before = sphere.evaluate("canvas => canvas.toDataURL()")
    sphere.press("ArrowLeft")
    assert sphere.evaluate("canvas => canvas.toDataURL()") != before
    assert (requests, reader.complaints) == ([file.as_uri()], [])
    reader.page.close()
