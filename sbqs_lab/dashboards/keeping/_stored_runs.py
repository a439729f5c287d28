"""Runs that were computed beforehand, as the markup and the scripts that show them under a slider with no server."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from bokeh.resources import Resources

from sbqs_lab.basics._display import number
from sbqs_lab.dashboards.frontend._linking import linked, style
from sbqs_lab.dashboards.pictures._drawing import Drawn, drawn_sphere
from sbqs_lab.dashboards.pictures._frames import Frame
from sbqs_lab.plots._bloch import CAMERA, BlochPaths

_LONGEST_VALUE = 300


class StoredRuns:
    """What a page shows at each position of its slider. A text that several positions share is kept once."""

    def __init__(self, label: str, camera: tuple[float, float] = CAMERA) -> None:
        self._label, self._camera = label, camera
        self._texts: dict[str, int] = {}
        self._runs: list[dict[str, Any]] = []

    def add(
        self,
        value: float,
        blocks: Sequence[str],
        charts: Iterable[Drawn] = (),
        sphere: BlochPaths | None = None,
        sphere_place: int | None = 0,
    ) -> None:
        """Add the next position. `blocks` are the markup above its pictures, and every position has as many."""
        run: dict[str, Any] = {"value": written(value), "blocks": self._kept(blocks)}
        run["charts"] = [self._kept([chart.html, chart.picture]) for chart in charts]
        if sphere is not None:
            drawn = drawn_sphere(sphere, handles=(), files={})
            run["sphere"], run["sphere_place"] = self._kept([drawn.html, drawn.picture]), sphere_place
            run["span"] = sphere.times[[0, -1]].tolist()
        self._runs.append(run)

    def markup(self, start: int, question: Sequence[str] = ()) -> str:
        """The HTML that `scripts` bring to life, with the slider at the position `start`. It is styled by live.css.

        `question` is the markup of a question before it is answered, and then after each answer. It is shown in the
        element of the id "question", which the page must have.
        """
        content = {"texts": list(self._texts), "runs": self._runs, "start": start, "label": self._label}
        content |= {"camera": self._camera, "question": question}
        content["styles"] = style("theme.css", *Frame.sheets, *(["tour.css"] if question else []))
        runs = json.dumps(content, separators=(",", ":")).replace("<", r"\u003c")
        return (
            '<div class="live"><div class="controls">'
            '<label><span id="shown"></span><input id="slider" type="range" min="0"></label><div id="timeline"></div>'
            '</div><div id="summary"></div><div id="pictures"></div></div>\n'
            f'<script type="application/json" id="runs">{runs}</script>'
        )

    def _kept(self, texts: Iterable[str]) -> list[int]:
        return [self._texts.setdefault(text, len(self._texts)) for text in texts]


def scripts() -> dict[str, str]:
    """By the name of its file, each script that must follow the markup."""
    bokeh = "\n".join(Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw)
    return {"bokeh.js": bokeh, "saved.js": linked("saved.js")}


def written(value: Any) -> str:
    """A setting, as a reader sees it."""
    if isinstance(value, float | int):
        return number(value) if abs(value) >= 1e5 else f"{value:.6g}".replace("-", "−")
    return str(value)[:_LONGEST_VALUE] + ("…" if len(str(value)) > _LONGEST_VALUE else "")
