"""In a file, every value of a HoloViews plot has the place and the colour that it has in the data."""

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PathCollection, QuadMesh

from sbqs_lab.plots._files import panels_figure
from sbqs_lab.plots._origins import panels_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# No list of names is in the order of the alphabet.
NAMED = [(a, b, 10 * i + j) for i, a in enumerate(["eswap", "cswap", "balanced"]) for j, b in enumerate("zl")]
CELLS = {
    "names": NAMED,
    "a missing cell": NAMED[1:],
    "one row": NAMED[::2],
    "numbers": [(a, b, 10 * a + b) for a in (3, 1, 2) for b in (2, 1)],
    "names and numbers": [(a, b, 10 * i + b) for i, a in enumerate("zam") for b in (2, 1)],
}
HEIGHTS = {"z": 1, "a": 3, "m": 2}
SAMPLES = pd.DataFrame({"k": ["z"] * 3 + ["a"] * 3, "v": [1, 2, 3, 11, 12, 13]})


def axes_of(picture):
    return panels_figure(panels_of(picture)).axes[0]


def name_at(axis, place):
    (name,) = (
        label.get_text()
        for at, label in zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
        if np.isclose(at, place)
    )
    assert min(axis.get_view_interval()) < place < max(axis.get_view_interval())
    return name


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def bars():
    return hv.Bars(list(HEIGHTS.items()), "k", "v")


def points_in(axes):
    return np.concatenate([each.get_offsets() for each in axes.collections if isinstance(each, PathCollection)])


@pytest.mark.parametrize("is_labelled", [False, True])
@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize("cells", CELLS.values(), ids=CELLS)
def test_a_heat_maps_cells_and_labels_stand_at_their_own_ticks(cells, is_turned, is_labelled):
    heat_map = hv.HeatMap(cells)
    axes = axes_of((heat_map * hv.Labels(heat_map) if is_labelled else heat_map).opts(invert_axes=is_turned))

    def key(x, y):
        return (name_at(axes.xaxis, x), name_at(axes.yaxis, y))[:: -1 if is_turned else 1]

    (mesh,) = axes.findobj(QuadMesh)
    corners, values = mesh.get_coordinates(), mesh.get_array()
    middles = (corners[1:, 1:] + corners[:-1, :-1]) / 2
    expected = {(str(a), str(b)): value for a, b, value in cells}
    assert {key(*middles[at]): value for at, value in np.ma.ndenumerate(values)} == expected
    written = {key(*text.get_unitless_position()): int(text.get_text()) for text in axes.texts}
    assert written == (expected if is_labelled else {})


@pytest.mark.parametrize("is_first", [False, True])
def test_points_on_some_of_the_bars_stand_on_their_own(is_first):
    points = hv.Scatter([("m", 2), ("a", 3), ("q", 5)], "k", "v")
    axes = axes_of(points * bars() if is_first else bars() * points)
    assert {name_at(axes.xaxis, x): y for x, y in points_in(axes)} == {"m": 2, "a": 3, "q": 5}
    drawn = {name_at(axes.xaxis, bar.get_center()[0]): bar.get_height() for bar in axes.patches if bar.get_height() > 0}
    assert drawn == HEIGHTS


@pytest.mark.parametrize("empty", [hv.Scatter, hv.Labels, hv.Bars])
def test_an_empty_layer_changes_nothing(empty):
    axes = axes_of(bars() * empty([]) * hv.Scatter([("m", 2)], "k", "v"))
    assert [(name_at(axes.xaxis, x), y) for x, y in points_in(axes)] == [("m", 2)]


def test_an_error_bar_stands_on_its_own_bar():
    axes = axes_of(bars() * hv.ErrorBars([("m", 2, 0.5)]))
    ((low, high),) = axes.collections[0].get_segments()
    assert (name_at(axes.xaxis, low[0]), low[1], high[1]) == ("m", 1.5, 2.5)


