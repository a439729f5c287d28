"""An eigenstate of an observable, as the state of least variance."""

from collections.abc import Iterator

import numpy as np
import param
import qutip

from sbqs_lab.ideal._sweep import Ends, MeanField
from sbqs_lab.models import Chart, Lines, Preset, Run, Series, Steps
from sbqs_lab.models._captions import figure
from sbqs_lab.models._parameters import slider
from sbqs_lab.models._sweep_model import SweepModel
from sbqs_lab.models._variants import in_turn
from sbqs_lab.runs._result import Evolution

_MINUS, _PLUS, _TWO_COPIES = _TARGETS = ("A² − ⟨A⟩A", "A² + ⟨A⟩A (as printed)", "two copies")
_WRITTEN = {
    _PLUS: r"H_1(\sigma) = A^2 + \mathrm{Tr}[A\sigma]\,A",
    _TWO_COPIES: r"H_1 = \frac{1}{2}\,(A\otimes 1 - 1\otimes A)^2",
}
# A state of less variance than this counts as an eigenstate.
_SHARP = 0.05


class VarianceMinimisation(SweepModel):
    """H₁(σ) = A² − ⟨A⟩A, whose mean is the variance of A = 2Jz, reached from H₀ = −2 n·J by the sweep.

    The paper prints A² + ⟨A⟩A, and also gives H₁ = (A ⊗ 1 − 1 ⊗ A)²/2 on two copies; `target` chooses among them.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> model = sbqs.models.VarianceMinimisation(steps=1e9)
    >>> print(*(f"{m.run().metrics['variance']:.1f}" for m in (model, model.preset("As printed"))))
    0.0 1.0
    """

    title = "Variance minimisation"
    summary = "Find an eigenstate of an observable by sweeping to a Hamiltonian whose energy is its variance."
    explanation = (
        "The variance of A is the mean of A² − ⟨A⟩A, a Hamiltonian that depends on the state through ⟨A⟩. Its "
        "stable ground states are eigenstates of A, and the starting Hamiltonian decides which is found. The "
        "paper prints a plus sign, which for a qubit leads to the greatest variance. Its linear alternative on two "
        "copies gives a lower bound, but that is always 0, and an entangled pair meets it without being an eigenstate."
    )
    equation = r"H_1(\sigma) = A^2 - \mathrm{Tr}[A\sigma]\,A"
    section = "Supplementary Information, variance"
    order = 14
    presets = {
        "As printed": Preset(
            "arXiv:2505.13901 prints H₁ with a plus sign. The qubit then ends at variance 1, the maximum.",
            {"target": _PLUS},
        ),
        "Two copies": Preset(
            "The pair's energy falls to its bound, 0, while each copy keeps a variance of 0.37.",
            {"target": _TWO_COPIES},
        ),
        "Balanced start": Preset(
            "From the equator nothing chooses between the eigenstates, so the variance stays at 1.",
            {"angle": 90, "steps": 10**7},
        ),
        "Spin 3/2": Preset(
            "Of the four eigenstates of A, the sweep finds one of the two whose eigenvalue is nearest 0.",
            {"levels": 4, "time": 2, "steps": 10**6},
        ),
    }
    sweep_axes = ("angle", "damping", "variance")

    target = param.Selector(objects=list(_TARGETS), label="Final Hamiltonian", doc="H₁, where the sweep ends.")
    levels = param.Integer(
        2, bounds=(2, 4), label="Levels of A", doc="A = 2Jz for a spin with this many levels: σz for 2."
    )
    angle = slider(70, (0, 180), 1, "Starting field angle (°)", "The angle of H₀'s field n from the z axis.")
    steps = Steps(20_000)

    def charts(self, run: Run) -> Iterator[Chart]:
        times, sbqs, ideal = run.result.times, _variance(run.result), _variance(run.reference)
        caption = (
            f"Only an eigenstate of A has no variance. This run ends at {figure(sbqs[-1])}, "
            f"and the ideal sweep at {figure(ideal[-1])}."
        )
        series = [Series("SBQS", times, sbqs), Series("ideal", times, ideal, "dashed", -1)]
        bounds = 0, (self.levels - 1) ** 2
        yield Lines("Variance of A", caption, "time t", "⟨A²⟩ − ⟨A⟩²", series, ybounds=bounds)
        results = {name: run.result if name == self.target else self._rerun(target=name) for name in in_turn(_TARGETS)}
        minus, plus, pair = (_variance(results[name]) for name in _TARGETS)
        caption = (
            f"By SBQS, the variance ends at {figure(minus[-1])} with our minus sign, "
            f"{figure(plus[-1])} with the paper's plus, and {figure(pair[-1])} for one of two copies."
        )
        series = [
            Series(_MINUS, times, minus),
            Series(_PLUS, times, plus, "line", 1),
            Series("two copies: their energy", times, results[_TWO_COPIES].e_data["⟨H₁⟩"], "line", 2),
            Series("two copies: variance of one", times, pair, "line", 3),
        ]
        yield Lines("The three Hamiltonians", caption, "time t", "variance", series, ybounds=bounds)
        angles = [0, 30, 60, 75, 85, 90, 95, 105, 120, 150, 180]
        ends = [self._rerun(angle=angle) for angle in in_turn(angles)]
        variances = np.array([_variance(end)[-1] for end in ends])
        caption = (
            f"With ample steps, {np.count_nonzero(variances < _SHARP)} of these {len(angles)} starts end near an "
            f"eigenstate, with a variance under {_SHARP}."
        )
        series = [
            Series("variance, SBQS", angles, variances, "line-points"),
            Series("⟨A⟩, SBQS", angles, [end.e_data["⟨A⟩"][-1] for end in ends], "line-points", 1),
            Series("this run", [self.angle], sbqs[-1:], "mark", 2),
        ]
        yield Lines("The search over starting Hamiltonians", caption, "starting field angle (°)", "final value", series)

    def measure(self, run: Run) -> dict[str, float]:
        return {"variance": _variance(run.result)[-1], "mean": run.curves["⟨A⟩"][-1]}

    @property
    def _dims(self) -> list[int]:
        return [self.levels] * (2 if self.target == _TWO_COPIES else 1)

    def _equation(self) -> str:
        return _WRITTEN.get(self.target, self.equation)

    def _subsystem_names(self) -> list[str]:
        return ["first copy", "second copy"] if self.target == _TWO_COPIES else []

    def _spin(self, axis: str) -> np.ndarray:
        return 2 * qutip.jmat((self.levels - 1) / 2, axis).full()

    def _ends(self) -> Ends:
        A, angle, identity = self._spin("z"), np.radians(self.angle), np.eye(self.levels)
        start = -np.cos(angle) * A - np.sin(angle) * self._spin("x")
        if self.target == _TWO_COPIES:
            return Ends(np.kron(start, identity) + np.kron(identity, start), self._observables()["⟨H₁⟩"])
        return Ends(start, A @ A, (MeanField(-1 if self.target == _MINUS else 1, A),))

    def _observables(self) -> dict[str, np.ndarray]:
        A, identity = self._spin("z"), np.eye(self.levels)
        if self.target != _TWO_COPIES:
            return {"⟨A⟩": A, "⟨A²⟩": A @ A}
        first, second = np.kron(A, identity), np.kron(identity, A)
        return {"⟨A⟩": first, "⟨A²⟩": first @ first, "⟨H₁⟩": (first - second) @ (first - second) / 2}


def _variance(evolution: Evolution) -> np.ndarray:
    return evolution.e_data["⟨A²⟩"] - evolution.e_data["⟨A⟩"] ** 2
