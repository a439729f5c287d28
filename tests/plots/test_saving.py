"""Whatever `sbqs.plots` returns can be written as PNG, SVG and PDF."""

import gc
import re
import weakref
from xml.etree import ElementTree

import holoviews as hv
import numpy as np
import panel as pn
import pytest
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Text

import sbqs_lab as sbqs
from sbqs_lab import plots
from sbqs_lab.models import Bars, Lines, Series
from tests.kinds import ZERO, X, Z

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PROBLEM = -X + 1.5 * sbqs.mean(Z) * Z, ZERO, np.linspace(0, 1, 11)
COLUMN_POINTS = 3.375 * 72


@pytest.fixture(scope="module")
def result():
    return sbqs.simulate(*PROBLEM, e_ops={"z": Z}, steps=1000)


@pytest.fixture(scope="module")
def pictures(result):
    table, found = sbqs.convergence(*PROBLEM, steps=[100, 1000, 10000]), sbqs.compare(X + Z, ZERO, [0, 1], seconds=0.1)
    return {
        "accuracy": plots.accuracy(table),
        "bloch": plots.bloch(result),
        "circuit": plots.circuit(result.terms[-1]),
        "comparison": plots.comparison(found, "time"),
        "copy_tree": plots.copy_tree(result),
        "draw": plots.draw(sbqs.models.DensityMatrixExponentiation().run()),
        "observables": plots.observables(result),
        "odds": plots.odds(table),
    }


@pytest.fixture
def drawn(monkeypatch, tmp_path):
    """Saves a picture, and returns Matplotlib's figure as it was written."""
    figures, write = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *a, **k: figures.append(self) or write(self, *a, **k))
    return lambda picture, name="a.pdf": plots.save(picture, tmp_path / name) or figures[-1]


def texts(figure):
    """Without the labels of ticks, some of which lie beyond their axis and are not drawn."""
    ticks = {label for axes in figure.axes for axis in (axes.xaxis, axes.yaxis) for label in axis.findobj(Text)}
    ticks -= {axis.label for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)}
    return [text for text in figure.findobj(Text) if text.get_text() and text not in ticks]


@pytest.mark.parametrize("name", sorted(set(plots.__all__) - {"save"}))
def test_what_each_function_returns_is_written_in_each_format(pictures, name, tmp_path):
    for suffix in "png", "svg", "pdf":
        plots.save(pictures[name], tmp_path / f"a.{suffix}")
    assert 0.005 < (imread(tmp_path / "a.png")[..., :3].min(axis=2) < 0.9).mean() < 0.9
    assert len(list(ElementTree.parse(tmp_path / "a.svg").iter())) > 30
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    width = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1])
    assert width > COLUMN_POINTS if name == "copy_tree" else width in (COLUMN_POINTS, 2 * COLUMN_POINTS)


def test_a_pdfs_text_is_legible_and_on_the_page(pictures, drawn):
    words = "a long name for what this curve shows, with its units and all of its settings, "
    crowded = Lines(words, "", words, words, [Series(f"{words}{k}", [0, 1], [0, k]) for k in range(12)])
    bars = Bars("Bars", "", "x", "y", [Series("a", [f"level {k}" for k in range(16)], np.arange(16))])
    for picture in *pictures.values(), crowded, bars:
        figure = drawn(picture)
        figure.draw_without_rendering()
        assert min(text.get_fontsize() for text in texts(figure)) >= 6 - 1e-9
        page = figure.bbox.padded(1)
        assert all(page.contains(*corner) for text in texts(figure) for corner in text.get_window_extent().corners())


def test_the_file_shows_the_curves_of_its_own_picture(result, drawn):
    other = sbqs.simulate(Z, ZERO, [0, 1], e_ops={"x": X}, steps=10)
    first, second = plots.observables(result), plots.observables(other)
    for joined in first + second, [first, second]:
        top, bottom = drawn(joined, "a.png").axes
        np.testing.assert_array_equal(top.lines[0].get_xydata(), np.column_stack([result.times, result.expect[0]]))
        np.testing.assert_array_equal(bottom.lines[0].get_ydata(), other.expect[0])


def test_labels_and_limits_that_were_set_are_followed_and_other_options_are_named(result, drawn):
    picture = plots.observables(result).opts(title="Mine", xlabel="t (µs)", logy=True, ylim=(0.1, 2), backend="bokeh")
    (axes,) = drawn(picture).axes
    assert (axes.get_title(), axes.get_xlabel(), axes.get_yscale()) == ("Mine", "t (µs)", "log")
    assert axes.get_ylim() == (0.1, 2)
    with pytest.warns(sbqs.SBQSWarning, match="leaves out the options color, show_grid"):
        drawn(picture.opts(show_grid=False, backend="bokeh").opts({"Curve": {"color": "red"}}, backend="bokeh"))


