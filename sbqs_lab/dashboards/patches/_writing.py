"""The two ways in which Panel can lose a message to a browser, or the news that the browser has gone."""

import json
from contextlib import suppress
from typing import Any

import panel as pn
from tornado.websocket import WebSocketClosedError, WebSocketHandler


def is_sending_backlog(document: Any) -> bool:
    """A change that is made just as Panel finishes sending a backlog stays unsent until there is another."""
    return document in pn.io.document._WRITE_BLOCK


def mend_writing() -> None:
    """Have Panel send its messages by `write_parts`."""
    pn.io.document.dispatch_tornado = write_parts


def write_parts(connection: Any, events: Any = None, msg: Any = None) -> list[Any]:
    """Write a message to a browser, and return a future for each part that was written. Panel awaits them.

    A message has three parts or more. If the browser has just gone, the first write finds that out and fails later,
    in its future, while the second raises at once. Panel's own function then loses the first future, whose failure
    is logged as a traceback, and it never clears the backlog that it was sending.
    """
    if msg is None and not events:
        return []
    message = connection.protocol.create("PATCH-DOC", events) if msg is None else msg
    parts = [message.header_json, message.metadata_json, message.content_json]
    for buffer in message.buffers:
        parts += [json.dumps(buffer.ref), buffer.to_bytes()]
    futures = []
    with suppress(WebSocketClosedError):
        for part in parts:
            futures.append(WebSocketHandler.write_message(connection._socket, part, binary=isinstance(part, bytes)))
    return futures
