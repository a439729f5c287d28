"""A run's equation, its main figures with what each means, and its cautions, as markup."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sbqs_lab.basics._advice import reworded
from sbqs_lab.basics._display import capital, number, power_of_ten
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._advice import CHOOSE_STEPS_BUTTON, advised
from sbqs_lab.engines._protocols import BALANCED, ESWAP, PROTOCOLS
from sbqs_lab.equations._task import EquationTask
from sbqs_lab.models import Run
from sbqs_lab.models._model import Model
from sbqs_lab.plots._equation import equation_svg
from sbqs_lab.problems._problem import VECTORISED, WAVE_MATRIX
from sbqs_lab.problems._routes import DESCRIPTIONS
from sbqs_lab.runs._step_warnings import blames_steps
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._sweep import LARGE_ERROR

Row = tuple[str, str, str]

_ROUTES = {
    VECTORISED: "The simulator holds σ as a vector, and complex coefficients apply the loss.",
    WAVE_MATRIX: "The simulator holds σ itself, and each collapse operator is a resource state.",
}
# For each measure of a run's error, its name in the headline and its explanation.
_ERRORS = {
    Task.error_name: (
        "error (largest trace distance)",
        "How far the whole state strays from the ideal one, at the worst of the times plotted: 0 for the same state, "
        "and 1 for opposite ones. A caption's figure is for one curve, and Accuracy's is for the final time.",
    ),
    EquationTask.error_name: (
        "error (largest, relative)",
        "How far a variable strays from the classical solution, as a share of its size, at the worst of the times "
        "plotted. A caption's figure is in the variable's own units, and Accuracy's is for the final state.",
    ),
}
_HERALD = "A herald is the lucky outcome of measuring the control qubit after a swap. Without it the run starts again."


class RunSummary(NamedTuple):
    """The markup of a run's headline."""

    equation: str
    figures: str
    cautions: str


def run_summary(run: Run, *, buttons: bool = True, steps_are_chosen: bool = False) -> RunSummary:
    """The headline of a run. With `buttons`, each caution has those that follow its advice."""
    result, model = run.result, run.model
    method = f"This computer skips ahead, with an error of its own of about {number(result.engine_error)}."
    beside = [("loss", DESCRIPTIONS[result.dissipation], _ROUTES[result.dissipation])] if result.dissipation else []
    beside += [("engine", result.engine, method if result.engine == "fast-forward" else "Every swap was applied.")]
    cautions = [advised(text, model) if buttons else _markup.problem(text) for text in map(sentence, _cautions(run))]
    if not run.error <= LARGE_ERROR and not any(map(blames_steps, result.warnings)):
        warning = f"With an error of {number(run.error)}, what this run shows may not be true of the equation."
        offer = buttons and not (model.without or steps_are_chosen) and CHOOSE_STEPS_BUTTON not in "".join(cautions)
        cautions.append(_markup.problem(warning, CHOOSE_STEPS_BUTTON if offer else ""))
    return RunSummary(equation_row(model, beside), _markup.figures(_figures(run), "sliding"), "".join(cautions))


def equation_row(model: Model, beside: Sequence[Row] = ()) -> str:
    equation = f'<div class="grow">{equation_svg(model._equation(), 18)}</div>'
    return f'<div class="row headline">{equation}{_markup.figures(beside)}</div>'


def error_label(run: Run) -> str:
    """What the headline calls `run.error`."""
    return _ERRORS[run._task.error_name][0]


def sentence(text: str) -> str:
    """A message with a capital and a full stop. It keeps its advice."""
    return reworded(text, capital(text).rstrip(".") + ".")


def _figures(run: Run) -> Iterator[Row]:
    result, cost, loss = run.result, run.result.cost, 1 - run.fidelity
    yield (
        "fidelity (squared)",
        f"1 − {number(loss)}" if run.fidelity >= 0.99999 and loss > 1e-8 else f"{run.fidelity:.5f}",
        "How alike the final state and the ideal one are: 1 for the same state, and 0 for opposite ones.",
    )
    yield error_label(run), number(run.error), _ERRORS[run._task.error_name][1]
    yield (
        "step δ",
        number(result.delta),
        f"The time is cut into {number(result.steps)} equal step(s) of this length. Shorter ones are more accurate.",
    )
    yield (
        "swaps",
        number(cost.swaps),
        "How often two registers are weakly exchanged along the simulator's own line. Nothing else moves it.",
    )
    yield (
        "resource copies",
        number(cost.resource_copies),
        "The fixed states that stand for the Hamiltonian. Each is used in one swap on that line, and thrown away.",
    )
    yield (
        "simulator copies",
        power_of_ten(cost.log10_simulator_copies),
        "How often the initial state must be prepared. A nonlinear term consumes copies of the simulator, and each of "
        "those must be simulated too.",
    )
    protocol = PROTOCOLS[result.protocol]
    odds = " These are the odds of it every time." if protocol.heralded else f" {protocol.name} needs none."
    remedy = f" The protocols {BALANCED.name} and {ESWAP.name} do far better." if protocol.halves else ""
    yield "odds of heralds", power_of_ten(cost.log10_success), _HERALD + odds + remedy


def _cautions(run: Run) -> Iterator[str]:
    if off := len(set(run.model.without)):
        yield f"{off:,} term(s) are switched off, on the Terms tab. The ideal and any runs for comparison keep them"
    yield from dict.fromkeys([*run.result.warnings, *run.reference.warnings])
