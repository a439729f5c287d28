"""A chart or a sphere as the text that a `Frame` shows, on a page or in a saved file."""

import json
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.pictures._plot_data import pinned_part, plot_data
from sbqs_lab.models import Bars, Chart, Lines
from sbqs_lab.plots._bloch import CAMERA, BlochPaths, sphere_key
from sbqs_lab.plots._diagram import Diagram, to_svg
from sbqs_lab.plots._layers import drawable
from sbqs_lab.plots._style import BLUE, GREY, ORANGE, PURPLE, TEAL, colour

Key = Sequence[tuple[str, str, str]]


class Drawing(NamedTuple):
    html: str
    picture: str = ""


def chart_drawing(
    chart: Chart, pinned: Chart | None = None, steps: Sequence[float] = (), *, files: bool = True
) -> Drawing:
    """`files` adds the buttons that ask the server for one."""
    if isinstance(chart := drawable(chart), Diagram):
        heading = _heading(chart.title, chart.caption, chart.key, ["SVG", "PNG"] * files)
        return Drawing(f'{heading}<div class="scroll from-end">{to_svg(chart)}</div>')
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
    heading = _heading(chart.title, chart.caption, key, ["SVG", "PNG", "CSV"] * files)
    return Drawing(heading, plot_data(chart, pinned, steps))


def sphere_drawing(paths: BlochPaths, handles: Sequence[tuple[str, np.ndarray]] = (), *, files: bool = True) -> Drawing:
    """`handles` are the states that can be dragged."""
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
    key = [*sphere_key(paths), *[("mark", PURPLE, "drag it")] * bool(handles)]
    return Drawing(_heading(paths.title, paths.caption, key, ["SVG", "PNG"] * files), json.dumps(content))


def _heading(title: str, caption: str, key: Key, file_types: Sequence[str]) -> str:
    buttons = [_local("Reset view", "reset", f"Reset the view of {title}")]
    buttons += [_markup.file_button(name, name.lower(), f"Download {title} as {name}") for name in file_types]
    buttons += [_local("Enlarge", "enlarge", f"Enlarge {title}"), _local("Close", "close", "Close")]
    files = f'<div class="files">{"".join(buttons)}</div>'
    row = f'<div class="row"><div class="grow">{_markup.heading(title)}</div>{files}</div>'
    return row + _markup.paragraph(caption, "caption") + _markup.legend(key)


def _local(label: str, order: str, description: str) -> str:
    """A button that the browser answers by itself."""
    return f'<button data-local="{order}" aria-label="{escape(description)}">{label}</button>'
