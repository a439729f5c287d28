"""What is on the screen for each kind of chart: its glyphs' fields, its axes' scales, and the pixels of known points.

The charts are in a saved page, which draws them by the same scripts as a served one. Each point's place is worked out
here, from the ends of the axes, and its colour is read from a screenshot.
"""

import io
import math

import matplotlib as mpl
import numpy as np
import pytest
import qutip
from PIL import Image

import sbqs_lab as sbqs
from sbqs_lab.models import Bars, Density, Graph, Lines, Model, Series
from sbqs_lab.plots._bloch import CAMERA
from sbqs_lab.plots._style import BLUE, GREY, ORANGE, PURPLE
from tests.browser.visitor import Visitor

pytestmark = pytest.mark.browser

CELLS = np.array([[0.002, 0.006, 0.011], [0.021, 0.016, np.nan]])
CHARTS = [
    Lines("Linear", "", "across", "up", [Series("a", [0, 1, 4], [5, 9, 2]), Series("b", [3], [8], "points", 1, [1.5])]),
    Lines("Both logarithmic", "", "n", "e", [Series("a", [1, 100, 1e4], [1e-1, 1e-2, 1e-6])], logx=True, logy=True),
    Lines("Up logarithmic", "", "t", "e", [Series("a", [0, 1, 5], [1, 1e-3, 1e-4], "line-points")], logy=True),
    Lines("Across logarithmic", "", "n", "v", [Series("a", [1, 30, 1e3], [0, 3, 1], "line-points")], logx=True),
    Bars(
        "Bars",
        "",
        "",
        "v",
        [Series("a", ["p", "q"], [2, -1], spread=[0.8, 0.5]), Series("b", ["p", "q"], [1, 3], colour=2)],
    ),
    Bars("Logarithmic bars", "", "", "v", [Series("a", ["p", "q"], [10, 1e4])], logy=True),
    Density("Map", "", "x", "y", [1, 2, 3], [0.5, 1.5], CELLS, "z", marked=[[False, True, False], [False] * 3]),
    Density("Uneven map", "", "x", "y", [2, 4, 5], [0.5, 1.5], CELLS, "z"),
    Graph("Graph", "", "", "", {"A": 0, "B": 1, "C": 1}, [("A", "B", 1.0), ("B", "C", 2.0)]),
]
FIELDS = {
    "Line": {"x": "x", "y": "y"},
    "Scatter": {"x": "x", "y": "y"},
    "Segment": {"x0": "x", "y0": "y", "x1": "x1", "y1": "y1"},
    "Quad": {name: name for name in ("left", "right", "top", "bottom")},
    "Image": {name: name for name in ("image", "x", "y", "dw", "dh")},
}
DESCRIBE = """(picture) => {
    const views = [...Bokeh.index.all_views()]
    const view = views.find((view) => view.model.type === "Figure" && picture.contains(view.el))
    const { model, frame } = view
    const [outer, inner] = [picture.getBoundingClientRect(), view.el.getBoundingClientRect()]
    const fields = (glyph) => [...glyph].map((p) => [p.attr, p.get_value()?.field]).filter(([, field]) => field)
    const labels = (view) => view.compute_labels(view.tick_coords.major[view.dimension]).items.map(({ text }) => text)
    const labelsOf = (axis) => labels(views.find((each) => each.model === axis))
    const bar = model.right[0] && views.find((each) => each.model === model.right[0])
    return {
        left: inner.left - outer.left + frame.bbox.left, top: inner.top - outer.top + frame.bbox.top,
        width: frame.bbox.width, height: frame.bbox.height,
        x: [model.x_range.start, model.x_range.end], y: [model.y_range.start, model.y_range.end],
        scales: [model.x_scale.type, model.y_scale.type], axes: [model.below[0].type, model.left[0].type],
        titles: [model.below[0].axis_label, model.left[0].axis_label],
        labels: [model.below[0], model.left[0]].map(labelsOf),
        glyphs: model.renderers.filter((each) => !each.name)
            .map(({ glyph }) => [glyph.type, Object.fromEntries(fields(glyph))]),
        bar: bar && labels(bar._axis_view),
    }
}"""


