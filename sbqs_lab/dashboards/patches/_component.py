"""The base of our browser components. Panel's hooks for a component all have private names."""

from typing import Any, ClassVar

import panel as pn
from panel.custom import JSComponent

from sbqs_lab.dashboards.frontend._linking import linked, style


class Component(JSComponent):
    """A Python object whose parameters a script in the browser draws.

    Attributes
    ----------
    script : str
        The module in frontend/ that exports `render`.
    sheets : tuple of str
        Its style sheets, beside the theme's.
    browser_sets : tuple of str
        The parameters that its script may set. Panel can take one of the server's own changes for a browser's and
        apply it again later, so a component must not listen to the others.
    """

    script: ClassVar[str]
    sheets: ClassVar[tuple[str, ...]] = ()
    browser_sets: ClassVar[tuple[str, ...]] = ()

    # Panel waits 50 ms for further changes, but the scripts already space them.
    _debounce = 1

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if hasattr(cls, "script"):
            cls._esm = f"export const render = {linked(cls.script)}.render"
            cls._stylesheets = (style("theme.css", *cls.sheets),)
            cls._linked_properties = cls.browser_sets

    @property
    def is_displayed(self) -> bool:
        """Whether any page or notebook output holds this component."""
        return bool(self._models)

    def send(self, message: Any) -> None:
        """Pass a message to the script."""
        self._send_msg(message)

    def receive(self, message: Any) -> None:
        """Answer a message of the script. It comes from a browser, so check it."""

    def removed(self) -> None:
        """Called when a page that held this component has gone, or its output has been cleared."""

    def send_to_the_shown_document(self) -> None:
        """jupyter_bokeh shows a document of its own making, and Panel sends messages, such as files, to another.

        Panel must keep that other one: it drops the changes that it has held in a document without a session.
        """
        for ref in self._models:
            _, root, document, _ = pn.state._views[ref]
            if root.document is not document:
                document.callbacks.send_event = root.document.callbacks.send_event

    def _handle_msg(self, message: Any) -> None:
        self.receive(message)

    def _cleanup(self, root: Any = None) -> None:
        super()._cleanup(root)
        self.removed()
