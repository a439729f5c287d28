"""The copy tree, to step through and unfold, and its size against the steps."""

from collections import Counter
from functools import partial

import numpy as np
import param

from sbqs_lab.basics import _limits
from sbqs_lab.dashboards.blocks._layout import action, in_toolbar, stack, toolbar
from sbqs_lab.dashboards.controls._slider import Slider
from sbqs_lab.dashboards.jobs._worker import Show, Update
from sbqs_lab.dashboards.pictures._frames import Frame
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Lines, Run, Series
from sbqs_lab.models._model import simulator_names
from sbqs_lab.plots._tree_diagram import tree_diagram

# Past this logarithm, the count itself is too large for an axis.
_LARGEST_LOG10 = 30


class Tree(View):
    name = "Copy tree"

    class Options(View.Options):
        tree_step = param.Integer(0, bounds=(0, _limits.STEPS), doc="The last step drawn; 0 for the run's last.")
        tree_clicks = param.String("", doc="The keys of the nodes that have been clicked, with commas between.")

    def build(self) -> None:
        self._tree, self._growth = Frame(on_action=self._click), Frame(tall=0.87)
        counting = {"value": 1, "start": 1, "low": 1, "integer": True, "logarithmic": True}
        self._step = Slider(label="Last step drawn", **in_toolbar(20), **counting)
        self._step.param.watch(lambda _: self._go_to(self._step.value), "commits")
        stepper = toolbar(
            self._step,
            action("First", partial(self._go_to, 1)),
            action("Back", lambda: self._go_to(self._step.value - 1)),
            action("Next", lambda: self._go_to(self._step.value + 1)),
            action("Last", lambda: self._go_to(self._step.high)),
        )
        self.layout = stack(stepper, self._tree, self._growth, gap=8)

    def compute(self, run: Run, show: Show) -> None:
        steps = run.result.steps
        step = min(self.options.tree_step or steps, steps)
        clicks = Counter(self.options.tree_clicks.split(","))
        diagram = tree_diagram(run.result.copy_tree, step, clicks, clicks, names=simulator_names(run))
        show(partial(self._show, self._tree.prepare(diagram), step, steps))
        show(self._growth.prepare(_growth_chart(run, step)))

    def _show(self, diagram: Update, step: int, steps: int) -> None:
        diagram()
        self._step.param.update(end=steps, high=steps, value=step)

    def _go_to(self, step: float) -> None:
        self._lab.set_options("replace", tree_step=max(1, round(step)) if step < self._step.high else 0)

    def _click(self, key: str) -> None:
        """Record a click on the tree in the page's options.

        A second click on a node undoes the first, while each click on a count of terms turns one more page.
        """
        clicks = [each for each in self.options.tree_clicks.split(",") if each]
        is_undone = key in clicks and not key.startswith("page")
        clicks = [each for each in clicks if each != key] if is_undone else [*clicks, key]
        self._lab.set_options("replace", tree_clicks=",".join(clicks))


def _growth_chart(run: Run, step: int) -> Lines:
    tree, steps = run.result.copy_tree, run.result.steps
    counts = np.unique(np.geomspace(1, steps, 25).round().clip(1, steps).astype(np.int64)).tolist()
    logs = np.array([tree.log10_copies(count) for count in [*counts, step]])
    resources = np.array([*counts, step], dtype=float) * (run.result.cost.resource_copies // steps)
    if logs.max() > _LARGEST_LOG10:
        caption = "The axis is a logarithm of a logarithm: a slope of 1 means that the copies grow exponentially."
        ylabel, states, resources = "log₁₀ of the copies", logs, np.log10(np.maximum(resources, 1))
    else:
        grows = "Copies of the past cost only a power of the steps; present ones multiply in every step."
        level = "One initial state is enough; any resource states grow in proportion to the steps."
        caption, ylabel, states = grows if logs.max() else level, "copies", 10**logs
    curves = {"initial states": states, "resource states on the simulator's line": resources}
    series = [Series(name, counts, values[:-1], "line", k) for k, (name, values) in enumerate(curves.items())]
    series.append(Series("the step drawn", [step] * 2, [values[-1] for values in curves.values()], "mark", -1))
    return Lines("Copies against steps", caption, "steps taken", ylabel, series, logx=True, logy=True)
