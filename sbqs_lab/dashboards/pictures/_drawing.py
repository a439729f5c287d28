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


class Drawn(NamedTuple):
    """All that a picture's place needs to show it, prepared away from the server's thread.

    `source` is the chart or other object. `viewable` makes the Panel object that draws it, unless `html` and `picture`
    do, and `fills` says that this object takes the height that it is given. One that `is_wide` gets a whole row.
    """

    source: Any
    html: str
    files: Files
    picture: str = ""
    viewable: Callable[[], Any] | None = None
    fills: bool = False
    is_wide: bool = False


def drawn_chart(
    chart: Chart, pinned: Chart | None = None, steps: Sequence[float] = (), *, downloads: bool = True
) -> Drawn:
    """A chart, with a pinned run's behind it. Its `downloads` need a server."""
    files = image_files(chart.title, lambda: chart) if downloads else {}
    if isinstance(diagram := drawable(chart), Diagram):
        html = heading(files, diagram.title, diagram.caption, diagram.key)
        return Drawn(chart, f'{html}<div class="scroll from-end">{to_svg(diagram)}</div>', files)
    if downloads:
        files["csv"] = File(file_name(chart.title, "csv"), lambda: csv_file(chart_table(chart)))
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
    return Drawn(chart, heading(files, chart.title, chart.caption, key), files, plot_data(chart, pinned, steps))


def drawn_sphere(paths: BlochPaths, handles: Sequence[tuple[str, np.ndarray]], files: Files) -> Drawn:
    """A sphere with these downloads. `handles` are the states that can be dragged on it."""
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
    return Drawn(paths, heading(files, paths.title, paths.caption, key), files, json.dumps(content))


def image_files(title: str, picture: Callable[[], Any]) -> dict[str, File]:
    """The downloads of a picture as an image. `picture` is called when one is asked for."""

    def write(file_type: str) -> bytes:
        return panels_file(panels_of(picture(), quiet=True), file_type)

    return {kind: File(file_name(title, kind), partial(write, kind)) for kind in ("svg", "png", "pdf")}


def file_name(title: str, file_type: str) -> str:
    stem = re.sub(r"\W+", "-", title.lower()).strip("-")
    return f"{stem or 'picture'}.{file_type}"


def heading(files: Files, title: str = "", caption: str = "", key: Key = (), name: str = "") -> str:
    """What stands above a picture, with a button for each file. The buttons call it by `name`, or else by its title."""
    name = name or title or "the picture"
    buttons = [_local("Reset view", "reset", f"Reset the view of {name}")]
    buttons += [_markup.file_button(kind.upper(), kind, f"Download {name} as {kind.upper()}") for kind in files]
    buttons += [_local("Enlarge", "enlarge", f"Enlarge {name}"), _local("Close", "close", "Close")]
    row = _markup.row(_markup.heading(title), f'<div class="files">{"".join(buttons)}</div>')
    return row + _markup.paragraph(caption, "caption") + _markup.legend(key)


def _local(label: str, order: str, description: str) -> str:
    """A button that the browser answers by itself."""
    return f'<button data-local="{order}" aria-label="{escape(description)}">{label}</button>'
