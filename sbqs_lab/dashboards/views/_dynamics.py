"""The model's own pictures and the Bloch sphere, under one time cursor, with a pinned run behind them."""

import itertools
import math
from collections.abc import Iterator
from functools import partial
from html import escape
from typing import Any

import numpy as np
import param

from sbqs_lab.basics._display import number
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import WIDE, grid, stack
from sbqs_lab.dashboards.controls._labelled import Choice
from sbqs_lab.dashboards.controls._slider import Slider
from sbqs_lab.dashboards.jobs._worker import Show
from sbqs_lab.dashboards.pictures._drawing import Drawn, drawn_chart
from sbqs_lab.dashboards.pictures._foreign import drawn_as_it_is
from sbqs_lab.dashboards.pictures._frames import BlochSphere, Player
from sbqs_lab.dashboards.pictures._gallery import Gallery
from sbqs_lab.dashboards.pictures._scene import Part, chosen_part, qubit_names, sphere_paths, sphere_place, step_times
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Chart, Model, Run
from sbqs_lab.models._model import page_charts
from sbqs_lab.models._values import same
from sbqs_lab.plots._foreign import unwrapped

_MOST_DIFFERENCES = 3


class Dynamics(View):
    name = "Dynamics"
    _shows_at_once = True

    class Options(View.Options):
        # Empty for the page's choice.
        bloch = param.String("", regex=r"^(|qubit \d{1,2}|levels \d{1,4} \d{1,4})$")

    def build(self) -> None:
        model = self._lab.model
        self._player = Player(on_action=self._act)
        self.sphere = BlochSphere(self._drag)
        self._ball = stack(self.sphere)
        self._chooser: _Chooser | None = None
        self._gallery = Gallery(self._ball)
        # The run that stays behind, and those of its charts that are known so far, by title.
        self._pinned: tuple[Run, dict[str, Chart]] | None = None
        self.layout = stack(Block(_about(model)), self._player, self._gallery.layout, gap=4)

    def compute(self, run: Run, show: Show) -> None:
        part, pinned = chosen_part(self.options.bloch, run), self._pinned
        handles = [(handle.label, handle.vector(run.model)) for handle in run.model.handles if part.qubit is not None]
        sphere = self.sphere.prepare_paths(sphere_paths(run, part, pinned and pinned[0]), handles)
        drawn = self._drawn(run, pinned)
        first = list(itertools.islice(drawn, 1))
        buttons = _buttons(run.model, pinned and pinned[0].model, leads_to_swap=self._lab.has_tabs)
        player = {"span": run.result.times[[0, -1]].tolist(), "html": buttons}

        def update() -> None:
            self._player.param.update(player)
            sphere()
            for drawn_first in first:
                self._gallery.place(0, drawn_first)
                lead = self._gallery.pictures[0]
                lead.styles = lead.styles | {"order": "-1"}
            self._ball.styles = self._ball.styles | {"order": {0: "-2", 1: "0", None: "1"}[sphere_place(run)]}
            if self._chooser is None and run.result._dims != (2,):
                self._chooser = _Chooser(self._lab.set_options)
                self._ball.append(self._chooser.layout)
            if self._chooser is not None:
                self._chooser.follow(run, part)

        show(update)
        self._lab.wait_for_rest()
        self._gallery.present_drawn(drawn, show, start=len(first))

    def _drawn(self, run: Run, pinned: tuple[Run, dict[str, Chart]] | None) -> Iterator[Drawn]:
        """The pinned run's charts are computed in step with this one's, so that neither delays the first."""
        # Typed observables are named by their places, so with another text the same name may mean another thing.
        if pinned and not same(run.model.values().get("observables"), pinned[0].model.values().get("observables")):
            pinned = None
        steps, known = step_times(run), pinned[1] if pinned else {}
        earlier = map(unwrapped, self._lab.store.charts(pinned[0]) if pinned else ())
        behind = (chart for chart in earlier if isinstance(chart, Chart))
        for index, chart in enumerate(self._lab.store.charts(run)):
            if not isinstance(chart, Chart):
                yield drawn_as_it_is(chart, partial(page_charts, run), index)
                continue
            while chart.title not in known and (other := next(behind, None)) is not None:
                known[other.title] = other
            yield drawn_chart(chart, known.get(chart.title), steps)

    def _act(self, action: str) -> None:
        if action == "step":
            self._lab.set_options(tab="Step through")
        else:
            self._pinned = (self._lab.run, {}) if action == "pin" and self._lab.run else None
            self._lab.refresh()

    def _drag(self, index: int, vector: np.ndarray, is_dropped: bool) -> None:
        model = self._lab.model
        if 0 <= index < len(model.handles):
            model.param.update(model.handles[index].values(model, vector))
            if is_dropped:
                self._lab.commit("push")


