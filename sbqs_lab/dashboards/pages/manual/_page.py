"""The manual and the lessons, served with the pages that link to them."""

import base64
from html import escape
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.keeping._links import manual_link
from sbqs_lab.dashboards.pages._template import frame
from sbqs_lab.dashboards.pages.manual._files import documents, is_lesson, title_of
from sbqs_lab.dashboards.pages.manual._text import document_html
from sbqs_lab.dashboards.patches._component import Component

_LONGEST_QUOTED = 80
_MISSING = "This installation has no manual. It is in the folders docs and notebooks of the project's source."


class Article(Component):
    """A component that shows a long text, and scrolls to the heading that the address's #fragment names.

    A browser does not look for a fragment inside a component by itself. `html` is trusted, and is not escaped.
    """

    html = param.String()

    script = "article.js"
    sheets = ("article.css",)


def manual_page(name: str | None = None) -> pmui.Page:
    """A page of the manual or a lesson, such as "models" or "01_one_swap"; with "", the list of them all.

    By default the name is the `page` in the visitor's address, as in manual?page=models.
    """
    if name is None:
        name = pn.state.session_args.get("page", [b""])[0].decode(errors="replace")
    article = Article(sizing_mode="stretch_width", margin=0)
    page = frame("Manual", article)

    def follow_theme(*_: Any) -> None:
        article.html = manual_html(name, page.dark_theme)

    page.param.watch(follow_theme, "dark_theme")
    follow_theme()
    return page


def manual_html(name: str, dark: bool) -> str:
    known = documents()
    if not known:
        return _markup.problem(_MISSING)
    if name not in known:
        unknown = f"The manual has no page “{name[:_LONGEST_QUOTED]}”. These are its pages."
        return _markup.problem(unknown if name else "") + _contents(known, dark)
    file = known[name]
    text, sections = document_html(file, dark)
    back = f'<p class="muted"><a href="{escape(manual_link("", dark))}">All lessons and pages</a></p>'
    links = "".join(f'<a href="#{escape(anchor)}">{escape(words)}</a>' for anchor, words in sections)
    opening = _running(file) if is_lesson(file) else f'<nav class="contents" aria-label="Sections">{links}</nav>'
    title, end, rest = text.partition("</h1>")
    return back + (title + end + opening + rest if end else opening + text)


def _contents(known: dict[str, Path], dark: bool) -> str:
    def shelf(heading: str, words: str, lessons: bool) -> str:
        items = "".join(
            f'<li><a href="{escape(manual_link(name, dark))}">{escape(title_of(file))}</a></li>'
            for name, file in known.items()
            if is_lesson(file) == lessons
        )
        return f"<section>{_markup.heading(heading)}{_markup.paragraph(words)}<ul>{items}</ul></section>"

    lessons = shelf("Lessons", "A course to take in order. Each is a notebook, with exercises.", True)
    pages = shelf("Manual", "For looking things up: one topic to a page.", False)
    return f'<h1>Lessons and manual</h1><div class="shelves">{lessons}{pages}</div>'


def _running(file: Path) -> str:
    content = base64.b64encode(file.read_bytes()).decode()
    return (
        f'<div class="running"><p><a class="download" download="{escape(file.name)}" '
        f'href="data:application/x-ipynb+json;base64,{content}">Download the notebook</a>'
        "Here are its text and its code, without their results. To run it, use <code>make notebooks</code> in the "
        "project's folder, or open the download in JupyterLab where sbqs_lab is installed.</p></div>"
    )
