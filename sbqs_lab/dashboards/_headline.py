"""What is always in sight: the equation, the main figures, progress, and notices."""

from collections.abc import Callable

from sbqs_lab._display import number, power_of_ten
from sbqs_lab.dashboards import _markup
from sbqs_lab.dashboards._components._block import Block
from sbqs_lab.dashboards._controls import stack
from sbqs_lab.models._model import Model
from sbqs_lab.models._run import Run
from sbqs_lab.plots._equation import equation_svg


class Headline:
    def __init__(self, model: Model, cancel: Callable[[], None], resume: Callable[[], None]) -> None:
        self.figures = Block(_html(model, [], []))
        self._progress = Block(on_action=lambda _: cancel())
        self._trouble = Block(on_action=lambda _: resume())
        self._notices = Block(on_action=lambda _: self.notify([]))
        self.layout = stack(self._progress, self.figures, self._trouble, self._notices, gap=0)
        paper = "var(--mui-palette-background-paper, transparent)"
        self.layout.styles |= {
            "position": "sticky",
            "top": "0",
            "z-index": "10",
            "background": paper,
            "padding": "4px 0",
        }

    def show(self, run: Run) -> None:
        result, cost = run.result, run.result.cost
        fidelity = f"{run.fidelity:.5f}" if run.fidelity < 0.99999 else f"1 − {number(max(1 - run.fidelity, 0))}"
        engine_error = f"The engine's own error is about {number(result.engine_error)}."
        rows = [
            (
                "fidelity (squared)",
                fidelity if 1 - run.fidelity > 1e-8 else "1.00000",
                "With the ideal state, at the end.",
            ),
            ("error", number(run.error), f"The largest {run._task.error_name} over time."),
            ("step δ", number(result.delta), f"The time over {number(result.steps)} steps."),
            ("swaps", number(cost.swaps), "Along the simulator's own line."),
            ("resource copies", number(cost.resource_copies), "Fixed states consumed along that line."),
            ("simulator copies", power_of_ten(cost.log10_simulator_copies), "Initial states in the whole copy tree."),
            (
                "odds of heralds",
                power_of_ten(cost.log10_success),
                "That every herald on the simulator's line succeeds.",
            ),
        ]
        engine = "engine", result.engine, engine_error if result.engine_error else "Every swap was applied."
        self.figures.param.update(html=_html(run.model, [engine], rows), stale=False)
        off = [f"{len(set(run.model.without)):,} term(s) are switched off, on the Terms tab"] * bool(run.model.without)
        self.trouble(*(_sentence(warning) for warning in [*off, *result.warnings]))

    def trouble(self, *messages: str, resumable: bool = False) -> None:
        buttons = [_markup.button("Resume", "resume")] * resumable
        self._trouble.html = "".join(_markup.problem(message, *buttons) for message in messages)

    def notify(self, notices: list[str]) -> None:
        self._notices.html = _markup.problem(" ".join(notices), _markup.button("Dismiss", "dismiss"))

    def working(self, fraction: float | None = None) -> None:
        """Until the first report of progress, the bar appears only after a moment."""
        value = f' value="{fraction:.3f}"' if fraction else ""
        self._progress.html = (
            f'<div class="row progress{" long" * (fraction is not None)}">Computing'
            f'<progress aria-label="Progress"{value}></progress>{_markup.button("Cancel", "cancel")}</div>'
        )

    def idle(self) -> None:
        self._progress.html = ""


def _html(model: Model, beside: list[tuple[str, str, str]], below: list[tuple[str, str, str]]) -> str:
    equation = f'<div class="grow">{equation_svg(model._equation(), 18)}</div>'
    return f'<div class="row headline">{equation}{_markup.figures(beside)}</div>{_markup.figures(below)}'


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:].rstrip(".") + "."
