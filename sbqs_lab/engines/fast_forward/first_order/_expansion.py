"""σ = σ₀ + δσ₁, where dσ₀/dt = 𝓛σ₀ and dσ₁/dt = 𝓛σ₁ + source(σ₀).

Time is cut into windows on which the source is a polynomial. For a batch of them, σ₀ is solved first, then the source
is computed at all their nodes at once, and then σ₁ is solved.

Where the source is linear, it can be fed σ₀ + δσ₁ with the σ₁ that earlier batches have left. The result then holds
for one δ alone, but however much noise the run gathers: only that of a single batch must be small.
"""

import copy
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sbqs_lab.basics import _progress
from sbqs_lab.basics._distances import eigvalsh
from sbqs_lab.engines._noise import gate_errors
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines.compiled._commutator import Commutator
from sbqs_lab.engines.compiled._entries import PROPAGATE
from sbqs_lab.engines.compiled._taylor import Matrices, Windows
from sbqs_lab.engines.fast_forward import _smooth_ranges
from sbqs_lab.engines.fast_forward._smooth_ranges import DEGREE
from sbqs_lab.engines.fast_forward.first_order._flow import Flow
from sbqs_lab.engines.fast_forward.first_order._pieces import Pieces, without_rounding
from sbqs_lab.engines.fast_forward.first_order._sources import Source

# The radians in one Taylor series. More would save few products, and lose digits to cancellation.
_RADIANS = 6.0
# The relative errors of σ₀ in one series, of σ₁ in the whole run, and of the source's polynomials.
_TOLERANCES = 1e-14, 1e-5, 3e-4
_ROUGH_TOLERANCES = 1e-5, 1e-2, 3e-2
_NARROWEST = 0.5
# What a batch may hold, and the multiplications that it should take.
_ENTRIES, _WORK = 2**19, 2e8


def _powers_of(degree: int) -> np.ndarray:
    """The matrix that turns Chebyshev coefficients on 0 ≤ s ≤ 1 into those of the powers of s."""
    matrix = np.zeros((degree + 1, degree + 1))
    matrix[:2, :2] = [[1, -1], [0, 2]]
    for k in range(1, degree):
        # Tₖ₊₁ = (4s − 2)Tₖ − Tₖ₋₁
        matrix[:, k + 1] = 4 * np.roll(matrix[:, k], 1) - 2 * matrix[:, k] - matrix[:, k - 1]
    return matrix


_X, _WEIGHTS = legendre.leggauss(12)
_NODES, _TO_SERIES = (_X + 1) / 2, np.linalg.inv(chebyshev.chebvander(_X, _X.size - 1))
_TO_POWERS = _powers_of(DEGREE)


class Expansion(NamedTuple):
    """σ₀ and σ₁ at each output time, as the `active` entries of packed states."""

    active: np.ndarray
    limit: np.ndarray
    slope: np.ndarray
    # The relative error of σ₁.
    misfit: float
    # Over δ, the most that the noise comes to weigh against the state, or with feedback in one batch. It is the
    # relative size of the next order.
    noise: float


