"""Seeded problems of every kind, each with its solution by SciPy alone.

The default steps are checked against `sbqs.reference`, so that cannot also be their judge. Each problem is drawn and
solved in units where it lasts about 1, with its pulses known, and is posed in a unit from 10⁻⁹ to 10⁹.

`python -m tests.random_problems 0 2000` tries that many and prints the counts.
"""

import bisect
import itertools
import sys
import warnings
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import qutip
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import sbqs_lab as sbqs

KINDS = ("linear", "driven", "pulsed", "open", "gain", "nonlinear", "delayed")
# Each has area 1 on [0, 1], and is 0 outside.
SHAPES = (
    lambda x: 1.0 * ((x >= 0) & (x < 1)),
    lambda x: 1.0 if 0 < x < 1 else 0.0,
    lambda x: 2 * np.sin(np.pi * x) ** 2 * ((x > 0) & (x < 1)),
    lambda x: 10 / np.sqrt(np.pi) * np.exp(-((10 * (x - 0.5)) ** 2)),
)


@dataclass
class Drawn:
    kind: str
    unit: float
    times: np.ndarray
    ket: np.ndarray
    constant: np.ndarray
    # (matrix, function of t), and (strength, ξ, ρ, delay) for strength · Tr[ξσ(t − delay)] ρ.
    driven: list = field(default_factory=list)
    fields: list = field(default_factory=list)
    jumps: list = field(default_factory=list)
    edges: list = field(default_factory=list)
    max_step: float = 0.0

    def arguments(self):
        unit = self.unit
        H = [qutip.Qobj(self.constant / unit)]
        H += [[qutip.Qobj(matrix / unit), lambda t, f=f: f(t / unit)] for matrix, f in self.driven]
        H += [sbqs.Term(g / unit, rho, weights=[(xi, sbqs.Copy(a * unit))]) for g, xi, rho, a in self.fields]
        c_ops = [qutip.Qobj(jump / np.sqrt(unit)) for jump in self.jumps]
        options = {"max_step": self.max_step * unit}
        return {"H": H, "state": qutip.Qobj(self.ket), "tlist": self.times * unit, "c_ops": c_ops, "options": options}

    def solve(self, impurity=0.0):
        size = len(self.ket)
        first = (1 - impurity) * np.outer(self.ket, self.ket.conj()) + impurity * np.eye(size) / size
        if not (self.driven or self.fields or self.jumps):
            turns = [expm(-1j * self.constant * (t - self.times[0])) for t in self.times]
            states = [np.outer(U @ self.ket, (U @ self.ket).conj()) + impurity * U @ U.conj().T for U in turns]
            return np.array([state / state.trace() for state in states])
        start, end, starts, pieces = self.times[0], self.times[-1], [], []

        def state_at(t):
            if t <= start or not pieces:
                return first
            k = bisect.bisect_left(starts, t) - 1
            return pieces[k](t - starts[k]).reshape(size, size)

        def rate(elapsed, flat, low, high):
            t, sigma = low + min(max(elapsed, 1e-6 * (high - low)), (1 - 1e-6) * (high - low)), flat.reshape(size, size)
            H = self.constant + sum(f(t) * matrix for matrix, f in self.driven)
            for g, xi, rho, delay in self.fields:
                copy = state_at(low + elapsed - delay) if delay else sigma
                H = H + g * (xi.conj() @ copy @ xi).real * np.outer(rho, rho.conj())
            half = -1j * H @ sigma + sum((L @ sigma @ L.conj().T - L.conj().T @ L @ sigma) / 2 for L in self.jumps)
            change = half + half.conj().T
            return (change - change.trace().real / sigma.trace().real * sigma).ravel()

        echoes = [t for *_, delay in self.fields if delay for t in np.arange(start, end, delay)]
        stops = np.unique(np.clip([start, end, *self.edges, *echoes], start, end))
        for low, high in itertools.pairwise(stops):
            tolerance = max(1e-11, 1e-16 * abs(high) / (high - low))
            settings = {"rtol": tolerance, "atol": tolerance / 100, "dense_output": True, "args": (low, high)}
            y = state_at(low).ravel().astype(complex)
            pieces.append(solve_ivp(rate, (0, high - low), y, "DOP853", **settings).sol)
            starts.append(low)
        return np.array([state_at(t) for t in self.times])


