"""A many-body mean field, in which each spin feels its neighbours through parts of copies. Not in the paper."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import param
import qutip

from sbqs_lab.basics import _progress
from sbqs_lab.basics._display import number
from sbqs_lab.models import Chart, Density, Lines, Model, Preset, Run, Series, Steps
from sbqs_lab.models._captions import from_ideal, gap
from sbqs_lab.models._parameters import decompositions, slider
from sbqs_lab.models._variants import cost_of_target, in_turn
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._mean import mean

_MAGNETISATION = "magnetisation"
# A ring of two has its one bond twice. The longest ring would be slow to run with states of the whole system.
_LENGTHS = 3, 4, 5, 6


class MeanFieldChain(Model):
    """H = −J Σ (⟨σz⟩σz + σz⟨σz⟩) − B Σ σx, with the first sum over neighbours: the Ising chain's mean field.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> run = sbqs.models.MeanFieldChain(sites=3).run()
    >>> print(run.result.terms[2], run.error < 0.01)
    Term(2 · Tr[|0⟩⟨0| σ[1]] · |1⟩ on 0) True
    """

    title = "Mean-field Ising chain"
    summary = "Each spin feels the means of its neighbours, through swaps with single spins of a copy."
    explanation = (
        "In the mean-field approximation a spin feels only the mean of each neighbour, so the spins never become "
        "entangled, and H depends on the state. The paper takes such a mean by a swap with a whole copy of the "
        "simulator, which makes the coefficients grow as 2ⁿ. The local decomposition (ours) swaps with just one spin "
        "of the copy and discards the rest, so the steps grow in proportion to n. Each copy is still a whole run, and "
        "the initial states consumed still grow exponentially with the steps."
    )
    equation = (
        r"H = -J\sum_k \left(\langle\sigma_z^{(k)}\rangle\sigma_z^{(k+1)} + \sigma_z^{(k)}\langle\sigma_z^{(k+1)}"
        r"\rangle\right) - B\sum_k \sigma_x^{(k)}"
    )
    section = "Our extension of Section V A"
    order = 8.3
    _has_slow_reference = True
    lesson = "05_copies_of_yourself"
    manual = "method"
    presets = {
        "Trapped ring": Preset(
            "For B < J the mean field keeps a ring magnetised, while the interacting ring loses its order.",
            {"ends": "ring", "field": 0.8, "time": 6, "steps": 250_000},
        ),
        "Strong field": Preset(
            "For B > J the mean field swings from up to down and back, and the interacting ring follows it at first.",
            {"ends": "ring", "field": 2, "time": 2},
        ),
        "Whole copies": Preset(
            "With swaps of whole copies, the same steps leave a far larger error.",
            {"decomposition": "local-whole-copies"},
        ),
        "Six spins": Preset(
            "With parts of copies, six spins need under twice the steps of four for the same error.",
            {"sites": 6, "steps": 40_000},
        ),
    }
    sweep_axes = ("field", "time", "final_magnetisation")

    sites = param.Integer(4, bounds=(2, 6), label="Spins n", doc="The simulator has dimension 2ⁿ.")
    coupling = slider(1, (-2, 2), 0.05, "Coupling J", "Positive J aligns neighbours.")
    field = slider(1.1, (0, 2), 0.05, "Transverse field B", "A ring that starts up stays magnetised if B < |J|.")
    ends = param.Selector(objects=["open", "ring"], label="Ends", doc="In a ring, the last spin is beside the first.")
    start = param.Selector(
        objects=["all up", "first spin flipped"], label="Start", doc="Which spins point down at t = 0."
    )
    time = slider(3, (0.1, 6), 0.1, "Time t", "In a weak field, a spin between two others swings in about π/2J.")
    steps = Steps(25_000)
    decomposition = decompositions("local", "local-whole-copies", "support", "shift", "polarization")

    def problem(self) -> dict[str, Any]:
        z = _on_each(qutip.sigmaz(), self.sites)
        spins = {f"⟨σz⟩ {k + 1}": z[k] for k in range(self.sites)}
        tlist = self.output_times(0, self.time, 61)
        return self._chain(self.sites) | {"tlist": tlist, "e_ops": {_MAGNETISATION: sum(z) / self.sites} | spins}

    def charts(self, run: Run) -> Iterator[Chart]:
        yield self._beside_the_chain(run)
        spins = {name: values for name, values in run.curves.items() if name != _MAGNETISATION}
        axes = "time t", "spin", run.result.times, np.arange(1, self.sites + 1), np.array(list(spins.values()))
        caption = f"+1 is up, and −1 is down. {from_ideal(run, *spins)}"
        yield Density("Each spin in time", caption, *axes, "⟨σz⟩, SBQS", signed=True)
        yield self._steps_by_length()

    def measure(self, run: Run) -> dict[str, float]:
        return {"final_magnetisation": run.curves[_MAGNETISATION][-1]}

    def _subsystem_names(self) -> list[str]:
        return [f"spin {k + 1}" for k in range(self.sites)]

    def _chain(self, sites: int, interacting: bool = False) -> dict[str, Any]:
        """H and the start, for the mean field or for the interacting chain that it approximates."""
        x, z = _on_each(qutip.sigmax(), sites), _on_each(qutip.sigmaz(), sites)
        bonds = itertools.pairwise([*z, z[0]] if self.ends == "ring" else z)
        coupled = sum(a * b if interacting else mean(a) * b + mean(b) * a for a, b in bonds)
        down = [int(k == 0 and self.start == "first spin flipped") for k in range(sites)]
        return {"H": -self.field * sum(x) - self.coupling * coupled, "state": qutip.basis([2] * sites, down)}

    def _beside_the_chain(self, run: Run) -> Lines:
        times, ours, ideal = run.result.times, run.curves[_MAGNETISATION], run.ideal_curves[_MAGNETISATION]
        # The interacting chain has frequencies that the mean field lacks, and so needs times of its own.
        fine = np.linspace(0, self.time, 301)
        observable = run._task.observables[_MAGNETISATION]
        with _progress.preparing():
            task = Task.read(**self._chain(self.sites, interacting=True), tlist=fine, e_ops=[observable])
            exact = task.reference.expect[0]
        caption = (
            f"SBQS is up to {gap(ours, ideal)} from the mean field, which is itself up to "
            f"{gap(ideal, np.interp(times, fine, exact))} from the interacting chain."
        )
        series = [
            Series("mean field, SBQS", times, ours),
            Series("mean field, ideal", times, ideal, "dashed"),
            Series("interacting chain, ideal", fine, exact, "dotted", 1),
        ]
        return Lines("Magnetisation", caption, "time t", "mean of ⟨σz⟩ over the spins", series, ybounds=(-1, 1))

    def _steps_by_length(self) -> Lines:
        """Rings that start up move alike at every length, so that only their size tells them apart."""
        ring, tlist = self.but(ends="ring", start="all up"), np.linspace(0, self.time, 13)
        tasks = [Task.read(**ring._chain(sites), tlist=tlist) for sites in _LENGTHS]
        series = []
        for colour, name in enumerate(in_turn(self.param["decomposition"].objects)):
            steps = [_steps_needed(task.decomposed(name)) for task in (tasks if name == "local" else tasks[:-1])]
            series.append(Series(name, _LENGTHS[: len(steps)], steps, "line-points", colour))
        local, *others = (line.y[2] / line.y[0] for line in series)
        caption = (
            f"From a ring of 3 spins, all up, to one of 5, the steps grow {number(local)}-fold if local, "
            f"and {number(min(others))}-fold or more otherwise."
        )
        return Lines("Steps against length", caption, "spins n", "steps for an error of 1%", series, logy=True)


def _steps_needed(task: Task) -> float:
    return max(1.0, cost_of_target(task, lambda result: result.steps))


def _on_each(operator: qutip.Qobj, sites: int) -> list[qutip.Qobj]:
    return [qutip.expand_operator(operator, [2] * sites, k) for k in range(sites)]