class SphereAlone(Dynamics):
    """The sphere and its player, for a layout of the user's own."""

    name = Dynamics.name

    def build(self) -> None:
        super().build()
        self.layout = stack(self._gallery.layout, self._player, gap=4)

    def _drawn(self, run: Run, pinned: tuple[Run, dict[str, Chart]] | None) -> Iterator[Drawn]:
        return iter(())


class _Chooser:
    """Which part of a larger system the sphere shows."""

    def __init__(self, set_options: Any) -> None:
        self._set_options = set_options
        self._part = Choice(self._choose, label="Show", **WIDE)
        self._levels = [Slider(label=f"{pole} level", integer=True, **WIDE) for pole in ("North", "South")]
        self.layout = grid(self._part, *self._levels, least=150, gap="8px 16px")
        for slider in self._levels:
            slider.param.watch(lambda _: self._choose(None), "commits")

    def follow(self, run: Run, part: Part) -> None:
        names, dims = qubit_names(run), run.result._dims
        self._part.offer({name: k for k, name in names.items()} | {"a pair of levels": None}, part.qubit)
        self._part.visible = bool(names)
        last = math.prod(dims) - 1
        for slider, level in zip(self._levels, part.levels, strict=True):
            slider.param.update(end=last, high=last, value=level, visible=part.qubit is None)
        self.layout.visible = dims != (2,)

    def _choose(self, qubit: int | None) -> None:
        levels = " ".join(str(round(slider.value)) for slider in self._levels)
        self._set_options(bloch=f"levels {levels}" if qubit is None else f"qubit {qubit}")


def _about(model: Model) -> str:
    """The explanation takes one line until it is opened, so that the pictures stay in sight below it."""
    source = f" Source: {model.section} of the paper, arXiv:2505.13901." if model.section else ""
    words = escape(model.explanation + source)
    if not words:
        return ""
    return f'<details class="about"><summary><h2>What is going on</h2> <span>{words}</span></summary></details>'


def _buttons(model: Model, pinned: Model | None, *, leads_to_swap: bool) -> str:
    html = _markup.button("Pin this run", "pin")
    if pinned is not None:
        html = _markup.paragraph(_difference(model, pinned)) + html + _markup.button("Unpin", "unpin")
    if leads_to_swap:
        html += _markup.button("See one swap", "step")
    return f'<div class="choices">{html}</div>'


def _difference(model: Model, pinned: Model) -> str:
    def told(name: str, value: Any) -> str:
        label, is_number = model.param[name].label, isinstance(value, int | float)
        return f"{label} = {number(value) if is_number else value}" if len(str(value)) < 30 else f"the earlier {label}"

    now = model.values()
    changed = [told(name, value) for name, value in pinned.values().items() if not same(value, now[name])]
    more = f" and {len(changed) - _MOST_DIFFERENCES} more" if len(changed) > _MOST_DIFFERENCES else ""
    return (
        f"The pinned run has {', '.join(changed[:_MOST_DIFFERENCES])}{more}"
        if changed
        else "Pinned. Now change something."
    )
