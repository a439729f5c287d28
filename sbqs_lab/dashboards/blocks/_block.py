"""A piece of a page's own markup."""

import asyncio
import base64
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import panel as pn
import param
from panel.custom import JSComponent

from sbqs_lab.dashboards.frontend._sources import source

# The action of a download's button is this, and then the key of its file.
FILE = "file "
_MOST_WAITING = 8


class File(NamedTuple):
    """A download. Its content is made on another thread, when it is asked for."""

    name: str
    content: Callable[[], bytes]


# A file that takes a whole job to make is a function that starts that job.
Files = Mapping[str, File | Callable[[], object]]


class Block(JSComponent):
    """HTML. A click on an element with `data-action` calls `on_action` with that attribute.

    `html` is trusted: `sbqs_lab.dashboards.blocks._markup` escapes whatever goes into it. Panel wraps a component in an
    element whose class is the component's name, so no style may use the name of a subclass.

    A block's files are set together with its HTML, and are handed over only while both belong to the present
    settings. One that is asked for earlier waits.
    """

    html = param.String()
    stale = param.Boolean(doc="Fade it, since it shows earlier settings.")
    halted = param.Boolean(doc="It is stale or unfinished, and no job is on its way to bring it up to date.")
    waiting = param.List(doc="The actions of the downloads that have been asked for, and wait for the job.")
    fraction = param.Number(0, doc="Of its <progress>. New HTML would replace a button in the middle of a click.")

    _esm = source("markup.js", "block.js")
    _stylesheets = (source("theme.css", "block.css"),)
    # The properties that a browser may set. Panel can take one of the server's own changes for a browser's, and
    # applies it 50 ms later, so that a block which was listening would be stale again after a quick answer.
    _linked_properties: tuple[str, ...] = ()

    def __init__(self, html: str = "", on_action: Callable[[str], None] | None = None, **options: Any) -> None:
        super().__init__(html=html, **{"sizing_mode": "stretch_width", "margin": 0} | options)
        self._on_action = on_action
        self._files: Files = {}
        self._is_finished = True

    def present(self, html: str, files: Files | None = None, *, finished: bool = True, **more: Any) -> None:
        """Show a result of the present settings. Without `finished`, it is the part that is known so far."""
        self._files, self._is_finished = files or {}, finished
        self.param.update(html=html, stale=False, **more)
        if finished and self.waiting:
            asked, self.waiting = self.waiting, []
            for action in asked:
                self._hand_over(action)

    def fade(self) -> None:
        """The settings have changed, and a job has begun."""
        self.param.update(stale=True, halted=False)

    def halt(self) -> None:
        """The job has failed or been cancelled, so whatever waits for it will not come."""
        if self.stale or not self._is_finished:
            self.param.update(halted=True, waiting=[])

    def download(self, name: str, content: bytes) -> None:
        self._send_msg({"name": name, "content": base64.b64encode(content).decode()})

    def _handle_msg(self, action: Any) -> None:
        if not isinstance(action, str):
            return
        if not action.startswith(FILE):
            if self._on_action:
                self._on_action(action)
        elif self._is_finished and not self.stale:
            self._hand_over(action)
        elif not self.halted and action not in self.waiting and len(self.waiting) < _MOST_WAITING:
            self.waiting = [*self.waiting, action]

    def _hand_over(self, action: str) -> None:
        file = self._files.get(action.removeprefix(FILE))
        if isinstance(file, File):
            pn.state.execute(partial(self._write, file))
        elif file is not None:
            file()

    async def _write(self, file: File) -> None:
        self.download(file.name, await asyncio.to_thread(file.content))
