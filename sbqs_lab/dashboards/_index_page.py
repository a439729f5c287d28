"""The first page: what SBQS is, and a card for each example."""

from html import escape
from typing import Any

import panel_material_ui as pmui
import qutip

from sbqs_lab.dashboards import _markup
from sbqs_lab.dashboards._components import Block
from sbqs_lab.dashboards._frame import frame, query
from sbqs_lab.dashboards._links import page_name
from sbqs_lab.engines.costs._copy_tree import CopyTree
from sbqs_lab.models import MODELS
from sbqs_lab.plots._diagram import to_svg
from sbqs_lab.plots._equation import equation_svg
from sbqs_lab.plots._tree_diagram import tree_diagram
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._term import Copy, Term

_INTRODUCTION = (
    "State-based quantum simulation writes a Hamiltonian as a sum of quantum states, H = Σ hⱼρⱼ. "
    "A simulator then evolves by nothing but controlled swaps with fresh copies of those states. "
    "When the copies are of the simulator itself, the dynamics becomes nonlinear and gains a memory."
)
_CAPTION = "Three steps of H = |+⟩⟨+| + Tr[|0⟩⟨0|σ] |1⟩⟨1|. The second term needs a copy of σ, itself to be simulated."
_FOOTNOTE = (
    "The method is that of arXiv:2505.13901. Every curve marked SBQS is a classical simulation of the swaps "
    "themselves, with their error, beside an independent solution of the ideal equation."
)


def index_page() -> pmui.Page:
    """The page that says what SBQS is, and links to all the others."""
    body = Block(margin=(0, 24), max_width=1300, align="center")
    page = frame("SBQS lab", body)

    def follow_theme(*_: Any) -> None:
        body.html = _hero() + _cards(query(page)) + _markup.paragraph(_FOOTNOTE)

    page.param.watch(follow_theme, "dark_theme")
    follow_theme()
    return page


def _hero() -> str:
    zero, one = qutip.basis(2, 0), qutip.basis(2, 1)
    terms = [Term(1, (zero + one).unit()), Term(1, one, weights=[(zero, Copy())])]
    diagram = tree_diagram(CopyTree(Task.read(terms, zero, [0, 1]).schedule(3)), interactive=False)
    return (
        f'<div class="hero"><h1>Dynamics made of swaps</h1>{_markup.paragraph(_INTRODUCTION, "")}'
        f'<div class="scroll">{to_svg(diagram)}</div>{_markup.legend(diagram.key)}</div>{_markup.paragraph(_CAPTION)}'
    )


def _cards(theme: str) -> str:
    cards = [(page_name(name), m.title, m.section, m.summary, m.equation) for name, m in MODELS.items()]
    own = "Type or upload your own Hamiltonian, or your own differential equations, and learn what it costs."
    cards.append(("workbench", "Workbench", "Your own problem", own, r"H = -X + g\,\langle Z\rangle(t-\tau)\,Z"))
    html = "".join(
        f'<a class="card" href="{page}{theme}"><span class="muted">{escape(section)}</span>{_markup.heading(title)}'
        f'<span>{escape(summary)}</span><span class="formula">{equation_svg(equation, 15)}</span></a>'
        for page, title, section, summary, equation in cards
    )
    return f'<div class="cards">{html}</div>'
