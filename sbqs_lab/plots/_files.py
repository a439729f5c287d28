"""Charts as SVG, PNG and PDF files, by Matplotlib, which needs no browser."""

import io
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Polygon

from sbqs_lab.basics import _checks
from sbqs_lab.models import Bars, Chart, Density, Lines
from sbqs_lab.plots._diagram import Diagram
from sbqs_lab.plots._holoviews_figure import draw_holoviews
from sbqs_lab.plots._layers import Layer, axis_limits, bar_ticks, colour_range, drawable, layers, whole_axes
from sbqs_lab.plots._matplotlib import MATPLOTLIB, figure_file
from sbqs_lab.plots._style import DASHES

_POINTS_PER_PIXEL = 0.72
# A diagram's text is a little smaller than on a page, since Matplotlib's font is wider.
_POINTS_PER_FONT_PIXEL = 0.92 * _POINTS_PER_PIXEL
_MOST_IN_ONE_COLUMN = 3


class Look(NamedTuple):
    """The size of one chart in inches, without its legend; of its text in points; and the weight of its strokes.

    With `tex`, what stands between dollar signs in a title, an axis's label or a legend is typeset.
    """

    width: float
    height: float
    font: float
    weight: float
    tex: bool = False

    def letters(self, font: float) -> int:
        """About how many fit across a chart."""
        return int(72 * self.width / (0.6 * font))


SCREEN = Look(6.4, 4.2, 10, 1)
# One column of Physical Review, so that the file is included at its own size.
JOURNAL = Look(3.375, 2.4, 8, 0.55)
_SMALLEST_FONT = 6


class Panel(NamedTuple):
    """A chart, a HoloViews plot or a Matplotlib figure; and any "xlim" and "ylim" that override a chart's own."""

    chart: Any
    limits: Mapping[str, Any] = {}


def panels_file(panels: Sequence[Panel], file_type: str, *, tex: bool = False) -> bytes:
    """The panels as one file. A Matplotlib figure that is alone keeps its own size."""
    look = JOURNAL if _checks.choice(file_type, "file type", ("svg", "png", "pdf")) == "pdf" else SCREEN
    if len(panels) == 1 and isinstance(panels[0].chart, Figure):
        return figure_file(panels[0].chart, file_type, crop=True)
    with _styled(look):
        return figure_file(panels_figure(panels, look._replace(tex=tex)), file_type)


def panels_figure(panels: Sequence[Panel], look: Look = SCREEN) -> Figure:
    """One figure, in which a few panels are stacked and more go in two columns."""
    charts = [drawable(panel.chart) for panel in panels]
    columns = 1 if len(charts) <= _MOST_IN_ONE_COLUMN else 2
    sizes = np.array([_size(chart, look) for chart in charts] + [(0, 0)] * (len(charts) % columns))
    sizes = sizes.reshape(-1, columns, 2)
    widths, heights = sizes[..., 0].max(axis=0), sizes[..., 1].max(axis=1)
    with _styled(look):
        figure = Figure(figsize=(widths.sum(), heights.sum()), layout=ConstrainedLayoutEngine(wspace=0, hspace=0))
        cells = figure.subfigures(heights.size, columns, squeeze=False, width_ratios=widths, height_ratios=heights)
        for k, (chart, panel) in enumerate(zip(charts, panels, strict=True)):
            row, column = divmod(k, columns)
            if isinstance(chart, Diagram):
                _diagram(cells[row, column], chart, look, (widths[column], heights[row]))
            elif isinstance(chart, Chart):
                axes = cells[row, column].add_subplot()
                _chart(axes, chart, look)
                axes.set(**panel.limits)
            elif isinstance(chart, Figure):
                # Matplotlib cannot move artists to another figure, so this one is placed as an image.
                axes = cells[row, column].add_subplot()
                axes.imshow(imread(io.BytesIO(figure_file(chart, "png", crop=True))), interpolation="none")
                axes.set_axis_off()
            else:
                draw_holoviews(cells[row, column], chart)
    return figure


@contextmanager
def _styled(look: Look) -> Iterator[None]:
    settings = {"font.size": look.font, "axes.titlesize": look.font + 1, "text.usetex": False}
    with MATPLOTLIB, matplotlib.rc_context(settings):
        yield


