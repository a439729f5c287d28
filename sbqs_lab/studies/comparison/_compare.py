"""The entry points of a comparison, and the order in which its rows are found. Not in the paper."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._warnings import warn
from sbqs_lab.equations._embedding import EMBEDDINGS
from sbqs_lab.equations._inputs import pose
from sbqs_lab.equations._task import STUDIES, EquationTask
from sbqs_lab.problems._problem import WAVE_MATRIX
from sbqs_lab.problems._routes import refusal
from sbqs_lab.rivals._catalogue import RIVALS
from sbqs_lab.rivals._rival import Rival
from sbqs_lab.rivals._tomography import check_unknown
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._attempt import attempt
from sbqs_lab.studies._plan import PAPER, checked_target
from sbqs_lab.studies._step_search import rough_swaps
from sbqs_lab.studies.comparison._comparison import Comparison, checked_shots
from sbqs_lab.studies.comparison._entry import MISSED, REFUSED, Entry
from sbqs_lab.studies.comparison._own_rows import BEST_PLAN, BY_WAVE_MATRIX, PAPERS_RECIPE, Plans, papers_recipe

SECONDS = 3.0


def compare(
    H: Any,
    state: Any,
    tlist: Any,
    c_ops: Any = None,
    error: float = 1e-2,
    shots: int | float = 1,
    unknown: bool = False,
    *,
    e_ops: Any = None,
    args: Mapping[str, Any] | None = None,
    history: Any = None,
    seconds: float = SECONDS,
    progress_bar: Any = None,
    options: Mapping[str, Any] | None = None,
) -> Comparison:
    """Price so many shots by SBQS and by each rival, each drawn from a state with ½‖σ(t) − σ_ideal(t)‖₁ ≤ error.

    Each method's cheapest setting is confirmed by running it. One that measures first takes the cheaper of one record
    for all the shots, of which nine in ten must be within the error, and a fresh record for each, whose mean state must
    be. Nothing has noise. A method that does not apply, or does not reach the error, keeps its row, with the reason.

    Parameters
    ----------
    H, state, tlist, c_ops, e_ops, args, history, progress_bar, options
        As for `simulate`.
    error : float
        The largest trace distance from the ideal dynamics to allow at the times in `tlist`.
    shots : int
        How many times the final state is to be measured.
    unknown : bool
        Whether the states of H's Terms arrive as copies, whose matrices nobody knows. Then no gate prepares them, the
        measure is copies of them, and the rival is tomography.
    seconds : float
        About the longest that one run of a rival may take here. It is judged by a count of operations, so the table
        is the same on every computer. A larger setting is extrapolated, where the error follows its law.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> X, Z = qutip.sigmax(), qutip.sigmaz()
    >>> found = sbqs.compare(-X + sbqs.mean(Z) * Z, qutip.basis(2, 0), [0, 0.5, 1], error=0.05)
    >>> print(found.cheapest)
    pool
    >>> unknown = [sbqs.Term(1, qutip.bell_state())], qutip.basis([2, 2], [0, 0]), [0, 1.5, 3]
    >>> found = sbqs.compare(*unknown, unknown=True)
    >>> print(found.cheapest, "for one shot, and", found.at(10**4).cheapest, "for many")
    best plan for one shot, and tomography for many
    """
    if isinstance(H, str):
        raise TypeError("H must be an operator, got text; for classical equations, use compare_equations")
    task = Task.read(H, state, tlist, c_ops, e_ops=e_ops, args=args, history=history, options=options)
    return comparison_of(task, error, seconds, task.options.bar(progress_bar), shots, unknown)


def compare_equations(
    equations: str | Sequence[str],
    initial: Any,
    tlist: Any,
    *,
    error: float = 1e-2,
    shots: int | float = 1,
    parameters: Mapping[str, float] | None = None,
    history: Any = None,
    bounds: Mapping[str, Any] | None = None,
    seconds: float = SECONDS,
    progress_bar: Any = None,
) -> Comparison:
    """Compare the methods on classical equations, as `compare` does, and add Carleman linearisation.

    Parameters
    ----------
    equations, initial, tlist, parameters, history, bounds, progress_bar
        As for `solve_equations`.
    error : float
        The largest relative error of the variables to allow. It includes the embedding's bias, of up to 0.5%.
    shots, seconds
        As for `compare`.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> found = sbqs.compare_equations("x' = -x + 0.5*x^2", {"x": 1}, [0, 1, 2], error=0.05)
    >>> print(found.cheapest, found.settings["Carleman"])
    Carleman {'order': 3}
    """
    task = EquationTask(pose(equations, initial, tlist, parameters, history, bounds), EMBEDDINGS[0], {})
    return comparison_of(task, error, seconds, progress_bar, shots)


def comparison_of(
    task: Task, error: float, seconds: float, progress_bar: Any, shots: Any = 1, unknown: bool = False
) -> Comparison:
    with _progress.bar(progress_bar):
        *_, found = comparisons(task, error, seconds, shots, unknown)
    for text in task.doubts():
        warn(text)
    return found


STUDIES["compare"] = comparison_of


def comparisons(task: Task, error: float, seconds: float, shots: Any = 1, unknown: Any = False) -> Iterator[Comparison]:
    """The comparison so far, after each row. The task's own settings are passed over."""
    target, seconds, shots = checked_target(error), _checks.positive_number(seconds, "seconds"), checked_shots(shots)
    if not isinstance(unknown, bool | np.bool_):
        raise TypeError(f"unknown must be True or False, got {unknown!r}; it applies to the states of all the Terms")
    task = task.but(engine="auto", protocol=PAPER[1], noise=None, without=(), dissipation="auto", unknown=bool(unknown))
    if unknown:
        check_unknown(task.system)
    if reason := refusal(task.system, WAVE_MATRIX if unknown and task.route else task.route):
        raise ValueError(reason)
    with _progress.preparing():
        task = _least_noisy(task)
        task.true_curves()
    plans = Plans(task, target)
    own = {PAPERS_RECIPE: partial(papers_recipe, task, target), BEST_PLAN: partial(plans.best, BEST_PLAN)}
    own |= {BY_WAVE_MATRIX: partial(plans.best, BY_WAVE_MATRIX)} if task.system.is_open else {}
    rivals = {kind.name: ways for kind in RIVALS if (ways := attempt(partial(kind.ways, task)))}
    methods, entries = [*own, *rivals], []
    for k, method in enumerate(methods):
        with _progress.part(k, len(methods)):
            if method in own:
                found = attempt(own[method])
                entries.append(Entry(method, MISSED, found) if isinstance(found, str) else found)
            else:
                entries += _ways(method, rivals[method], target, seconds)
        # Loading Qiskit takes longer than finding the first row, so that row's gates come with the second.
        shown = entries.copy() if k else [entry.without_gates() for entry in entries]
        yield Comparison(task, target, shown, methods[k + 1 :], shots)


def _least_noisy(task: Task) -> Task:
    """The task with the terms that the rivals start from, whichever decomposition it was set to."""
    names = [name for name in (EMBEDDINGS[0], "support", "local") if name in task.decompositions()]
    variants = [task.decomposed(name) for name in names] or [task]
    if len(variants) == 1 or task.system.is_linear:
        return variants[0]
    return min(variants, key=rough_swaps)


def _ways(method: str, ways: list[Callable[[], Rival]] | str, target: float, seconds: float) -> list[Entry]:
    """An entry for each of a rival's ways, or one that says why it has none."""
    if isinstance(ways, str):
        return [Entry(method, REFUSED, ways)]
    entries = []
    for k, make in enumerate(ways):
        with _progress.part(k, len(ways)), _progress.preparing():
            rival = attempt(make)
            found = rival if isinstance(rival, str) else attempt(partial(Entry.searched, rival, target, seconds))
        entries.append(Entry(method, REFUSED if found is rival else MISSED, found) if isinstance(found, str) else found)
    return entries
