"""The pages on a port, in one process or several."""

import gc
import re
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from typing import Any

import panel as pn
import panel_material_ui as pmui
from tornado.web import RedirectHandler

from sbqs_lab.basics._compiler import compile_all, prepare_all
from sbqs_lab.dashboards.keeping._links import page_name
from sbqs_lab.dashboards.pages._index import index_page
from sbqs_lab.dashboards.pages._model_page import model_page, workbench_page
from sbqs_lab.dashboards.pages.manual._page import manual_route, page_leading_to
from sbqs_lab.dashboards.pages.tour._page import tour_page
from sbqs_lab.dashboards.patches._server import (
    accept_in_turn,
    add_routes,
    admit,
    build_sessions_at_the_websocket,
    mend_addresses,
)
from sbqs_lab.dashboards.serving._compression import COMPRESSING, compressed_routes
from sbqs_lab.dashboards.serving._processes import FORK_IS_SAFE, forking
from sbqs_lab.models import MODELS

# A page makes so many objects that, at Python 3.11's 700, collecting takes a tenth of the server's time.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
# QuTiP's solvers let go of Python's lock hundreds of times in a short run. While another thread is busy, each time
# costs this interval, which at the usual 5 ms makes a run of 20 ms take seconds.
_SECONDS_BETWEEN_SWITCHES = 2e-4


def serve(
    address: str, port: int, origins: Sequence[str], processes: int, announce: Callable[[], None], prefix: str = ""
) -> None:
    """Serve the pages until Ctrl-C.

    `announce` is called once, when visitors can come. `prefix` is like "/lab", or empty.
    """
    several = processes > 1
    compiles_first = several and FORK_IS_SAFE
    if compiles_first:
        print(f"Preparing the engines for {processes} processes.", file=sys.stderr, flush=True)
        compile_all()
    if several:
        build_sessions_at_the_websocket()
    mend_addresses()
    # Panel collects garbage whenever a visitor leaves, and everyone else would wait while it walked the libraries.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    sys.setswitchinterval(_SECONDS_BETWEEN_SWITCHES)
    titles, pages = ({route: entry[k] for route, entry in all_pages().items()} for k in range(2))
    options = {"show": False, "start": False, "verbose": False, "prefix": prefix, **COMPRESSING}
    routes = [_without_trailing_slash(prefix, pages), manual_route(prefix), *compressed_routes(prefix)]
    with forking() if several else nullcontext(lambda: True) as begin:
        server = pn.serve(pages, title=titles, port=port, address=address, num_procs=processes, **options)
        is_first = begin()
        admit(server, origins)
        add_routes(server, routes)
        if several:
            accept_in_turn(server)
        server.start()
        if is_first:
            announce()
        if not compiles_first:
            threading.Thread(target=prepare_all, daemon=True).start()
        server.io_loop.start()


def all_pages() -> dict[str, tuple[str, Callable[[], pmui.Page]]]:
    """Each route's title, and the function that makes its page. Panel would display a partial, and not call it."""
    examples = {f"/{page_name(name)}": (m.title, lambda m=m: model_page(m)) for name, m in MODELS.items()}
    home = "SBQS lab", index_page
    others = {"/workbench": ("Workbench", workbench_page), "/manual": ("Manual", lambda: page_leading_to("manual"))}
    return {"/": home, "/index": home, "/tour": ("A tour of SBQS", tour_page), **examples, **others}


def _without_trailing_slash(prefix: str, routes: Iterable[str]) -> tuple[Any, ...]:
    """The route that redirects a page's address with a trailing slash to the address without it.

    A page's links and scripts are relative, so under /workbench/ they would lead to /workbench/static. The redirection
    is relative too, and so holds behind any proxy.
    """
    names = "|".join(re.escape(route.strip("/")) for route in routes if route != "/")
    return f"{re.escape(prefix)}/({names})/", RedirectHandler, {"url": "../{0}", "permanent": False}
