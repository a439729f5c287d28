"""A browser that goes away between the server's last look at its socket and the next write."""

import asyncio
import gc
import socket
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import panel as pn
from bokeh.document import Document
from bokeh.models import ColumnDataSource
from bokeh.protocol import Protocol
from tornado.iostream import IOStream
from tornado.websocket import WebSocketClosedError, WebSocketProtocol13, _WebSocketParams

from sbqs_lab.dashboards.patches._writing import write_parts

# Tests are collected before any page is served, which would replace it.
PANELS = pn.io.document.dispatch_tornado


def changes():
    """One change with an array in it, which Bokeh sends as a binary part."""
    document, events = Document(), []
    document.add_root(source := ColumnDataSource({"x": np.zeros(3)}))
    document.on_change(events.append)
    source.data = {"x": np.arange(3.0)}
    return events


def connection_over(end):
    protocol = WebSocketProtocol13(None, False, _WebSocketParams())
    protocol.stream = IOStream(end)
    return SimpleNamespace(_socket=SimpleNamespace(ws_connection=protocol), protocol=Protocol())


async def logged_after_leaving(write):
    logged = []
    asyncio.get_running_loop().set_exception_handler(lambda loop, context: logged.append(context["exception"]))
    server, browser = socket.socketpair()
    connection = connection_over(server)
    browser.close()
    with suppress(WebSocketClosedError):
        await asyncio.gather(*write(connection, changes()), return_exceptions=True)
    await asyncio.sleep(0)
    gc.collect()
    return logged


def test_nothing_is_logged_of_a_browser_that_has_just_gone():
    assert asyncio.run(logged_after_leaving(write_parts)) == []


def test_panel_still_needs_the_mend():
    logged = asyncio.run(logged_after_leaving(PANELS))
    assert [type(error) for error in logged] == [WebSocketClosedError]


def test_a_browser_that_stays_gets_what_panel_would_send():
    async def received(write, message):
        server, browser = socket.socketpair()
        with server, browser:
            await asyncio.gather(*write(connection_over(server), msg=message))
            return browser.recv(10**5)

    message = Protocol().create("PATCH-DOC", changes())
    ours, panels = (asyncio.run(received(write, message)) for write in (write_parts, PANELS))
    assert ours == panels and np.arange(3.0).tobytes() in ours
