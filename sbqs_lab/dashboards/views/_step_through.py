"""A run one term at a time: its circuit with the state on each wire, both outcomes, and the path so far."""

from functools import partial

import numpy as np
import param

from sbqs_lab.basics import _limits
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import ACCEPT, Block, File
from sbqs_lab.dashboards.blocks._layout import action, grid, in_toolbar, stack, toolbar
from sbqs_lab.dashboards.blocks._spreadsheet import TABLE_BUTTON, table_files
from sbqs_lab.dashboards.controls._slider import Slider
from sbqs_lab.dashboards.jobs._worker import Show, Update
from sbqs_lab.dashboards.pictures._frames import Frame
from sbqs_lab.dashboards.views import _step_words
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.engines._walk import Moment, Walk, visible_steps
from sbqs_lab.models import Chart, Lines, Run, Series
from sbqs_lab.models._model import simulator_names
from sbqs_lab.plots._live_circuit import live_circuit, outcome_diagram, path_diagram
from sbqs_lab.terms._jump import Jump

_MOST_CURVES = 4
_PROSE = "p { max-width: 75em } p.happening { font-size: 1.07em; min-height: 2.8em } table { max-width: 60em }"
_WRAPPING = ".row .grow { flex: 1 1 20em }"

# The diagrams grow with their columns, as far as the screen is high.
_FILLING = ".diagram { width: min(100%, max(22em, 48vh)); max-height: max(42em, 66vh) }"
# On a phone the circuit lies below the words, and Next term must stay in reach.
_IN_REACH = """@media (max-width: 700px) { :host { position: sticky !important; top: 0; z-index: 6;
  background: var(--mui-palette-background-paper, white) } }"""


