"""How a term that is switched off is found again once the list of terms has changed.

A term's key is two digests. The first is of its states, and finds it wherever it has moved to. The second is of its
name, and finds it while sliders change its states; it holds only as long as no text or choice of the problem changes.
The coefficient is in neither.
"""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.problems._problem import VECTORISED, Problem
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Term, place_of

# A drive is known by its values at these shares of a unit of time after the start.
_MOMENTS = np.array([0.0137, 0.291, 0.7713])
_DECIMALS = 7


def term_keys(task: Task, system: Mapping[str, Any]) -> list[str]:
    """A key for each of the task's terms, switched off or not. `system` holds the values that pose the problem."""
    problem, method = task.whole_problem, (task.decomposition_name, task.route)
    # Typed parameters are numbers, though they are held in a text.
    texts = {name: value for name, value in system.items() if isinstance(value, str) and name != "parameters"}
    sides = ("row", "column") if task.route == VECTORISED else ("",)
    places = [f"{side}{k}" for side in sides for k in range(len(problem.dims) // len(sides))]
    drives = _drive_samples(problem)
    by_states, by_name = [], []
    for term, drive in _progress.stoppable(zip(problem.terms, problem.drive_index.tolist(), strict=True)):
        shared = method, place_of(term, places)
        by_states.append(_digest(shared, drives[drive], _registers(term, _entries)))
        name = term.label or _registers(term, _name)
        by_name.append(_digest(shared, texts, drive, len(drives), name))
    return [f"{first} {second}" for first, second in zip(_told_apart(by_states), _told_apart(by_name), strict=True)]


def found_again(wanted: Iterable[str], keys: Sequence[str]) -> list[int | None]:
    """The number among `keys` of each wanted key's term, or None where that list has no such term."""
    numbers = {digest: number for number, key in enumerate(keys) for digest in key.split()}
    return [next((numbers[digest] for digest in key.split() if digest in numbers), None) for key in wanted]


def lost_terms_notice(numbers: Sequence[int]) -> str:
    """What to say of terms that were switched off, and that the new list does not have."""
    if len(numbers) == 1:
        return (
            f"Term {numbers[0]} was switched off, but the new list of terms does not have it. No other took its place"
        )
    return (
        f"{len(numbers):,} terms were switched off that the new list of terms does not have. "
        "No others took their places"
    )


def _registers(term: Term, describe: Any) -> list[list[Any]]:
    return [[describe(register) for register in product] for product in term._products]


def _name(register: Any) -> str:
    """A register's label, without any delay, which a slider may move."""
    return str((register if isinstance(register, State) else replace(register, delay=0)).label)


def _entries(register: Any) -> Any:
    """What identifies a register: a copy's delay and part, or a state's rounded entries as bytes.

    A ket's entries are taken without their common phase, which a diagonalisation chooses freely.
    """
    if not isinstance(register, State):
        return (register.delay, register.targets) if register.targets else register.delay
    values = register.ket() if register.is_pure else register.values
    if register.is_pure:
        values = values * np.exp(-1j * np.angle(values[np.argmax(np.abs(values) > 0.51 * np.abs(values).max())]))
    return (values.astype(complex).round(_DECIMALS) + 0.0).tobytes()


def _drive_samples(problem: Problem) -> list[Any]:
    with np.errstate(all="ignore"):
        values = problem.drive_values(problem.times[0] + min(1.0, problem.duration) * _MOMENTS)
    return [(column.round(_DECIMALS) + 0.0).tobytes() for column in values.T]


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:10]


def _told_apart(digests: list[str]) -> list[str]:
    """Number the digests that are equal, so that each is unique.

    Equal terms are thus known by their order, as long as there are as many of them as before.
    """
    counts, seen, marked = Counter(digests), Counter[str](), []
    for digest in digests:
        seen[digest] += 1
        marked.append(digest if counts[digest] == 1 else f"{digest}-{seen[digest]}-{counts[digest]}")
    return marked