def test_samples_stand_on_their_own_box():
    axes = axes_of(hv.Scatter(SAMPLES[::-1], "k", "v") * hv.BoxWhisker(SAMPLES, "k", "v"))
    assert {(name_at(axes.xaxis, x), y) for x, y in points_in(axes)} == set(SAMPLES.itertuples(index=False))
    outlines = [line.get_xydata() for line in axes.lines if len(line.get_xydata()) == 5]
    assert {name_at(axes.xaxis, box[:4, 0].mean()): box[:4, 1].mean() for box in outlines} == {"z": 2, "a": 12}


def test_a_line_and_a_band_count_from_the_edge_as_on_a_page():
    axes = axes_of(bars() * hv.VLine(1) * hv.VSpan(2, None))
    z, a, m = axes.get_xticks()
    assert axes.lines[0].get_xdata()[0] == (z + a) / 2
    assert list(axes.patches[-1].get_bbox().intervalx) == [(a + m) / 2, axes.get_xlim()[1]]


def test_a_named_axis_follows_its_order_and_its_direction():
    axes = axes_of(hv.HeatMap(NAMED).redim.values(y=["l", "z"]).opts(invert_xaxis=True))
    assert [name_at(axes.yaxis, place) for place in (0, 1)] == ["l", "z"]
    assert (axes.xaxis_inverted(), axes.yaxis_inverted()) == (True, False)


@pytest.mark.parametrize(
    "make",
    [
        lambda: bars() * hv.Curve([1, 3, 2]),
        lambda: bars() * hv.BoxWhisker(SAMPLES, "k", "v"),
        lambda: hv.BoxWhisker(SAMPLES[:3], "k", "v") * hv.BoxWhisker(SAMPLES[3:], "k", "v"),
        lambda: hv.Bars(NAMED, ["x", "y"]) * hv.Scatter([("cswap", 1)]),
    ],
)
def test_layers_that_cannot_share_their_names_are_refused(make):
    with pytest.raises(ValueError, match=r"save it with holoviews\.save: its layers cannot share the names"):
        axes_of(make())


@pytest.mark.parametrize("name", ["w", "g", "weight"])
def test_a_column_gives_the_colours_even_if_its_name_is_one_of_matplotlibs(name):
    axes = axes_of(hv.Scatter([(1, 1, 5), (2, 4, 7)], "x", ["y", name]).opts(color=name))
    assert list(axes.collections[0].get_array()) == [5, 7]
    assert axes.collections[0].colorbar.ax.get_ylabel() == name


def test_names_as_colours_get_a_legend_and_no_scale():
    axes = axes_of(hv.Scatter([(1, 1, "z"), (2, 4, "a")], "x", ["y", "g"]).opts(color="g"))
    assert legend_of(axes) == ["z", "a"]
    assert axes.collections[0].colorbar is None


def test_areas_and_bars_are_in_the_legend():
    areas = hv.Area.stack(hv.Area([1, 2], label="one") * hv.Area([2, 3], label="two"))
    assert legend_of(axes_of(areas)) == ["one", "two"]
    line = hv.Curve(list(HEIGHTS.items()), "k", "v", label="ideal")
    assert legend_of(axes_of(bars().relabel("SBQS") * line)) == ["SBQS", "ideal"]
    axes = axes_of(hv.NdOverlay({10: bars(), 20: hv.Bars([("m", 1)], "k", "v")}, "steps"))
    assert legend_of(axes) == ["10", "20"]
    colours = [handle.get_facecolor() for handle in axes.get_legend().legend_handles]
    assert colours == [container[0].get_facecolor() for container in axes.containers]


def test_bars_are_refused_only_where_the_file_would_lose_something():
    assert [bar.get_height() for bar in axes_of(bars().opts(color="k", cmap="Category10")).patches] == [1, 3, 2]
    with pytest.raises(ValueError, match="several of its bars have the same place"):
        axes_of(hv.Bars([("z", 1), ("z", 3)]))
    with pytest.raises(ValueError, match="its bars are coloured by kind"):
        axes_of(hv.Bars([("z", 1, "red"), ("a", 3, "blue")], "k", ["v", "kind"]).opts(color="kind"))
