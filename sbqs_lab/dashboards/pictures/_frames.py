"""The components that draw. They zoom, turn, enlarge and follow the page's time cursor without asking the server."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import panel as pn
import param
from panel.custom import Child

from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.jobs._worker import Update
from sbqs_lab.dashboards.pictures._drawing import Drawn, drawn_chart, drawn_sphere, image_files
from sbqs_lab.models import Chart
from sbqs_lab.plots._bloch import CAMERA, BlochPaths, bloch_diagram


class Frame(Block):
    """The place of one chart: a heading in `html`, and under it a plot that BokehJS builds from `picture`.

    Make and change it on the server's thread; only `prepare` may run on any.
    """

    picture = param.String(doc="JSON, which is several times quicker to send than Bokeh's models or the same lists.")
    tall = param.Number(1, doc="Its share of the height that the window leaves for a picture.")
    pick_hint = param.String(doc="What a click on a point does. If it is set, the click is the action `pick`.")

    script = "picture.js"
    sheets = ("block.css", "picture.css")
    chart: Any = None
    styles: dict[str, str]

    def prepare(self, chart: Chart, *, finished: bool = True) -> Update:
        """Do the slow part of showing `chart`, and return the rest. Without `finished`, more points are to come."""
        return partial(self.draw, drawn_chart(chart), finished=finished)

    def draw(self, drawn: Drawn, *, finished: bool = True) -> None:
        self.chart = drawn.source
        if drawn.is_wide or "--basis" in self.styles:
            self.styles = self.styles | {"--basis": "100%" if drawn.is_wide else "initial"}
        self.present(drawn.html, drawn.files, finished=finished, picture=drawn.picture, visible=True)

    def hide(self) -> None:
        self.present("", picture="", visible=False)


class Holder(Frame):
    """A heading in `html`, and under it a HoloViews or Panel object in `content`."""

    content = Child()
    fills = param.Boolean(doc="Whether the content takes the height of a picture. Otherwise it has its own.")

    script = "holder.js"

    def __init__(self, **options: Any) -> None:
        super().__init__(content=pn.Column(sizing_mode="stretch_both", margin=0), **options)

    def draw(self, drawn: Drawn, *, finished: bool = True) -> None:
        self.content.objects = [drawn.viewable()] if drawn.viewable else []
        self.fills = drawn.fills
        super().draw(drawn, finished=finished)

    def hide(self) -> None:
        self.content.objects = []
        super().hide()


class BlochSphere(Frame):
    """The sphere. `on_drag` gets which state was dragged, to where, and whether it has been let go."""

    camera = param.List(list(CAMERA), doc="The turn and the tilt of the view, in radians.")

    script = "bloch.js"
    browser_sets = ("camera",)

    def __init__(self, on_drag: Callable[[int, np.ndarray, bool], None] | None = None, **options: Any) -> None:
        super().__init__(on_action=self._dragged, **options)
        self._on_drag = on_drag

    def point_of_view(self) -> tuple[float, float]:
        angles = _numbers(self.camera, 2)
        return (angles[0], angles[1]) if angles else CAMERA

    def prepare_paths(self, paths: BlochPaths, handles: Sequence[tuple[str, np.ndarray]] = ()) -> Update:
        files = image_files(paths.title, lambda: bloch_diagram(paths, self.point_of_view()))
        return partial(self.draw, drawn_sphere(paths, handles, files))

    def _dragged(self, action: str) -> None:
        how, *words = action.split() or [""]
        if self._on_drag and how in ("drag", "drop") and (numbers := _numbers(words, 4)):
            self._on_drag(int(numbers[0]), np.array(numbers[1:]), how == "drop")


class Player(Block):
    """The bar that moves the time cursor. `html` stands beside it."""

    span = param.List([0, 1], doc="The first and the last time.")

    script = "player.js"


def _numbers(words: Sequence[Any], count: int) -> list[float]:
    """What a browser has sent, or nothing if it is not that many finite numbers."""
    try:
        numbers = [float(word) for word in words]
    except (TypeError, ValueError, OverflowError):
        return []
    return numbers if len(numbers) == count and all(map(math.isfinite, numbers)) else []
