"""What a device would give from a finite number of shots."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._advice import Advised, joined
from sbqs_lab.basics._display import number, power_of_ten
from sbqs_lab.basics._warnings import warn
from sbqs_lab.engines._noise import Noise
from sbqs_lab.engines._protocols import BALANCED
from sbqs_lab.equations._task import EquationTask
from sbqs_lab.runs._result import Result
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._measurement import Measurement, ideal_curves
from sbqs_lab.studies._report import Report
from sbqs_lab.studies._step_search import gate_error_rate

_FINAL = slice(-1, None)
# With fewer shots than this in a basis, a standard error is itself uncertain.
_FEW = 30
# A bias of more standard errors than this puts the ideal value plainly outside the error bar.
VISIBLE_BIAS = 2


class Bias(NamedTuple):
    """How far endless shots of one observable would stay from its ideal value."""

    observable: Any
    size: float
    standard_errors: float


class Samples(Report):
    """Observables at the final time, estimated from shots. `sample` makes one.

    Attributes
    ----------
    table : DataFrame
        For each `observable`, its `estimate` and standard `error` (NaN without survivors), the value `sbqs` that
        infinitely many shots would give, and the `ideal` one.
    shots : int
    survivors : int
        The shots in which every herald succeeded.
    log10_shots_needed : float
        log₁₀ of the shots in which one is expected to survive.
    note : str
        What to know before trusting the table, or "".
    """

    def __init__(self, table: pd.DataFrame, shots: int, survivors: int, log10_shots_needed: float, note: str) -> None:
        self.table, self.shots, self.survivors = table, shots, survivors
        self.log10_shots_needed, self.note = log10_shots_needed, note

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        needed = power_of_ten(self.log10_shots_needed)
        rows = [("survivors", number(self.survivors)), ("shots for each survivor", needed)]
        return f"Samples from {number(self.shots)} shots", [*rows, ("note", self.note)] if self.note else rows


def sample(
    H: Any,
    state: Any,
    tlist: Any,
    c_ops: Any = None,
    *,
    shots: int | float = 10_000,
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
) -> Samples:
    """⟨A⟩ ≈ Σ aᵢnᵢ / Σ nᵢ: draw the heralds of each shot, and measure the simulator in those that survive.

    The survivors are shared evenly among the bases: one for all diagonal observables, and one for each other.
    The heralds are those of the simulator's own line; copies are taken as supplied.

    A vectorised system is read as in arXiv:2505.13901. The simulator is measured in the vectorised eigenprojectors
    |Pᵢ⟩⟩/√rᵢ, of rank rᵢ, and √(rᵢnᵢ) takes the place of nᵢ.

    Parameters
    ----------
    H, state, tlist, c_ops, args, history, steps, decomposition, protocol, engine, noise, progress_bar, options
        As for `simulate`.
    dissipation : str
        As for `simulate`.
    shots : int
        How many times the run is attempted.
    seed : int or None
        The same seed gives the same samples; None gives new ones.
    e_ops : Hermitian operator, or a list or dict of them, optional
        By default, the populations.

    Returns
    -------
    Samples

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> problem = qutip.sigmax(), qutip.basis(2, 0), [0, 1]
    >>> z = sbqs.sample(*problem, e_ops=qutip.sigmaz(), steps=100, protocol="eswap").table.iloc[0]
    >>> print(f"{z.sbqs:.2f} ± {z.error:.3f}", abs(z.estimate - z.sbqs) < 3 * z.error)
    -0.41 ± 0.009 True
    >>> lost = sbqs.sample(*problem, steps=100, protocol="cswap")
    >>> print(lost.survivors, round(lost.log10_shots_needed))
    0 60
    """
    shots, _ = check_shots(shots, seed)
    settings = {"decomposition": decomposition, "protocol": protocol, "engine": engine, "noise": noise}
    settings["dissipation"] = dissipation
    task = Task.read(H, state, tlist, c_ops, e_ops=e_ops, args=args, history=history, options=options, **settings)
    with _progress.bar(task.options.bar(progress_bar)):
        return sample_of(task, task.run(steps, warn), shots, seed)


def sample_of(task: Task, result: Result, shots: int, seed: int | None, advise: bool = True) -> Samples:
    """Sample a run that is already made. Without `advise`, the note names no remedy."""
    shots, rng = check_shots(shots, seed)
    measurement = Measurement(task)
    survivors = draw_survivors(result, shots, rng)
    estimates, errors = measurement.draw(result, _FINAL, survivors, rng)
    with _progress.preparing():
        ideal = ideal_curves(task, measurement.keys)
    columns = {"estimate": estimates, "error": errors, "sbqs": measurement.limit(result, _FINAL), "ideal": ideal}
    finals = {name: [curve[-1].real for curve in curves.values()] for name, curves in columns.items()}
    survival = survival_note(task, result, shots, survivors, len(measurement.bases), advise)
    table = pd.DataFrame({"observable": measurement.keys, **finals})
    # Rough error bars are no measure of a bias.
    notes = [unmeasured_note(task, measurement), survival or _bias_note(task, largest_bias(table), advise)]
    return Samples(table, shots, survivors, abs(result.cost.log10_success), joined(" ", filter(None, notes)))


def check_shots(shots: Any, seed: Any) -> tuple[int, np.random.Generator]:
    return _checks.whole_number(shots, "shots"), np.random.default_rng(_checks.seed(seed))


def draw_survivors(result: Result, shots: int, rng: np.random.Generator) -> int:
    return int(rng.binomial(shots, 10 ** min(result.cost.log10_success, 0.0)))


def enough_survivors(task: Task) -> int:
    """The fewest survivors whose error bars can be trusted."""
    return _FEW * len(Measurement(task).bases)


def survival_note(task: Task, result: Result, shots: int, survivors: int, bases: int, advise: bool = True) -> str:
    if survivors >= _FEW * bases:
        return ""
    needed = -result.cost.log10_success
    if not survivors:
        verb = "would survive" if needed > np.log10(shots) + 1 else "survived"
        outcome = f"No shot of {number(shots)} {verb} the heralds: about {power_of_ten(needed)} are needed for one"
    else:
        enough = power_of_ten(needed + np.log10(_FEW * bases))
        outcome = f"With only {survivors} surviving, the error bars are rough: about {enough} shots are needed"
    if advise and task.protocol.halves:
        advice = f'The "{BALANCED.name}" protocol makes the same state at far better odds.'
        return Advised(f"{outcome}. {advice}", {"protocol": BALANCED.name})
    return f"{outcome}."


def largest_bias(table: pd.DataFrame) -> Bias:
    """The bias that is largest beside its standard error, in the table of some `Samples`."""
    sizes, errors = (table["sbqs"] - table["ideal"]).abs(), table["error"]
    # An observable with one outcome has no error bar, and misses by rounding alone.
    ratios = (sizes / errors).where(errors > 1e-12 * table["ideal"].abs()).fillna(0.0)
    row = ratios.idxmax()
    return Bias(table["observable"][row], float(sizes[row]), float(ratios[row]))


def lasting_bias_advice(task: Task) -> str:
    """A sentence on what biases this task however many steps it takes, or "" if nothing does."""
    if task.settings.without:
        return "Terms that are switched off bias every run, so switch them on."
    if gate_error_rate(task) or task.settings.noise.resource:
        return "More steps do not remove what noise adds, so use less noise."
    return ""


def _bias_note(task: Task, bias: Bias, advise: bool) -> str:
    if bias.standard_errors <= VISIBLE_BIAS:
        return ""
    note = (
        f"Endless shots would still miss the ideal {bias.observable} by {number(float(f'{bias.size:.2g}'))}, which is "
        f"{number(float(f'{bias.standard_errors:.2g}'))} standard errors. The error bars leave out this bias of the "
        "protocol."
    )
    floor = ", down to the embedding's own bias" if isinstance(task, EquationTask) else ""
    return f"{note} {lasting_bias_advice(task) or f'More steps lower it{floor}.'}" if advise else note


def unmeasured_note(task: Task, measurement: Measurement) -> str:
    left = [repr(key) for key in task.observables if key not in measurement.keys]
    return f"Left out, since only Hermitian operators can be measured: {', '.join(left)}." if left else ""
