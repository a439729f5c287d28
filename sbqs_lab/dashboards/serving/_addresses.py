"""The addresses under which a browser may ask for a page: their origins, and their paths."""

import re
from collections.abc import Iterable, Sequence
from typing import Any
from urllib.parse import urlsplit

from bokeh.server.urls import per_app_patterns
from panel.io.server import WSHandler
from tornado.web import RedirectHandler


def know_default_ports() -> None:
    """This must come before the server is made."""
    per_app_patterns[:] = [
        (route, _Socket if kind is WSHandler else kind, *rest) for route, kind, *rest in per_app_patterns
    ]


def admit(server: Any, origins: Sequence[str]) -> None:
    """Bokeh can match an IPv6 origin, but refuses one as an argument."""
    server._tornado.websocket_origins.clear()
    server._tornado.websocket_origins.update(origins)


def drop_trailing_slashes(server: Any, routes: Iterable[str]) -> None:
    """A page's links and scripts are relative, so under /workbench/ they would lead to /workbench/static.

    The redirection is relative too, and so holds behind any proxy.
    """
    names = "|".join(re.escape(route.strip("/")) for route in routes if route != "/")
    pattern = f"{re.escape(server.prefix)}/({names})/"
    server._tornado.add_handlers(".*", [(pattern, RedirectHandler, {"url": "../{0}", "permanent": False})])


class _Socket(WSHandler):
    def check_origin(self, origin: str) -> bool:
        """A browser leaves out its scheme's own port, and Bokeh takes a missing port for 80 under HTTPS as well."""
        parts = urlsplit(origin)
        if not re.search(r":\d+$", parts.netloc):
            origin += ":443" if parts.scheme == "https" else ":80"
        return bool(super().check_origin(origin))
