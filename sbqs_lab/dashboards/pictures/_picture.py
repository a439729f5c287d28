"""Charts and spheres on a page, with their downloads."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab.dashboards.jobs._worker import Update
from sbqs_lab.dashboards.pictures._drawing import Drawn, drawn_chart, image_files, sphere_drawing
from sbqs_lab.dashboards.pictures._frames import BlochSphere, Frame, Holder
from sbqs_lab.models import Chart
from sbqs_lab.plots._bloch import CAMERA, BlochPaths, bloch_diagram

# Gets the series and the point that were clicked.
Pick = Callable[[int, int], None]
# Gets which state was dragged, to where, and whether it has been let go.
Drag = Callable[[int, np.ndarray, bool], None]

_USUAL_HEIGHT = 300


class Picture:
    """The place of one chart on a page. Make and change it on the server's thread; only `prepare` may run on any."""

    component: type[Frame] = Frame

    def __init__(
        self,
        *,
        height: int = _USUAL_HEIGHT,
        on_pick: Pick | None = None,
        on_action: Callable[[str], None] | None = None,
    ) -> None:
        self.chart: Any = None
        self._on_pick, self._on_action = on_pick, on_action
        hint = "Click to use these steps" if on_pick else ""
        self.layout = self.component(on_action=self._act, tall=height / _USUAL_HEIGHT, pick_hint=hint)

    def prepare(self, chart: Chart, *, finished: bool = True) -> Update:
        """Do the slow part of showing `chart`, and return the rest. Without `finished`, more points are to come."""
        return partial(self.show, drawn_chart(chart), finished=finished)

    def show(self, drawn: Drawn, *, finished: bool = True) -> None:
        self.chart = drawn.source
        if drawn.is_wide or "--basis" in self.layout.styles:
            self.layout.styles = self.layout.styles | {"--basis": "100%" if drawn.is_wide else "initial"}
        self.layout.present(drawn.html, drawn.files, finished=finished, picture=drawn.picture, visible=True)

    def hide(self) -> None:
        self.layout.present("", picture="", visible=False)

    def _act(self, action: str) -> None:
        if self._on_pick and (picked := re.fullmatch(r"pick (\d{1,4}) (\d{1,4})", action)):
            self._on_pick(int(picked[1]), int(picked[2]))
        elif self._on_action:
            self._on_action(action)


class PanelPicture(Picture):
    """The place of a HoloViews or Panel object, with the same heading and buttons as a chart's."""

    component = Holder

    def show(self, drawn: Drawn, *, finished: bool = True) -> None:
        self.layout.content.objects = [drawn.viewable()] if drawn.viewable else []
        self.layout.fills = drawn.fills
        super().show(drawn, finished=finished)

    def hide(self) -> None:
        self.layout.content.objects = []
        super().hide()


class Sphere(Picture):
    """The place of the Bloch sphere on a page."""

    component = BlochSphere

    def __init__(self, on_drag: Drag | None = None) -> None:
        super().__init__(on_action=self._dragged)
        self.paths: BlochPaths | None = None
        self._on_drag = on_drag

    @property
    def camera(self) -> tuple[float, float]:
        """The visitor's point of view."""
        angles = _numbers(self.layout.camera, 2)
        return (angles[0], angles[1]) if angles else CAMERA

    def prepare_paths(self, paths: BlochPaths, handles: Sequence[tuple[str, np.ndarray]] = ()) -> Update:
        drawing = sphere_drawing(paths, handles)

        def update() -> None:
            self.paths = paths
            files = image_files(paths.title, lambda: bloch_diagram(paths, self.camera))
            self.layout.present(drawing.html, files, picture=drawing.picture, visible=True)

        return update

    def _dragged(self, action: str) -> None:
        how, *words = action.split() or [""]
        if self._on_drag and how in ("drag", "drop") and (numbers := _numbers(words, 4)):
            self._on_drag(int(numbers[0]), np.array(numbers[1:]), how == "drop")


def _numbers(words: Sequence[Any], count: int) -> list[float]:
    """What a browser has sent, or nothing if it is not that many finite numbers."""
    try:
        numbers = [float(word) for word in words]
    except (TypeError, ValueError, OverflowError):
        return []
    return numbers if len(numbers) == count and all(map(math.isfinite, numbers)) else []
