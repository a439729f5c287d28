"""The command `sbqs-lab`."""

import argparse
import contextlib
import errno
import gc
import ipaddress
import logging
import socket
import sys
import threading
import webbrowser
from collections.abc import Sequence

from sbqs_lab._version import __version__

_DEFAULT_PORT = 5006
_LOOPBACK = ("localhost", "127.0.0.1")


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    # Panel takes seconds to import, which --help should not wait for.
    import panel as pn

    from sbqs_lab.dashboards._pages import all_pages

    # Panel collects garbage whenever a visitor leaves, and everyone else would wait while it walked the libraries.
    gc.freeze()
    address = options.address
    port = _free_port(address, options.port)
    hosts = _host_names(address)
    origins = [f"{host}:{port}" for host in hosts] + options.allow_websocket_origin
    titles, pages = ({route: entry[k] for route, entry in all_pages().items()} for k in range(2))
    place = {"port": port, "address": address, "websocket_origin": origins}
    server = pn.serve(pages, title=titles, **place, show=False, start=False, verbose=False)
    server.start()
    # A visitor who leaves while a picture is on its way to them is no error.
    logging.getLogger("asyncio").addFilter(lambda record: "WebSocketClosedError" not in record.getMessage())
    links = [f"http://{host}:{port}" for host in hosts if host == hosts[0] or host not in _LOOPBACK]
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
    parser.add_argument("--address", default="localhost", help="default: localhost; 0.0.0.0 lets other machines in")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--allow-websocket-origin",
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


def _free_port(address: str, wanted: int | None) -> int:
    for port in range(_DEFAULT_PORT, _DEFAULT_PORT + 50) if wanted is None else [wanted]:
        try:
            with socket.create_server((address, port)) as probe:
                return int(probe.getsockname()[1])
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                sys.exit(f"sbqs-lab: cannot listen on {address}:{port} ({error.strerror}); check --address and --port")
    sys.exit(f"sbqs-lab: port {port} is in use; choose another with --port, or stop what is using it")


def _host_names(address: str) -> list[str]:
    """The names under which a browser may ask for the pages."""
    with contextlib.suppress(ValueError):
        if ipaddress.ip_address(address).is_unspecified:
            names = [*_LOOPBACK, socket.gethostname().lower()]
            with contextlib.suppress(OSError):
                names += socket.gethostbyname_ex(names[-1])[2]
            return list(dict.fromkeys(names))
    return list(dict.fromkeys([address, *_LOOPBACK * (address in _LOOPBACK)]))


def _compile_engines() -> None:
    """The first run after installing compiles the engines. Start on that while the visitor reads the first page."""
    from sbqs_lab.models import MODELS

    for name, steps in ("OpenAtom", 10), ("OpenAtom", 10**9), ("QubitSweep", 10**9):
        MODELS[name](steps=steps).run(progress_bar=False)
