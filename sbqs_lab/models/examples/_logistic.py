"""The paper's classical nonlinear equation."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._display import number
from sbqs_lab.models import Chart, Lines, Preset, Run, Series, Steps
from sbqs_lab.models._captions import figure, gap
from sbqs_lab.models._equation_model import EquationModel
from sbqs_lab.models._parameters import slider
from sbqs_lab.models._variants import in_turn

_NAMES = {"hermitian": "Hermitian (ours)", "paper": "paper's"}


class Logistic(EquationModel):
    """dx/dt = (r − 1)x − rx², held as an amplitude of a three-level state.

    The paper's embedding takes the scale α = 1.5, the constant x₀ = 0.5 and a second-order Taylor polynomial.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> run = sbqs.models.Logistic(decomposition="paper", steps=1e9).run()
    >>> print(len(run.result.terms), f"{run.curves['x'][-1]:.4f}")
    125 0.4653
    """

    title = "Logistic equation"
    summary = "A classical nonlinear equation, solved by a three-level state and copies of it."
    explanation = (
        "The variable x becomes an amplitude of a state, beside a constant and a slack that keeps the norm. Its powers "
        "are then traces with copies, and the equation is a state-dependent Hamiltonian. The paper's embedding, a "
        "proof of principle, has 125 terms with large coefficients and at the default settings needs about 10⁸ steps "
        "for 1%. The Hermitian embedding (ours) rotates x against the slack, and needs under 10⁶ of far fewer terms."
    )
    equation = r"\dot x = (r - 1)\,x - r\,x^2"
    section = "Methods, Example 3"
    order = 9
    presets = {
        "The paper's 125 terms": Preset(
            "The paper's embedding has 125 terms, and needs about 10⁸ steps for an error of 1%.",
            {"decomposition": "paper", "steps": 120_000_000},
        ),
        "Drowned in noise": Preset(
            "A million steps are enough for the Hermitian embedding, but not for the paper's.",
            {"decomposition": "paper", "steps": 10**6},
        ),
        "No herald": Preset("The Hermitian embedding has real coefficients, so eswap runs it.", {"protocol": "eswap"}),
        "Extinction": Preset("Below r = 1 the population dwindles towards 0.", {"r": 0.7, "start": 0.6}),
    }
    sweep_axes = ("r", "start", "final_x")
    _fixed = {"paper": {"scales": {"x": 1.5}, "constant": 0.5, "order": 2}}

    r = slider(2, (0.5, 4), 0.05, "Growth r", "Above r = 1, x settles at 1 − 1/r.")
    start = slider(0.1, (0.02, 1), 0.01, "Start x(0)", "The population at t = 0.")
    time = slider(4, (0.5, 10), 0.1, "Time t", "x settles in a few times 1/|r − 1|.")
    steps = Steps(600_000)

    def system(self) -> dict[str, Any]:
        return {
            "equations": "x' = (r - 1)*x - r*x^2",
            "initial": {"x": self.start},
            "tlist": self.output_times(0, self.time, 81),
            "parameters": {"r": self.r},
        }

    def charts(self, run: Run) -> Iterator[Chart]:
        exact = run.ideal_curves["x"]
        caption = (
            f"Read from the simulator's state, x ends at {figure(run.curves['x'][-1])}. "
            f"The ideal ends at {figure(exact[-1])}, on its way to {figure(max(1 - 1 / self.r, 0))}."
        )
        yield replace(run.compare("Solution", caption, "x"), ybounds=(0, 1))
        times, plain = run.result.times, run._task.but(protocol="cswap", engine="auto", noise=None, without=())
        tasks = {label: plain.decomposed(name) for name, label in _NAMES.items()}
        with _progress.preparing():
            solutions = [
                Series(f"SBQS, {label}", times, task.curves(task.run(self.steps))["x"], "line", colour)
                for colour, (label, task) in enumerate(tasks.items())
            ]
        caption = (
            f"Without gate noise, SBQS misses x by up to {gap(solutions[0].y, exact)} with the Hermitian embedding, "
            f"and {gap(solutions[1].y, exact)} with the paper's."
        )
        series = [*solutions, Series("ideal", times, exact, "dashed", -1)]
        yield Lines("Both embeddings at these steps", caption, "time t", "x", series, ybounds=(0, 1))
        counts, series = 10 ** np.arange(4, 12), []
        for colour, (label, task) in enumerate(in_turn(list(tasks.items()))):
            with _progress.preparing():
                errors = [task.error(task.run(count)) for count in counts.tolist()]
            terms = len(task.problem.terms)
            series.append(Series(f"{label}, {terms} terms", terms * counts, errors, "line-points", colour))
        caption = (
            f"No steps remove an embedding's bias. The last errors are {number(series[0].y[-1])} (Hermitian) "
            f"and {number(series[1].y[-1])} (paper's)."
        )
        series.append(Series("this run", [len(run.result.terms) * self.steps], [run.error], "mark", 2))
        yield Lines(
            "The cost of each embedding",
            caption,
            "terms applied",
            "largest relative error",
            series,
            logx=True,
            logy=True,
        )
