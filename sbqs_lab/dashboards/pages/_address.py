"""The part of the browser's address after #, with its history."""

from collections.abc import Callable
from typing import Any

import panel as pn

from sbqs_lab.dashboards.controls._control import Change
from sbqs_lab.dashboards.patches._component import Component


class Listener(Component):
    """An invisible component. `on_text` gets each text that its script sends, which may be anything, so check it."""

    def __init__(self, on_text: Callable[[str], None]) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._on_text = on_text

    def receive(self, message: Any) -> None:
        # The script may report before the page is ready, and Panel drops changes that are made until then.
        if isinstance(message, dict):
            pn.state.onload(lambda: self.send({"pong": message.get("ping")}))
        else:
            pn.state.onload(lambda: self._on_text(str(message)))


class Address(Listener):
    """Reads and writes the part of the browser's address after #.

    Its text is that fragment, when the page opens, and after Back, Forward or a pasted link. Its script also watches
    the connection, and keeps in the address any edits that the server has not received.
    """

    script = "address.js"

    def write(self, fragment: str, how: Change) -> None:
        self.send({"fragment": fragment, "how": how})

    def leave(self, page: str, fragment: str) -> None:
        self.send({"page": page, "fragment": fragment})
