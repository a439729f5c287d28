"""What a reader has done on a page, kept in their browser's tab."""

from collections.abc import Callable
from typing import Any

import panel as pn

from sbqs_lab.dashboards.patches._component import Component


class Bookmark(Component):
    """An invisible component that keeps a text in the browser's tab.

    The text outlives a reload and a visit to another page, and stays out of a link that is shared. When the page opens,
    `on_recall` gets the text that was last kept. That comes from the browser, so check it.
    """

    script = "bookmark.js"

    def __init__(self, on_recall: Callable[[str], None]) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._on_recall = on_recall

    def keep(self, text: str) -> None:
        self.send({"keep": text})

    def scroll_to_top(self) -> None:
        self.send({"top": True})

    def receive(self, text: Any) -> None:
        # The script may report before the page is ready, and Panel drops changes that are made until then.
        pn.state.onload(lambda: self._on_recall(str(text)))
