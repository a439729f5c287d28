"""What each term of a problem costs, and how much is lost by leaving some out."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sbqs_lab.basics._display import subscript
from sbqs_lab.problems._problem import Problem
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._decomposition import fixed_traces, sum_of_terms
from sbqs_lab.terms._jump import Jump, wave_matrix_of
from sbqs_lab.terms._term import Term, has_copy, product_key, texts_of


def term_table(task: Task, names: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each term, switched off or not. `size` is the rms of |h| over the run, and `share` is of the noise."""
    problem = task.whole_problem
    terms, squares = problem.terms, problem.mean_squares
    texts = [texts_of(term, names) for term in terms]
    drives = ["", *drive_names(problem)]
    return pd.DataFrame(
        {
            "term": np.arange(len(terms)),
            "coefficient": [
                text[0].replace("f(t)", drives[k]) for text, k in zip(texts, problem.drive_index, strict=True)
            ],
            "real_part": problem.factors.real,
            "imaginary_part": problem.factors.imag,
            "size": np.abs(_sizes(problem)),
            "state": [generator for _, _, generator in texts],
            "traces": [traces for _, traces, _ in texts],
            "copies": np.array([len(term.copies) for term in terms], dtype=int),
            "swaps": np.array([term.swaps for term in terms], dtype=int),
            "share": squares / (squares.sum() or 1),
            "label": [term.label for term in terms],
        }
    )


def drive_names(problem: Problem) -> list[str]:
    """What the table calls each function of time: f(t), or f₁(t), f₂(t), … if there are several."""
    count = len(problem.drives)
    return ["f(t)"] if count == 1 else [f"f{subscript(k + 1)}(t)" for k in range(count)]


def left_out(task: Task) -> float:
    """‖the terms switched off‖ / ‖all the terms‖, in the Frobenius norm. It passes 1 if they cancelled others.

    Terms with the same drive and the same copies add as operators. Those that differ in either vary independently,
    so they add in quadrature. A drive counts as its rms over the run; a trace that holds a copy counts as 1, the
    largest that it can be. A generator that holds one counts as a pure state on its targets, and so does a jump, with
    its rate.
    """
    problem = task.whole_problem
    off = sorted(set(task.settings.without) & set(range(len(problem.terms))))
    missing = _norm(problem, off)
    return missing and missing / (_norm(problem, range(len(problem.terms))) or missing)


def _sizes(problem: Problem) -> np.ndarray:
    return problem.factors * np.sqrt(problem.mean_drives(2))[problem.drive_index]


def _norm(problem: Problem, indices: Iterable[int]) -> float:
    factors = _sizes(problem)
    operators: dict[Any, list[Term]] = defaultdict(list)
    scalars: dict[Any, complex] = defaultdict(complex)
    for k in indices:
        term = problem.terms[k]
        factor = factors[k] * fixed_traces(term)
        kind = problem.drive_index[k], *(product_key(weight) for weight in term._weights if has_copy(weight))
        if isinstance(term, Jump):
            scalars[k] = factor * math.sqrt(problem.size / len(wave_matrix_of(term)))
        elif has_copy(term._generator):
            rest = math.prod(size for j, size in enumerate(problem.dims) if term.targets and j not in term.targets)
            scalars[kind, product_key(term._generator), term.targets] += factor * math.sqrt(rest)
        else:
            operators[kind].append(Term(factor, term._generator, targets=term.targets))
    norms = [float(np.linalg.norm(sum_of_terms(terms, problem.dims))) for terms in operators.values()]
    return math.hypot(*norms, *map(abs, scalars.values()))
