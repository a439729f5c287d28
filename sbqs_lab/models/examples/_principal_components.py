"""The spectrum of a state that is known only through its copies."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import param

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._display import number, subscript
from sbqs_lab.engines._protocols import ESWAP, PROTOCOLS
from sbqs_lab.ideal._phase_estimation import ideal_odds, spectrum
from sbqs_lab.models import Bars, Chart, Lines, Model, Preset, Run, Series, Steps
from sbqs_lab.models._captions import figure, from_ideal, gap
from sbqs_lab.models._parameters import blame, decompositions, slider
from sbqs_lab.readers._covariance import Covariance, read_covariance
from sbqs_lab.readers._data_table import read_table
from sbqs_lab.runs import _phase_estimation as clock
from sbqs_lab.runs._principal_components import estimate_spectrum
from sbqs_lab.runs._result import Result
from sbqs_lab.runs._task import Task

# The eigenvectors of the built-in state, as columns: Φ⁺, Ψ⁺, Ψ⁻ and Φ⁻.
_BELL = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [0, 1, -1, 0], [1, 0, 0, -1]]) / np.sqrt(2)
_BELL_NAMES = "Φ⁺", "Ψ⁺", "Ψ⁻", "Φ⁻"
_LEAVES = """# Invented data: twenty leaves
length (mm), width (mm)
52, 31
61, 30
47, 22
58, 39
70, 37
44, 30
66, 42
55, 24
63, 35
49, 35
74, 43
57, 33
41, 21
68, 31
53, 27
60, 43
65, 27
50, 26
72, 39
56, 36"""
_AXES_SHOWN = 3
# With a further bit, the steps that are too few to skip over take ten seconds.
_MOST_BITS = 4


class PrincipalComponents(Model):
    """Phase estimation of exp(iρt), by swaps with copies of |1⟩⟨1| ⊗ ρ. It is not in the paper.

    ρ is a mixture of Bell states, or else the covariance of `table` divided by its trace. The measurement of the clock
    in the Fourier basis is taken as ideal.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> run = sbqs.models.PrincipalComponents().run()
    >>> print(f"{run.metrics['largest_eigenvalue']:.3f}", run.metrics["total_variation"] < 0.01)
    0.571 True
    """

    title = "Principal components"
    summary = "Copies of an unknown state ρ drive a clock, which reads out its eigenvalues and leaves an eigenvector."
    explanation = (
        "This is the quantum principal component analysis of Lloyd, Mohseni and Rebentrost, which is not in the paper. "
        "A swap with |1⟩⟨1| ⊗ ρ turns a clock qubit at a rate that is the system's eigenvalue of ρ. Each clock qubit "
        "turns twice as fast as the next, so together they hold that eigenvalue in binary. The system starts in ρ, so "
        "each eigenvalue is read with odds equal to itself, and its eigenvector is left behind. The measurement of the "
        "clock, in the Fourier basis, is taken as ideal. A table's covariance can be ρ too, but making its copies is "
        "not priced."
    )
    equation = r"H = -\sum_{k=0}^{m-1} 2^{m-1-k}\,|1\rangle\langle 1|_k \otimes \rho"
    section = "Lloyd, Mohseni and Rebentrost's algorithm, run with the exponential swap"
    order = 20
    unknown_states = True
    lesson = "11_unknown_states"
    presets = {
        "A table of data": Preset(
            "These twenty leaves are invented. The swaps find both axes of their cloud, and give the longer one 0.87 "
            "of the variance.",
            {"table": _LEAVES, "bits": 4, "steps": 200_000},
        ),
        "Too few copies": Preset(
            "With a hundredth of the copies the peaks melt, and the odds are a total variation of 0.40 from the ideal.",
            {"steps": 300},
        ),
        "Between the marks": Preset(
            "A fourth eigenvalue moves them all off the marks of three bits. Even endless copies leave the peaks wide.",
            {"rank": 4},
        ),
        "One more bit": Preset(
            "Four bits have a mark for each of four eigenvalues. The peaks are sharp again, for 7 times the copies.",
            {"rank": 4, "bits": 4, "steps": 160_000},
        ),
        "Equal eigenvalues": Preset(
            "Two equal eigenvalues share one peak. It leaves an even mixture of their eigenvectors.",
            {"rank": 2, "ratio": 1},
        ),
    }
    sweep_axes = ("bits", "steps", "total_variation")

    bits = param.Integer(
        3, bounds=(1, _MOST_BITS), label="Clock bits m", doc="The clock reads an eigenvalue in steps of 1/(2ᵐ − 1)."
    )
    rank = param.Integer(
        3, bounds=(1, 4), label="Rank of ρ", doc="How many of the Bell states Φ⁺, Ψ⁺, Ψ⁻ and Φ⁻ are mixed in ρ."
    )
    ratio = slider(0.5, (0.05, 1), 0.01, "Ratio of eigenvalues", "Each eigenvalue of ρ over the one before it.")
    table = param.String(
        "",
        label="Table of data",
        doc="Paste or upload a line of names, then a line of numbers for each sample. Its covariance becomes ρ. "
        "Leave it empty for the mixture of Bell states.",
    )
    scaling = param.Selector(
        objects=["as given", "standardised"],
        label="Columns",
        doc="Standardise columns that have different units: each is then divided by its standard deviation.",
    )
    steps = Steps(30_000)
    protocol = param.Selector(objects=list(PROTOCOLS), default=ESWAP.name)
    decomposition = decompositions("as given")

    @param.depends("table", watch=True, on_init=True)
    def _show_what_applies(self) -> None:
        hidden = ("rank", "ratio") if self._has_table else ("scaling",)
        for name in "rank", "ratio", "scaling":
            self.param[name].precedence = -1 if name in hidden else None

    def problem(self) -> dict[str, Any]:
        covariance = self._covariance()
        size, count = len(covariance.rho), 2**self.bits
        with blame("bits"):
            clock.checked_bits(self.bits, size, _limits.CLOCK_PAGE_DIMENSION)
        # The observables are the odds of the outcomes that lie nearest to the largest eigenvalues.
        outcomes = np.rint((count - 1) * self._leading()[0]).astype(int).tolist()
        basis = clock.fourier_basis(self.bits)
        e_ops = {f"P({j}/{count - 1})": np.kron(np.outer(basis[j], basis[j].conj()), np.eye(size)) for j in outcomes}
        times = self.output_times(0, clock.duration(self.bits), 81)
        return clock.clock_problem(covariance.rho, covariance.dims, self.bits) | {"tlist": times, "e_ops": e_ops}

    def run(self, progress_bar: Any = None) -> Run:
        """As `Model.run`. Its warnings also tell of whatever was left out of the table."""
        run = super().run(progress_bar)
        run.result.warnings += read_table(self.table).notices if self._has_table else ()
        return run

    def charts(self, run: Run) -> Iterator[Chart]:
        values, odds, ideal = clock.outcome_values(self.bits), self._odds(run.result), self._ideal().sum(axis=1)
        # Sixteen names fit side by side only without their leading zeros.
        names = [f"{value.round(2):g}".replace("0.", ".") if len(values) > 8 else f"{value:.2f}" for value in values]
        caption = (
            "Each eigenvalue of ρ is read with odds equal to itself. "
            f"SBQS is a total variation of {self._variation(odds)} from the ideal."
        )
        series = [Series("SBQS", names, odds), Series("ideal", names, ideal, "dashed", -1)]
        yield Bars("The measured spectrum", caption, "eigenvalue that the clock reads", "probability", series)
        yield self._sharpening_chart(run)
        yield self._eigenvector_chart(run)
        yield self._leading_chart(run) or run.compare(
            "The clock in time",
            f"Read too early, the clock shows too small a value. {from_ideal(run)}",
            "probability of the reading",
        )
        yield self._copies_chart(run)

    def measure(self, run: Run) -> dict[str, float]:
        blocks = clock.measure_clock(run.result._matrices[-1], self.bits)
        return {
            "total_variation": clock.total_variation(clock.odds_of(blocks), self._ideal().sum(axis=1)),
            "largest_eigenvalue": clock.measured_axes(blocks, 1)[0].value,
        }

    @property
    def _has_table(self) -> bool:
        return bool(self.table.strip())

    def _samples(self) -> np.ndarray:
        """The table's numbers, on the chosen scale."""
        table = read_table(self.table)
        constant = [name for name, span in zip(table.names, np.ptp(table.samples, axis=0), strict=True) if not span]
        if len(constant) == len(table.names):
            raise ValueError("the table's rows are all the same, so it has no components; give samples that differ")
        if self.scaling == "as given":
            return table.samples
        if constant:
            raise ValueError(f"the column {constant[0]!r} is constant, so it cannot be standardised; remove it")
        return np.asarray((table.samples - table.samples.mean(axis=0)) / table.samples.std(axis=0, ddof=1))

    def _covariance(self) -> Covariance:
        if self._has_table:
            with blame("table"):
                covariance = read_covariance(np.cov(self._samples(), rowvar=False))
        else:
            vectors, weights = _BELL[:, : self.rank], self.ratio ** np.arange(self.rank)
            covariance = read_covariance(vectors * weights @ vectors.T)
        # As qubits, it can be exported as a circuit.
        qubits = (size := len(covariance.rho)).bit_length() - 1
        return covariance._replace(dims=(2,) * qubits) if size == 2**qubits else covariance

    def _subsystem_names(self) -> list[str]:
        count = len(self._covariance().dims)
        system = list("ABCDE"[:count]) if count > 1 else ["system"]
        return [*(f"clock {k}" for k in range(self.bits)), *system]

    def _leading(self) -> tuple[np.ndarray, np.ndarray]:
        """The true eigenvalues that the charts show, and their eigenvectors as columns."""
        eigenvalues, vectors = spectrum(self._covariance().rho.real)
        count = min(np.count_nonzero(eigenvalues > 1e-9), _AXES_SHOWN if self._has_table else self.rank)
        return eigenvalues[:count], (vectors if self._has_table else _BELL)[:, :count]

    def _ideal(self) -> np.ndarray:
        return ideal_odds(spectrum(self._covariance().rho)[0], self.bits)

    def _odds(self, result: Result) -> np.ndarray:
        return clock.odds_of(clock.measure_clock(result._matrices[-1], self.bits))

    def _variation(self, odds: np.ndarray) -> str:
        return gap(clock.total_variation(odds, self._ideal().sum(axis=1)), 0)

    def _sharpening_chart(self, run: Run) -> Lines:
        covariance, values = self._covariance(), clock.outcome_values(self.bits)
        problem = clock.clock_problem(covariance.rho, covariance.dims, self.bits)
        settings: dict[str, Any] = vars(run._task.settings) | {"engine": "auto"}
        task = Task.read(**problem, tlist=[0, clock.duration(self.bits)], **settings)
        # The protocol's noise is about 13 M²/steps, so these counts go from no peaks to nearly sharp ones.
        with _progress.preparing():
            results = [task.run(factor * 4**self.bits) for factor in (1, 10, 100)]
        series = [
            Series(
                f"SBQS, {number(result.cost.resource_copies + 1)} copies", values, self._odds(result), "line-points", k
            )
            for k, result in zip((2, 1, 0), results, strict=True)
        ]
        first, last = (self._variation(each.y) for each in (series[0], series[-1]))
        return Lines(
            "Sharper with more copies",
            f"As the copies in a shot grow, the total variation from the ideal goes from {first} to {last}.",
            "eigenvalue that the clock reads",
            "probability",
            [*series, Series("ideal", values, self._ideal().sum(axis=1), "dashed", -1)],
        )

    def _eigenvector_chart(self, run: Run) -> Bars:
        eigenvalues, vectors = self._leading()
        blocks, ideal = clock.measure_clock(run.result._matrices[-1], self.bits), self._ideal()
        outcomes = np.rint((len(blocks) - 1) * eigenvalues).astype(int)
        # The weight of each true eigenvector in the state that its own outcome leaves.
        weights = np.einsum("ak,kab,bk->k", vectors, blocks[outcomes], vectors).real
        weights /= np.maximum(clock.odds_of(blocks)[outcomes], clock.NEVER)
        best = ideal[outcomes, np.arange(len(outcomes))] / ideal[outcomes].sum(axis=1)
        labels = [f"v{subscript(k + 1)}" if self._has_table else _BELL_NAMES[k] for k in range(len(outcomes))]
        names = [f"{label} at {j / (len(blocks) - 1):.2f}" for label, j in zip(labels, outcomes.tolist(), strict=True)]
        series = [
            Series("SBQS", names, weights),
            Series("ideal", names, best, "dashed", -1),
            Series("ρ, with no reading", names, eigenvalues, "dashed", 1),
        ]
        caption = (
            "A reading filters ρ towards one eigenvector. "
            f"The first is left with fidelity {figure(weights[0])} (ideally {figure(best[0])})."
        )
        return Bars(
            "The eigenvectors that are left",
            caption,
            "true eigenvector, at the reading nearest its eigenvalue",
            "fidelity (squared)",
            series,
            ybounds=(0, 1),
        )

    def _leading_chart(self, run: Run) -> Lines | None:
        if not self._has_table:
            return None
        samples, trace, (eigenvalues, vectors) = self._samples(), self._covariance().trace, self._leading()
        axes = clock.measured_axes(clock.measure_clock(run.result._matrices[-1], self.bits).real, trace)
        # The picture is of the two columns that the leading axes lie most in.
        shown = np.sort(np.argsort(-(vectors**2 @ eigenvalues).round(9), kind="stable")[:2])
        points = samples[:, shown]

        def segment(label: str, variance: float, vector: np.ndarray, style: str, colour: int) -> Series:
            reach = np.copysign(2 * np.sqrt(variance), vector[shown[0]]) * vector[shown]
            x, y = points.mean(axis=0)[:, None] + np.outer(reach, [-1, 1])
            return Series(label, x, y, style, colour)

        series = [Series("samples", points[:, 0], points[:, 1], "points", -1)]
        for k, axis in enumerate(axes[: len(eigenvalues)]):
            label = f"axis {k + 1} SBQS" + ("" if axis.value else ", read as 0")
            series.append(segment(label, axis.variance, axis.vector, "line", k))
            series.append(segment(f"axis {k + 1} ideal", trace * eigenvalues[k], vectors[:, k], "dashed", k))
        caption = (
            "Each axis reaches two standard deviations. "
            f"SBQS reads the first variance as {number(axes[0].variance)}; it is {number(trace * eigenvalues[0])}."
        )
        unit = "" if self.scaling == "as given" else ", standardised"
        xlabel, ylabel = (read_table(self.table).names[k] + unit for k in shown)
        return Lines("The data and its principal axes", caption, xlabel, ylabel, series, **_equal_spans(series))

    def _copies_chart(self, run: Run) -> Lines:
        covariance = self._covariance()
        fitting = (_limits.CLOCK_PAGE_DIMENSION // len(covariance.rho)).bit_length() - 1
        counts = list(range(1, min(_MOST_BITS, fitting) + 1))

        def needed() -> list[int]:
            with _progress.preparing():
                return [estimate_spectrum(covariance, bits).copies for bits in counts]

        # They do not depend on the run's steps, so they are kept while that slider moves.
        copies = run._task._once(("copies by bits",), needed)
        series = [
            Series("SBQS, for a total variation of 1%", counts, copies, "line-points"),
            Series("this run", [self.bits], [run.result.cost.resource_copies + 1], "mark", 1),
        ]
        caption = (
            "The count also depends on where the peaks fall. "
            f"By eswap without noise, the last point takes {number(copies[-1])} copies."
        )
        return Lines(
            "Copies for each number of bits", caption, "clock bits m", "copies of ρ in a shot", series, logy=True
        )


def _equal_spans(series: list[Series]) -> dict[str, Any]:
    """Bounds that give x and y one span, so that right angles look nearly right, unless that flattens the data."""
    points = np.hstack([[each.x, each.y] for each in series])
    spans, centres = np.ptp(points, axis=1), (points.max(axis=1) + points.min(axis=1)) / 2
    if spans.max() > 4 * spans.min():
        return {}
    ends = centres[:, None] + spans.max() * np.array([-0.5, 0.5])
    return {"xbounds": tuple(ends[0].tolist()), "ybounds": tuple(ends[1].tolist())}
