"""Richardson extrapolation to δ = 0. Not in the paper."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.basics._advice import SHORTER_TIME, Advised, joined
from sbqs_lab.basics._display import number, power_of_ten
from sbqs_lab.basics._warnings import warn
from sbqs_lab.engines._noise import Noise
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines.costs._cost import Cost
from sbqs_lab.equations._task import EquationTask
from sbqs_lab.runs._result import Result
from sbqs_lab.runs._step_count import resolving_steps, tidy_steps
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._many_counts import ESTIMATE, ManyCounts
from sbqs_lab.studies._measurement import Curves, Measurement, ideal_curves, populations
from sbqs_lab.studies._report import Report
from sbqs_lab.studies._shots import check_shots, draw_survivors, survival_note, unmeasured_note
from sbqs_lab.studies._step_search import gate_error_rate

_MULTIPLES = (1, 2, 4)
# The longest of the three runs has this many times the steps, and so the worst odds.
LONGEST = _MULTIPLES[-1]
# The first cancels the errors in δ and δ², the second only that in δ.
_WEIGHTS, _LOWER_ORDER = np.array([1, -6, 8]) / 3, np.array([0, -1, 2])
# The ideal refutes an estimate if it is this many times as far away; shot noise alone reaches a few times.
_REFUTED, _REFUTED_WITH_SHOTS = 2, 6
# Under this share of an observable's size, a miss may be the reference's own.
_REFERENCE_FLOOR = 1e-7
# Runs that are slower than this are estimated.
_QUICK_SECONDS = 0.3
_ESTIMATED = (
    "This is an estimate. The three runs would be slow, so they were taken to first order in δ, which extrapolation "
    'cancels exactly, and the error is from a bound on the next order. engine="fast-forward" runs them in full.'
)


class Extrapolation(Report):
    """Observables extrapolated from n, 2n and 4n steps, beside the plain run of 4n. `extrapolate` makes one.

    Attributes
    ----------
    times : ndarray
    values, errors, plain, ideal : dict of ndarray
        For each observable over time: the extrapolated value, an estimate of its error with the shot noise,
        the bias and the side steps included, the value from 4n steps alone, and the true one.
    embedding_bias : dict of ndarray
        For classical equations, the size of the embedding's error, which remains as δ → 0. Otherwise zeros.
    side_step_error : dict of ndarray
        A time between two of the n steps is reached by a shorter step, whose error is no series in δ and does not
        cancel. This is an estimate of it, and 0 at the other times, such as the last.
    table : DataFrame
        At the final time: `observable`, `extrapolated`, `error_estimate`, the `shot_noise` and `embedding_bias`
        within that, `plain`, `plain_shot_noise` and `ideal`.
    steps : int
        n.
    shots : int or None
        Of each run.
    survivors : int or None
        The shots that passed every herald, in the run that has the fewest.
    cost, plain_cost : Cost
        One shot of all three runs together, and of the run of 4n steps alone.
    note : str
        What to know before trusting the values, or "".
    """

    def __init__(
        self,
        runs: Sequence[Result],
        readings: Sequence[tuple[Curves, Curves]],
        ideal: Curves,
        shots: int | None,
        note: str,
        bias: Curves | None = None,
        side_steps: Curves | None = None,
        survivors: int | None = None,
    ) -> None:
        self.survivors = survivors
        self.times, self.steps, self.shots, self.note = runs[0].times, runs[0].steps, shots, note
        self.cost, self.plain_cost = _total([run.cost for run in runs]), runs[-1].cost
        self.plain, self.ideal = readings[-1][0], ideal
        self.embedding_bias = {key: (bias or {}).get(key, np.zeros(len(self.times))) for key in self.plain}
        self.side_step_error = {key: (side_steps or {}).get(key, np.zeros(len(self.times))) for key in self.plain}
        self.values: Curves = {}
        self.errors: Curves = {}
        shot_noise = {}
        for key in self.plain:
            means, spreads = (np.array([reading[side][key] for reading in readings]) for side in (0, 1))
            self.values[key], shot_noise[key] = _WEIGHTS @ means, np.sqrt(_WEIGHTS**2 @ spreads**2)
            truncation = np.abs((_WEIGHTS - _LOWER_ORDER) @ means)
            self.errors[key] = (
                np.hypot(truncation, shot_noise[key]) + self.embedding_bias[key] + self.side_step_error[key]
            )
        columns = {
            "extrapolated": self.values,
            "error_estimate": self.errors,
            "shot_noise": shot_noise,
            "embedding_bias": self.embedding_bias,
            "plain": self.plain,
            "plain_shot_noise": readings[-1][1],
            "ideal": ideal,
        }
        finals = {name: [curves[key][-1] for key in self.plain] for name, curves in columns.items()}
        self.table = pd.DataFrame({"observable": list(self.plain), **finals})

    def _readable(self) -> pd.DataFrame:
        return self.table if self.table["embedding_bias"].any() else self.table.drop(columns="embedding_bias")

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        shots = self.shots or 1
        rows = [("shots of each run", number(shots))] if self.shots else []
        for label, cost in (("all three runs", self.cost), ("the plain run", self.plain_cost)):
            copies = power_of_ten(cost.log10_simulator_copies + math.log10(shots))
            rows.append((label, f"{number(shots * cost.swaps)} swaps, {copies} initial state(s)"))
        counts = ", ".join(number(multiple * self.steps) for multiple in _MULTIPLES)
        return f"Extrapolation from {counts} steps", [*rows, ("note", self.note)] if self.note else rows


def extrapolate(
    H: Any,
    state: Any,
    tlist: Any,
    c_ops: Any = None,
    *,
    shots: int | float | None = None,
    seed: int | None = 0,
    e_ops: Any = None,
    args: Mapping[str, Any] | None = None,
    history: Any = None,
    steps: int | float | None = None,
    decomposition: Any = "support",
    protocol: str = "cswap",
    engine: str = "auto",
    noise: Noise | None = None,
    progress_bar: Any = None,
    options: Mapping[str, Any] | None = None,
    dissipation: str = "auto",
) -> Extrapolation:
    """A ≈ (8A₄ₙ − 6A₂ₙ + Aₙ)/3: cancel the protocol's errors in δ and δ² by three runs. Not in the paper.

    The error estimate is the distance from the lower-order 2A₄ₙ − A₂ₙ, in quadrature with the shot noise, which
    extrapolation multiplies by 3.3. It does not see gate noise, nor imperfect or missing terms. So it is checked
    against the ideal dynamics, and a warning says if it is too small. Where the three runs would be slow, they are
    estimated to first order in δ, and the note says so.

    Parameters
    ----------
    H, state, tlist, c_ops, args, history, decomposition, protocol, engine, noise, progress_bar, options, dissipation
        As for `simulate`.
    shots : int, optional
        Attempts of each run, drawn as in `sample`. Every time is measured with as many shots as survive to the last.
        By default, exact means.
    seed : int or None
    e_ops : optional
        As for `simulate`. By default, the populations.
    steps : int, optional
        n. By default, a count at which the plain error is near 2%.

    Returns
    -------
    Extrapolation

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> run = sbqs.extrapolate(qutip.sigmax(), qutip.basis(2, 0), [0, 1], e_ops={"z": qutip.sigmaz()}, steps=100)
    >>> print(*(f"{curves['z'][-1]:.5f}" for curves in (run.plain, run.values, run.ideal)))
    -0.41510 -0.41615 -0.41615
    """
    settings = {"decomposition": decomposition, "protocol": protocol, "engine": engine, "noise": noise}
    settings["dissipation"] = dissipation
    task = Task.read(H, state, tlist, c_ops, e_ops=e_ops, args=args, history=history, options=options, **settings)
    with _progress.bar(task.options.bar(progress_bar)):
        return extrapolation_of(task, steps, shots, seed)


def extrapolation_of(
    task: Task,
    steps: Any,
    shots: Any = None,
    seed: int | None = 0,
    warn: Callable[[str], None] = warn,
    advise: bool = True,
) -> Extrapolation:
    """Extrapolate a task from n = `steps`, 2n and 4n. `warn` gets the note if the error estimate proves too small.

    Without `advise`, the note names no other protocol.
    """
    attempts, rng = check_shots(1 if shots is None else shots, seed)
    most = _limits.STEPS // LONGEST
    if steps is None:
        steps = min(tidy_steps(task.problem, max(task.default_steps() / 20, resolving_steps(task.problem))), most)
    steps = _checks.whole_number(steps, "steps, which extrapolation multiplies by 4,", most)
    task = task.but(precise=True)
    # Shots of a vectorised simulator need its whole state, which the first order does not have.
    runs = _runs(task, steps, may_estimate=shots is None or not task.problem.read_out)
    notes, fewest = list(_cautions(task, runs[0]._schedule)), None
    notes += [_ESTIMATED] if runs[0].engine == ESTIMATE else []
    shot_notes: list[str] = []
    if shots is None:
        means = [task.curves(run) or populations(run) for run in runs]
        readings = [(curves, {key: np.zeros(len(task.system.times)) for key in curves}) for curves in means]
    else:
        measurement = Measurement(task)
        survivors = [draw_survivors(run, attempts, rng) for run in runs]
        readings = [measurement.draw(run, slice(None), count, rng) for run, count in zip(runs, survivors, strict=True)]
        worst = min(reversed(range(len(runs))), key=survivors.__getitem__)
        fewest = survivors[worst]
        survival = survival_note(task, runs[worst], attempts, fewest, len(measurement.bases), advise)
        shot_notes = [unmeasured_note(task, measurement), survival]
    with _progress.preparing():
        ideal = ideal_curves(task, list(readings[-1][0]))
        limit = task.curves(task.reference) if isinstance(task, EquationTask) else {}
    bias = {key: np.abs(values - ideal[key]) for key, values in limit.items()}
    if largest := max((values.max() for values in bias.values()), default=0):
        notes.append(f"The estimate includes the embedding's bias, up to {number(largest)}, which no steps remove.")
    leak = _side_step_leak([run._schedule for run in runs])
    side_steps = {key: _size(task, key, values) * leak for key, values in readings[-1][0].items()}
    found = Extrapolation(runs, readings, ideal, shots and attempts, "", bias, side_steps, fewest)
    if runs[0].engine == ESTIMATE:
        # 2A₄ₙ − A₂ₙ would keep an eighth of Aₙ's second order, and a mean moves by up to twice the trace distance.
        for key, values in found.plain.items():
            found.errors[key] += _size(task, key, values) * runs[0].engine_error / 4
        found.table["error_estimate"] = [errors[-1] for errors in found.errors.values()]
    refutation = _refutation(task, found)
    found.note = joined(" ", filter(None, [refutation, *notes, *shot_notes]))
    if refutation:
        warn(found.note)
    return found


def _runs(task: Task, steps: int, may_estimate: bool) -> list[Result]:
    """The three runs with every order in δ or, where those would be slow, to first order."""
    counts, runs = ManyCounts(task, _QUICK_SECONDS), []
    for k, multiple in enumerate(_MULTIPLES):
        with _progress.part(k, len(_MULTIPLES)):
            estimate = counts.estimate(multiple * steps) if may_estimate else None
            may_estimate = estimate is not None
            runs.append(estimate or task.run(multiple * steps))
    return runs


def _side_step_leak(schedules: Sequence[Schedule]) -> np.ndarray:
    """The weight of the resource states that extrapolation miscounts, at each time.

    A side step of length r leaks r²Σ|h|², where the series in δ expects rδΣ|h|².
    """
    shortfalls = np.array([each.outputs[1] * (each.delta - each.outputs[1]) for each in schedules])
    # So near to a step, only rounding has kept a time off it.
    shortfalls[:, shortfalls[0] < 1e-6 * schedules[0].delta ** 2] = 0
    return np.abs(_WEIGHTS @ shortfalls) * float(schedules[0].problem.mean_squares.sum())


def _size(task: Task, key: Any, values: np.ndarray) -> float:
    """The size of an observable: its largest entry, or if it is no matrix its largest value."""
    operator = task.observables.get(key, 1.0)
    return float(np.nan_to_num(np.abs(values if callable(operator) else operator)).max())


def _refutation(task: Task, found: Extrapolation) -> str:
    """A sentence on where the ideal dynamics shows the error estimate to be too small, or ""."""
    factor, refuted = _REFUTED_WITH_SHOTS if found.shots else _REFUTED, []
    for key, values in found.values.items():
        miss, estimate = (np.nan_to_num(np.abs(v)).max() for v in (values - found.ideal[key], found.errors[key]))
        size = _size(task, key, found.plain[key])
        if miss > factor * estimate + _REFERENCE_FLOOR * size:
            refuted.append((miss / (size or 1), miss, estimate, repr(key)))
    if not refuted:
        return ""
    _, miss, estimate, name = max(refuted)
    return (
        f"The error estimate is too small: for {name} it is at most {number(estimate)}, "
        f"but the ideal value is up to {number(miss)} away."
    )


def _cautions(task: Task, coarse: Schedule) -> Iterator[str]:
    if coarse.mixing >= 1:
        enough = math.ceil(5 * coarse.mixing * coarse.steps)
        if LONGEST * enough <= _limits.STEPS:
            fix = Advised(f"so use {number(enough)} or more.", {"steps": enough})
        else:
            fix = Advised("so shorten the time.", SHORTER_TIME)
        yield (
            f"At {number(coarse.steps)} steps the error is not yet a series in δ (δtΣ|h|² is {number(coarse.mixing)}), "
            + fix
        )
    delays = [delay for delay in set(task.problem.copy_delays) if delay < task.problem.duration]
    rounding = max((abs(delay / coarse.delta - coarse.lag(delay)) for delay in delays), default=0)
    # What the state does in that part of a step, against the error of second order that the estimate shows.
    if rounding * math.sqrt(coarse.mixing / coarse.steps) > max(0.01 * coarse.mixing**2, 1e-9):
        yield (
            "A delay is not a whole number of steps, and its rounding does not extrapolate; "
            f"{tidy_steps(task.problem, coarse.steps):,} steps fit best nearby."
        )
    if gate_error_rate(task):
        yield "Gate noise grows with the steps, so extrapolation does not remove it."
    if task.settings.noise.resource or task.settings.without or task.problem.residual:
        yield "Imperfect states and terms that miss part of H leave an error that extrapolation does not remove."


def _total(costs: Sequence[Cost]) -> Cost:
    copies = logsumexp([math.log(10) * cost.log10_simulator_copies for cost in costs]) / math.log(10)
    return Cost(
        sum(cost.swaps for cost in costs),
        sum(cost.resource_copies for cost in costs),
        float(copies),
        sum(cost.log10_success for cost in costs),
    )
