"""The command `sbqs-lab`."""

import argparse
import contextlib
import errno
import ipaddress
import os
import re
import socket
import sys
import threading
import webbrowser
from collections.abc import Iterable, Sequence

from sbqs_lab._version import __version__
from sbqs_lab.basics._compiler import compile_all

_DEFAULT_PORT = 5006
_MOST_PROCESSES = 64
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    if options.compile:
        compile_all()
        return
    # Tornado would take "::" for IPv6 alone; to it, no address means every address of both kinds.
    address = "" if options.address == "::" else options.address
    # Panel takes seconds to import, which --help should not wait for.
    from sbqs_lab.dashboards.serving._server import serve

    port = _free_port(address, options.port)
    hosts = _host_names(options.address)
    origins = [*(_place(host, port) for host in hosts), *_with_https(options.allow_websocket_origin)]
    links = _links(hosts, port, options.prefix)

    def announce() -> None:
        print(f"The laboratory is at {' and '.join(links)}")
        print("Ctrl-C stops it.", flush=True)
        if not options.no_browser:
            threading.Thread(target=webbrowser.open, args=(links[0],), daemon=True).start()

    with contextlib.suppress(KeyboardInterrupt):
        serve(address, port, origins, options.processes or _processes_for(options.address), announce, options.prefix)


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
    parser.add_argument(
        "--prefix",
        type=_prefix,
        default="",
        metavar="PATH",
        help="serve every page under this path, such as /sbqs, for a proxy that passes the path on",
    )
    parser.add_argument(
        "--processes",
        type=_processes,
        metavar="N",
        help="default: 1, but on Linux one for each core, up to 8, if the address lets other machines in",
    )
    parser.add_argument(
        "--compile", action="store_true", help="only compile the engines, as for a container or a cluster, and exit"
    )
    parser.add_argument("--version", action="version", version=f"sbqs-lab {__version__}")
    return parser


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"must be a whole number from 0 to 65535, got {text!r}")
    return int(text)


def _processes(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= _MOST_PROCESSES:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to {_MOST_PROCESSES}, got {text!r}")
    if int(text) > 1 and not hasattr(os, "fork"):
        raise argparse.ArgumentTypeError(
            "this system cannot fork, so it can run only 1; for more cores, start a server on each of several ports"
        )
    return int(text)


def _processes_for(address: str) -> int:
    from sbqs_lab.dashboards.serving._processes import default_processes

    return 1 if _is_loopback(address) else default_processes()


def _address(text: str) -> str:
    """Check an address, and write it as a browser would, but without an IPv6 address's brackets."""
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


def _with_https(origins: Sequence[str]) -> list[str]:
    """Add port 443 for each origin on port 80, so that a name given without a port serves for HTTPS too."""
    return [*origins, *(origin.removesuffix("80") + "443" for origin in origins if origin.endswith(":80"))]


def _prefix(text: str) -> str:
    """Check a path, and give it a slash before and none after. Bokeh puts it into regular expressions as it stands."""
    path = text.strip("/")
    if path and not re.fullmatch(r"[\w~-][\w.~-]*(/[\w~-][\w.~-]*)*", path, re.ASCII):
        raise argparse.ArgumentTypeError(f"must be a path such as /sbqs or /physics/lab-2, got {text!r}")
    return f"/{path}" if path else ""


def _is_loopback(host: str) -> bool:
    return host in _LOOPBACK or re.fullmatch(r"127(\.\d+){3}", host) is not None


def _links(hosts: Sequence[str], port: int, prefix: str) -> list[str]:
    """The laboratory's addresses. The first is for this computer's browser, and the rest are to be handed out."""
    path = f"{prefix}/" if prefix else ""
    return [f"http://{_place(host, port)}{path}" for host in hosts if host == hosts[0] or not _is_loopback(host)]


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
        return list(dict.fromkeys([address, *_LOOPBACK])) if address in _LOOPBACK else [address]
    name = socket.gethostname().lower()
    found: list[str] = []
    with contextlib.suppress(OSError):
        entries = socket.getaddrinfo(name, None, socket.AF_UNSPEC if address == "::" else socket.AF_INET)
        found = _openable(str(entry[4][0]) for entry in entries)
    # Debian and Ubuntu resolve a computer's own name to 127.0.1.1, which no other computer can reach.
    if all(map(_is_loopback, found)):
        found += _openable(
            _network_addresses([socket.AF_INET, socket.AF_INET6] if address == "::" else [socket.AF_INET])
        )
    return list(dict.fromkeys([*_LOOPBACK, name, *found]))


def _openable(addresses: Iterable[str]) -> list[str]:
    """The addresses that a browser can open, which are those that need no name of a network interface."""
    return [address for address in addresses if not address.startswith("fe80:")]


def _network_addresses(families: Sequence[int]) -> list[str]:
    """The addresses of the network interfaces that are connected."""
    import psutil

    connected = [name for name, state in psutil.net_if_stats().items() if state.isup]
    addresses = psutil.net_if_addrs()
    return [each.address for name in connected for each in addresses.get(name, []) if each.family in families]
