"""A page of the manual, or a lesson, as HTML."""

import base64
import re
from collections.abc import Sequence
from functools import lru_cache
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.token import Token
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from sbqs_lab.dashboards.keeping._links import manual_link
from sbqs_lab.dashboards.pages.manual._files import documents, markdown_of
from sbqs_lab.plots._equation import equation_svg

_FORMULA_SIZE = 17.5
_ARGUMENT = r"\s*(\{[^{}]*\}|\\[A-Za-z]+|\w)"
# What TeX reads and Matplotlib's mathtext does not.
_RESPELLINGS = [
    (r"\\tfrac", r"\\frac"),
    (r"(\\d?frac)\s*(\w)" + _ARGUMENT, r"\1{\2}{\3}"),
    (r"\\sqrt\s*(\\[A-Za-z]+|\w)", r"\\sqrt{\1}"),
    (r"\\[bB]igg?[lr]?(?![A-Za-z])", ""),
    (r"\\([lg]e)(?![A-Za-z])", r"\\\1q"),
    (r"([_^])(\\(?:text|mathrm)\{[^{}]*\})", r"\1{\2}"),
    (r"(\||\\langle)\s*([+-]|\\pm)\s*(?=\||\\rangle)", r"\1{\2}"),
    (r"\s+", " "),
]
_ALLOWED_TAGS = re.compile(r"&lt;(/?(?:details|summary))&gt;")


def document_html(file: Path, dark: bool) -> tuple[str, list[tuple[str, str]]]:
    """The text, and the anchor and the words of each of its sections."""
    tokens = _MARKDOWN.parse(markdown_of(file))
    sections = [
        (str(heading.attrs["id"]), "".join(child.content for child in words.children or ()))
        for heading, words in pairwise(tokens)
        if heading.type == "heading_open" and heading.tag == "h2"
    ]
    context = {"file": file, "dark": dark, "known": documents()}
    return _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, context), sections


@lru_cache(maxsize=2048)
def formula(tex: str, displayed: bool = False) -> str:
    """A formula as SVG, sized in units of the text round it, or the TeX itself if it cannot be typeset."""
    spelt = (tex.replace(r"\frac", r"\dfrac") if displayed else tex).strip()
    for pattern, replacement in _RESPELLINGS:
        spelt = re.sub(pattern, replacement, spelt)
    try:
        return equation_svg(spelt, _FORMULA_SIZE)
    except ValueError:
        return f'<code class="tex">{escape(tex)}</code>'


class _Renderer(RendererHTML):
    """The renderer of the manual's Markdown as HTML. Each method renders the tokens of its name."""

    def link_open(self, tokens: Sequence[Token], index: int, options: Any, context: Any) -> str:
        address = str(tokens[index].attrs["href"])
        path, mark, anchor = address.partition("#")
        if path and not re.match("https?://", address):
            target = Path(path)
            known = context["known"].get(target.stem)
            if known is None or known.name != target.name:
                # Another file of the project, which is not served.
                return f'<a title="{escape(address)}" class="unserved">'
            address = manual_link(target.stem, context["dark"]) + mark + anchor
        return f'<a href="{escape(address)}">'

    def image(self, tokens: Sequence[Token], index: int, options: Any, context: Any) -> str:
        token = tokens[index]
        picture = {file.name: file for file in context["file"].parent.glob("*.png")}.get(token.attrs["src"])
        if picture is None:
            return escape(token.content)
        content = base64.b64encode(picture.read_bytes()).decode()
        return f'<img alt="{escape(token.content)}" src="data:image/png;base64,{content}">'

    def html_block(self, tokens: Sequence[Token], index: int, *_: Any) -> str:
        return _ALLOWED_TAGS.sub(r"<\1>", escape(re.sub("(?s)<!--.*?-->", "", tokens[index].content)))

    html_inline = html_block  # type: ignore[assignment]

    def table_open(self, *_: Any) -> str:
        return '<div class="scroll"><table>'

    def table_close(self, *_: Any) -> str:
        return "</table></div>"


_MARKDOWN = MarkdownIt("commonmark", renderer_cls=_Renderer).enable("table")
# The anchors are spelt as on GitHub, so that one link serves in both places.
_MARKDOWN.use(anchors_plugin, max_level=6)
_MARKDOWN.use(
    dollarmath_plugin,
    allow_labels=False,
    double_inline=True,
    renderer=lambda tex, how: formula(tex, how["display_mode"]),
)
