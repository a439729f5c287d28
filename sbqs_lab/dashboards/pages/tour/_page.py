"""The tour's page. Its address holds the number of the screen, and the browser's tab the answers and sliders."""

import logging
from functools import partial
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import WIDE, stack, tiles
from sbqs_lab.dashboards.controls._slider import Slider, slider_settings
from sbqs_lab.dashboards.jobs._store import page_store
from sbqs_lab.dashboards.jobs._worker import Show, Update, Worker, page_presence, page_scheduler
from sbqs_lab.dashboards.keeping._links import page_name, to_fragment
from sbqs_lab.dashboards.pages._address import Address
from sbqs_lab.dashboards.pages._template import frame, query
from sbqs_lab.dashboards.pages.tour._record import Bookmark, Record
from sbqs_lab.dashboards.pages.tour._scenes import Scene
from sbqs_lab.dashboards.pages.tour._screens import SCREENS, Screen
from sbqs_lab.dashboards.pages.tour._words import explanation, question
from sbqs_lab.dashboards.pictures._frames import BlochSphere
from sbqs_lab.dashboards.pictures._gallery import Gallery
from sbqs_lab.models._experiment import Experiment


def tour_page() -> pmui.Page:
    """Nine screens from one swap to the case in which swaps win, each with a prediction to make and one control."""
    return Tour().page


class TourBlock(Block):
    sheets = ("block.css", "tour.css")


class Tour:
    def __init__(self) -> None:
        self._index, self._store = 0, page_store()
        self._scene: Scene | None = None
        self._record, self._bookmark, self._address = Record(), Bookmark(self._recall), Address(self._visit)
        self._steps, self._text, self._question, self._readout, self._further = (
            TourBlock(on_action=self._act) for _ in range(5)
        )
        self._slider, self._sphere = Slider(visible=False, **WIDE), BlochSphere(visible=False)
        self._turning = False
        self._gallery = Gallery(self._sphere, least=300)
        words = stack(self._text, self._question, gap=4)
        live = stack(self._slider, self._readout, self._gallery.layout, gap=6)
        self._slider.styles = {"font-size": "calc(1.2 * var(--size))"}
        live.styles |= {"--share": "12", "--chrome": "23.5em", "--most-tall": "110cqw"}
        unseen = stack(self._bookmark, self._address, gap=0)
        body = stack(unseen, self._steps, tiles(words, live, least=370), self._further, gap=8)
        body.margin = 0, 16, 24, 16
        self.page = frame("A tour of SBQS", body)
        self._worker = Worker(page_scheduler(), lambda _: None, is_present=page_presence())
        self._slider.param.watch(self._slide, "value")
        self.page.param.watch(lambda _: self._link(), "dark_theme")

    def _recall(self, text: str) -> None:
        self._record.recall(text)
        # The address has usually not been heard of yet, and then opens the screen itself.
        if self._slider.visible:
            self._open(self._index)

    def _visit(self, fragment: str) -> None:
        numbers = [str(k + 1) for k in range(len(SCREENS))]
        self._open(numbers.index(fragment) if fragment in numbers else 0)

    def _act(self, action: str) -> None:
        order, _, text = action.partition(" ")
        if order == "screen" and text in map(str, range(len(SCREENS))):
            self._open(int(text))
            self._address.write(str(self._index + 1), "push")
        elif order == "answer" and text in map(str, range(len(SCREENS[self._index].choices))):
            self._record.answers[self._index] = int(text)
            self._bookmark.keep(self._record.to_text())
            self._question.html = question(SCREENS[self._index], int(text))

    def _open(self, index: int) -> None:
        self._index, self._scene, screen = index, None, SCREENS[index]
        with pn.io.hold():
            self._steps.html = _steps(index)
            self._text.html = f"<h1>{escape(screen.title)}</h1>{explanation(screen)}"
            self._question.html = question(screen, self._record.answers.get(index))
            self._turning, value = True, self._record.values.get(index, screen.control.default)
            self._slider.param.update(slider_settings(screen.control), value=value, problem="", visible=True)
            self._turning = False
            self._readout.html = _markup.paragraph("Computing…")
            self._link()
            self._refresh(value)
        self._bookmark.scroll_to_top()

    def _slide(self, event: Any) -> None:
        # A value of the last screen's may still be on its way.
        if not self._turning and (value := SCREENS[self._index].setting(event.new)) is not None:
            self._record.values[self._index] = value
            self._bookmark.keep(self._record.to_text())
            self._refresh(value)

    def _refresh(self, value: float) -> None:
        for block in self._readout, self._further, self._sphere, *self._gallery.pictures:
            block.stale = True
        self._worker.submit(partial(self._compute, SCREENS[self._index], value))

    def _compute(self, screen: Screen, value: float, show: Show) -> None:
        try:
            scene = screen.scene(value, self._store.run)
        except Exception as error:
            logging.getLogger(__name__).exception("A screen of the tour could not be computed")
            show(partial(self._readout.present, _markup.problem(f"This failed: {error}")))
            return
        updates = [self._sphere.prepare_paths(scene.sphere) if scene.sphere else self._sphere.hide]
        self._gallery.present(scene.charts, updates.append)
        show(partial(self._tell, scene, updates))

    def _tell(self, scene: Scene, pictures: list[Update]) -> None:
        self._scene = scene
        with pn.io.hold():
            for update in pictures:
                update()
            self._readout.present(_markup.paragraph(scene.readout, "verdict"))
            self._further.stale = False
            self._link()

    def _link(self) -> None:
        index, theme, scene, html = self._index, query(self.page), self._scene, ""
        if scene is not None:
            name = type(scene.model).__name__
            fragment = to_fragment(Experiment(name, scene.model.values(), dict(scene.view)))
            address = escape(f"{page_name(name)}{theme}#{fragment}")
            html = f'<a class="opens" href="{address}">Go further: {escape(scene.opens)}</a>'
        if index + 1 < len(SCREENS):
            html += _markup.button(f"Next: {SCREENS[index + 1].title}", f"screen {index + 1}")
        else:
            html += f'<a class="onward" href="workbench{theme}">Try your own problem</a>'
        self._further.html = f'<div class="further">{html}</div>'


def _steps(index: int) -> str:
    buttons = "".join(
        f'<button data-action="screen {k}" data-tip="{escape(screen.title)}" aria-label="Screen {k + 1}"'
        f"{' aria-current=step' if k == index else ''}>{k + 1}</button>"
        for k, screen in enumerate(SCREENS)
    )
    return f'<div class="screens">{buttons}</div>'