class Integration:
    def __init__(self, schedule: Schedule, pieces: Pieces, flow: Flow, source: Source, start: np.ndarray) -> None:
        self._schedule, self._flow, self._source, self._start = schedule, flow, source, start
        if isinstance(flow.matrices[0], Commutator):
            self._active, rows = np.arange(start.size), [part for each in flow.matrices for part in each]
            self.norms = np.array(
                [np.ptp(eigvalsh((real + 1j * imaginary).toarray())) for real, imaginary in flow.matrices]
            )
            room = np.empty((2, start.size))
        else:
            self._active, rows = _active(flow, source, start, pieces.series.shape[2]), flow.matrices
            if self._active.size < start.size:
                rows = [matrix[self._active][:, self._active] for matrix in _progress.stoppable(rows)]
            self.norms, room = np.array([_norm(each) for each in rows]), np.empty((2, 0))
        stacked = sparse.vstack(rows, format="csr") if len(rows) > 1 else sparse.csr_array(rows[0])
        starts, columns = (np.ascontiguousarray(each, np.int32) for each in (stacked.indptr, stacked.indices))
        self._matrices = Matrices(starts, columns, stacked.data, self.norms, room)
        # About the multiplications in one product with all the matrices, and in one Taylor series.
        self._product_work = stacked.data.size * (math.isqrt(start.size) if room.size else 1)
        self._series_work = 30 * (self._product_work + 20 * self._active.size + 100)
        self._is_loose = False
        self._take(pieces)

    def loosely(self, pieces: Pieces) -> "Integration":
        """The same equations, on longer pieces whose polynomials only come near the drives."""
        other = copy.copy(self)
        other._is_loose = True
        other._take(pieces)
        return other

    def _take(self, pieces: Pieces) -> None:
        self._pieces, schedule = pieces, self._schedule
        problem, sizes = schedule.problem, np.abs(self._flow.channels(pieces.series))
        self._squares = np.bincount(problem.drive_index, problem.squares, pieces.series.shape[2])
        self._gate_rate = gate_errors(schedule.noise, problem) / schedule.delta**2
        # For each piece: bounds on ‖𝓛‖ and Σ|h|², and about how many radians its drives turn through.
        self.rates = sizes.sum(axis=1) @ self.norms
        self.noise_rates = np.abs(pieces.series).sum(axis=1) ** 2 @ self._squares + self._gate_rate
        turns = (sizes[:, 1:] > 1e-4 * sizes.max(axis=(0, 1))).any(axis=2).sum(axis=1)
        self._piece_angles = self.rates * pieces.lengths + 2 * turns
        # About ∫‖d𝓛/dt‖ over each piece, and ∫d²𝓛/dt² over the run, in which the pieces' ends may cancel.
        degrees = np.arange(sizes.shape[1])
        self.changes = sizes @ self.norms @ (2 * degrees)
        bends = (sizes @ self.norms @ (8 * degrees**2) / pieces.lengths).sum()
        steepest = (sizes @ self.norms @ (2 * degrees**2) / pieces.lengths).max()
        self.bends = min(bends, 2 * steepest + pieces.kinks()[self._flow.columns] @ self.norms)
        self.radians = float(self.rates @ pieces.lengths)

    def expansion(self, *, batch_noise: float = math.inf, rough: bool = False) -> Expansion:
        """Solve the run. With a finite `batch_noise`, σ₁ is fed back each time that so much noise has gathered.

        A `rough` solve gives σ₁ to a few per cent, and σ₀ only well enough for that.
        """
        feeds_back = batch_noise < math.inf
        pieces, problem, delta = self._pieces, self._schedule.problem, self._schedule.delta
        first_tolerance, second_tolerance, best_fit = _ROUGH_TOLERANCES if rough else _TOLERANCES
        tolerance = second_tolerance / (1 + self.radians / _RADIANS + pieces.starts.size)
        # On loose pieces σ₀ serves only the source.
        first_tolerance = tolerance if self._is_loose else min(first_tolerance, tolerance)
        # The batches that each piece's noise alone would fill.
        loads = delta * self.noise_rates * pieces.lengths / batch_noise
        output_pieces, output_places = pieces.locate(self._schedule)
        limit, slope = np.empty((2, output_pieces.size, self._active.size))
        x, y = self._start[self._active], np.zeros(self._active.size)
        series_work = self._series_work
        cursor, done, angle, count = (0, 0.0), 0, _RADIANS, 1
        misfit = total = leaked = noise = 0.0
        while cursor[0] < pieces.starts.size:
            which, low, high, after = self._windows(cursor, angle, count, loads)
            lengths = pieces.lengths[which] * (high - low)
            # The outputs before the batch's end, each in the last window that starts by then.
            ends = output_pieces[done:] + 1j * output_places[done:]
            reached = ends.size if after[0] == pieces.starts.size else int(np.searchsorted(ends, complex(*after)))
            inside = np.searchsorted(which + 1j * low, ends[:reached], "right") - 1
            outputs = inside, (ends[:reached].imag - low[inside]) / (high - low)[inside]
            windows = self._with_drives(which, low, high, lengths)
            nodes = np.repeat(np.arange(which.size), _NODES.size), np.tile(_NODES, which.size)
            moved, (at_nodes, at_outputs) = self._propagate(windows, x, first_tolerance, nodes, outputs)
            if feeds_back and y.any():
                at_nodes += delta * self._propagate(windows, y, tolerance, nodes)[1][0]

            drives = pieces.values(which, low[:, None] + np.outer(high - low, _NODES)).reshape(len(at_nodes), -1)
            forcing, missed = self._forcing(drives, at_nodes)
            sizes = np.sqrt(np.einsum("wkn,wkn->wk", forcing, forcing))
            error, size = lengths @ (sizes[:, -2:].max(axis=1) + missed), lengths @ sizes.max(axis=1)
            fit = lengths @ sizes[:, -2:].max(axis=1) / (size + 1e-3 * total + 1e-300)
            growth = min(3.0, max(0.3, 0.9 * (best_fit / (fit + 1e-300)) ** 0.1))
            refused = fit > 2 * best_fit and angle > _NARROWEST
            # A window cannot be wider than its piece, so it must show that it is not too wide before the angle grows.
            widest = float((self._piece_angles[which] * (high - low)).max())
            before = angle
            angle = max(_NARROWEST, min(growth * (widest if growth < 1 else angle), max(angle, 3 * widest)))
            angle = min(angle, _RADIANS * max(2.0, _WORK / series_work))
            most = min(_ENTRIES / (_NODES.size * self._start.size), _WORK * _RADIANS / (angle * series_work), 512)
            count = max(1, int(min(most, count // 2 if refused or angle > 2 * before else 2 * count)))
            if refused:
                continue

            powers = _TO_POWERS[: _NODES.size, : _NODES.size] @ forcing
            y, (slope[done : done + reached],) = self._propagate(
                windows._replace(forcing=powers), y, tolerance, outputs
            )
            limit[done : done + reached] = at_outputs
            # A vectorised simulator's norm is the state's purity, and the noise that it has taken in stays.
            norms = np.einsum("kn,kn->k", at_nodes, at_nodes) if problem.read_out else 1.0
            rates = np.abs(drives) ** 2 @ self._squares + self._gate_rate
            gathered = leaked + np.cumsum(np.outer(lengths, _WEIGHTS / 2).ravel() * rates * norms)
            noise = max(noise, float((gathered / norms).max()), size if feeds_back else 0.0)
            leaked = 0.0 if feeds_back else gathered[-1]
            x, cursor, done, misfit, total = moved, after, done + reached, misfit + error, total + size
            _progress.report((pieces.starts[which[-1]] + high[-1] * pieces.counts[which[-1]]) / self._schedule.steps)
        self._correct_side_steps(limit, output_pieces, output_places)
        return Expansion(self._active, limit, slope, second_tolerance + misfit / (total or 1), noise)

    def limit(self) -> np.ndarray:
        """σ₀ alone, at each output time. Each piece is one window."""
        pieces, x, found = self._pieces, self._start[self._active], []
        which, places = pieces.locate(self._schedule)
        count = pieces.starts.size
        at_once = int(np.clip(_WORK / (self._series_work * (1 + self.radians / (_RADIANS * count))), 1, 4096))
        for first in _progress.stoppable(range(0, count, at_once)):
            some, wanted = np.arange(first, min(first + at_once, count)), (which >= first) & (which < first + at_once)
            windows = self._with_drives(some, np.zeros(some.size), np.ones(some.size), pieces.lengths[some])
            x, samples = self._propagate(windows, x, _TOLERANCES[0], (which[wanted] - first, places[wanted]))
            found += samples
        limit = np.concatenate(found)
        self._correct_side_steps(limit, which, places)
        return limit

    def _windows(
        self, cursor: tuple[int, float], angle: float, count: int, loads: np.ndarray
    ) -> tuple[Any, Any, Any, tuple[int, float]]:
        """The piece and the ends of each window of the next batch, and the cursor after them."""
        windows, (piece, low), load = list[tuple[int, float, float]](), cursor, 0.0
        while len(windows) < count and piece < self._pieces.starts.size:
            left = math.ceil(max(self._piece_angles[piece] / angle, loads[piece]) * (1 - low))
            high = low + (1 - low) / left if left > 1 else 1.0
            if (load := load + loads[piece] * (high - low)) > 1 and windows:
                break
            windows.append((piece, low, high))
            piece, low = (piece, high) if left > 1 else (piece + 1, 0.0)
        which, lows, highs = map(np.array, zip(*windows, strict=True))
        return which, lows, highs, (piece, low)

    def _with_drives(self, which: np.ndarray, low: np.ndarray, high: np.ndarray, lengths: np.ndarray) -> Windows:
        series = self._flow.channels(self._pieces.series[which])
        if series.shape[1] > 1:
            values = self._pieces.values(which, low[:, None] + np.outer(high - low, (_smooth_ranges.NODES + 1) / 2))
            series = without_rounding(_smooth_ranges.TO_COEFFICIENTS[: series.shape[1]] @ self._flow.channels(values))
        powers = np.ascontiguousarray(_TO_POWERS[: series.shape[1], : series.shape[1]] @ series)
        parts = np.ceil(self._piece_angles[which] * (high - low) / _RADIANS).astype(np.int64).clip(1)
        if self._is_loose:
            # These coefficients fall slowly, and Tₖ's own Taylor series over a width w adds up to cosh(2k√w).
            angles, degrees = lengths[:, None] * (np.abs(series) @ self.norms), 2 * np.arange(series.shape[1])
            while (wild := (angles * np.cosh(degrees / np.sqrt(parts)[:, None])).sum(1) > 2 * _RADIANS * parts).any():
                parts[wild] += 1 + parts[wild] // 4
        return Windows(lengths, parts, powers, np.zeros((which.size, 0, self._active.size)), parts, lengths)

    def _propagate(
        self, windows: Windows, start: np.ndarray, tolerance: float, *wanted: tuple[np.ndarray, np.ndarray]
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """The vector at the end, and at each group of windows and places that is wanted."""
        which, places = map(np.concatenate, zip(*wanted, strict=True))
        order, x, (_, powers, channels) = np.lexsort((places, which)), start.copy(), windows.drives.shape
        windows = windows._replace(sample_windows=which[order], sample_places=places[order])
        samples, terms, forcing = (np.empty((n, x.size)) for n in (order.size, powers + 2, windows.forcing.shape[1]))
        room = terms, forcing, np.empty((powers, channels)), np.empty((3, DEGREE + 1))
        seconds = 3e-8 * (int(windows.parts.sum()) * self._product_work + samples.size)
        slowly = 2 * seconds + 5e-4 * int(windows.parts.sum()) * (1 + powers * channels / 5) + 5e-5 * len(samples)
        PROPAGATE(self._matrices, windows, x, tolerance, samples, *room, seconds=seconds, uncompiled_seconds=slowly)
        samples = samples[np.argsort(order)] if len(wanted) > 1 else samples
        return x, np.split(samples, np.cumsum([len(group) for group, _ in wanted])[:-1])

    def _forcing(self, drives: np.ndarray, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The source's Chebyshev coefficients in each window, and the size of what falls outside the active entries."""
        found, missed = np.empty_like(vectors), np.zeros(len(vectors))
        at_once = max(1, _ENTRIES // self._start.size)
        for some in (slice(first, first + at_once) for first in range(0, len(vectors), at_once)):
            if self._active.size == self._start.size:
                found[some] = self._source(drives[some], vectors[some])
            else:
                whole = np.zeros((len(vectors[some]), self._start.size))
                whole[:, self._active] = vectors[some]
                whole = self._source(drives[some], whole)
                found[some], whole[:, self._active] = whole[:, self._active], 0
                missed[some] = np.sqrt(np.einsum("kn,kn->k", whole, whole))
        return _TO_SERIES @ found.reshape(-1, _NODES.size, found.shape[1]), missed.reshape(-1, _NODES.size).max(axis=1)

    def _correct_side_steps(self, limit: np.ndarray, which: np.ndarray, places: np.ndarray) -> None:
        """Correct `limit` where a side step reads the drives across a jump from where the whole step reads them."""
        schedule, remainder = self._schedule, self._schedule.outputs[1]
        middles = places - remainder / (2 * self._pieces.lengths[which])
        others = schedule.side_drives - self._pieces.values(which, middles[:, None])[:, 0]
        angles = remainder[:, None] * self._flow.channels(others)
        for k in _progress.stoppable(np.flatnonzero(np.abs(angles) @ self.norms > _TOLERANCES[0])):
            whole = np.zeros((1, self._start.size))
            whole[0, self._active] = limit[k]
            limit[k] += remainder[k] * self._flow.times(others[k : k + 1], whole)[0, self._active]


def _active(flow: Flow, source: Source, start: np.ndarray, drive_count: int) -> np.ndarray:
    """The entries that the flow and the source can reach. A conserved quantity leaves most others at zero."""
    labels = connected_components(sum(map(abs, flow.matrices)), directed=False)[1]
    reached, touched = np.zeros(start.size, dtype=bool), start != 0
    trace = np.eye(math.isqrt(start.size)).ravel()
    while (touched & ~reached).any():
        reached |= np.isin(labels, labels[touched])
        if reached.all():
            break
        generic = (2 + np.sin(np.arange(start.size) ** 2.0)) * reached
        # Each drive alone, since their sizes may differ by far.
        found = np.abs(
            source(np.eye(drive_count, dtype=complex), np.tile(generic / (generic @ trace), (drive_count, 1)))
        )
        touched = (found > 1e-6 * found.max(axis=1, keepdims=True)).any(axis=0)
    return np.flatnonzero(reached)


def _norm(matrix: Any) -> float:
    """Estimate a matrix's norm by the power method. This sets a series' length, so a small error is harmless."""
    vector, norm = np.sin(1 + np.arange(matrix.shape[0]) ** 2.0), 0.0
    for _ in _progress.stoppable(range(8)):
        vector = matrix @ (vector / (np.linalg.norm(vector) or 1))
        vector = matrix.T @ (vector / (np.linalg.norm(vector) or 1))
        norm = float(np.linalg.norm(vector))
    return 1.1 * norm
