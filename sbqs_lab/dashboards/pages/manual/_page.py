"""The page /manual. It has the manual built if need be, and then sends the visitor on to it."""

import asyncio
import re
from html import escape
from typing import Any
from urllib.parse import urlencode

import panel as pn
import panel_material_ui as pmui
from bokeh.embed.bundle import extension_dirs
from tornado.web import StaticFileHandler

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.pages._template import frame
from sbqs_lab.dashboards.pages.manual import _files, _site

_LONGEST_NAME = 80
_MISSING = "This installation has no manual. It is in the folders docs and notebooks of the project's source."
_WAIT = "The manual is being prepared. That takes about half a minute, once after installing, and then it opens here."


class Onward(Block):
    """A block that follows the link in its markup as soon as it has one."""

    script = "onward.js"


def manual_page(name: str | None = None) -> pmui.Page:
    """The way to a page of the manual or a lesson, such as "models" or "01_one_swap"; with "", to the first page.

    By default the name is the `page` in the visitor's address, as in manual?page=models. A name that is no page is
    searched for. The first visit after installing waits while the manual is built.
    """
    # Any Bokeh server hands out the files of an extension, so this works under `panel serve` too.
    extension_dirs["manual"] = _site.folder()
    return page_leading_to("static/extensions/manual", name)


def page_leading_to(site: str, name: str | None = None) -> pmui.Page:
    """`manual_page`, for a server that has the site's files at the relative address `site`."""
    if name is None:
        name = pn.state.session_args.get("page", [b""])[0].decode(errors="replace")
    body = Onward(margin=16)
    page = frame("Manual", body)
    link = f'<p><a href="{site}/{escape(address_of(name, page.dark_theme))}">Open the manual</a></p>'

    async def lead_on() -> None:
        try:
            await asyncio.to_thread(_site.build)
            body.html = link
        except (RuntimeError, OSError) as error:
            body.html = _markup.problem(f"The manual could not be built: {error}. Its text is in the folder docs.")

    if not _files.pages():
        body.html = _markup.problem(_MISSING)
    elif _site.is_built():
        body.html = link
    else:
        body.html = f"{_markup.paragraph(_WAIT, 'verdict')}<progress></progress>"
        pn.state.onload(lead_on)
    return page


def address_of(name: str, dark: bool) -> str:
    """The address within the site of the page of this name, or else of a search for the name."""
    found, query = _files.pages().get(name or "index"), {"theme": "dark" if dark else "light"}
    return f"{found}?{urlencode(query)}" if found else f"search.html?{urlencode({'q': name[:_LONGEST_NAME]} | query)}"


def manual_route(prefix: str) -> tuple[Any, ...]:
    """The route that serves the site's files under /manual/, beside Bokeh's own routes for the page."""
    files = rf"{re.escape(prefix)}/manual/(?!(?:ws|metadata|autoload\.js)$)(.+)"
    return files, _SiteFiles, {"path": str(_site.folder())}


class _SiteFiles(StaticFileHandler):
    async def get(self, path: str, include_body: bool = True) -> None:
        if _site.is_built():
            return await super().get(path, include_body)
        # A bookmark may outlive the site, as it does after an upgrade.
        query = urlencode({"page": path.rpartition("/")[2].removesuffix(".html")})
        self.redirect(f"{'../' * (path.count('/') + 1)}manual?{query}")

    def set_extra_headers(self, path: str) -> None:
        self.set_header("Cache-Control", "no-cache")