def _size(chart: Any, look: Look) -> tuple[float, float]:
    """A panel's width and height in inches, with its title and its legend."""
    if not isinstance(chart, Chart):
        return look.width, look.height
    if isinstance(chart, Diagram):
        width, height = _scale(chart, look) * np.array(chart.extent[2:]) / 100
        wider = look._replace(width=max(width, look.width))
        return wider.width, _title_height(chart, look) + height + _legend_height([row[2] for row in chart.key], wider)
    labels = [label for label in dict.fromkeys(layer.label for layer in layers(chart)) if label]
    return look.width, look.height + _legend_height(labels, look)


def _scale(diagram: Diagram, look: Look) -> float:
    """For a journal, a diagram shrinks to fit the column, unless its text could then not be read."""
    smallest = _POINTS_PER_FONT_PIXEL * min((box.font for box in diagram.boxes if box.text), default=math.inf)
    is_screen = look.width == SCREEN.width
    return 1 if is_screen else min(1, max(100 * look.width / diagram.extent[2], _SMALLEST_FONT / smallest))


def _wrapped(words: str, look: Look, font: float, spare: int = 0) -> str:
    # A formula cannot be broken between lines.
    return words if look.tex and "$" in words else textwrap.fill(words, look.letters(font) - spare)


def _title_height(chart: Chart, look: Look) -> float:
    return (1.6 + _wrapped(chart.title, look, look.font + 1).count("\n")) * 1.25 * (look.font + 1) / 72


