"""A visitor's predictions and the positions of their sliders, which their browser's tab keeps."""

import json
from dataclasses import dataclass, field

from sbqs_lab.dashboards.pages._address import Listener
from sbqs_lab.dashboards.pages.tour._screens import SCREENS


@dataclass
class Record:
    """A visitor's predictions and slider values, each by the index of its screen, for the screens that have one."""

    answers: dict[int, int] = field(default_factory=dict)
    values: dict[int, float] = field(default_factory=dict)

    def to_text(self) -> str:
        return json.dumps({screen.title: [self.answers.get(k), self.values.get(k)] for k, screen in enumerate(SCREENS)})

    def recall(self, text: str) -> None:
        """Read a text from `to_text`, and add each entry that this record lacks and that still suits its screen."""
        try:
            kept = json.loads(text)
        except (ValueError, RecursionError):
            return
        for k, screen in enumerate(SCREENS):
            match kept.get(screen.title) if isinstance(kept, dict) else None:
                case [answer, value]:
                    if type(answer) is int and 0 <= answer < len(screen.choices):
                        self.answers.setdefault(k, answer)
                    if type(value) in (int, float) and (checked := screen.setting(value)) is not None:
                        self.values.setdefault(k, checked)


class Bookmark(Listener):
    """Keeps a text in the browser's tab, and sends it back when the page opens.

    The text outlives a reload and a visit to another page, and stays out of a link that is shared.
    """

    script = "bookmark.js"

    def keep(self, text: str) -> None:
        self.send({"keep": text})

    def scroll_to_top(self) -> None:
        self.send({"top": True})
