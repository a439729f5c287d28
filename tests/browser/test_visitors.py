"""Several visitors, long jobs, small screens and keyboards."""

import sys

import pytest
from playwright.sync_api import expect

from sbqs_lab.basics._display import number
from sbqs_lab.models import DensityMatrixExponentiation
from tests.browser.serving import served
from tests.browser.visitor import link

pytestmark = pytest.mark.browser

PAGE = "density_matrix_exponentiation"
WATCHED_SERVER = """
import panel as pn
from sbqs_lab.dashboards.jobs import _worker
from sbqs_lab.dashboards import workbench_page

def work(worker, work=_worker.Worker._work):
    print("a job begins", flush=True)
    work(worker)
    print("a job ends", flush=True)

_worker.Worker._work = work
place = {"address": "localhost", "port": 0, "unused_session_lifetime_milliseconds": 10**9}
server = pn.serve({"/workbench": workbench_page}, **place, show=False, start=False, verbose=False)
print(f"http://localhost:{server.port}/", flush=True)
server.start()
server.io_loop.start()
"""
BRIGHTNESS = (
    """(element) => getComputedStyle(element).color.match(/\\d+/g).slice(0, 3).reduce((a, b) => a + +b, 0) / 3"""
)


def test_a_long_job_shows_progress_spares_others_and_can_be_cancelled(visit):
    busy, other = visit(PAGE), visit(PAGE)
    busy.select("Engine", "stepwise")
    busy.type("Steps", "1e13")
    expect(busy.find("progress[value]")).to_have_count(1)
    expect(busy.find(".stale .figures.sliding")).to_have_count(1)

    expect(other.field("Steps")).to_have_value("400")
    other.type("Steps", 50)
    expect(other.figure("swaps")).to_have_text("50")
    expect(busy.figure("swaps")).to_have_text("400")

    busy.button("Cancel").click()
    expect(busy.find(".problem")).to_contain_text("Cancelled")
    busy.type("Steps", 700)
    expect(busy.figure("swaps")).to_have_text("700")
    expect(busy.find(".stale .figures, .stale h2, .problem")).to_have_count(0)


def test_the_warning_of_a_long_run_stands_beside_cancel_until_that_run_ends(visit):
    visitor = visit(link("OwnHamiltonian", engine="stepwise"))
    warning = visitor.find(".progress .problem")
    for stop in lambda: visitor.type("Steps", 10**5), lambda: visitor.button("Cancel").click(delay=700):
        visitor.type("Steps", "1e15")
        expect(warning).to_contain_text("years")
        expect(visitor.find(".progress button")).to_have_text(["Use the fast-forward engine", "Cancel"])
        stop()
        expect(visitor.settle().find(".problem", has_text="years")).to_have_count(0)
    visitor.button("Resume").click()
    expect(warning).to_contain_text("years")
    expect(visitor.find(".problem", has_text="Cancelled")).to_have_count(0)


def test_a_job_ends_when_its_visitor_leaves(visit, tmp_path):
    """This server never ends a session, so only the closed connection can stop a job."""
    with served([sys.executable, "-c", WATCHED_SERVER], tmp_path) as server:

        def jobs():
            return server.log().count("a job begins") - server.log().count("a job ends")

        visitor = visit(f"{server.url}/{link('OwnHamiltonian', {'tab': 'Export'}, engine='stepwise')}")
        visitor.type("Steps", "1e15")
        expect(visitor.find(".progress .problem")).to_contain_text("years")
        # On to the workbench's other lab, and a job of one of its views.
        view = {"tab": "Sweep", "sweep_y": "steps", "sweep_y_from": 1e14, "sweep_y_to": 1e15}
        visitor.page.goto(f"{server.url}/{link('OwnEquations', view, engine='stepwise', steps=1000)}")
        expect(visitor.field("Up from")).to_be_visible()
        expect(visitor.find(".progress .problem")).to_contain_text("will take about")
        visitor.until(lambda: jobs() == 1)
        visitor.page.goto("about:blank")
        visitor.until(lambda: jobs() == 0)
        assert "Traceback" not in server.log()


def test_a_result_that_was_overtaken_is_never_shown(visit):
    visitor = visit(PAGE)
    visitor.select("Engine", "stepwise")
    visitor.settle().figure("swaps").evaluate("""(figure) => {
        const headline = figure.closest(".block")
        window.seen = new Set()
        const note = () => seen.add(headline.querySelectorAll("dd")[3].textContent)
        new MutationObserver(note).observe(headline, { childList: true, subtree: true })
    }""")
    visitor.type("Steps", "5e8")
    expect(visitor.find(".progress")).to_have_count(1)
    visitor.type("Steps", 12)
    expect(visitor.figure("swaps")).to_have_text("12")
    visitor.settle().type("Steps", 13)
    expect(visitor.figure("swaps")).to_have_text("13")
    assert visitor.page.evaluate("[...seen]") == ["12", "13"]


@pytest.mark.parametrize(("width", "height", "theme"), [(1280, 720, "default"), (820, 1100, "dark")])
def test_the_page_fits_and_keeps_its_headline_in_sight(visit, width, height, theme):
    visitor = visit(f"gross_pitaevskii_dimer?theme={theme}", width=width, height=height)
    expect(visitor.find(".bk-Figure").first).to_be_in_viewport(ratio=1)
    for element in visitor.find(".figures dd, h2, .bk-Figure, [role=tab]").all():
        box = element.bounding_box()
        assert box["x"] >= 0 and box["x"] + box["width"] <= width
    visitor.find("h2", has_text="What is going on").scroll_into_view_if_needed()
    for element in visitor.find(".equation, .figures dd").all():
        expect(element).to_be_in_viewport()
    assert (visitor.figure("error").evaluate(BRIGHTNESS) > 200) == (theme == "dark")
    assert visitor.page.locator("nav > a").first.get_attribute("href").endswith("?theme=dark") == (theme == "dark")


def test_the_keyboard_reaches_the_sliders_and_the_tabs(visit):
    visitor = visit(PAGE)
    keyboard = visitor.page.keyboard

    def tab_to(target):
        visitor.until(lambda: keyboard.press("Tab") or target.evaluate("element => element.matches(':focus')"))

    tab_to(visitor.slider("Steps"))
    keyboard.press("ArrowRight")
    expect(visitor.figure("error")).to_have_text(number(DensityMatrixExponentiation(steps=500).run().error))
    tab_to(visitor.page.get_by_role("tab", name="Dynamics"))
    keyboard.press("ArrowRight")
    keyboard.press("Enter")
    expect(visitor.find("h2", has_text="Error against δ")).to_have_count(1)