class Known(Model):
    """A quarter turn takes |0⟩ to |+⟩, on the x axis."""

    def problem(self):
        return {"H": qutip.sigmay(), "state": qutip.basis(2, 0), "tlist": np.linspace(0, np.pi / 4, 41)}

    def charts(self, run):
        yield from CHARTS


@pytest.fixture(scope="module")
def page(context, tmp_path_factory):
    sbqs.dashboards.save_page(Known(), file := tmp_path_factory.mktemp("drawn") / "known.html", values=[10**6])
    visitor = Visitor(context, width=1500, height=2400)
    visitor.page.goto(file.as_uri())
    visitor.until(lambda: len(visitor.plotted()) == len(CHARTS) - 1)
    yield visitor
    assert visitor.complaints == []
    visitor.page.close()


class Shot:
    """A chart as it is on the screen."""

    def __init__(self, visitor, title):
        self.chart = next(chart for chart in CHARTS if chart.title == title)
        picture = visitor.find(f'.picture:has(h2:text-is("{title}"))')
        visitor.until(lambda: picture.evaluate(DESCRIBE)["width"] > 100)
        self.pixels = np.array(Image.open(io.BytesIO(picture.screenshot())).convert("RGB")).astype(int)
        self.figure = picture.evaluate(DESCRIBE)

    def share(self, axis, value):
        scale = math.log if getattr(self.chart, f"log{axis}", False) else float
        start, end = map(scale, self.figure[axis])
        return (scale(value) - start) / (end - start)

    def at(self, x, y):
        column = self.figure["left"] + self.figure["width"] * self.share("x", x)
        row = self.figure["top"] + self.figure["height"] * (1 - self.share("y", y))
        return self.pixels[round(row) - 1 : round(row) + 2, round(column) - 1 : round(column) + 2].reshape(-1, 3)

    def has(self, x, y, shade, alpha=1.0):
        wanted = 255 * (alpha * np.array(mpl.colors.to_rgb(shade)) + 1 - alpha)
        return np.abs(self.at(x, y) - wanted).max(axis=1).min() < 25

    def is_blank(self, x, y):
        return self.at(x, y).min() > 200


@pytest.mark.parametrize("title", [chart.title for chart in CHARTS[:-1]])
def test_each_glyph_reads_its_own_columns_and_each_axis_has_its_scale(page, title):
    shot = Shot(page, title)
    kinds = ["Log" if getattr(shot.chart, name, False) else "Linear" for name in ("logx", "logy")]
    assert shot.figure["scales"] == [f"{kind}Scale" for kind in kinds]
    assert shot.figure["axes"] == [f"{kind}Axis" for kind in kinds]
    assert shot.figure["titles"] == [shot.chart.xlabel, shot.chart.ylabel]
    assert shot.figure["glyphs"] and all(fields == FIELDS[kind] for kind, fields in shot.figure["glyphs"])


def test_a_line_a_point_and_its_error_bar_lie_where_their_numbers_say(page):
    shot = Shot(page, "Linear")
    assert all(shot.has(x, y, BLUE, 0.75) for x, y in [(0.5, 7), (1, 9), (2.5, 5.5)])
    assert all(shot.has(3, y, ORANGE) for y in (6.7, 8, 9.3))
    assert shot.is_blank(3, 6.2) and shot.is_blank(0.5, 3)


@pytest.mark.parametrize(
    ("title", "on", "off"),
    [
        ("Both logarithmic", [(10, 10**-1.5), (100, 1e-2), (1e3, 1e-4)], (50, 0.055)),
        ("Up logarithmic", [(0.5, 10**-1.5), (3, 10**-3.5)], (0.5, 0.5)),
        ("Across logarithmic", [(30**0.5, 1.5), (30_000**0.5, 2)], (15.5, 1.5)),
    ],
)
def test_a_line_is_straight_in_the_logarithm(page, title, on, off):
    shot = Shot(page, title)
    shade = (BLUE, 0.75 if shot.chart.series[0].style == "line" else 1)
    assert all(shot.has(*point, *shade) for point in on) and shot.is_blank(*off)


