"""The Bloch sphere, and the model's own pictures."""

import math
from functools import partial
from typing import Any

import param

from sbqs_lab.dashboards import _markup
from sbqs_lab.dashboards._components import BlochSphere, Block, Choice, Slider
from sbqs_lab.dashboards._controls import WIDE, grid, stack
from sbqs_lab.dashboards._picture import Gallery, Picture
from sbqs_lab.dashboards._views._view import View
from sbqs_lab.dashboards._worker import Show, Update
from sbqs_lab.models import Run
from sbqs_lab.plots._bloch import BlochPaths, bloch_diagram, bloch_paths, default_levels
from sbqs_lab.runs._result import dims_of

_LEVELS = "a pair of levels"


class Dynamics(View):
    name = "Dynamics"

    class Options(View.Options):
        # Empty for the page's choice.
        bloch = param.String("", regex=r"^(|qubit \d{1,2}|levels \d{1,4} \d{1,4})$")

    def build(self) -> None:
        self._sphere = BlochSphere(**WIDE)
        self._part = Choice(label="Show", **WIDE)
        self._levels = [Slider(label=f"{pole} level", integer=True, **WIDE) for pole in ("North", "South")]
        self._chooser = stack(grid(self._part, *self._levels, least=150, gap="8px 16px"))
        self._chooser.param.update(visible=False, margin=(12, 0, 0, 0))
        self._picture = Picture(content=[self._sphere, self._chooser])
        self._gallery = Gallery(self._picture.layout)
        model = self.lab.model
        source = f" {model.section} of arXiv:2505.13901." * bool(model.section)
        about = Block(
            _markup.heading("What is going on") + _markup.paragraph(model.explanation + source, ""), max_width=900
        )
        self.layout = stack(self._gallery.layout, about)
        self._following = False
        self._part.param.watch(self._choose, "value")
        for slider in self._levels:
            slider.param.watch(self._choose, "commits")

    def results(self) -> list[Block]:
        return [picture.header for picture in (self._picture, *self._gallery.pictures)]

    def compute(self, run: Run, show: Show) -> None:
        dims = dims_of(run.result)
        qubit, levels = _chosen(self.options.bloch, run)
        paths = bloch_paths(run.result, run.reference, qubit, None if qubit is not None else levels)
        show(partial(self._show, paths, self._picture.prepare(bloch_diagram(paths)), dims, qubit, levels))
        self._gallery.present(run.charts(), show)

    def _show(
        self, paths: BlochPaths, frame: Update, dims: tuple[int, ...], qubit: int | None, levels: tuple[int, int]
    ) -> None:
        frame()
        self._sphere.draw(paths)
        self._following = True
        parts = [f"qubit {k}" for k, size in enumerate(dims) if size == 2]
        self._part.param.update(
            options=[*parts, _LEVELS], value=_LEVELS if qubit is None else f"qubit {qubit}", visible=bool(parts)
        )
        last = math.prod(dims) - 1
        for slider, level in zip(self._levels, levels, strict=True):
            slider.param.update(end=last, high=last, value=level, visible=qubit is None)
        self._chooser.visible = dims != (2,)
        self._following = False

    def _choose(self, event: Any) -> None:
        if not self._following:
            levels = " ".join(str(round(slider.value)) for slider in self._levels)
            self.lab.set_options(bloch=f"levels {levels}" if self._part.value == _LEVELS else self._part.value)


def _chosen(option: str, run: Run) -> tuple[int | None, tuple[int, int]]:
    """The qubit, or None, and the pair of levels. A choice that this system does not have gives way to the default."""
    dims, (kind, *numbers) = dims_of(run.result), option.split() or [""]
    first, last = (int(numbers[0]), int(numbers[-1])) if numbers else (0, 0)
    size = math.prod(dims)
    if kind == "levels" and max(first, last) < size:
        return None, (first, last if last != first else (first + 1) % size)
    qubits = [k for k, size in enumerate(dims) if size == 2]
    qubit = first if kind == "qubit" and first in qubits else next(iter(qubits), None)
    return qubit, default_levels(run.result, run.reference)
