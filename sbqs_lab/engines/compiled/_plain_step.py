"""The compiled step again, in NumPy, for the time until it has been compiled.

It reads the same `Program` and keeps the same sums, so that the two agree to rounding however short the step.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np

from sbqs_lab.engines.compiled._program import (  # isort: skip
    CHANGE, COUNT, DEPHASING, DEPOLARISING, DRIVE, FACTOR, FIXED_TRACES, INDICES, JUMP, KET, KIND, LAYOUT, PRESENT,
    PRODUCT, QUBIT, STATE, VALUES, WEIGHT_COUNT, WEIGHTS, WIDTH, Program, seconds_per_step,
)  # fmt: skip

# X, where X + X† is a term's change of σ. It takes σ, −izw (for a jump, its time), |z|²/2 and the trace of σ.
Half = Callable[[np.ndarray, Any, float, float], np.ndarray]
# σ₀₀, σ₀₁ and σ₁₁ of one qubit.
Entries = tuple[float, complex, float]


def plain_seconds_per_step(program: Program) -> float:
    """A rough cost of one such step, with the loop around it."""
    each = 3e-6 if _is_qubit(program) else 3e-5 + 3e-8 * program.matrices.shape[1] ** 2
    entries = int(program.traces[:, COUNT].sum())
    return 1e-5 + each * len(program.terms) + 2e-6 * entries + 3 * seconds_per_step(program)


def _is_qubit(program: Program) -> bool:
    kinds = program.terms[:, KIND]
    is_plain = ((kinds == QUBIT) | (kinds == JUMP)).all() and not program.numbers[:, DEPOLARISING:].any()
    return bool(is_plain and program.matrices.shape[1] == 2)


class PlainProgram:
    """A program with its terms read out of the arrays. It stands for the `Program` in the uncompiled kernels."""

    def __init__(self, program: Program, take_traces: Callable[[Program], None]) -> None:
        self.matrices, self.scratch = program.matrices, program.scratch
        self._program, self._take_traces, self._size = program, take_traces, program.matrices.shape[1]
        rows, numbers = program.terms.tolist(), program.numbers.tolist()
        self._coefficients = [
            (own[FACTOR], own[FIXED_TRACES], row[DRIVE], self._indices(row[WEIGHTS], row[WEIGHT_COUNT]).tolist())
            for row, own in zip(rows, numbers, strict=True)
        ]
        self._jumps = [row[KIND] == JUMP for row in rows]
        self._halves = [self._half(row) for row in rows]
        self._noises = [self._gate_noise(row, own) for row, own in zip(rows, numbers, strict=True)]
        self._qubit = [self._on_qubit(*pair) for pair in zip(rows, self._halves, strict=True) if self._size == 2]
        self._is_qubit = _is_qubit(program)
        self._angles = lru_cache(maxsize=1)(self._angles_of)

    def step(self, drives: np.ndarray, delta: float, track: bool) -> float:
        """Do what the kernel `step` does."""
        angles, norms = self._angles(tuple(drives.tolist()), float(delta))
        traces: list[complex] = []
        if len(self._program.traces):
            self._take_traces(self._program)
            traces = self.scratch[0].tolist()
        # A short step of a qubit, which is the usual first run, is several times quicker without NumPy.
        if self._is_qubit and norms < 0.01 and (gain := self._step_qubit(angles, traces, track)) is not None:
            return math.log1p((gain - norms) / (1 + norms))
        return self._step_matrix(angles, traces, track)

    def _angles_of(self, drives: tuple[complex, ...], delta: float) -> tuple[list[tuple[Any, ...]], float]:
        """Each term's turn without the copies' traces, |z|²/2, loss of odds and traces; and the whole loss."""
        angles, norms, power = list[tuple[Any, ...]](), 0.0, self._program.tilt_power
        for (factor, fixed, drive, weights), is_jump in zip(self._coefficients, self._jumps, strict=True):
            z = delta * (factor * drives[drive])
            if is_jump:
                angles.append((z.real, 0.0, 0.0, ()))
                continue
            z = z if self._program.heralded else complex(np.tan(z.real))
            square = z.real * z.real + z.imag * z.imag
            loss = square + square**power + square ** (1 - power) if power else square
            angles.append((complex(z.imag, -z.real) * fixed, square / 2, loss, weights))
            norms += (1 + norms) * loss
        return angles, norms

    def _step_matrix(self, angles: list[tuple[Any, ...]], traces: list[complex], track: bool) -> float:
        state, change = self.matrices[STATE], np.zeros_like(self.matrices[STATE])
        log_odds = gain = norms = 0.0
        coarse = False
        for (turn, noise, loss, weights), half, gate_noise in zip(angles, self._halves, self._noises, strict=True):
            if self.scratch[2, 0]:
                break
            for k in weights:
                turn *= traces[k]
            for make in (half, gate_noise) if gate_noise else (half,):
                added = make(state, turn, noise, 1 + gain)
                added += added.conj().T
                state += added
                change += added
                gain += sum(added.real.diagonal().tolist()) if make is half else 0
            norms += (1 + norms) * loss
            if abs(gain) > 0.5 or norms > 0.5:
                log_odds += np.log(_normalise(state) / (1 + norms))
                gain, norms, coarse = 0.0, 0.0, True
        _normalise(state)
        if track:
            self.matrices[CHANGE] = state - self.matrices[PRESENT] if coarse else change - gain * state
        return float(log_odds + np.log1p((gain - norms) / (1 + norms)))

    def _step_qubit(self, angles: list[tuple[Any, ...]], traces: list[complex], track: bool) -> float | None:
        """Take the step and return the gain in trace; or return None, with nothing changed, if the gain is large."""
        (s00, s01), (_, s11) = self.matrices[STATE].tolist()
        s00, s11, c00, c01, c11 = s00.real, s11.real, 0.0, 0j, 0.0
        for (turn, noise, _, weights), term in zip(angles, self._qubit, strict=True):
            if callable(term):
                (a0, a1, a2), (b0, b1, b2), (c0, c1, c2), (d0, d1, d2) = term(turn)
                x, y = s01.real, s01.imag
                top, bottom = s00 * a0 + x * b0 + y * c0 + s11 * d0, s00 * a2 + x * b2 + y * c2 + s11 * d2
                corner = s00 * a1 + x * b1 + y * c1 + s11 * d1
            else:
                for k in weights:
                    turn *= traces[k]
                g00, g01, g11 = term
                noise, cross = 2 * noise * (1 + c00 + c11), g01 * s01.conjugate()
                real, twist = 2 * turn.real, 2 * turn.imag * cross.imag
                top = real * (g00 * s00 + cross.real) - twist + noise * g00
                bottom = real * (g11 * s11 + cross.real) + twist + noise * g11
                corner = turn * (g00 * s01 + s11 * g01) + turn.conjugate() * (s00 * g01 + g11 * s01) + noise * g01
            s00, s01, s11, c00, c01, c11 = s00 + top, s01 + corner, s11 + bottom, c00 + top, c01 + corner, c11 + bottom
        if not abs(gain := c00 + c11) < 0.5:
            return None
        scale = 1 / (s00 + s11)
        s00, s01, s11 = scale * s00, scale * s01, scale * s11
        self._store(STATE, s00, s01, s11)
        if track:
            self._store(CHANGE, c00 - gain * s00, c01 - gain * s01, c11 - gain * s11)
        return float(gain)

    def _store(self, slot: int, top: float, corner: complex, bottom: float) -> None:
        matrix = self.matrices[slot]
        matrix[0, 0], matrix[0, 1], matrix[1, 0], matrix[1, 1] = top, corner, corner.conjugate(), bottom

    def _on_qubit(self, row: list[int], half: Half) -> Any:
        """A state's entries. For a jump, a function of its time that gives its changes of four basis matrices."""
        if row[KIND] != JUMP:
            return row[KIND] == QUBIT and _entries(self._square(row, 0))
        basis = np.array([[[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 1j], [-1j, 0]], [[0, 0], [0, 1]]])

        @lru_cache(maxsize=2)
        def changes(length: float) -> list[Entries]:
            return [_entries(x + x.conj().T) for x in (half(matrix, length, 0.0, 1.0) for matrix in basis)]

        return changes

    def _half(self, row: list[int]) -> Half:
        kind, count, values = row[KIND], row[COUNT], self._program.values
        if kind == QUBIT:
            return partial(_of_product, [self._square(row, 0)])
        if kind == PRODUCT:
            return partial(_of_product, [self.matrices[slot] for slot in self._indices(row[INDICES], count)])
        if kind == KET:
            ket = np.zeros(self._size, dtype=complex)
            ket[self._indices(row[INDICES], count)] = values[row[VALUES] : row[VALUES] + count]
            return partial(_of_ket, ket[:, None], ket.conj())
        if kind == JUMP:
            matrix = np.zeros((row[WIDTH], row[WIDTH]), dtype=complex)
            rows, columns = self._indices(row[INDICES], 2 * count).reshape(2, -1)
            matrix[rows, columns] = values[row[VALUES] + 1 : row[VALUES] + 1 + count]
            return self._on_targets(row, partial(_of_jump, matrix, values[row[VALUES]].real))
        return self._on_targets(row, partial(_of_local, self._square(row, 0), self._square(row, 1)))

    def _gate_noise(self, row: list[int], numbers: list[complex]) -> Half | None:
        chances = numbers[DEPOLARISING].real, numbers[DEPHASING].real
        return self._on_targets(row, partial(_of_gate_noise, *chances)) if any(chances) else None

    def _on_targets(self, row: list[int], half: Callable[..., np.ndarray]) -> Half:
        """Wrap a function that takes σ with four indices: the targets and the rest, of the row and of the column."""
        size, width = self._size, row[WIDTH]
        offsets = self._indices(row[LAYOUT], width + size // width)
        order, shape = (offsets[:width, None] + offsets[width:]).ravel(), (width, size // width) * 2
        back = np.argsort(order)

        def wrapped(state: np.ndarray, turn: Any, noise: float, trace: float) -> np.ndarray:
            blocks = state.take(order, 0).take(order, 1).reshape(shape)
            return half(blocks, turn, noise).reshape(size, size).take(back, 0).take(back, 1)

        return wrapped

    def _indices(self, first: int, count: int) -> np.ndarray:
        return self._program.indices[first : first + count]

    def _square(self, row: list[int], which: int) -> np.ndarray:
        """A view of one of a term's matrices among the values, where each step may write it anew."""
        first = row[VALUES] + which * row[WIDTH] ** 2
        return self._program.values[first : first + row[WIDTH] ** 2].reshape(row[WIDTH], -1)


def _entries(matrix: np.ndarray) -> Entries:
    return float(matrix[0, 0].real), complex(matrix[0, 1]), float(matrix[1, 1].real)


def _normalise(state: np.ndarray) -> float:
    trace = float(sum(state.real.diagonal().tolist()))
    state *= 1 / trace if trace > 0 else math.nan
    return trace


def _of_product(factors: list[np.ndarray], state: np.ndarray, turn: complex, noise: float, trace: float) -> np.ndarray:
    return turn * reduce(np.dot, factors).dot(state) + (noise * trace) * factors[0]


def _of_ket(ket: np.ndarray, bra: np.ndarray, state: np.ndarray, turn: complex, noise: float, trace: float) -> Any:
    return ket * (turn * bra.dot(state) + (noise * trace) * bra)


def _of_local(generator: np.ndarray, first: np.ndarray, blocks: np.ndarray, turn: complex, noise: float) -> np.ndarray:
    return _times(turn * generator, blocks) + _replaced(noise * first, blocks)


def _of_jump(matrix: np.ndarray, impurity: float, blocks: np.ndarray, length: float, noise: float) -> np.ndarray:
    width, pure = len(matrix), (1 - impurity) / 2
    u, v = -np.expm1(-length * width / 2), -np.expm1(-length * (width - 1 / width))
    alpha = (v * (width**2 - 2) / (width**2 - 1) + 4 * (v - u) / (width**2 - 2)) / width
    once, mixed = _times(matrix, blocks), impurity * u / width**2 * blocks
    jumped = _times(pure * matrix, once.conj().transpose(2, 3, 0, 1))
    spread = _replaced(np.eye(width) / width, (2 * u / width - alpha) * jumped + mixed)
    return alpha * jumped - mixed + spread - _times(2 * pure * u / width * matrix.conj().T, once)


def _of_gate_noise(depolarising: float, dephasing: float, blocks: np.ndarray, turn: Any, noise: float) -> np.ndarray:
    identity = np.eye(len(blocks))
    lost = depolarising + (1 - depolarising) * dephasing * (1 - identity)
    return (_replaced(depolarising / len(blocks) * identity, blocks) - lost[:, None, :, None] * blocks) / 2


def _times(local: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """(local ⊗ 1) σ."""
    return local.dot(blocks.reshape(len(local), -1)).reshape(blocks.shape)


def _replaced(local: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """local ⊗ the partial trace of σ over the targets."""
    return local[:, None, :, None] * blocks.trace(axis1=0, axis2=2)[:, None, :]
