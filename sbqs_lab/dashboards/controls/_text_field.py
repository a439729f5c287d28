"""A field for text that both the visitor and the server may change."""

from typing import Any

import param

from sbqs_lab.dashboards.controls._labelled import Labelled


class TextField(Labelled):
    """The browser counts its edits, and shows `value` only once the server has seen them all.

    So when a change of the server's crosses one of the visitor's, the visitor's stands on both sides.
    """

    value = param.String()
    seen = param.Integer(0)
    invalid = param.Boolean()

    script = "text_field.js"
    sheets = ("labelled.css", "text_field.css")

    def receive(self, message: Any) -> None:
        match message:
            case {"text": str(text), "edits": int(edits)}:
                self.param.update(value=text, seen=edits)
