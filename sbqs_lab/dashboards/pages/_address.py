"""The part of the browser's address after #, with its history."""

from collections.abc import Callable
from typing import Any

import panel as pn

from sbqs_lab.dashboards.controls._control import Change
from sbqs_lab.dashboards.patches._component import Component


class Address(Component):
    """An invisible component that reads and writes the part of the browser's address after #.

    `on_visit` gets that fragment when the page opens, and after Back, Forward or a pasted link. The component's script
    also watches the connection, and keeps in the address any edits that the server has not received.
    """

    script = "address.js"

    def __init__(self, on_visit: Callable[[str], None]) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._on_visit = on_visit

    def write(self, fragment: str, how: Change) -> None:
        self.send({"fragment": fragment, "how": how})

    def leave(self, page: str, fragment: str) -> None:
        self.send({"page": page, "fragment": fragment})

    def receive(self, message: Any) -> None:
        # The script may report before the page is ready, and Panel drops changes that are made until then.
        if isinstance(message, dict):
            pn.state.onload(lambda: self.send({"pong": message.get("ping")}))
        else:
            pn.state.onload(lambda: self._on_visit(str(message)))
