"""Visitors shared out among processes that listen on one port."""

import socket
from contextlib import suppress
from typing import Any

import panel as pn
from bokeh.server.urls import per_app_patterns
from panel.io.resources import LOCAL_DIST
from panel.io.server import DocHandler
from tornado.iostream import IOStream


def build_sessions_at_the_websocket() -> None:
    """A page's request and its websocket may reach different processes, and each would build the visitor's session.

    With Panel's `reuse_sessions`, the HTML comes from a specimen, and only the websocket builds a session.
    """
    pn.config.reuse_sessions = True
    pn.config.session_key_func = _specimen
    pn.state.on_session_created(_use_own_styles)
    per_app_patterns[:] = [
        (route, _Page if kind is DocHandler else kind, *rest) for route, kind, *rest in per_app_patterns
    ]


def accept_in_turn(server: Any) -> None:
    """Tornado accepts all who wait at once, so the first process to look up would get most of a class."""

    def accept(listener: socket.socket, events: int) -> None:
        with suppress(BlockingIOError, ConnectionAbortedError):
            connection, address = listener.accept()
            server._http.handle_stream(IOStream(connection), address)

    for listener in server._http._sockets.values():
        server.io_loop.remove_handler(listener)
        server.io_loop.add_handler(listener, accept, server.io_loop.READ)


def _specimen(request: Any) -> tuple[str, bool]:
    """Specimens are kept for good, so there must be few."""
    return request.path, request.arguments.get("theme", [b""])[0] == b"dark"


def _use_own_styles(context: Any) -> None:
    """Panel says this only to a session whose HTML it writes. Any other would fetch its styles from the internet.

    Whenever such a session is told its path, Panel points it at /static, which is outside any prefix.
    """
    variables = pn.state.curdoc.template_variables

    def point_beside_the_page(*_: Any) -> None:
        variables["dist_url"] = LOCAL_DIST

    pn.state.location.param.watch(point_beside_the_page, "pathname")
    point_beside_the_page()


class _Page(DocHandler):
    async def get(self, *args: Any, **kwargs: Any) -> None:
        # Panel would give the specimen itself to the first visitor, and keep all that they then compute.
        await self.get_session()
        await super().get(*args, **kwargs)