def draw(seed):
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    size = int(rng.integers(2, 4 if kind in ("open", "delayed") else 6))

    def matrix(norm, hermitian=True):
        entries = rng.normal(size=(size, size, 2)) @ [1, 1j]
        entries = entries + entries.conj().T if hermitian else entries
        return norm * entries / np.linalg.norm(entries, 2)

    def ket():
        entries = rng.normal(size=(size, 2)) @ [1, 1j] if rng.random() < 0.6 else np.eye(size)[rng.integers(size)]
        return entries / np.linalg.norm(entries)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def wave():
        frequency, phase = between(0.5, 40), rng.uniform(0, 6)
        return matrix(between(0.3, 10)), lambda t: np.cos(frequency * t + phase)

    count = int(rng.integers(2, 40))
    even, uneven = np.linspace(0, 1, count), np.sort([0, 1, *rng.random(count - 2)])
    times = [even, uneven + rng.choice([0, -0.4, 3]), np.geomspace(between(1e-6, 0.1), 1, count)][rng.integers(3)]
    strength = between(0.1, 1e4 if kind == "linear" else 20)
    problem = Drawn(kind, between(1e-9, 1e9), times, ket(), matrix(strength))

    if kind == "driven" or (kind != "linear" and rng.random() < 0.25):
        problem.driven.append(wave())
    if kind == "open" or (kind == "pulsed" and size < 4 and rng.random() < 0.3):
        problem.jumps += [matrix(between(0.1, 4), hermitian=False) for _ in range(rng.integers(1, 3))]
    if kind == "gain" and rng.random() < 0.5:
        problem.constant = problem.constant + 1j * matrix(between(0.1, 10))
    elif kind == "gain":
        # A start that gain leaves behind, with a weak path away from it.
        problem.constant = matrix(between(1e-12, 0.1)) + 1j * between(2, 40) * np.diag(np.linspace(0, 1, size))
        problem.ket, problem.driven = np.eye(size)[0], []
    for _ in range(rng.integers(1, 4) if kind in ("nonlinear", "delayed") else 0):
        delay = between(0.03, 1.5) if kind == "delayed" else 0.0
        problem.fields.append((rng.choice([-1, 1]) * between(0.5, 40), ket(), ket(), delay))
    for _ in range(rng.integers(1, 3) if kind == "pulsed" else 0):
        place, shape = rng.integers(6), SHAPES[rng.integers(len(SHAPES))]
        width = between(1e-6, 1e-4) if place == 5 else between(1e-9, 1e-2)
        anywhere = rng.uniform(times[0], times[-1] - width)
        onset = times[0] if place == 0 else times[-1] - width if place == 1 else anywhere
        marks = [[], [], [onset, onset + width], [onset + rng.choice([0, width])], [onset + 0.4 * width], []][place]
        problem.times = np.sort([*problem.times, *marks])
        problem.max_step = min(width / 4, problem.max_step or 1) if place == 5 else problem.max_step
        problem.driven.append((matrix(between(0.05, 3)), lambda t, f=shape, a=onset, w=width: f((t - a) / w) / w))
        problem.edges += list(onset + width * np.linspace(0, 1, 5))
    return problem


def distance(first, second):
    return np.abs(np.linalg.eigvalsh(first - second)).sum(axis=1).max() / 2


def outcome(seed):
    """The kind, the default run's true error, its warnings, and whether the problem is well conditioned."""
    problem = draw(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sbqs.SBQSWarning)
        run = sbqs.simulate(**problem.arguments(), progress_bar=False)
    truth = problem.solve()
    error = distance(np.array([state.full() for state in run.states]), truth)
    said = [str(warning.message) for warning in caught if warning.category is sbqs.SBQSWarning]
    # Well conditioned: an impurity of the start is amplified less than a million times.
    amplifies = problem.kind in ("gain", "nonlinear", "delayed")
    return problem.kind, error, said, not amplifies or distance(problem.solve(1e-9), truth) < 1e-3


if __name__ == "__main__":
    counts = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        kind, error, said, well = outcome(seed)
        verdict = "warned" if said else "right" if error < 5e-3 else "WRONG IN SILENCE"
        counts[verdict, "well conditioned" if well else "ill conditioned"] += 1
        print(seed, kind, f"{error:.2g}", verdict, "well" if well else "ill", *said, flush=True)
    print(*sorted(counts.items()), sep="\n")
