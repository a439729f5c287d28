"""aᵐ a†ⁿ = ∫ d²α/π αᵐ α*ⁿ |α⟩⟨α|, summed over a square grid in each mode."""

import math
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy.special import gammaln

from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.basics._checks import Dims
from sbqs_lab.terms._decomposition import NEGLIGIBLE, Decomposition, by_subsystem
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Term

_HIGHEST_DEGREE = 8


def coherent(
    operator: np.ndarray, dims: Dims | None, *, spacing: float = 0.75, radius: float | None = None
) -> Decomposition:
    sizes = dims or (len(operator),)
    spacing = _checks.positive_number(spacing, "spacing")
    radius = math.sqrt(max(sizes)) + 2 if radius is None else _checks.positive_number(radius, "radius")
    grid = _grid(spacing, radius, len(sizes))
    powers, polynomial = _antinormal_polynomial(operator, sizes)
    offset, polynomial.flat[0] = polynomial.flat[0], 0

    symbol, kets = polynomial, []
    for size, mode_powers in zip(sizes, powers, strict=True):
        monomials = np.array([grid**m * grid.conj() ** n for m, n in mode_powers])
        symbol = np.tensordot(symbol, monomials, axes=(0, 0))
        kets.append(_projected_kets(grid, size))
    floor = 100 * NEGLIGIBLE * np.abs(symbol).max()
    symbol.imag[np.abs(symbol.imag) <= floor] = 0
    points = np.argwhere(np.abs(symbol) > floor)
    _checks.term_count(len(points), "the coherent-state grid", "use a wider spacing or a smaller radius")

    terms = []
    for point in _progress.stoppable(points.tolist()):
        ket = reduce(lambda a, b: np.outer(a, b).ravel(), [mode[k] for mode, k in zip(kets, point, strict=True)])
        # Projection leaves the ket short of unit norm; what is missing moves into the coefficient.
        weight = np.vdot(ket, ket).real * (spacing**2 / math.pi) ** len(sizes)
        if weight > 0:
            amplitudes = tuple(grid[point].tolist())
            name = "".join(f"|α={alpha.real:g}{alpha.imag:+g}i⟩" for alpha in amplitudes).replace("-", "−")
            state = replace(State.from_ket(ket, dims, name), phase_space=amplitudes)
            terms.append(Term(symbol[tuple(point)] * weight, state))
    return Decomposition(terms, operator, dims, "coherent", offset)


def _grid(spacing: float, radius: float, modes: int) -> np.ndarray:
    if modes * (math.log(math.pi) + 2 * math.log(radius / spacing)) > math.log(2 * _limits.TERMS):
        raise ValueError(
            f"a grid of spacing {spacing:g} and radius {radius:g} in {modes} mode(s) is past the limit of "
            f"{_limits.TERMS:,} terms; use a wider spacing or a smaller radius"
        )
    axis = spacing * np.arange(-(reach := int(radius / spacing + 1e-9)), reach + 1)
    grid = (axis[:, None] + 1j * axis).ravel()
    return grid[np.abs(grid) <= radius * (1 + 1e-9)]


def _projected_kets(grid: np.ndarray, size: int) -> np.ndarray:
    """⟨n|α⟩ for n below the cut-off. QuTiP's `coherent` displaces within the cut-off, which is another state."""
    ratios = np.concatenate([np.exp(-(np.abs(grid[:, None]) ** 2) / 2), grid[:, None] / np.sqrt(np.arange(1, size))], 1)
    return np.cumprod(ratios, axis=1)


def _antinormal_polynomial(operator: np.ndarray, sizes: Dims) -> tuple[list[list[tuple[int, int]]], np.ndarray]:
    """The polynomial of lowest degree whose projection is `operator`: each mode's powers, and the coefficients."""
    tensor = by_subsystem(operator, sizes)
    all_powers = []
    for mode, size in enumerate(sizes):
        entries = tensor.reshape(size * size, -1)
        for degree in range(_HIGHEST_DEGREE + 1):
            powers = [(m, n) for m in range(size) for n in range(min(size, degree + 1 - m))]
            basis = np.stack([_monomial(m, n, size).ravel() for m, n in powers], axis=1)
            norms = np.linalg.norm(basis, axis=0)
            solution = np.linalg.lstsq(basis / norms, entries)[0] / norms[:, None]
            if np.linalg.norm(basis @ solution - entries) <= 1e-11 * np.linalg.norm(entries):
                break
        else:
            raise ValueError(
                f'"coherent" needs a polynomial in a and a† of degree at most {_HIGHEST_DEGREE}, and the operator is '
                f"not one in mode {mode}; write products in normal order (a.dag() * a, since a * a.dag() is wrong "
                'at the cut-off), or use "support"'
            )
        all_powers.append(powers)
        tensor = np.moveaxis(solution.reshape(len(powers), *tensor.shape[1:]), 0, -1)
    return all_powers, tensor.copy()


def _monomial(m: int, n: int, size: int) -> np.ndarray:
    """⟨j|aᵐ a†ⁿ|k⟩ = (k + n)!/√(j! k!) where j + m = k + n."""
    k = np.arange(max(0, m - n), min(size, size + m - n))
    matrix = np.zeros((size, size))
    matrix[k + n - m, k] = np.exp(gammaln(k + n + 1) - (gammaln(k + 1) + gammaln(k + n - m + 1)) / 2)
    return matrix
