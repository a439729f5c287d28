"""Rows of pictures, as many as a run has."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from sbqs_lab.dashboards.blocks._layout import tiles
from sbqs_lab.dashboards.jobs._worker import Show
from sbqs_lab.dashboards.pictures._drawing import Drawn, drawn_chart
from sbqs_lab.dashboards.pictures._foreign import drawn_as_it_is
from sbqs_lab.dashboards.pictures._frames import Frame, Holder
from sbqs_lab.models import Chart
from sbqs_lab.models._charts import each_picture


class Gallery:
    """As many pictures as there are charts, in rows after the `first` items."""

    def __init__(self, *first: Any, least: int = 380) -> None:
        self.pictures: list[Frame] = []
        self.layout, self._first = tiles(*first, least=least), first

    def present(self, charts: Iterable[Any], show: Show, again: Callable[[], Iterable[Any]] = list) -> None:
        """Show each chart as soon as it comes. `again` makes them anew, for the download of a Panel object."""
        drawn = (
            drawn_chart(chart) if isinstance(chart, Chart) else drawn_as_it_is(chart, again, index)
            for index, chart in enumerate(each_picture(charts))
        )
        self.present_drawn(drawn, show)

    def present_drawn(self, drawn: Iterable[Drawn], show: Show, start: int = 0) -> None:
        """Show these from the place `start` on, and hide any later ones that are left from before."""
        count = start
        for count, each in enumerate(drawn, start=start + 1):
            show(partial(self.place, count - 1, each))
        if any(picture.visible for picture in self.pictures[count:]):
            show(partial(self._hide_from, count))

    def place(self, index: int, drawn: Drawn) -> None:
        """Show a picture in a place that exists, or in the next one."""
        kind = Frame if drawn.viewable is None else Holder
        if index < len(self.pictures) and type(self.pictures[index]) is kind:
            self.pictures[index].draw(drawn)
            return
        picture = kind()
        picture.draw(drawn)
        self.pictures[index : index + 1] = [picture]
        self.layout.objects = [*self._first, *self.pictures]

    def _hide_from(self, index: int) -> None:
        for picture in self.pictures[index:]:
            picture.hide()
