"""What is always in sight: the equation, the main figures, progress, and notices."""

from collections.abc import Callable
from typing import Any

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._advice import advised
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import stack
from sbqs_lab.dashboards.blocks._summary import RunSummary, equation_row, sentence
from sbqs_lab.models import Model

# On a small screen it would cover the pictures.
_STICKY = """:host { padding: 4px 0; z-index: 10; background: var(--mui-palette-background-paper, transparent) }
@media (min-width: 701px) and (min-height: 600px) { :host { position: sticky !important; top: 0 } }"""


class Headline:
    """The headline of a lab. `act` gets the action of any of its buttons but Dismiss."""

    def __init__(self, model: Model, act: Callable[[str], None]) -> None:
        self._model = model
        self.equation, self.figures = Block(equation_row(model)), Block(_markup.figures([]), on_action=act)
        self._progress, self._trouble, self._cautions = (Block(on_action=act) for _ in range(3))
        self._resumable, self._reported, self._warning = False, False, ""
        self._notices = Block(on_action=lambda _: self.notify([]))
        self.layout = stack(self._progress, self.equation, self.figures, self._trouble, self._notices, gap=0)
        self.layout.stylesheets = [*self.layout.stylesheets, _STICKY]

    def status(self) -> Any:
        """The progress, errors and warnings alone, for a layout that leaves the rest out."""
        return stack(self._progress, self._cautions, self._trouble, self._notices, gap=0)

    def show(self, summary: RunSummary) -> None:
        self._cautions.present(summary.cautions)
        self.equation.present(summary.equation)
        self.figures.present(summary.figures + summary.cautions)

    def fade(self, is_stale: bool) -> None:
        self.equation.stale = self.figures.stale = self._cautions.stale = is_stale

    def trouble(self, message: str, resumable: bool = False) -> None:
        """Say why the page does not show the present settings."""
        html = advised(message, self._model, _markup.button("Resume", "resume") if resumable else "")
        self._trouble.param.update(html=html, stale=False)
        self._resumable = resumable

    def notify(self, notices: list[str]) -> None:
        self._notices.html = _markup.problem(" ".join(notices), _markup.button("Dismiss", "dismiss"))

    def begin(self) -> None:
        """A job begins. Until it reports progress or warns, its bar appears only after a moment."""
        if self._resumable:
            self.trouble("")
        self._trouble.stale = bool(self._trouble.html)
        self._reported, self._warning, self._progress.fraction = False, "", 0
        self._draw_progress()

    def working(self, fraction: float) -> None:
        self._reported, self._progress.fraction = True, float(fraction)
        self._draw_progress()

    def warn_of_long_run(self, text: str) -> None:
        """Put the warning of a long run beside Cancel, or with "" take it away."""
        if text != self._warning:
            self._reported, self._warning = True, text
            self._draw_progress()

    def idle(self) -> None:
        self._progress.html = self._warning = ""

    def _draw_progress(self) -> None:
        kind = (" long" if self._reported else "") + (" foretold" if self._warning else "")
        warning = advised(sentence(self._warning), self._model) if self._warning else ""
        self._progress.html = (
            f'<div class="row progress{kind}">{warning}<div class="row">Computing'
            f'<progress aria-label="Progress"></progress>{_markup.button("Cancel", "cancel")}</div></div>'
        )
