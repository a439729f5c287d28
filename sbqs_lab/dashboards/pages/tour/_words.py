"""The words of a screen of the tour as HTML, on a server and without one."""

from html import escape

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.pages.tour._screens import Screen
from sbqs_lab.plots._equation import equation_svg


def explanation(screen: Screen) -> str:
    """The HTML of a screen's text, its formula, and the meaning of its symbols."""
    entries = (f"<span><b>{escape(name)}</b>: {escape(meaning)}</span>" for name, meaning in screen.symbols.items())
    formula = f'<div class="formula">{equation_svg(screen.formula, 22)}</div>'
    return f'{_markup.paragraph(screen.text, "")}{formula}<div class="symbols">{" ".join(entries)}</div>'


def question(screen: Screen, answer: int | None) -> str:
    """The HTML of a screen's question and choices. The explanation appears only once the visitor has predicted."""
    choices = "".join(
        f'<button data-action="answer {k}" aria-pressed="{str(k == answer).lower()}"'
        f"{' class=right' if answer is not None and k == screen.right else ''}>{escape(choice)}</button>"
        for k, choice in enumerate(screen.choices)
    )
    verdict = "Yes." if answer == screen.right else "Not quite."
    reply = f'<p role="status"><b>{verdict}</b> {escape(screen.because)} Move the slider to see it.</p>'
    return (
        f'<div class="question"><p><b>Predict.</b> {escape(screen.question)}</p>'
        f'<div class="choices">{choices}</div>{"" if answer is None else reply}</div>'
    )