def test_bars_stand_side_by_side_at_their_heights(page):
    shot = Shot(page, "Bars")
    assert shot.has(-0.3, 1.85, BLUE, 0.75) and shot.is_blank(-0.3, 2.15)
    assert shot.has(0.7, -0.85, BLUE, 0.75) and shot.is_blank(0.7, -1.15) and shot.is_blank(0.7, 0.2)
    assert shot.has(0.2, 0.85, PURPLE, 0.75) and shot.is_blank(0.2, 1.15) and shot.has(1.2, 2.85, PURPLE, 0.75)
    assert shot.has(-0.216, 2.7, GREY) and shot.is_blank(-0.216, 2.95)
    assert shot.figure["labels"][0] == ["p", "q"]
    shot = Shot(page, "Logarithmic bars")
    assert shot.has(0, 8, BLUE, 0.75) and shot.is_blank(0, 13) and shot.has(1, 8e3, BLUE, 0.75)


@pytest.mark.parametrize(("title", "across"), [("Map", [0.6, 1.6, 3.4]), ("Uneven map", [2.9, 3.1, 4.6])])
def test_each_cell_of_a_map_has_the_colour_of_its_value(page, title, across):
    shot = Shot(page, title)
    for (row, column), value in np.ndenumerate(CELLS):
        place = across[column], row + 0.2
        shade = mpl.colormaps["viridis"]((value - 0.002) / 0.019)
        assert shot.is_blank(*place) if np.isnan(value) else shot.has(*place, shade[:3])
    assert shot.has(2, 0.5, "black") == (title == "Map")
    assert shot.figure["labels"][0] == [str(x) for x in shot.chart.x]
    assert shot.figure["bar"] == ["0.005", "0.01", "0.015", "0.02"]


def test_a_graph_has_its_sides_in_two_colours_and_its_edges_between_the_right_vertices(page):
    picture = page.find('.picture:has(h2:text-is("Graph"))')
    pixels = np.array(Image.open(io.BytesIO(picture.screenshot())).convert("RGB")).astype(int)
    corner = picture.bounding_box()

    def centre(name):
        box = picture.locator(f'svg.diagram text:text-is("{name}")').bounding_box()
        return np.array([box["y"] + box["height"] / 2 - corner["y"], box["x"] + box["width"] / 2 - corner["x"]])

    def colour(place):
        row, column = place.round().astype(int)
        patch = pixels[row - 1 : row + 2, column - 1 : column + 2].reshape(-1, 3)
        return tuple(patch[patch.sum(axis=1).argmin()])

    a, b, c = map(centre, "ABC")
    first, second, third = (colour(place + np.array([0, 12])) for place in (a, b, c))
    assert first != second == third
    cut, uncut, absent = (min(colour(0.7 * start + 0.3 * end)) for start, end in ((a, b), (b, c), (a, c)))
    assert cut < uncut < absent == 255


def test_the_sphere_puts_the_final_state_on_its_axis(page):
    canvas = page.find("canvas[role=img]")
    pixels = np.array(Image.open(io.BytesIO(canvas.screenshot())).convert("RGB")).astype(int)
    (height, width, _), (turn, tilt) = pixels.shape, CAMERA
    unit = canvas.evaluate("canvas => parseFloat(getComputedStyle(canvas).fontSize) / 14")
    radius = min(width - 40 * unit, height) / 2 - 20 * unit

    def is_blue(x, y, z):
        column = width / 2 + radius * (y * math.cos(turn) - x * math.sin(turn))
        row = height / 2 + radius * ((x * math.cos(turn) + y * math.sin(turn)) * math.sin(tilt) - z * math.cos(tilt))
        return np.abs(pixels[round(row), round(column)] - 255 * np.array(mpl.colors.to_rgb(BLUE))).max() < 40

    assert is_blue(1, 0, 0) and is_blue(0.6, 0, 0.8)
    assert not is_blue(-1, 0, 0) and not is_blue(0, 0.6, 0.8)
