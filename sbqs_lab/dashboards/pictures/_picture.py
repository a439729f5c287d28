"""Charts and spheres on a page, with their downloads."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab.dashboards.blocks._block import File
from sbqs_lab.dashboards.blocks._layout import tiles
from sbqs_lab.dashboards.blocks._spreadsheet import chart_table, csv_file
from sbqs_lab.dashboards.jobs._worker import Show, Update
from sbqs_lab.dashboards.pictures._drawing import Drawing, chart_drawing, sphere_drawing
from sbqs_lab.dashboards.pictures._frames import BlochSphere, Frame
from sbqs_lab.models import Chart
from sbqs_lab.plots._bloch import CAMERA, BlochPaths, bloch_diagram
from sbqs_lab.plots._files import chart_file

# Gets the series and the point that were clicked.
Pick = Callable[[int, int], None]
# Gets which state was dragged, to where, and whether it has been let go.
Drag = Callable[[int, np.ndarray, bool], None]
Drawn = tuple[Chart, Drawing]

_USUAL_HEIGHT = 300


class Picture:
    """Like all of Panel's objects, it must be made and changed on the server's thread. `prepare` may run on any."""

    component: type[Frame] = Frame

    def __init__(
        self,
        *,
        height: int = _USUAL_HEIGHT,
        on_pick: Pick | None = None,
        on_action: Callable[[str], None] | None = None,
    ) -> None:
        self.chart: Chart | None = None
        self._on_pick, self._on_action = on_pick, on_action
        hint = "Click to use these steps" * bool(on_pick)
        self.layout = self.component(on_action=self._act, tall=height / _USUAL_HEIGHT, pick_hint=hint)

    def prepare(self, chart: Chart, *, finished: bool = True) -> Update:
        """Do the slow part of showing `chart`, and return the rest. Without `finished`, more points are to come."""
        return partial(self.show, chart, chart_drawing(chart), finished=finished)

    def show(self, chart: Chart, drawing: Drawing, *, finished: bool = True) -> None:
        self.chart = chart
        files = _image_files(chart.title, lambda: chart)
        files["csv"] = File(f"{_stem(chart.title)}.csv", lambda: csv_file(chart_table(chart)))
        self.layout.present(drawing.html, files, finished=finished, picture=drawing.picture, visible=True)

    def hide(self) -> None:
        self.layout.present("", picture="", visible=False)

    def _act(self, action: str) -> None:
        if self._on_pick and (picked := re.fullmatch(r"pick (\d{1,4}) (\d{1,4})", action)):
            self._on_pick(int(picked[1]), int(picked[2]))
        elif self._on_action:
            self._on_action(action)


class Sphere(Picture):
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
            files = _image_files(paths.title, lambda: bloch_diagram(paths, self.camera))
            self.layout.present(drawing.html, files, picture=drawing.picture, visible=True)

        return update

    def _dragged(self, action: str) -> None:
        how, *words = action.split() or [""]
        if self._on_drag and how in ("drag", "drop") and (numbers := _numbers(words, 4)):
            self._on_drag(int(numbers[0]), np.array(numbers[1:]), how == "drop")


class Gallery:
    """As many pictures as there are charts, in rows after the `first` items."""

    def __init__(self, *first: Any, least: int = 380) -> None:
        self.pictures: list[Picture] = []
        self.layout = tiles(*first, least=least)

    def present(self, charts: Iterable[Chart], show: Show) -> None:
        """Show each chart as soon as it comes."""
        self.present_drawn(((chart, chart_drawing(chart)) for chart in charts), show)

    def present_drawn(self, drawn: Iterable[Drawn], show: Show, start: int = 0) -> None:
        count = start
        for count, (chart, drawing) in enumerate(drawn, start=start + 1):
            show(partial(self.place, count - 1, chart, drawing))
        if any(picture.layout.visible for picture in self.pictures[count:]):
            show(partial(self._hide_from, count))

    def place(self, index: int, chart: Chart, drawing: Drawing) -> None:
        if index < len(self.pictures):
            self.pictures[index].show(chart, drawing)
        else:
            self.pictures.append(picture := Picture())
            picture.show(chart, drawing)
            self.layout.append(picture.layout)

    def _hide_from(self, index: int) -> None:
        for picture in self.pictures[index:]:
            picture.hide()


def _image_files(title: str, chart: Callable[[], Chart]) -> dict[str, File]:
    def write(file_type: str) -> bytes:
        return chart_file(chart(), file_type)

    return {kind: File(f"{_stem(title)}.{kind}", partial(write, kind)) for kind in ("svg", "png")}


def _stem(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower()).strip("-")


def _numbers(words: Sequence[Any], count: int) -> list[float]:
    """What a browser has sent, or nothing if it is not that many finite numbers."""
    try:
        numbers = [float(word) for word in words]
    except (TypeError, ValueError, OverflowError):
        return []
    return numbers if len(numbers) == count and all(map(math.isfinite, numbers)) else []
