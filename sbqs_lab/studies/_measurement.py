"""The measurement that ends a shot, and the means and standard errors that its counts give."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sbqs_lab.basics._distances import eigh
from sbqs_lab.problems._problem import VECTORISED
from sbqs_lab.runs._result import Evolution, Result
from sbqs_lab.runs._task import Ratio, Task

Curves = dict[Any, np.ndarray]


@dataclass(frozen=True, eq=False)
class _Basis:
    """One projective measurement: the columns of `vectors` (None for the levels), and the outcome of each."""

    vectors: np.ndarray | None
    outcomes: np.ndarray

    @property
    def members(self) -> np.ndarray:
        """1 where a vector (row) belongs to an outcome (column)."""
        return np.eye(self.outcomes.max() + 1)[self.outcomes]

    def probabilities(self, states: np.ndarray) -> np.ndarray:
        """Tr[Pᵢσ]."""
        vectors = self.vectors
        weights = np.einsum("tii->ti", states) if vectors is None else (vectors.conj() * (states @ vectors)).sum(axis=1)
        return np.maximum(weights.real @ self.members, 0)

    def vectorised_probabilities(self, states: np.ndarray) -> np.ndarray:
        """⟨⟨Pᵢ|Σ|Pᵢ⟩⟩/rᵢ for projectors of rank rᵢ. They do not span the simulator, so they add up to less than 1."""
        vectors, members = np.eye(len(self.outcomes)) if self.vectors is None else self.vectors, self.members
        kets = np.einsum("ak,bk,ki->abi", vectors, vectors.conj(), members, optimize=True).reshape(states.shape[1], -1)
        return np.maximum((kets.conj() * (states @ kets)).sum(axis=1).real / members.sum(axis=0), 0)


class Measurement:
    """A task's measurable observables, or its populations. The diagonal ones share a basis; any other has its own."""

    def __init__(self, task: Task) -> None:
        self._vectorised = task.route == VECTORISED
        wanted: Mapping[Any, Any] = task.measurables() or _levels(task.system.initial.size)
        self.keys = list(wanted)
        self._offsets = {key: value.offset for key, value in wanted.items() if isinstance(value, Ratio)}
        operators = {
            (key, side): operator
            for key, value in wanted.items()
            for side, operator in enumerate(value[:2] if isinstance(value, Ratio) else [value])
        }
        diagonals = {name: _diagonal(operator) for name, operator in operators.items()}
        groups: list[tuple[np.ndarray | None, dict[Any, np.ndarray]]] = []
        if shared := {name: diagonal for name, diagonal in diagonals.items() if diagonal is not None}:
            groups.append((None, shared))
        for name in (name for name in operators if name not in shared):
            values, eigenvectors = eigh(operators[name])
            groups.append((eigenvectors, {name: values}))
        self.bases: list[_Basis] = []
        # For each operator, its basis and its value at each outcome.
        self._spectra: dict[tuple[Any, int], tuple[_Basis, np.ndarray]] = {}
        for vectors, spectra in groups:
            rounded = np.array([np.round(values / (np.abs(values).max() or 1), 9) for values in spectra.values()])
            _, firsts, outcomes = np.unique(rounded.T + 0.0, axis=0, return_index=True, return_inverse=True)
            self.bases.append(basis := _Basis(vectors, outcomes.ravel()))
            self._spectra |= {name: (basis, values[firsts]) for name, values in spectra.items()}

    def limit(self, result: Result, when: slice) -> Curves:
        """The means from infinitely many shots."""
        return self._read({basis: self._odds(basis, result, when) for basis in self.bases})[0]

    def draw(self, result: Result, when: slice, survivors: int, rng: np.random.Generator) -> tuple[Curves, Curves]:
        """Means and standard errors from `survivors` shots at each time, shared evenly among the bases."""
        counts = {}
        for k, basis in enumerate(self.bases):
            odds = self._odds(basis, result, when)
            odds = np.column_stack([odds, np.maximum(1 - odds.sum(axis=1), 0)])
            share = survivors // len(self.bases) + (k < survivors % len(self.bases))
            counts[basis] = rng.multinomial(share, odds / odds.sum(axis=1, keepdims=True))[:, :-1].astype(float)
        return self._read(counts)

    def _odds(self, basis: _Basis, result: Result, when: slice) -> np.ndarray:
        states = result._simulator_matrices[when]
        return basis.vectorised_probabilities(states) if self._vectorised else basis.probabilities(states)

    def _read(self, counts: Mapping[_Basis, np.ndarray]) -> tuple[Curves, Curves]:
        means, errors = {}, {}
        with np.errstate(all="ignore"):
            for key in self.keys:
                basis, values = self._spectra[key, 0]
                mean, shifts = self._mean(basis, values, counts[basis])
                if (key, 1) in self._spectra:
                    other, values = self._spectra[key, 1]
                    below, more = self._mean(other, values, counts[other])
                    below = np.where(below != 0, below, math.nan)
                    mean, more = mean / below, -mean / below * more
                    shifts = (shifts + more if other is basis else np.hstack([shifts, more])) / below
                means[key], errors[key] = mean[:, 0] + self._offsets.get(key, 0), np.linalg.norm(shifts, axis=1)
        return means, errors

    def _mean(self, basis: _Basis, values: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean as a column, and how far one standard deviation of each outcome's count would shift it."""
        if self._vectorised:
            # pᵢ ∝ √(rᵢ nᵢ), and the root of a count has the standard deviation ½.
            roots = np.sqrt(np.bincount(basis.outcomes))
            weights, deviations = roots * np.sqrt(counts), roots / 2
        else:
            # One count spread over the outcomes keeps the error above zero when every shot happens to agree.
            weights, deviations = counts, np.sqrt(counts + 1 / len(values))
        total = weights.sum(axis=1, keepdims=True)
        mean = (weights @ values)[:, None] / total
        return mean, (values - mean) * deviations / total


def populations(evolution: Evolution) -> Curves:
    """Each level's population over time."""
    return {_population(k): column for k, column in enumerate(np.einsum("tii->it", evolution._matrices).real)}


def ideal_curves(task: Task, keys: list[Any]) -> Curves:
    """The true values of observables, or of populations."""
    curves = task.true_curves()
    if any(key not in curves for key in keys):
        curves = populations(task.reference) | curves
    return {key: curves[key] for key in keys}


def _population(level: int) -> str:
    return f"population {level}"


def _levels(size: int) -> Curves:
    """The projectors on the levels, by their diagonals."""
    return {_population(k): row for k, row in enumerate(np.eye(size))}


def _diagonal(operator: np.ndarray) -> np.ndarray | None:
    if operator.ndim == 1:
        return operator
    return operator.diagonal().real if np.count_nonzero(operator) == np.count_nonzero(operator.diagonal()) else None