def test_an_overlay_keeps_its_curves_colours_and_labels(result, drawn):
    mine = hv.Curve([(0, 0.5), (1, -0.5)], "x", "z", label="z").opts(color="red", line_dash="dashed", backend="bokeh")
    figure = drawn((plots.observables(result) * mine).opts(title="Both", ylim=(-2, 2), backend="bokeh"))
    (axes,) = figure.axes
    np.testing.assert_array_equal(axes.lines[0].get_xydata(), np.column_stack([result.times, result.expect[0]]))
    assert (axes.lines[-1].get_color(), axes.lines[-1].get_linestyle()) == ("red", "--")
    assert (axes.get_title(), axes.get_xlabel(), axes.get_ylim()) == ("Both", "time t", (-2, 2))
    assert 72 * figure.get_figwidth() == COLUMN_POINTS
    figure.draw_without_rendering()
    page = figure.bbox.padded(1)
    assert all(page.contains(*corner) for text in texts(figure) for corner in text.get_window_extent().corners())


def test_any_plots_and_figures_share_one_file(result, drawn):
    own = Figure()
    own.add_subplot().plot([1, 2])
    image = hv.Image(np.diag([1.0, 5.0]), vdims="weight").opts(cmap="magma", backend="bokeh")
    frames = hv.HoloMap({g: hv.Curve([0, g]) for g in (3, 4)}, "g")
    heat, bar, first, second, _, ours = drawn([image, frames, own, plots.observables(result)]).axes
    np.testing.assert_allclose(heat.images[0].to_rgba(2.0), colormaps["magma"](0.4), atol=1 / 255)
    assert (bar.get_ylabel(), bar.get_ylim()) == ("weight", (0, 5))
    assert [(axes.get_title(), axes.lines[0].get_ydata()[-1]) for axes in (first, second)] == [("g: 3", 3), ("g: 4", 4)]
    assert ours.get_title() == "Observables" and drawn(own) is own


def test_two_y_axes_become_two_panels_and_bokehs_mathematics_is_typeset(drawn):
    both = hv.Curve([0, 1], vdims="$$P_0$$") * hv.Curve([0, 300], vdims="work")
    first, second = drawn(both.opts(multi_y=True, backend="bokeh")).axes
    assert (first.get_ylabel(), second.get_ylabel()) == ("$P_0$", "work") and first.get_ylim()[1] < 2


def test_a_plot_that_matplotlib_cannot_draw_is_refused_with_what_to_do(drawn):
    with pytest.raises(ValueError, match=r"save it with holoviews\.save"):
        drawn(hv.Curve([0, 1]).opts(ylabel=r"$$\nonsense$$", backend="bokeh"))


@pytest.mark.parametrize("name", ["bloch", "circuit", "accuracy", "odds", "copy_tree"])
def test_each_of_our_pictures_can_be_saved_with_something_drawn_over_it(pictures, name, drawn):
    (axes,) = drawn(pictures[name] * hv.Scatter([(1, 1)])).axes
    assert axes.collections[-1].get_offsets().tolist() == [[1, 1]] and len([*axes.lines, *axes.collections]) > 1


def test_what_cannot_be_saved_is_named_and_leaves_no_file(result, tmp_path):
    picture = plots.observables(result)
    with pytest.raises(TypeError, match="a Markdown cannot be drawn in an image file"):
        plots.save(pn.Column(picture, pn.pane.Markdown("words")), tmp_path / "a.pdf")
    with pytest.raises(ValueError, match="up to 24 of these 25 plots"):
        plots.save(hv.HoloMap({k: hv.Curve([0, k]) for k in range(25)}), tmp_path / "a.pdf")
    with pytest.raises(TypeError, match=r"such as sbqs\.plots\.draw\(run\).*got Result"):
        plots.save(result, tmp_path / "a.pdf")
    with pytest.raises(ValueError, match="'svg', 'png', 'pdf'"):
        plots.save(picture, tmp_path / "a.eps")
    assert not list(tmp_path.iterdir())


def test_a_picture_that_is_dropped_frees_its_chart():
    chart = Lines("", "", "x", "y", [Series("a", [0, 1], [0, 1])])
    kept, picture = weakref.ref(chart), plots.draw(chart)
    del chart
    assert kept() is not None
    del picture
    gc.collect()
    assert kept() is None


def test_labels_are_typeset_only_on_request(tmp_path):
    formula = r"$\langle \sigma_z \rangle + \langle \sigma_x \rangle + \langle \sigma_y \rangle$"
    chart = sbqs.models.Lines("$5 or $6", "", "$Jt$", formula, [sbqs.models.Series(formula, [0, 1], [0, 1])])
    for tex in False, True:
        sbqs.plots.save(chart, file := tmp_path / "figure.svg", tex=tex)
        # Only a formula has letters in italics.
        glyphs = set(re.findall(r'<path id="([^"]*)"', file.read_text(encoding="utf-8")))
        assert any("Oblique" in glyph for glyph in glyphs) == tex
