"""What is always in sight: the equation, the main figures, progress, and notices."""

from collections.abc import Callable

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
    """`act` gets the action of any of its buttons but Dismiss."""

    def __init__(self, model: Model, act: Callable[[str], None]) -> None:
        self._model = model
        self.equation, self.figures = Block(equation_row(model)), Block(_markup.figures([]), on_action=act)
        self._progress, self._trouble = Block(on_action=act), Block(on_action=act)
        self._resumable, self._reported, self._foretold = False, False, ""
        self._notices = Block(on_action=lambda _: self.notify([]))
        self.layout = stack(self._progress, self.equation, self.figures, self._trouble, self._notices, gap=0)
        self.layout.stylesheets = [*self.layout.stylesheets, _STICKY]

    def show(self, summary: RunSummary) -> None:
        self.equation.present(summary.equation)
        self.figures.present(summary.figures)

    def fade(self, is_stale: bool) -> None:
        self.equation.stale = self.figures.stale = is_stale

    def trouble(self, message: str, resumable: bool = False) -> None:
        """Say why the page does not show the present settings."""
        html = advised(message, self._model, *[_markup.button("Resume", "resume")] * resumable)
        self._trouble.param.update(html=html, stale=False)
        self._resumable = resumable

    def notify(self, notices: list[str]) -> None:
        self._notices.html = _markup.problem(" ".join(notices), _markup.button("Dismiss", "dismiss"))

    def begin(self) -> None:
        """A job begins. Until it reports or foretells something, its bar appears only after a moment."""
        if self._resumable:
            self.trouble("")
        self._trouble.stale = bool(self._trouble.html)
        self._reported, self._foretold, self._progress.fraction = False, "", 0
        self._draw_progress()

    def working(self, fraction: float) -> None:
        self._reported, self._progress.fraction = True, float(fraction)
        self._draw_progress()

    def foretell(self, text: str) -> None:
        """Put the warning of a long run beside Cancel, or with "" take it away."""
        if text != self._foretold:
            self._reported, self._foretold = True, text
            self._draw_progress()

    def idle(self) -> None:
        self._progress.html = self._foretold = ""

    def _draw_progress(self) -> None:
        kind = " long" * self._reported + " foretold" * bool(self._foretold)
        warning = advised(sentence(self._foretold), self._model) if self._foretold else ""
        self._progress.html = (
            f'<div class="row progress{kind}">{warning}<div class="row">Computing'
            f'<progress aria-label="Progress"></progress>{_markup.button("Cancel", "cancel")}</div></div>'
        )
