"""Polynomial equations as a state-dependent Hamiltonian for ψ = (x₀, x₁/scale₁ … x_D/scale_D, x_s).

x₀ is constant, and the slack x_s keeps ψ normalised.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._polynomial import Equations, Monomial, Polynomial, add, constant, multiply, variable
from sbqs_lab.terms import _polarization
from sbqs_lab.terms._drive import Driven
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Copy, Term

EMBEDDINGS = ("hermitian", "paper")

# Thousands of terms share a few states.
level = lru_cache(maxsize=256)(_polarization.level)
matrix_unit = lru_cache(maxsize=1024)(_polarization.matrix_unit)
superposition = lru_cache(maxsize=4096)(_polarization.superposition)

# An operator as coefficients and states.
Expansion = list[tuple[complex, State]]
# coefficient × Π Tr[operator σ(t − delay)] × generator.
Product = tuple[complex, list[tuple[Expansion, float]], Expansion]


@dataclass(frozen=True)
class Embedding:
    """How equations were turned into a state.

    Attributes
    ----------
    method : str
        "hermitian" (not in the paper) or "paper".
    scales : dict
        Each variable is its scale times its amplitude in ψ, plus any offset.
    constant : float
        The constant amplitude x₀.
    order : int
        The order of the Taylor polynomial that stands for 1/x_s.
    centre : float
        The x_s about which it is taken: 1 in the paper.
    offsets : dict
        The initial value of each variable that stays near it, so that ψ holds only its change. Not in the paper.
    """

    method: str
    scales: dict[str, float]
    constant: float
    order: int
    centre: float = 1.0
    offsets: dict[str, float] = field(default_factory=dict)

    @property
    def _offsets(self) -> np.ndarray:
        return np.array([self.offsets.get(name, 0.0) for name in self.scales])

    def _ket(self, values: np.ndarray) -> np.ndarray:
        amplitudes = (values - self._offsets) / np.array(list(self.scales.values()))
        slack = 1 - self.constant**2 - amplitudes @ amplitudes
        if not slack > 0:
            raise ValueError(
                f"the values {values.tolist()} do not fit in a normalised state; use larger bounds or scales"
            )
        return np.array([self.constant, *amplitudes, math.sqrt(slack)])

    def _read_back(self, states: np.ndarray) -> dict[str, np.ndarray]:
        """xᵢ = scaleᵢ · x₀ Re σ₀ᵢ / σ₀₀ + offsetᵢ."""
        ratios = states[:, 0, 1:-1].real / np.maximum(states[:, 0, :1].real, 1e-300)
        values = np.array(list(self.scales.values())) * self.constant * ratios + self._offsets
        return dict(zip(self.scales, values.T.copy(), strict=True))


def embedded_terms(equations: Equations, embedding: Embedding) -> list[Term]:
    """The terms of H, for equations already shifted by the offsets. `choose_embedding` has limited their number."""
    terms = []
    for part in equations.parts:
        for coefficient, traces, generator in _progress.stoppable(
            _products(part.rates, embedding, equations.even_degree)
        ):
            for *weights, (h, state) in itertools.product(*(operator for operator, _ in traces), generator):
                registers = [(xi, Copy(delay)) for (_, xi), (_, delay) in zip(weights, traces, strict=True)]
                factor = coefficient * h * math.prod(c for c, _ in weights)
                terms.append(Term(Driven(factor, part.drive) if part.drive else factor, state, weights=registers))
    return terms


def size_and_noise(equations: Equations, embedding: Embedding) -> tuple[int, float]:
    """The number of terms and their mean Σ|h|², without building them. Counting stops past the limit on terms."""
    count, noise = 0, 0.0
    parts, degree = equations.parts, equations.even_degree
    products = ((part.mean_square, *each) for part in parts for each in _products(part.rates, embedding, degree))
    for square, coefficient, traces, generator in _progress.stoppable(products):
        operators = [generator, *(operator for operator, _ in traces)]
        count += math.prod(map(len, operators))
        square *= abs(coefficient) * abs(coefficient)
        noise += square * math.prod(sum(abs(c) ** 2 for c, _ in operator) for operator in operators)
        if count > _limits.TERMS:
            break
    return count, noise


def costs_by_variable(equations: Equations, embedding: Embedding) -> dict[str, tuple[int, float]]:
    """The number of terms and their Σ|h|², for each variable's equation by itself."""

    def cost(index: int) -> tuple[int, float]:
        return size_and_noise(equations.changed(lambda m, rate: rate if m == index else {}), embedding)

    return {name: cost(index) for index, name in enumerate(equations.names)}


