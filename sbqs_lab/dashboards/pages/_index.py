"""The first page: the way into the tour, and a card for each example with a picture of its default run."""

from html import escape
from typing import Any

import panel_material_ui as pmui

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.keeping._links import page_name
from sbqs_lab.dashboards.pages._cards import picture
from sbqs_lab.dashboards.pages._template import frame, query
from sbqs_lab.models import MODELS
from sbqs_lab.plots._equation import equation_svg

_INTRODUCTION = (
    "Swap a qubit very weakly with a copy of a state ρ, and it turns as if ρ were its Hamiltonian. "
    "State-based quantum simulation builds all dynamics from that one move, even the nonlinear kind."
)
_TOUR = "Nine short screens, about ten minutes. Predict what a swap will do, and then try it."
_OWN = "Type or upload your own Hamiltonian, or your own differential equations, and learn what it costs."
_OWN_EQUATION = r"H = \frac{\omega}{2}X + g\,\langle Z\rangle(t-\tau)\,Y"
_FOOTNOTE = (
    "The method is that of arXiv:2505.13901, which these pages call the paper. Every curve marked SBQS is a classical "
    "simulation of the swaps themselves, with their error, beside an independent solution of the ideal equation. So is "
    "each picture here."
)
# The kind of problem that a card shows, by the lesson of its model.
_TOPICS = {
    "01_one_swap": "One state as a Hamiltonian",
    "02_sums_of_states": "Sums of states",
    "03_parametric_amplifier": "Sums of states",
    "04_open_systems": "Open systems",
    "05_copies_of_yourself": "Nonlinear quantum dynamics",
    "06_classical_equations": "Classical equations",
    "07_ground_states": "Ground states",
    "11_unknown_states": "Unknown states",
}


class IndexBlock(Block):
    sheets = ("block.css", "index.css")


def index_page() -> pmui.Page:
    """The page that says what SBQS is, and links to all the others."""
    body = IndexBlock(margin=(0, 16, 16, 16))
    page = frame("SBQS lab", body)

    def draw(*_: Any) -> None:
        body.html = _hero(query(page)) + _cards(query(page)) + _markup.paragraph(_FOOTNOTE)

    page.param.watch(draw, "dark_theme")
    draw()
    return page


def _thumbnail(page: str) -> str:
    return f'<span class="thumbnail" data-picture="{page}">{picture(page)}</span>'


def _hero(theme: str) -> str:
    return (
        f'<a class="card hero" href="tour{theme}"><div><h1>Dynamics made of swaps</h1>'
        f'{_markup.paragraph(_INTRODUCTION, "")}<span class="start">Take the tour</span>'
        f"{_markup.paragraph(_TOUR)}</div>{_thumbnail('tour')}</a>"
    )


def _cards(theme: str) -> str:
    cards = [
        (str(page_name(name)), m.title, _TOPICS.get(m.lesson, "Example"), m.summary, m.equation)
        for name, m in MODELS.items()
    ]
    cards.append(("workbench", "Workbench", "Your own problem", _OWN, _OWN_EQUATION))
    html = "".join(
        f'<a class="card" href="{page}{theme}">{_thumbnail(page)}'
        f'<span class="muted">{escape(topic)}</span>{_markup.heading(title)}'
        f'<span>{escape(summary)}</span><span class="formula">{equation_svg(equation, 15)}</span></a>'
        for page, title, topic, summary, equation in cards
    )
    return f'<div class="cards">{html}</div>'
