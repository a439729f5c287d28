"""The cheapest way to reach a given error. Not in the paper."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._display import number, power_of_ten
from sbqs_lab.basics._warnings import warn
from sbqs_lab.engines._noise import Noise
from sbqs_lab.engines._protocols import CSWAP
from sbqs_lab.problems._problem import WAVE_MATRIX
from sbqs_lab.problems._routes import DESCRIPTIONS
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._plan_rows import confirmed, plan_rows, rank
from sbqs_lab.studies._report import Report
from sbqs_lab.terms._decompose import METHODS

_COSTS = ["swaps", "resource_copies", "log10_simulator_copies", "log10_success", "log10_expected_swaps"]
PAPER = "polarization-unmerged", CSWAP.name


class Plan(Report):
    """The ways to run a problem to a given error, cheapest first. `plan` makes one.

    Attributes
    ----------
    table : DataFrame
        A row for each `decomposition` and `protocol`: the `steps` that reach the target, that run's `error`, the
        four parts of its `Cost`, `log10_expected_swaps`, a `note`, and with loss its `dissipation`. The expected
        swaps are those of the whole copy tree over the odds of the heralds, which counts each failed attempt in full.
        Rows that miss the target come last, with the least error found and no cost.
    estimated : Series
        For each row, whether its steps and cost are estimates, as its note then says. The first row with a cost is
        always run, and so is any other that is quick to run.
    settings : dict
        The first row, as arguments of `simulate`. A ValueError if nothing reaches the target.
    reason : str
        Why nothing reaches the target, or "".
    saving : float
        The swaps of the paper's recipe, unmerged polarization with "cswap", over those of the first row.
        NaN if that recipe does not apply, misses the target or is too large to run.
    """

    def __init__(self, task: Task, target: float, rows: list[dict[str, Any]], names_route: bool = True) -> None:
        rows = sorted(rows, key=rank)
        columns = ["decomposition", "protocol", "steps", "error", *_COSTS, "note"]
        self.table = pd.DataFrame(rows, columns=[*columns, "dissipation"] if task.system.is_open else columns)
        self.table = self.table.astype({"steps": "Int64"} | dict.fromkeys(["error", *_COSTS], float))
        self._target, best = target, rows[0]
        self._best = {name: best[name] for name in self.table if name in best}
        self.estimated = pd.Series([bool(row.get("estimated")) for row in rows], name="estimated")
        papers = (row for row in rows if row.get("dissipation") != WAVE_MATRIX)
        swaps = {(row["decomposition"], row["protocol"]): row.get("swaps", math.nan) for row in papers}
        self.saving = swaps.get(PAPER, math.nan) / (best.get("swaps") or math.nan)
        self.reason, self._settings = "", {}
        if "swaps" in best:
            name = best["decomposition"]
            method = task.settings.decomposition if name == "as given" else task.own_decompositions.get(name, name)
            self._settings = {"decomposition": method, "protocol": best["protocol"], "steps": best["steps"]}
            self._settings |= {"dissipation": best["dissipation"]} if task.system.is_open and names_route else {}
            self._settings |= {"noise": task.settings.noise} if task.settings.noise else {}
        else:
            self.reason = (
                f"nothing reaches an error of {number(target)}. "
                f"With {best['decomposition']} and {best['protocol']}, " + best["note"]
            )

    @property
    def settings(self) -> dict[str, Any]:
        if self.reason:
            raise ValueError(self.reason)
        return dict(self._settings)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        heading, best = f"Plan for an error of {number(self._target)}", self._best
        if self.reason:
            return heading, [("no plan", self.reason)]
        rows = [
            ("best", f"{best['decomposition']}, {best['protocol']}, {number(best['steps'])} step(s)"),
            ("error when run", number(best["error"])),
        ]
        if route := best.get("dissipation"):
            rows.insert(1, ("loss", DESCRIPTIONS[route]))
        if math.isfinite(self.saving):
            about = "about " if self.estimated.any() else ""
            rows.append(
                ("saving", f"the paper's polarization states take {about}{number(self.saving)} times the swaps")
            )
        return heading, rows

    def _readable(self) -> pd.DataFrame:
        table, notes = self.table, self._notes()
        counts = {
            name.replace("_", " "): table[name].astype(float).map(number)
            for name in ("steps", "error", "swaps", "resource_copies")
        }
        logarithms = {"simulator copies": "simulator_copies", "odds": "success", "expected swaps": "expected_swaps"}
        powers = {
            title: table[f"log10_{name}"].map(power_of_ten, na_action="ignore") for title, name in logarithms.items()
        }
        marks = [f"[{notes.index(note) + 1}]" if note else "" for note in table["note"]]
        choices = [name for name in ("dissipation", "decomposition", "protocol") if name in table]
        return table[choices].assign(**counts, **powers, **{"note": marks} if notes else {})

    def _footnotes(self) -> list[str]:
        return [f"[{k}] {note}" for k, note in enumerate(self._notes(), start=1)]

    def _notes(self) -> list[str]:
        return list(dict.fromkeys(filter(None, self.table["note"])))


def plan(
    H: Any,
    state: Any,
    tlist: Any,
    c_ops: Any = None,
    *,
    error: float = 1e-3,
    e_ops: Any = None,
    args: Mapping[str, Any] | None = None,
    history: Any = None,
    decomposition: Any = "support",
    noise: Noise | None = None,
    progress_bar: Any = None,
    options: Mapping[str, Any] | None = None,
    dissipation: str = "auto",
) -> Plan:
    """The least swaps / odds with max ½‖σ(t) − σ_ideal(t)‖₁ ≤ error, over decompositions, protocols and step counts.

    The best row is confirmed by running it. Where runs are slow, the other rows are estimates from the error's first
    order in δ, and say so. Terms are run as given, so for them only the protocols compete.

    Parameters
    ----------
    H, state, tlist, c_ops, args, history, noise, progress_bar, options
        As for `simulate`.
    error : float
        The largest trace distance from the ideal dynamics to allow at the times in `tlist`.
    decomposition : str, list of states, or function
        One more to compare with the library's exact ones.
    dissipation : {"auto", "vectorised", "wave-matrix"}
        "auto" compares both routes for the loss, and another name keeps to that one.
    e_ops : optional
        Checked but not used, so that the same problem can be passed here and to `simulate`.

    Returns
    -------
    Plan

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> problem = qutip.sigmax() + qutip.sigmaz(), qutip.basis(2, 0), [0, 1]
    >>> settings = sbqs.plan(*problem, error=1e-3).settings
    >>> error = sbqs.simulate(*problem, **settings).trace_distance(sbqs.reference(*problem)).max()
    >>> print(settings["protocol"], 0.5e-3 < error <= 1e-3)
    eswap True
    """
    settings = {"decomposition": decomposition, "noise": noise, "dissipation": dissipation}
    task = Task.read(H, state, tlist, c_ops, e_ops=e_ops, args=args, history=history, options=options, **settings)
    if isinstance(decomposition, str):
        _checks.choice(decomposition, "decomposition", METHODS)
    with _progress.bar(task.options.bar(progress_bar)):
        found = plan_of(task, error)
    for text in task.doubts():
        warn(text)
    return found


def checked_target(error: Any) -> float:
    target = _checks.positive_number(error, "error")
    if target >= 1:
        raise ValueError(f"error must be under 1, which any run reaches; got {error}. Try 1e-3")
    return target


def plan_of(task: Task, error: float, *, free_route: bool = True) -> Plan:
    """Plan a task, with every term switched on and the engine "auto", whatever its settings say.

    Without `free_route`, the plan keeps to the task's route and its settings do not name it.
    """
    target = checked_target(error)
    with _progress.share(0, 0.8):
        rows = plan_rows(task, target, free_route=free_route)
    confirmed(partial(min, rows, key=rank), target)
    return Plan(task, target, rows, free_route)
