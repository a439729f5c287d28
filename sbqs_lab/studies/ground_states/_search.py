"""The entry points for a ground state by the cheapest route. Only the counterdiabatic term is from the paper."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._warnings import warn
from sbqs_lab.rivals._cooling import NEEDS_FIXED_H
from sbqs_lab.studies._attempt import attempt
from sbqs_lab.studies.comparison._entry import MISSED, REFUSED
from sbqs_lab.studies.ground_states._comparison import GroundStateComparison
from sbqs_lab.studies.ground_states._cooling_route import cooling_outcome
from sbqs_lab.studies.ground_states._goal import Goal
from sbqs_lab.studies.ground_states._ground_state import GroundState
from sbqs_lab.studies.ground_states._outcome import (
    ADIABATIC,
    COOLING,
    COUNTERDIABATIC,
    IMAGINARY_TIME,
    METHODS,
    Outcome,
)
from sbqs_lab.studies.ground_states._the_term import what_the_term_does
from sbqs_lab.studies.ground_states._timed_routes import Adiabatic, Counterdiabatic, ImaginaryTime
from sbqs_lab.studies.ground_states._tuning import Tuning

_TIMED = {route.name: route for route in (ImaginaryTime, Adiabatic, Counterdiabatic)}
_QUICKEST_FIRST = IMAGINARY_TIME, COOLING, ADIABATIC, COUNTERDIABATIC


def ground_state(
    H: Any, start: Any = None, overlap: float = 0.99, method: str = "auto", *, progress_bar: Any = None
) -> GroundState:
    """Prepare σ with Tr[Pσ] ≥ overlap, where P projects on the ground space of H, by the fewest expected swaps.

    A route's settings are searched by running the swap step, without noise. That search, and the overlap, use a
    classical diagonalisation; the state itself comes only from the protocol. If the overlap is not reached, the nearest
    state is returned, with a warning that says why.

    Parameters
    ----------
    H : Qobj, an expression with means, or a list of those and Terms
        A Hermitian Hamiltonian, of dimension up to 64. Means and copies make it depend on the state. The overlap is
        then with a stable state that is the ground state of its own H; where there are several, `start` decides which.
    start : Qobj, optional
        A ket or a density matrix, or a Hamiltonian H₀ whose ground state to start in. A matrix that is positive and has
        the trace 1 counts as a state. By default, a fixed, generic field on each subsystem.
    overlap : float
    method : {"auto", "counterdiabatic", "adiabatic", "imaginary-time", "cooling"}
        The paper's sweep, with our gain and damping; the bare sweep; evolution under −iH; or `rivals.cooling`, which
        takes no means or copies. "auto" searches them all, and takes the cheapest.
    progress_bar
        As for `simulate`.

    Returns
    -------
    GroundState

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> found = sbqs.ground_state(-qutip.sigmaz(), start=-qutip.sigmax(), method="cooling")
    >>> print(f"{found.overlap:.3f}", found.cost.initial_states)
    0.991 32
    """
    method = _checks.choice(
        method.replace("_", "-") if isinstance(method, str) else method, "method", ["auto", *METHODS]
    )
    goal = Goal(H, start, overlap)
    with _progress.bar(progress_bar):
        best = min(outcomes(goal, _QUICKEST_FIRST if method == "auto" else [method]), key=lambda each: each.rank)
    if best.point is None:
        raise ValueError(best.note + (f'; use method="{IMAGINARY_TIME}" or "auto"' if best.status == REFUSED else ""))
    found = GroundState(goal, best)
    if not found.reached:
        others = "no route reaches the overlap. The nearest, " if method == "auto" else "the route "
        warn(f"{others}{best.method}{',' if method == 'auto' else ''} gets to {found.overlap:.6g} only; {best.note}")
    return found


def compare_ground_states(
    H: Any, start: Any = None, overlap: float = 0.99, *, progress_bar: Any = None
) -> GroundStateComparison:
    """Price a state with this overlap by each route of `ground_state`, and say whether the counterdiabatic term wins.

    Parameters
    ----------
    H, start, overlap, progress_bar
        As for `ground_state`.

    Returns
    -------
    GroundStateComparison

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> found = sbqs.compare_ground_states(-qutip.sigmaz(), start=-qutip.sigmax())
    >>> print(found.cheapest, list(found.table["status"].unique()))
    cooling ['reached']
    """
    return ground_comparison_of(Goal(H, start, overlap), progress_bar)


def ground_comparison_of(goal: Goal, progress_bar: Any) -> GroundStateComparison:
    with _progress.bar(progress_bar):
        *_, found = ground_comparisons(goal)
    return found


def ground_comparisons(goal: Goal) -> Iterator[GroundStateComparison]:
    """The comparison so far, after each row. The last one also says what the counterdiabatic term does."""
    found: list[Outcome] = []
    for outcome in outcomes(goal, _QUICKEST_FIRST, 0.85):
        found.append(outcome)
        yield GroundStateComparison(goal, found)
    with _progress.share(0.85, 1), _progress.preparing():
        the_term = attempt(partial(what_the_term_does, goal, {each.method: each for each in found}))
    yield GroundStateComparison(goal, found, the_term)


def outcomes(goal: Goal, methods: Sequence[str], share: float = 1.0) -> Iterator[Outcome]:
    """Each route's outcome in turn. They take this share of the progress bar."""
    for k, method in enumerate(methods):
        with _progress.share(0, share), _progress.part(k, len(methods)):
            found = attempt(partial(_outcome, goal, method))
        yield (
            Outcome(method, MISSED, f"the route {method} could not be run: {found}")
            if isinstance(found, str)
            else found
        )


def _outcome(goal: Goal, method: str) -> Outcome:
    if method == COOLING and not goal.is_linear:
        return Outcome(COOLING, REFUSED, NEEDS_FIXED_H)
    if goal.at_start.overlap >= goal.overlap:
        return Outcome.needless(method, goal)
    return cooling_outcome(goal) if method == COOLING else Tuning(_TIMED[method](goal)).outcome()
