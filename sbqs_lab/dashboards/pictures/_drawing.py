"""A chart or a sphere as the text that a `Frame` shows, on a page or in a saved file."""

import json
import re
from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from typing import Any, NamedTuple

import numpy as np

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import File, Files
from sbqs_lab.dashboards.blocks._spreadsheet import chart_table, csv_file
from sbqs_lab.dashboards.pictures._plot_data import pinned_part, plot_data
from sbqs_lab.models import Bars, Chart, Lines
from sbqs_lab.plots._bloch import CAMERA, BlochPaths, sphere_key
from sbqs_lab.plots._diagram import Diagram, to_svg
from sbqs_lab.plots._files import panels_file
from sbqs_lab.plots._layers import drawable
from sbqs_lab.plots._origins import panels_of
from sbqs_lab.plots._style import BLUE, GREY, ORANGE, PURPLE, TEAL, colour

Key = Sequence[tuple[str, str, str]]
IMAGES = "SVG", "PNG", "PDF"


class Drawing(NamedTuple):
    """The `html` and the `picture` of a `Frame`."""

    html: str
    picture: str = ""


class Drawn(NamedTuple):
    """All that a picture's place needs to show it, prepared away from the server's thread.

    `source` is the chart or other object. `viewable` makes the Panel object that draws it, unless `html` and `picture`
    do, and `fills` says that this object takes the height that it is given. One that `is_wide` gets a whole row.
    """

    source: Any
    html: str
    picture: str
    files: Files
    viewable: Callable[[], Any] | None = None
    fills: bool = False
    is_wide: bool = False


def drawn_chart(chart: Chart, pinned: Chart | None = None, steps: Sequence[float] = ()) -> Drawn:
    """A chart for a live page, with its downloads."""
    files = image_files(chart.title, lambda: chart)
    files["csv"] = File(file_name(chart.title, "csv"), lambda: csv_file(chart_table(chart)))
    return Drawn(chart, *chart_drawing(chart, pinned, steps), files)


def image_files(title: str, picture: Callable[[], Any]) -> dict[str, File]:
    """The downloads of a picture as an image. `picture` is called when one is asked for."""

    def write(file_type: str) -> bytes:
        return panels_file(panels_of(picture(), quiet=True), file_type)

    return {kind.lower(): File(file_name(title, kind.lower()), partial(write, kind.lower())) for kind in IMAGES}


def file_name(title: str, file_type: str) -> str:
    stem = re.sub(r"\W+", "-", title.lower()).strip("-")
    return f"{stem or 'picture'}.{file_type}"


def chart_drawing(
    chart: Chart, pinned: Chart | None = None, steps: Sequence[float] = (), *, files: bool = True
) -> Drawing:
    """A chart as text. `files` adds the buttons of its downloads, which need a server."""
    if isinstance(chart := drawable(chart), Diagram):
        html = heading(chart.title, chart.caption, chart.key, IMAGES if files else ())
        return Drawing(f'{html}<div class="scroll from-end">{to_svg(chart)}</div>')
    key = []
    if isinstance(chart, Lines | Bars):
        bar = {"dashed": "hollow"}.get
        key = [
            (bar(s.style, "bar") if isinstance(chart, Bars) else s.style, colour(s.colour), s.label)
            for s in chart.series
            if s.label
        ]
    if pinned := pinned_part(chart, pinned):
        shades = {colour(series.colour) for series in getattr(pinned, "series", ())}
        key.append(("band", shades.pop() if len(shades) == 1 else GREY, "pinned run"))
    html = heading(chart.title, chart.caption, key, [*IMAGES, "CSV"] if files else ())
    return Drawing(html, plot_data(chart, pinned, steps))


def sphere_drawing(paths: BlochPaths, handles: Sequence[tuple[str, np.ndarray]] = (), *, files: bool = True) -> Drawing:
    """A sphere as text. `handles` are the states that can be dragged on it."""
    arrays = {name: getattr(paths, name) for name in ("sbqs", "ideal", "pinned", "purity", "share")}
    content = {name: None if values is None else np.round(values, 5).tolist() for name, values in arrays.items()} | {
        "times": paths.times.tolist(),
        "poles": list(paths.poles),
        "resources": [[label[:10], vector.tolist()] for label, vector in paths.resources],
        "handles": [[label, vector.tolist()] for label, vector in handles],
        "steps": [[time, vector.tolist()] for time, vector in zip(paths.steps, paths.stepped, strict=True)],
        "colours": {"sbqs": BLUE, "resource": ORANGE, "handle": PURPLE, "pinned": TEAL},
        "camera": CAMERA,
    }
    key = [*sphere_key(paths), ("mark", PURPLE, "drag it")] if handles else sphere_key(paths)
    return Drawing(heading(paths.title, paths.caption, key, IMAGES if files else ()), json.dumps(content))


def heading(title: str, caption: str, key: Key, file_types: Sequence[str], name: str = "") -> str:
    """What stands above a picture. Its buttons call it by `name`, or else by its title."""
    name = name or title
    buttons = [_local("Reset view", "reset", f"Reset the view of {name}")]
    buttons += [_markup.file_button(kind, kind.lower(), f"Download {name} as {kind}") for kind in file_types]
    buttons += [_local("Enlarge", "enlarge", f"Enlarge {name}"), _local("Close", "close", "Close")]
    files = f'<div class="files">{"".join(buttons)}</div>'
    row = f'<div class="row"><div class="grow">{_markup.heading(title)}</div>{files}</div>'
    return row + _markup.paragraph(caption, "caption") + _markup.legend(key)


def _local(label: str, order: str, description: str) -> str:
    """A button that the browser answers by itself."""
    return f'<button data-local="{order}" aria-label="{escape(description)}">{label}</button>'