def _products(unscaled: tuple[Polynomial, ...], embedding: Embedding, even_degree: int) -> Iterator[Product]:
    scales = list(embedding.scales.values())
    rates = [
        {
            tuple((delay, k + 1) for delay, k in monomial): coefficient
            * math.prod(scales[k] for _, k in monomial)
            / scale
            for monomial, coefficient in rate.items()
        }
        for rate, scale in zip(unscaled, scales, strict=True)
    ]
    slack = len(rates) + 1
    # 1/x_s ≈ Σₖ (1 − x_s/centre)ᵏ / centre
    power, inverse = constant(1 / embedding.centre), constant(0)
    for _ in range(embedding.order + 1):
        inverse = add(inverse, power)
        power = multiply(power, add(constant(1), multiply(constant(-1 / embedding.centre), variable(slack))))
    if embedding.method == "paper":
        return _paper(rates, inverse, embedding.constant)
    return _hermitian(rates, inverse, embedding.constant, even_degree)


def _hermitian(rates: list[Polynomial], inverse: Polynomial, x0: float, even_degree: int) -> Iterator[Product]:
    """H = i Σₘ Fₘ/x_s (|m⟩⟨s| − |s⟩⟨m|), with xᵢxⱼ = Tr[½(|i⟩⟨j| + |j⟩⟨i|)σ].

    With an `even_degree`, each variable is paired with x₀ instead, and each monomial is filled up to that degree with
    σ₀₀/x₀² = 1. The protocol's noise adds nothing to σ's first row, and shrinks all of it alike. So it then slows all
    the rates by one factor, which keeps added variables at their definitions.
    """
    slack, size = len(rates) + 1, len(rates) + 2

    def pair(i: int, j: int) -> Expansion:
        return [(0.5, superposition(i, j, 1, size)), (-0.5, superposition(i, j, -1, size))]

    for m, rate in enumerate(rates, start=1):
        rotation: Expansion = [(1, superposition(m, slack, -1j, size)), (-1, superposition(m, slack, 1j, size))]
        for monomial, coefficient in multiply(rate, inverse).items():
            single = [(delay, i) for delay, i in monomial if even_degree and i != slack]
            filling = even_degree - len(single)
            traces, lone = _squares(tuple(factor for factor in monomial if factor not in single), size)
            traces += [(pair(0, i), delay) for delay, i in single] + [([(1, level(0, size))], 0.0)] * filling
            coefficient /= x0 ** (len(single) + 2 * filling)
            for delay, indices in lone.items():
                if len(indices) % 2:
                    indices, coefficient = [0, *indices], coefficient / x0
                traces += [(pair(i, j), delay) for i, j in zip(indices[::2], indices[1::2], strict=True)]
            yield coefficient, traces, rotation


def _paper(rates: list[Polynomial], inverse: Polynomial, x0: float) -> Iterator[Product]:
    """H = i Σ fₘₙ |m⟩⟨n| with Fₘ = Σ fₘₙ xₙ, and xᵢ = Tr[|0⟩⟨i| σ]/x₀, all in polarization states."""
    slack, size = len(rates) + 1, len(rates) + 2
    entries: list[tuple[int, int, Monomial, float]] = []
    for m, rate in enumerate(rates, start=1):
        for monomial, coefficient in rate.items():
            present = [k for delay, k in monomial if not delay]
            n = m if m in present else min(present, default=0)
            rest = tuple((Counter(monomial) - Counter([(0.0, n)])).elements())
            entries.append((m, n, rest, coefficient if n else coefficient / x0))
    growth = add(*(multiply(variable(m), rate) for m, rate in enumerate(rates, start=1)))
    entries += [(slack, 0, monomial, -coefficient / x0) for monomial, coefficient in multiply(growth, inverse).items()]
    for m, n, monomial, coefficient in entries:
        traces, lone = _squares(monomial, size)
        # The paper writes even a constant as a trace, 1 = Tr[|0⟩⟨0| σ]/x₀².
        if not monomial:
            traces, coefficient = [(matrix_unit(0, 0, size), 0.0)], coefficient / x0**2
        odd = [(matrix_unit(0, i, size), delay) for delay, indices in lone.items() for i in indices]
        yield 1j * coefficient / x0 ** len(odd), traces + odd, matrix_unit(m, n, size)


def _squares(monomial: Monomial, size: int) -> tuple[list[tuple[Expansion, float]], dict[float, list[int]]]:
    """Each xᵢ² as Tr[|i⟩⟨i| σ], and for each delay the variables that are left over."""
    traces: list[tuple[Expansion, float]] = []
    lone: dict[float, list[int]] = {}
    for (delay, i), power in Counter(monomial).items():
        traces += [([(1, level(i, size))], delay)] * (power // 2)
        if power % 2:
            lone.setdefault(delay, []).append(i)
    return traces, lone
