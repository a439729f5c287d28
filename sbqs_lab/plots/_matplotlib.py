"""Any Matplotlib figure as a file, or as SVG that takes the colours of the page that it stands in."""

import io
import threading
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import matplotlib
from matplotlib.artist import getp
from matplotlib.collections import Collection
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.spines import Spine
from matplotlib.text import Text

# Matplotlib's fonts, its settings and its parser of mathematics are shared between threads.
MATPLOTLIB = threading.RLock()
# These stand for the page's two colours while a figure is written. No colour map has either.
_INK, _PAPER = "#010203", "#fefdfc"
# A mesh or a cloud with more shapes goes into the SVG as an image.
_MOST_SHAPES = 2000


def figure_file(figure: Figure, file_type: str, *, crop: bool = False) -> bytes:
    """The figure as "svg", "png" or "pdf". With `crop` the page fits what is drawn, even beyond the figure's edge."""
    content = io.BytesIO()
    # Type 42 embeds the font itself. Publishers refuse Matplotlib's default, Type 3.
    with MATPLOTLIB, matplotlib.rc_context({"pdf.fonttype": 42, "savefig.bbox": "tight" if crop else None}):
        figure.savefig(content, format=file_type, dpi=600 if file_type == "pdf" else 200)
    return content.getvalue()


def title_of(figure: Figure) -> str:
    return next(filter(None, [figure.get_suptitle(), *(axes.get_title() for axes in figure.axes)]), "")


def themed_svg(figure: Figure) -> str:
    """Markup in which black text and lines take the page's ink, and white grounds its paper. Other colours stay."""
    with MATPLOTLIB, ExitStack() as changes:
        for artist, name, value in list(_for_a_page(figure)):
            changes.callback(artist.set, **{name: getp(artist, name)})
            artist.set(**{name: value})
        text = figure_file(figure, "svg", crop=True).decode()
    # The metadata has the time, which would make equal pictures differ.
    start, rest = text[text.index("<svg") :].split("<metadata>", 1)
    svg = start.replace("<svg", '<svg class="drawing" role="img"', 1) + rest.split("</metadata>", 1)[1]
    return svg.replace(_INK, "currentColor").replace(_PAPER, "var(--paper, white)")


def _for_a_page(figure: Figure) -> Iterator[tuple[Any, str, Any]]:
    """Each artist that has to change, with the property and its new value."""
    grounds = [figure, *figure.subfigs, *figure.axes, *(legend.get_frame() for legend in figure.findobj(Legend))]
    colours = [(artist, "color") for artist in figure.findobj(lambda each: isinstance(each, Text | Line2D))]
    colours += [(line, name) for line in figure.findobj(Line2D) for name in ("markeredgecolor", "markerfacecolor")]
    colours += [(spine, "edgecolor") for spine in figure.findobj(Spine)]
    yield from ((each, name, _INK) for each, name in colours if same_color(getp(each, name), "black"))
    yield from ((each, "facecolor", _PAPER) for each in grounds if same_color(getp(each, "facecolor")[:3], "white"))
    for shapes in figure.findobj(Collection):
        values = shapes.get_array()
        if max(len(getp(shapes, "offsets")), 0 if values is None else values.size) > _MOST_SHAPES:
            yield shapes, "rasterized", True
