"""A user's own model, tab and layout under `panel serve`."""

import io
import sys

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests import own_lab
from tests.browser.serving import served
from tests.browser.visitor import Visitor
from tests.own_lab import Chain, moment, populations

pytestmark = pytest.mark.browser

# Of the HoloViews plot in sight that has this column: the column, the colour of its labels, and its width.
DRAWN = """(column) => {
    const view = [...Bokeh.index.all_views()].find(({ model, el }) =>
        model.type === "Figure" && model.document && el.offsetWidth && column in model.renderers[0].data_source.data)
    return view && { values: [...view.model.renderers[0].data_source.data[column]], width: view.el.offsetWidth,
        ink: String(view.model.below[0].axis_label_text_color) }
}"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    command = [sys.executable, "-m", "panel", "serve", own_lab.__file__, "--port", "0", "--address", "localhost"]
    with served(command, tmp_path_factory.mktemp("own")) as running:
        yield running


def shows(visitor, column, values):
    def holds():
        drawn = visitor.page.evaluate(DRAWN, column)
        is_alike = drawn and len(drawn["values"]) == np.size(values)
        return is_alike and np.allclose(np.sort(drawn["values"]), np.sort(values, axis=None), atol=1e-12) and drawn

    return visitor.until(holds)


def test_each_picture_follows_each_control_and_the_link_reopens_all(visit):
    visitor, model = visit("own_lab"), Chain()
    shows(visitor, "zvalues", populations(model.run()))
    visitor.type("Tilt", -7.5)
    shows(visitor, "zvalues", populations((model := model.but(tilt=-7.5)).run()))

    energies = visitor.text_area("Energies")
    energies.fill("[1]")
    energies.press("Enter")
    expect(visitor.find(".problem")).to_contain_text("at least 2 and at most 8 entries")
    energies.fill("[0, 1.5, 0, 2]")
    energies.press("Enter")
    shows(visitor, "zvalues", populations((model := model.but(energies=[0, 1.5, 0, 2])).run()))
    expect(visitor.find(".problem")).to_have_count(0)

    visitor.page.locator(".MuiSlider-thumb input").last.press("ArrowRight")
    run = model.but(window=(0, 3)).run()
    shows(visitor, "zvalues", populations(run))
    visitor.settle().button("Download 4 sites as PDF").wait_for()
    table = pd.read_csv(io.BytesIO(visitor.download("Download Where it is as CSV")))
    np.testing.assert_allclose(table["population"], populations(run).ravel(), atol=1e-12)
    assert visitor.download("Download Where it is as PDF").startswith(b"%PDF")

    visitor.page.get_by_role("tab", name="Spread").click()
    shows(visitor, "moment", moment(run, 1))
    visitor.type("Power", 2)
    shows(visitor, "moment", moment(run, 2))
    visitor.until(lambda: visitor.experiment().view["own_views"] == {"Spread": {"seed": 2}})

    other = visit(visitor.page.url)
    shows(other, "moment", moment(run, 2))
    expect(other.text_area("Energies")).to_have_value("[0, 1.5, 0, 2]")
    assert other.experiment() == visitor.experiment()


def test_the_pictures_take_the_theme_and_can_be_enlarged(visit):
    visitor, values = visit("own_lab"), populations(Chain().run())

    def line_colours():
        return set(visitor.find("svg.drawing").locator("g[id^=line2d] > path").evaluate_all(strokes))

    strokes = "(paths) => paths.map((path) => getComputedStyle(path).stroke)"
    light, lines = shows(visitor, "zvalues", values), visitor.until(line_colours)
    visitor.page.get_by_label("Toggle theme").click()
    visitor.until(lambda: shows(visitor, "zvalues", values)["ink"] != light["ink"])
    assert visitor.until(lambda: line_colours() - lines) == {"rgb(255, 255, 255)"}
    dark = shows(visitor, "zvalues", values)

    # A plot that is made after the switch has the dark theme too.
    visitor.type("Tilt", 1)
    values = populations(Chain(tilt=1).run())
    visitor.until(lambda: shows(visitor, "zvalues", values)["ink"] == dark["ink"])
    visitor.button("Enlarge Where it is").click()
    visitor.until(lambda: shows(visitor, "zvalues", values)["width"] > 1.5 * light["width"])


def test_the_parts_follow_our_controls_and_the_users_in_a_layout_of_their_own(context, server):
    visitor = Visitor(context, height=1400)
    visitor.page.goto(f"{server.url}/own_lab?composed=1")

    def follows(model):
        run = model.run()
        shows(visitor, "moment", moment(run, 1))
        visitor.page.get_by_text(f"It ends at {moment(run, 1)[-1]:.4f}.").wait_for()
        return visitor.find(".sphere output").inner_text()

    before = follows(Chain())
    visitor.type("Tilt", 3)
    follows(Chain(tilt=3))
    own = visitor.page.get_by_label("My tilt")
    expect(own).to_have_value("3")
    own.fill("-1")
    own.press("Enter")
    assert follows(Chain(tilt=-1)) != before
    expect(visitor.field("Tilt")).to_have_value("-1")
    visitor.page.close()
    assert visitor.complaints == [] and "Traceback" not in server.log()
