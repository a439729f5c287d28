"""The comments that open a circuit: how to read its result, and what its terms are."""

import re

from sbqs_lab._version import __version__
from sbqs_lab.basics._display import spelled_out
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._term import Term, split, texts_of

_LENGTH = 300


def preamble(task: Task, schedule: Schedule, copies: int, swaps: int) -> list[str]:
    problem = schedule.problem
    span = f"{schedule.steps} step(s) from t = {problem.times[0]:g} to {problem.times[-1]:g}"
    lines = [
        f"State-based quantum simulation (arXiv:2505.13901), written by sbqs_lab {__version__}.",
        f"Protocol {schedule.protocol.name}, {span}: {swaps} swap(s), {copies} initial state(s).",
        f"The simulator has dims {list(problem.dims)}, and simulator[0] is the most significant bit of a level.",
    ]
    if problem.read_out:
        lines.append("It holds an open system's density matrix as a vector, rows stacked: row qubits, then columns.")
    if problem.is_jump.any():
        lines.append("The last terms, |L⟩⟩, apply the loss by wave matrix, which is not from the paper.")
    if schedule.protocol.heralded and not problem.is_jump.all():
        lines.append("Keep only the shots in which every bit of heralds is 0.")
    if task.settings.noise:
        lines.append("The run's noise is left out: these are the ideal gates and states.")
    lines += [f"Term {problem.number(k)}: {_describe(term)}" for k, term in enumerate(problem.terms)]
    return [comment(line) for line in lines]


def comment(text: str) -> str:
    """One line of printable ASCII, so that a user's label cannot end the comment under any reader or encoding."""
    plain = re.sub("[^ -~]", " ", spelled_out(text[:_LENGTH], "ascii"))
    return "// " + plain.rstrip() + ("..." if len(text) > _LENGTH else "")


def _describe(term: Term) -> str:
    factor, drive = split(term)
    coefficient = f"({factor:.6g})" if factor.imag else f"{factor.real:.6g}"
    factors = [coefficient, "f(t)" if drive else "", *texts_of(term)[1:]]
    return " * ".join(filter(None, factors)) + (f" ({term.label})" if term.label else "")
