"""What Bokeh's server has no option for: further routes, default ports, IPv6, and fair shares among processes."""

import re
import socket
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import panel as pn
from bokeh.server.urls import per_app_patterns
from panel.io import location
from panel.io.resources import LOCAL_DIST
from panel.io.server import DocHandler, WSHandler
from tornado.iostream import IOStream


def add_routes(server: Any, routes: Sequence[tuple[Any, ...]]) -> None:
    """Add routes that come before Bokeh's own for the same paths."""
    server._tornado.add_handlers(".*", routes)


def admit(server: Any, origins: Sequence[str]) -> None:
    """Bokeh can match an IPv6 origin, but refuses one as an argument."""
    server._tornado.websocket_origins.clear()
    server._tornado.websocket_origins.update(origins)


def mend_addresses() -> None:
    """Let a browser come by a default port or by IPv6. Call this before the server is made.

    Panel splits a request's host at every colon. The browser tells a page its true host once it is open.
    """
    _replace_handler(WSHandler, _Socket)
    read = location._get_location_params
    location._get_location_params = lambda protocol, host, uri: read(protocol, None if "[" in str(host) else host, uri)


def build_sessions_at_the_websocket() -> None:
    """A page's request and its websocket may reach different processes, and each would build the visitor's session.

    With Panel's `reuse_sessions`, the HTML comes from a specimen, and only the websocket builds a session.
    """
    pn.config.reuse_sessions = True
    pn.config.session_key_func = _specimen
    pn.state.on_session_created(_use_own_styles)
    _replace_handler(DocHandler, _Page)


def accept_in_turn(server: Any) -> None:
    """Tornado accepts all who wait at once, so the first process to look up would get most of a class."""

    def accept(listener: socket.socket, events: int) -> None:
        with suppress(BlockingIOError, ConnectionAbortedError):
            connection, address = listener.accept()
            server._http.handle_stream(IOStream(connection), address)

    for listener in server._http._sockets.values():
        server.io_loop.remove_handler(listener)
        server.io_loop.add_handler(listener, accept, server.io_loop.READ)


def _replace_handler(old: type, new: type) -> None:
    """Bokeh gives every page the handlers in this list of its own, and takes no others."""
    per_app_patterns[:] = [(route, new if kind is old else kind, *rest) for route, kind, *rest in per_app_patterns]


def _specimen(request: Any) -> tuple[str, bool]:
    """Which specimen a request gets. They are kept for good, so there must be few."""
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


class _Socket(WSHandler):
    def check_origin(self, origin: str) -> bool:
        """A browser leaves out its scheme's own port, and Bokeh takes a missing port for 80 under HTTPS as well."""
        parts = urlsplit(origin)
        if not re.search(r":\d+$", parts.netloc):
            origin += ":443" if parts.scheme == "https" else ":80"
        return bool(super().check_origin(origin))
