"""Which runs can be written as a circuit, decided before any of it is written."""

import bisect
import math
from dataclasses import replace

from sbqs_lab.basics import _limits
from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.basics._display import power_of_ten
from sbqs_lab.engines._schedule import Schedule, fewest_steps
from sbqs_lab.engines.costs._copy_count import log_copies
from sbqs_lab.engines.costs._cost import copies_by_lag
from sbqs_lab.problems._system import System
from sbqs_lab.terms._state import State

_QUBITS_ONLY = "a circuit is on qubits, so every dimension must be a power of two"


def qubit_count(dimension: int) -> int:
    """The fewest qubits that hold this many levels."""
    return (dimension - 1).bit_length()


def on_qubits(system: System) -> bool:
    return system.initial.size > 1 and all(size.bit_count() == 1 for size in system.dims)


def check_qubits(system: System) -> None:
    if not on_qubits(system):
        raise ValueError(
            f"{_QUBITS_ONLY}, but the state has dims {list(system.dims)}; give each subsystem 2, 4, 8, … levels"
        )
    for k, term in enumerate(system.terms):
        for register in term._registers:
            if isinstance(register, State) and register.size.bit_count() > 1:
                raise ValueError(
                    f"{_QUBITS_ONLY}, but a weight of term {k} has a state of dimension {register.size}; "
                    "pad that state with zeros, or multiply its trace into the coefficient"
                )


def check_tree(schedule: Schedule, preface: str = "") -> tuple[int, int]:
    """Count the initial states and the swaps of the whole copy tree, and refuse too many of either."""
    if excess := _excess(schedule):
        raise ValueError(f"{preface}{excess}; " + _fix(schedule))
    return _counts(schedule)


def _counts(schedule: Schedule) -> tuple[int, int]:
    """The initial states and the swaps of the copy tree. It is the rule of `log10_tree_steps`, in exact integers."""
    states = round(math.exp(log_copies(copies_by_lag(schedule), schedule.steps)))
    joined = len(schedule.problem.copy_delays)
    return states, schedule.problem.swaps * ((states - 1) // joined if joined else schedule.steps)


def _excess(schedule: Schedule) -> str:
    """The limit of a circuit that the schedule passes, or "" if it keeps to both."""
    log_size = log_copies(copies_by_lag(schedule), schedule.steps)
    if log_size > math.log(_limits.QASM_COPIES + 0.5):
        size = f"{math.exp(log_size):,.0f}" if log_size < 20 else power_of_ten(log_size / math.log(10))
        return f"the copy tree consumes {size} initial states, past a circuit's limit of {_limits.QASM_COPIES:,}"
    if (swaps := _counts(schedule)[1]) > _limits.QASM_SWAPS:
        return f"the circuit has {swaps:,} swaps, past the limit of {_limits.QASM_SWAPS:,}"
    return ""


def _fix(schedule: Schedule) -> str:
    """The advice for a circuit that is too large, which names the most steps that fit."""

    # Every step adds a swap, and a copy too if the problem has any.
    most = _limits.QASM_COPIES if schedule.problem.copy_delays else _limits.QASM_SWAPS
    candidates = range(fewest_steps(schedule.problem), min(schedule.steps, most + 1))
    fitting = bisect.bisect_left(candidates, True, key=lambda steps: bool(_excess(replace(schedule, steps=steps))))
    if not fitting:
        return Advised("no step count fits, so use fewer terms or a shorter time", SHORTER_TIME)
    return f"use steps <= {candidates[fitting - 1]}"