class StepThrough(View):
    name = "Step through"

    class Options(View.Options):
        swap_step = param.Integer(1, bounds=(1, _limits.STEPS), doc="The step that is shown, from 1.")
        swap_place = param.Integer(1, bounds=(1, _limits.TERMS), doc="The place of its term in that step, from 1.")

    def build(self) -> None:
        self._walk: Walk | None = None
        # The run's steps, the terms in each, and the steps at which a swap can be seen.
        self._steps, self._terms, self._few = 1, 1, 1
        counting = {"value": 1, "start": 1, "low": 1, "integer": True, **in_toolbar(11.5)}
        self._step = Slider(label="Step", logarithmic=True, **counting)
        self._place = Slider(label="Place in it", **counting)
        self._step.param.watch(lambda _: self._go_to(round(self._step.value), 1), "commits")
        self._place.param.watch(lambda _: self._go_to(self._position()[0], round(self._place.value)), "commits")
        onward = action("Next term", partial(self._move, 1))
        onward.param.update(variant="contained", color="primary")
        self._toolbar = toolbar(
            action("First", partial(self._go_to, 1, 1)),
            action("Back", partial(self._move, -1)),
            onward,
            action("Next step", lambda: self._move(self._terms + 1 - self._position()[1])),
            self._step,
            self._place,
        )
        self._toolbar.stylesheets = [_IN_REACH]
        self._words = Block(stylesheets=[_PROSE, _WRAPPING])
        self._reasons = Block(stylesheets=[_PROSE])
        self._pictures = [Frame(tall=tall, stylesheets=[_FILLING]) for tall in (1, 1, 0.87)]
        self._grid = grid(*self._pictures, least=290)
        self.layout = stack(self._toolbar, self._words, self._grid, self._reasons, gap=8)

    def compute(self, run: Run, show: Show) -> None:
        schedule = run.result._schedule
        steps, terms = schedule.steps, len(schedule.problem.terms)
        if not terms:
            why = "Every term is switched off" if run.model.without else "This problem has no terms that act"
            words = _markup.heading("No swaps") + _markup.paragraph(f"{why}, so the simulator stays as it began.", "")
            show(partial(self._show, words, "", {}, []))
            return
        if self._walk is None or self._walk.schedule is not schedule:
            self._walk = Walk(schedule, may_skip=run.result.engine_method is not None)
        few = visible_steps(schedule.problem)
        step, place = min(self.options.swap_step, steps), min(self.options.swap_place, terms)
        moment = self._walk.at(step - 1, place - 1)
        application = moment.application

        title = _step_words.position(moment, run)
        if (step, place) == (steps, terms):
            title += " · the end of the run"
        offer = _markup.button(f"Take only {few:,} steps, to see each swap", ACCEPT) if 3 * few <= steps else ""
        words = _markup.row(_markup.heading(title), offer)
        words += _markup.paragraph(_step_words.happening(application, schedule, simulator_names(run)), "happening")
        reasons = "".join(_markup.paragraph(text, "") for text in _step_words.reasons(application, schedule))
        outcomes = _step_words.outcome_table(application)
        reasons += _markup.table(outcomes, kind="outcomes")
        reasons += _markup.row(_markup.paragraph(_step_words.provenance(moment, run)), TABLE_BUTTON)
        charts = (
            live_circuit(application, _step_words.target_names(application.term, run), simulator_names(run)),
            outcome_diagram(application),
            _path(run, self._walk, moment),
        )
        updates = [picture.prepare(chart) for picture, chart in zip(self._pictures, charts, strict=True)]
        updates.append(partial(self._follow, steps, terms, few))
        show(partial(self._show, words, reasons, table_files("outcomes", outcomes), updates))

    def _show(self, words: str, reasons: str, files: dict[str, File], updates: list[Update]) -> None:
        for update in updates:
            update()
        self._toolbar.visible = self._grid.visible = bool(updates)
        self._words.present(words, accept=self._take_few_steps)
        self._reasons.present(reasons, files)

    def _follow(self, steps: int, terms: int, few: int) -> None:
        self._steps, self._terms, self._few = steps, terms, few
        step, place = self._position()
        self._step.param.update(end=steps, high=steps, value=step)
        self._place.param.update(end=terms, high=terms, value=place, visible=terms > 1)

    def _position(self) -> tuple[int, int]:
        """The present step, and the place of the term within it.

        They are read from the options, and not from what is shown, so that quick presses all count.
        """
        return min(self.options.swap_step, self._steps), min(self.options.swap_place, self._terms)

    def _move(self, swaps: int) -> None:
        step, place = self._position()
        count = min(max((step - 1) * self._terms + place - 1 + swaps, 0), self._steps * self._terms - 1)
        self._go_to(count // self._terms + 1, count % self._terms + 1)

    def _go_to(self, step: int, place: int) -> None:
        self._lab.set_options("replace", swap_step=step, swap_place=place)

    def _take_few_steps(self) -> None:
        self.options.param.update(swap_step=1, swap_place=1)
        self._lab.change(steps=self._few)


def _path(run: Run, walk: Walk, moment: Moment) -> Chart:
    """Draw the run so far: a qubit's path on the sphere, or a larger system's observables at the output times."""
    schedule, states, application = walk.schedule, run.result._matrices, moment.application
    whole, remainder = schedule.outputs
    if states.shape[1] > 2:
        done = moment.step + (moment.place == len(schedule.problem.terms) - 1)
        return _curves(run, int(np.count_nonzero(whole + (remainder > 0) <= done)))
    starts, between = walk.trail(moment)
    trail = np.array([*starts, *between, application.kept.state])
    trail = schedule.problem.read_out(trail) if schedule.problem.read_out else trail
    earlier = states[whole < moment.step] if len(starts) == 1 else states[:0]
    plain = len(application.term._generator) == 1 and not isinstance(application.term, Jump)
    axis = [application.wires[-2].before] if plain and not schedule.problem.read_out else []
    return path_diagram(earlier, trail[: len(starts)], trail[len(starts) : -1], trail[-1], axis)


def _curves(run: Run, count: int) -> Lines:
    times, curves = run.result.times, run.curves
    if not curves:
        populations = np.einsum("tii->it", run.result._matrices).real
        fullest = np.argsort(-populations.max(axis=1), kind="stable")[:_MOST_CURVES]
        curves = {f"population {level}": populations[level] for level in sorted(fullest)}
    series = []
    for colour, (name, values) in enumerate(list(curves.items())[:_MOST_CURVES]):
        series.append(Series(name, times[:count], values[:count], "line", colour))
        series.append(Series("", times[count - 1 :], values[count - 1 :], "dotted", colour))
        series.append(Series("", times[count - 1 : count], values[count - 1 : count], "points", colour))
    return Lines("The path so far", "Up to the last output time reached. The rest is dotted.", "time t", "", series)
