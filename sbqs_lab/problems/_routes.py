"""The two routes for an open system, and which of them a system can take."""

import math
from collections.abc import Callable
from typing import Any

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._advice import Advised
from sbqs_lab.problems._lindblad import open_problem
from sbqs_lab.problems._problem import VECTORISED, WAVE_MATRIX, Problem
from sbqs_lab.problems._schrodinger import closed_problem
from sbqs_lab.problems._system import System
from sbqs_lab.problems._wave_matrix import obstacle, wave_matrix_problem

DISSIPATIONS = ("auto", VECTORISED, WAVE_MATRIX)
# Each route as a result and a page name it.
DESCRIPTIONS = {VECTORISED: "vectorised (the paper's)", WAVE_MATRIX: "wave matrix (not from the paper)"}

_SPELLINGS = {"vectorized": VECTORISED, "wave_matrix": WAVE_MATRIX, "wave matrix": WAVE_MATRIX}
_ENCODINGS: dict[str | None, Callable[[System, Any], Problem]] = {
    None: closed_problem,
    VECTORISED: open_problem,
    WAVE_MATRIX: wave_matrix_problem,
}


def dissipation_named(name: Any) -> str:
    return _checks.choice(_SPELLINGS.get(name, name) if isinstance(name, str) else name, "dissipation", DISSIPATIONS)


def route_of(system: System, dissipation: str) -> str | None:
    """The route that `dissipation` asks for, whether or not the system can take it. None for a closed system."""
    if not system.is_open:
        return None
    if dissipation != "auto":
        return dissipation
    return WAVE_MATRIX if _against_vectorising(system) else VECTORISED


def refusal(system: System, route: str | None) -> str:
    """Why the system cannot take this route, and what to do; or ""."""
    if route == VECTORISED and (reason := _against_vectorising(system)):
        return f'dissipation="{VECTORISED}" cannot take this problem: {reason}. Use ' + _offer(WAVE_MATRIX)
    if route == WAVE_MATRIX and (reason := obstacle(system)):
        other = _against_vectorising(system)
        rest = f'. Nor can "{VECTORISED}": {other}' if other else ", or use " + _offer(VECTORISED)
        return f'dissipation="{WAVE_MATRIX}" cannot take this problem: {reason}' + rest
    return ""


def encode(system: System, route: str | None, method: Any) -> Problem:
    """The terms, with operators decomposed by `method`."""
    if reason := refusal(system, route):
        raise ValueError(reason)
    return _ENCODINGS[route](system, method)


def _offer(route: str) -> Advised:
    return Advised(f'dissipation="{route}"', {"dissipation": route})


def _against_vectorising(system: System) -> str:
    size = system.initial.size
    if not system.is_linear:
        return "its simulator holds the vectorised state, so a Copy would not be a copy of σ"
    if size**2 > _limits.DIMENSION:
        return (
            f"{size:,} levels, once vectorised, need a simulator of dimension {size**2:,}, past the limit of "
            f"{_limits.DIMENSION:,} ({math.isqrt(_limits.DIMENSION)} levels)"
        )
    return ""
