"""A piece of a page's own markup."""

import asyncio
import base64
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar, NamedTuple

import panel as pn
import param

from sbqs_lab.dashboards.blocks._wording import explained
from sbqs_lab.dashboards.patches._component import Component

# The action of a download's button is this, and then the key of its file.
FILE = "file "
# The action of the button that takes up what a result offers.
ACCEPT = "accept"
_MOST_WAITING = 8


class File(NamedTuple):
    """A download. Its content is made on another thread, when it is asked for.

    `content` may leave a last step to the server's thread, by returning the function that takes that step.
    """

    name: str
    content: Callable[[], bytes | Callable[[], bytes]]


# What the server does when a button is pressed.
Answer = Callable[[], object]
# A file that takes a whole job to make is a function that starts that job.
Files = Mapping[str, File | Answer]


class Block(Component):
    """A piece of HTML. A click on an element with `data-action` calls `on_action` with that attribute.

    `html` is trusted: `_markup` escapes whatever goes into it. Panel wraps a component in an
    element whose class is the component's name, so no style may use the name of a subclass.

    A block's files are set together with its HTML, and are handed over only while both belong to the present
    settings. One that is asked for earlier waits.
    """

    html = param.String()
    stale = param.Boolean(doc="Fade it, since it shows earlier settings.")
    halted = param.Boolean(doc="It is stale or unfinished, and no job is on its way to bring it up to date.")
    waiting = param.List(doc="The actions of the downloads that have been asked for, and wait for the job.")
    fraction = param.Number(0, doc="Of its <progress>. New HTML would replace a button in the middle of a click.")

    script = "markup.js"
    sheets: ClassVar[tuple[str, ...]] = ("block.css",)

    def __init__(self, html: str = "", on_action: Callable[[str], None] | None = None, **options: Any) -> None:
        super().__init__(html=html, **{"sizing_mode": "stretch_width", "margin": 0} | options)
        self._on_action = on_action
        self._files: Files = {}
        self._accept: Answer | None = None
        self._is_finished, self.has_result = True, False

    def present(
        self, html: str, files: Files | None = None, *, finished: bool = True, accept: Answer | None = None, **more: Any
    ) -> None:
        """Show a result of the present settings. Without `finished`, it is the part that is known so far.

        `accept` answers its button with the action `ACCEPT`, until the result is stale.
        """
        self._accept = accept
        self._files, self._is_finished, self.has_result = files or {}, finished, True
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
        self.send({"name": name, "content": base64.b64encode(content).decode()})

    def receive(self, action: Any) -> None:
        if not isinstance(action, str):
            return
        if action == ACCEPT:
            if self._accept and not self.stale:
                self._accept()
        elif not action.startswith(FILE):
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
        try:
            content = await asyncio.to_thread(file.content)
            self.download(file.name, content() if callable(content) else content)
        except Exception as error:
            self.send({"problem": f"The file could not be made: {explained(error)}"})