def _legend_shape(labels: Sequence[str], look: Look) -> tuple[list[str], int]:
    """The labels, with long ones wrapped, and the number of columns in which they fit under a chart."""
    font, swatch = look.font - 1, 6
    rows = math.ceil(len(labels) / max(1, look.letters(font) // (max(map(len, labels)) + swatch)))
    return [_wrapped(label, look, font, swatch) for label in labels], math.ceil(len(labels) / rows)


def _legend_height(labels: Sequence[str], look: Look) -> float:
    if not labels:
        return 0
    wrapped, columns = _legend_shape(labels, look)
    lines = math.ceil(sum(1 + label.count("\n") for label in wrapped) / columns)
    return (lines + 0.7) * 1.45 * (look.font - 1) / 72


def _legend(figure: Any, handles: Mapping[str, Any], look: Look, place: str) -> None:
    if handles:
        labels, columns = _legend_shape(list(handles), look)
        spacing = {"labelspacing": 0.3, "columnspacing": 1.2, "handletextpad": 0.5, "borderaxespad": 0.1}
        legend = figure.legend(
            handles.values(), labels, loc=place, ncols=columns, frameon=False, fontsize=look.font - 1, **spacing
        )
        for label in legend.get_texts():
            label.set_parse_math(look.tex)


def _chart(axes: Any, chart: Chart, look: Look = SCREEN) -> None:
    # Unless TeX is asked for, the labels are plain text, whatever signs they hold.
    axes.set_title(_wrapped(chart.title, look, look.font + 1, 6), parse_math=look.tex)
    axes.set_xlabel(_wrapped(chart.xlabel, look, look.font, 6), parse_math=look.tex)
    axes.set_ylabel(_wrapped(chart.ylabel, look, look.font, look.letters(look.font) // 3), parse_math=look.tex)
    drawn = layers(chart)
    if isinstance(chart, Density):
        _density(axes, chart, drawn, look)
        return
    handles: dict[str, tuple[Any, ...]] = {}
    for layer in drawn:
        handles[layer.label] = (*handles.get(layer.label, ()), _layer(axes, layer, look))
    handles.pop("", None)
    _legend(axes.figure, handles, look, "outside lower center")
    axes.grid(alpha=0.25)
    if isinstance(chart, Bars):
        ticks, slant = bar_ticks(chart)
        axes.set_xticks(*zip(*ticks, strict=True), parse_math=False, rotation=slant, ha="right" if slant else "center")
    if isinstance(chart, Lines) and chart.logx and np.isfinite(axes.dataLim.x0):
        axes.set_xscale("log")
    elif isinstance(chart, Lines) and whole_axes(chart)[0]:
        axes.locator_params("x", integer=True)
    if getattr(chart, "logy", False) and np.isfinite(axes.dataLim.y0):
        axes.set_yscale("log")
    axes.set(**axis_limits(chart))


def _density(axes: Any, chart: Density, drawn: Sequence[Layer], look: Look) -> None:
    (image,), (x,), (width,), (y,), (height,) = drawn[0].columns.values()
    low, high = colour_range(chart)
    place = {"origin": "lower", "extent": (x, x + width, y, y + height), "aspect": "auto"}
    picture = axes.imshow(image, **place, cmap=drawn[0].options["cmap"], vmin=low, vmax=high)
    axes.figure.colorbar(picture).set_label(chart.zlabel, parse_math=look.tex)
    for axis, whole in zip("xy", whole_axes(chart), strict=True):
        axes.locator_params(axis, integer=whole)
    for cross in drawn[1:]:
        size, stroke = 0.45 * look.weight * cross.options["size"], 0.6 * look.weight * cross.options["line_width"]
        axes.plot(*cross.columns.values(), "x", color=cross.options["color"], markersize=size, markeredgewidth=stroke)


def _layer(axes: Any, layer: Layer, look: Look) -> Any:
    data, options, shade = list(layer.columns.values()), layer.options, layer.options["color"]
    if layer.kind == "Curve":
        dashes = () if options["line_dash"] == "solid" else options["line_dash"]
        width = look.weight * _POINTS_PER_PIXEL * options["line_width"]
        return axes.plot(*data, color=shade, linestyle=_linestyle(dashes), lw=width, alpha=options.get("line_alpha"))[0]
    if layer.kind == "Scatter":
        face = "none" if "fill_alpha" in options else shade
        size = 0.65 * look.weight * options["size"]
        return axes.plot(*data, "o", color=shade, markerfacecolor=face, markersize=size)[0]
    if layer.kind == "Segments":
        return axes.vlines(data[0], data[1], data[3], color=shade, linewidth=1.5 * look.weight)
    left, bottom, right, top = data
    paint = {"facecolor": (shade, options["fill_alpha"]), "edgecolor": shade, "linewidth": look.weight}
    return axes.bar(left, top - bottom, right - left, bottom, align="edge", **paint)


def _linestyle(dashes: Any) -> Any:
    return (0, [0.6 * length for length in dashes]) if dashes else "-"


def _diagram(figure: Any, diagram: Diagram, look: Look, room: tuple[float, float]) -> None:
    """Draw a diagram on a figure whose size in inches is `room`. The text fits its boxes only at the right scale."""
    (left, top, width, height), scale = diagram.extent, _scale(diagram, look)
    wide, tall = scale * width / 100 / room[0], scale * height / 100 / room[1]
    above = _title_height(diagram, look) / room[1]
    axes = figure.add_axes(((1 - wide) / 2, 1 - above - tall, wide, tall))
    axes.set(xlim=(left, left + width), ylim=(top + height, top))
    axes.set_axis_off()
    axes.set_title(_wrapped(diagram.title, look, look.font + 1), parse_math=look.tex, pad=3)
    for wire in diagram.wires:
        stroke = {"linewidth": scale * _POINTS_PER_PIXEL * wire.width, "linestyle": _linestyle(DASHES[wire.style])}
        axes.plot(*np.transpose(wire.points), color=wire.colour, zorder=1, **stroke)
    for box in diagram.boxes:
        if box.colour:
            axes.add_patch(Polygon(box.outline(), facecolor="white", zorder=2))
            paint: dict[str, Any] = {"facecolor": (box.colour, box.fill), "edgecolor": box.colour, "linewidth": scale}
            axes.add_patch(Polygon(box.outline(), **paint, zorder=2))
        size = scale * _POINTS_PER_FONT_PIXEL * box.font
        axes.text(box.x, box.y, box.text, size=size, ha="center", va="center", parse_math=False)
    marks = {"bar": {"marker": "s"}, "hollow": {"marker": "o", "mfc": "none"}, "mark": {"marker": "o", "mfc": "none"}}
    handles = {}
    for style, shade, meaning in diagram.key:
        line = {"linestyle": _linestyle(DASHES[style])} if style in DASHES else {"linestyle": "", "marker": "."}
        (handles[meaning],) = axes.plot([], [], color=shade, **line | marks.get(style, {}))
    _legend(figure, handles, look._replace(width=room[0]), "lower center")
