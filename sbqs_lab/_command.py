"""The command `sbqs-lab`."""

import argparse
import contextlib
import errno
import gc
import ipaddress
import logging
import re
import socket
import sys
import threading
import webbrowser
from collections.abc import Sequence

from sbqs_lab._version import __version__

_DEFAULT_PORT = 5006
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    # Panel takes seconds to import, which --help should not wait for.
    import panel as pn

    from sbqs_lab.dashboards._pages import all_pages

    # Panel collects garbage whenever a visitor leaves, and everyone else would wait while it walked the libraries.
    gc.freeze()
    # Tornado would take "::" for IPv6 alone; to it, no address means every address of both kinds.
    address = "" if options.address == "::" else options.address
    port = _free_port(address, options.port)
    hosts = _host_names(options.address)
    titles, pages = ({route: entry[k] for route, entry in all_pages().items()} for k in range(2))
    server = pn.serve(pages, title=titles, port=port, address=address, show=False, start=False, verbose=False)
    # Bokeh can match an IPv6 origin, but refuses one as an argument.
    origins = server._tornado.websocket_origins
    origins.clear()
    origins.update([_place(host, port) for host in hosts], options.allow_websocket_origin)
    _mend_ipv6_hosts()
    server.start()
    # A visitor who leaves while a picture is on its way to them is no error.
    logging.getLogger("asyncio").addFilter(lambda record: "WebSocketClosedError" not in record.getMessage())
    links = [f"http://{_place(host, port)}" for host in hosts if host == hosts[0] or host not in _LOOPBACK]
    print(f"The laboratory is at {' and '.join(links)}")
    print("Ctrl-C stops it.", flush=True)
    threading.Thread(target=_compile_engines, daemon=True).start()
    if not options.no_browser:
        threading.Thread(target=webbrowser.open, args=(links[0],), daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt):
        server.io_loop.start()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sbqs-lab", description="Serve the laboratory for state-based quantum simulation."
    )
    parser.add_argument("--port", type=_port, help=f"default: {_DEFAULT_PORT}, or the next that is free; 0 takes any")
    parser.add_argument(
        "--address",
        type=_address,
        default="localhost",
        help="default: localhost; 0.0.0.0 lets other machines in, and :: does so by IPv6 as well",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--allow-websocket-origin",
        type=_origin,
        action="append",
        default=[],
        metavar="HOST[:PORT]",
        help="another name by which visitors reach this server, such as a proxy's; may be repeated",
    )
    parser.add_argument("--version", action="version", version=f"sbqs-lab {__version__}")
    return parser


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"must be a whole number from 0 to 65535, got {text!r}")
    return int(text)


def _address(text: str) -> str:
    """As a browser would write it, but without an IPv6 address's brackets."""
    with contextlib.suppress(ValueError):
        return str(ipaddress.ip_address(text.removeprefix("[").removesuffix("]")))
    if not re.fullmatch(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?", text):
        raise argparse.ArgumentTypeError(f"must be a name or an IP address, without a port (use --port), got {text!r}")
    return text.lower()


def _origin(text: str) -> str:
    found = re.fullmatch(r"(\[[0-9a-f:.]+\]|[^\s:/\[\]]+)(:\d+)?", text.lower())
    if not found:
        raise argparse.ArgumentTypeError(f"must be like lab.example.org:5006 or [::1]:5006, got {text!r}")
    # Bokeh's conventions: "*" admits every port, and otherwise no port means 80.
    return found[0] if found[2] or text == "*" else f"{found[0]}:80"


def _place(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _free_port(address: str, wanted: int | None) -> int:
    from bokeh.server.util import bind_sockets

    for port in range(_DEFAULT_PORT, _DEFAULT_PORT + 50) if wanted is None else [wanted]:
        try:
            probes, port = bind_sockets(address, port)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                place = _place(address or "::", port)
                sys.exit(f"sbqs-lab: cannot listen on {place} ({error.strerror}); check --address and --port")
        else:
            for probe in probes:
                probe.close()
            return port
    sys.exit(f"sbqs-lab: port {port} is in use; choose another with --port, or stop what is using it")


def _host_names(address: str) -> list[str]:
    """The names under which a browser may ask for the pages."""
    if address not in ("0.0.0.0", "::"):
        return list(dict.fromkeys([address, *_LOOPBACK * (address in _LOOPBACK)]))
    names = [*_LOOPBACK, socket.gethostname().lower()]
    with contextlib.suppress(OSError):
        found = socket.getaddrinfo(names[-1], None, socket.AF_UNSPEC if address == "::" else socket.AF_INET)
        # No browser opens an address that needs the name of a network interface.
        names += [str(entry[4][0]) for entry in found if not str(entry[4][0]).startswith("fe80:")]
    return list(dict.fromkeys(names))


def _mend_ipv6_hosts() -> None:
    """Panel splits a request's host at every colon. The browser tells a page its true host once it is open."""
    from panel.io import location

    read = location._get_location_params
    location._get_location_params = lambda protocol, host, uri: read(protocol, None if "[" in str(host) else host, uri)


def _compile_engines() -> None:
    """The first run after installing compiles the engines. Start on that while the visitor reads the first page."""
    from sbqs_lab.models import MODELS

    for name, steps in ("OpenAtom", 10), ("OpenAtom", 10**9), ("QubitSweep", 10**9):
        MODELS[name](steps=steps).run(progress_bar=False)
