"""The entry point for quantum principal component analysis."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import qutip

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._display import Summary, number
from sbqs_lab.basics._distances import make_positive
from sbqs_lab.basics._warnings import warn
from sbqs_lab.engines._protocols import ESWAP
from sbqs_lab.engines.costs._cost import Cost
from sbqs_lab.ideal._phase_estimation import ideal_odds, spectrum
from sbqs_lab.readers._covariance import Covariance, read_covariance
from sbqs_lab.runs import _phase_estimation as clock
from sbqs_lab.runs._result import Result
from sbqs_lab.runs._step_count import round_up
from sbqs_lab.runs._task import Task

VARIATION = 0.01
# Steps that were given draw a warning past this total variation.
_LARGE_VARIATION = 0.1
# The search ends at a total variation between this share of its target and the target.
_WASTEFUL = 0.85
_MOST_RUNS = 8
_OUTCOMES_PRINTED = 4


@dataclass(frozen=True, repr=False, eq=False)
class Spectrum(Summary):
    """What `principal_components` would measure. Each array and list has an entry for each outcome j of the clock.

    Attributes
    ----------
    values : ndarray
        The eigenvalue that the outcome stands for, j/(2^bits − 1). It is a share of the trace.
    variances : ndarray
        The same in the matrix's own units: `values` times `trace`.
    probabilities : ndarray
        The odds of the outcome, from the swaps. Those near an eigenvalue add up to about that eigenvalue.
    ideal : ndarray
        The odds with endless copies and the same bits, in closed form.
    error : float
        The total variation between the two: half the sum of their differences.
    states : list of Qobj
        The density matrix that the outcome leaves, or None if its odds are under 10⁻¹².
    axes : list
        The principal axes that those states hold, the longest first. Each has a unit `vector`, and the `value` and
        `variance` of the outcome that it comes with most often. A device would need tomography to read them.
    trace : float
        The trace of the matrix that was given, which is the total variance.
    bits, steps : int
    copies : int
        The copies of ρ that one shot consumes: one for each swap, and one for the system to start in.
    cost : Cost
        The cost of one shot.
    result : Result
        The run of the clock and the system, before the measurement.
    """

    bits: int
    trace: float
    ideal: np.ndarray
    result: Result

    @cached_property
    def _blocks(self) -> np.ndarray:
        return clock.measure_clock(self.result._matrices[-1], self.bits)

    @property
    def values(self) -> np.ndarray:
        return clock.outcome_values(self.bits)

    @property
    def variances(self) -> np.ndarray:
        return self.values * self.trace

    @property
    def probabilities(self) -> np.ndarray:
        return clock.odds_of(self._blocks)

    @property
    def error(self) -> float:
        return clock.total_variation(self.probabilities, self.ideal)

    @cached_property
    def states(self) -> list[qutip.Qobj | None]:
        odds, dims = self.probabilities, list(self.result._dims[self.bits :]) or [1]
        matrices = self._blocks / np.maximum(odds, clock.NEVER)[:, None, None]
        occurs = odds >= clock.NEVER
        matrices[~occurs] = np.eye(matrices.shape[1]) / matrices.shape[1]
        make_positive(matrices)
        return [qutip.Qobj(m, dims=[dims, dims]) if kept else None for m, kept in zip(matrices, occurs, strict=True)]

    @cached_property
    def axes(self) -> list[clock.Axis]:
        return clock.measured_axes(self._blocks, self.trace)

    @property
    def steps(self) -> int:
        return self.result.steps

    @property
    def cost(self) -> Cost:
        return self.result.cost

    @property
    def copies(self) -> int:
        return self.cost.resource_copies + 1

    def to_frame(self) -> pd.DataFrame:
        """A row for each outcome: its eigenvalue and variance, and its odds by SBQS and ideally."""
        columns = {"value": self.values, "variance": self.variances, "probability": self.probabilities}
        return pd.DataFrame(columns | {"ideal": self.ideal}).rename_axis("outcome")

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        odds, rows = self.probabilities, []
        likeliest = [j for j in np.argsort(-odds)[:_OUTCOMES_PRINTED].tolist() if odds[j] >= VARIATION]
        for j in sorted(likeliest, reverse=True):
            units = "" if abs(self.trace - 1) < 1e-6 else f", a variance of {number(self.variances[j])},"
            rows.append(
                (f"outcome {j}", f"{self.values[j]:.3f}{units} with odds {odds[j]:.3f} (ideally {self.ideal[j]:.3f})")
            )
        return f"Principal components, by {self.result.protocol} (not in the paper)", [
            *rows,
            ("resolution", f"{self.bits} bit(s) read an eigenvalue in steps of 1/{len(odds) - 1} of the trace"),
            ("total variation", f"{number(self.error)} from the ideal odds"),
            ("each shot", f"{number(self.copies)} copies of ρ, in {number(self.steps)} steps"),
            ("taken as ideal", "the copies, and the measurement of the clock in the Fourier basis"),
        ]


def principal_components(
    rho: Any, bits: int = 3, steps: int | float | None = None, *, progress_bar: Any = None
) -> Spectrum:
    """Evolve |+⟩^m ⊗ ρ under −Σₖ 2^(m−1−k) |1⟩⟨1|ₖ ⊗ ρ by swaps with copies of ρ, and read off its eigenvalues.

    This is the quantum principal component analysis of Lloyd, Mohseni and Rebentrost, and is not in the paper. The
    swaps are those of `simulate` with "eswap". After the time 2π(M − 1)/M, where M = 2^m, the m clock qubits are
    measured in the Fourier basis, which is taken as ideal. Outcome j stands for the eigenvalue j/(M − 1). An
    eigenvalue is found with odds that tend to itself, and the system is left near its eigenvector.

    Parameters
    ----------
    rho : Qobj, array or DataFrame
        A density matrix, or a covariance matrix of any trace. For a table of data, pass `table.cov()`.
    bits : int
        m, from 1 to 6. Each further bit halves the spacing of the outcomes, and takes several times the copies.
    steps : int, optional
        Each step swaps one copy for each bit. By default, enough for a total variation of 1% from the ideal odds.
    progress_bar : bool or function, optional
        As for `simulate`.

    Returns
    -------
    Spectrum

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> found = sbqs.principal_components([[3, 1], [1, 3]], bits=2, steps=1000)
    >>> print(found.variances, found.probabilities.round(3), found.copies)
    [0. 2. 4. 6.] [0.011 0.329 0.647 0.013] 2001
    >>> print(found.axes[0].variance, found.axes[0].vector.round(3))
    4.0 [0.707 0.707]
    """
    steps = None if steps is None else _checks.whole_number(steps)
    covariance = read_covariance(rho)
    bits = clock.checked_bits(bits, len(covariance.rho))
    with _progress.bar(progress_bar):
        found = estimate_spectrum(covariance, bits, steps)
    if found.error > (_LARGE_VARIATION if steps else VARIATION):
        fix = "use more steps, or leave steps out to have them chosen" if steps else "give a larger count as steps"
        warn(f"at {found.steps:,} steps the odds are a total variation of {number(found.error)} from the ideal; {fix}")
    return found


def estimate_spectrum(covariance: Covariance, bits: int, steps: int | None = None) -> Spectrum:
    """Run phase estimation at these steps, or at about the fewest that give a total variation of 1%."""
    problem = clock.clock_problem(covariance.rho, covariance.dims, bits)
    task = Task.read(**problem, tlist=[0, clock.duration(bits)], protocol=ESWAP.name)
    ideal = ideal_odds(spectrum(covariance.rho)[0], bits).sum(axis=1)

    def run(count: int) -> Spectrum:
        # The task's own warnings estimate an error that is measured here.
        return Spectrum(bits, covariance.trace, ideal, task._run(count, _progress.announce))

    if steps:
        return run(steps)
    # A share t²Σh²/steps of the shots is spoilt, and the total variation is about half of that.
    count = round_up(clock.duration(bits) ** 2 * (4**bits - 1) / 3 / (2 * VARIATION), 2)
    tried: dict[int, Spectrum] = {}
    while count not in tried and len(tried) < _MOST_RUNS:
        with _progress.share(1 - 0.5 ** len(tried), 1 - 0.5 ** (len(tried) + 1)):
            found = tried[count] = run(count)
        if _WASTEFUL * VARIATION <= found.error <= VARIATION:
            break
        # The error is of first order only while the steps are short, so the count falls at most tenfold.
        count = round_up(count * max(1.01 * found.error / VARIATION, 0.1), 2)
    return tried[min((count for count, found in tried.items() if found.error <= VARIATION), default=max(tried))]
