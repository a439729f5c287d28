"""The pool: N registers that act as each other's copies, so that none is discarded. The mean-field limit."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._display import power_of_ten
from sbqs_lab.basics._distances import mixture, purification
from sbqs_lab.engines.costs._cost import log10
from sbqs_lab.problems._rewriting import MEANS, multiplies_copies
from sbqs_lab.rivals._occupations import Occupations, count_occupations
from sbqs_lab.rivals._pool_terms import check_terms, pool_monomials
from sbqs_lab.rivals._propagation import Operators, exponentials, series_length
from sbqs_lab.rivals._rival import Rival, RivalResult, run_for_user
from sbqs_lab.rivals._search import affordable
from sbqs_lab.rivals._total_cost import TotalCost
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._term import has_copy


def pool(
    H: Any,
    state: Any,
    tlist: Any,
    c_ops: Any = None,
    *,
    copies: int | float = 1000,
    e_ops: Any = None,
    args: Mapping[str, Any] | None = None,
    history: Any = None,
    rewrite: str | None = None,
    options: Mapping[str, Any] | None = None,
    progress_bar: Any = None,
) -> RivalResult:
    """h Tr[ξσ] ρ as h ρ ⊗ ξ / 2(N − 1) on every ordered pair of N registers, and likewise for more traces.

    The answer is one register's state, and its error falls as 1/N. The interactions are ideal. A copy is acted on in
    return, so H must be Hermitian and symmetric under that exchange, as Gross-Pitaevskii's is.

    Parameters
    ----------
    H, state, tlist, e_ops, args, rewrite, options, progress_bar
        As for `simulate`. A copy in the generator, or several in a trace, need `rewrite="means"`.
    c_ops, history
        Taken so that the same problem can be passed here and to `simulate`. Loss and delays are refused.
    copies : int
        N. The symmetric subspace of d levels has the dimension C(N + d − 1, d − 1), which limits it. A mixed state
        counts with d times its rank.

    Returns
    -------
    RivalResult

    Examples
    --------
    >>> import numpy as np, qutip, sbqs_lab as sbqs
    >>> X, Z = qutip.sigmax(), qutip.sigmaz()
    >>> dimer = -X + 1.5 * sbqs.mean(Z) * Z, qutip.basis(2, 0), np.linspace(0, 5, 101)
    >>> print(f"{sbqs.rivals.pool(*dimer, copies=100).trace_distance(sbqs.reference(*dimer)).max():.4f}")
    0.2068
    """
    copies = _checks.whole_number(copies, "copies")
    inputs = {"e_ops": e_ops, "args": args, "history": history, "options": options, "rewrite": rewrite}
    task = Task.read(H, state, tlist, c_ops, **inputs)
    return run_for_user(task, progress_bar, lambda: Pool(task).run(copies))


class Pool(Rival):
    name, dial, order, first_size = "pool", "copies", 1.0, 10
    idealised = (
        "the interactions among the registers are exact, and their swaps or gates are not counted. A pool gives one "
        "shot, since its registers are correlated"
    )

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        if task.system.is_open:
            raise ValueError(
                "the pool cannot take loss here: that leaves the symmetric subspace, in which a pool is simulated"
            )
        self._problem = task.problem
        check_terms(self._problem)
        # A mixed register is half of a pure one.
        self._root = purification(self._problem.initial)
        self._monomials = pool_monomials(self._problem, self._root.shape[1])
        self.lowest = max((len(created) for created, _ in self._monomials), default=1)
        # Monomials that move the same registers between the same levels share their entries.
        self._shifts: dict[frozenset[tuple[int, int]], list[Any]] = defaultdict(list, {frozenset(): []})
        for created, annihilated in self._monomials:
            change = Counter(created)
            change.subtract(annihilated)
            self._shifts[frozenset(item for item in change.items() if item[1])].append((created, annihilated))

    @classmethod
    def ways(cls, task: Task) -> list[Any]:
        if task.system.is_linear:
            raise ValueError("a linear problem has no copies to pool")
        if task.settings.unknown:
            raise ValueError("the pool's interactions cannot be built from states that nobody knows")
        terms = task.system.terms
        needs_means = any(has_copy(term._generator) or multiplies_copies(term) for term in terms)
        has_past = any(copy.delay for term in terms for copy in term.copies)
        return super().ways(task.but(rewrite=MEANS) if needs_means and not has_past else task)

    def settings(self, size: int) -> dict[str, Any]:
        return {"copies": size} | ({"rewrite": MEANS} if self.task.settings.rewrite == MEANS else {})

    def cost(self, size: int, share: float = 1.0) -> TotalCost:
        return TotalCost(log10(size), registers=size, log10_success=0.0)

    def price(self, size: int) -> str:
        return f"it holds {size:,} registers at once, and their interactions are taken as free"

    def seconds(self, size: int) -> float:
        if self._entries(size) > _limits.POOL_ENTRIES:
            return math.inf
        dimension, (count, angle) = count_occupations(size, self._root.size), self._effort
        # A level that is empty has no entries.
        entries = dimension * (1 + len(self._shifts) * min(1, 2 * size / self._root.size))
        products = count * series_length(size * angle / count)
        building = dimension * (4e-8 * len(self._monomials) + 5e-9 * len(self._problem.times) * self._root.size)
        return products * (6e-6 + 2e-9 * entries) + building

    def run(self, size: int, seed: int | None = 0) -> RivalResult:
        self._check(size)
        times, space = self._problem.times, Occupations(size, self._root.size)
        operators, reader = self._operators(space), _Reader(space, len(self._root))
        ket = _product_ket(space, self._root.ravel())
        states = np.empty((len(times), *self._problem.initial.shape), dtype=complex)
        states[times == times[0]] = self._problem.initial
        for weights, length, time in exponentials(self._problem, self._rates):
            ket = operators.evolve(ket, weights, length)
            if time == time:
                if (outputs := slice(*np.searchsorted(times, [time, np.nextafter(time, np.inf)]))).stop > outputs.start:
                    states[outputs] = reader.state(ket)
                _progress.report((time - times[0]) / self._problem.duration)
        engine = "Chebyshev series in the symmetric subspace"
        return RivalResult(self, size, self.task.system, states, engine, self.task.observables)

    def _entries(self, size: int) -> int:
        row = max(len(self._shifts) * (1 + len(self._problem.drives)), self._root.size)
        return count_occupations(size, self._root.size) * row

    def _check(self, size: int) -> None:
        if size < self.lowest:
            raise ValueError(f"a term joins {self.lowest} registers, so the pool needs copies >= {self.lowest}")
        if self._entries(size) > _limits.POOL_ENTRIES:
            fitting = affordable(
                self._entries, range(self.lowest, min(size, _limits.POOL_ENTRIES)), _limits.POOL_ENTRIES
            )
            raise ValueError(
                f"a pool of {size:,} registers of {self._root.size} levels has a Hamiltonian with up to "
                f"{power_of_ten(log10(self._entries(size)))} entries, past the limit of {_limits.POOL_ENTRIES:,}; use "
                + (f"copies <= {fitting[-1]:,}" if fitting else "fewer levels")
            )
        self.check_time(size)

    @cached_property
    def _rates(self) -> np.ndarray:
        """The energy of one register for a unit of 1 and of each drive, at most, from the smallest pool."""
        operators = self._operators(Occupations(self.lowest, self._root.size))
        return np.array([operators.reach(unit) for unit in np.eye(1 + len(self._problem.drives))]) / self.lowest

    @cached_property
    def _effort(self) -> tuple[int, float]:
        """The number of exponentials, and the angle of them all for each register."""
        angles = [
            length * float(np.abs(each) @ self._rates) for each, length, _ in exponentials(self._problem, self._rates)
        ]
        return len(angles), sum(angles)

    def _operators(self, space: Occupations) -> Operators:
        counts, blocks = space.counts, []
        for change, monomials in self._shifts.items():
            shift, fits = np.zeros(len(counts), dtype=int), np.ones(space.size, dtype=bool)
            for level, step in change:
                shift[level] = step
                fits &= counts[level] >= -step
            sources = np.flatnonzero(fits)
            values = np.zeros((1 + len(self._problem.drives), sources.size), dtype=complex)
            for created, annihilated in _progress.stoppable(monomials):
                squares, joined = np.ones(sources.size), len(created)
                for levels, moved in (annihilated, 0 * shift), (created, shift):
                    for place, level in enumerate(levels):
                        squares *= np.maximum(counts[level, sources] + moved[level] - levels[:place].count(level), 0)
                scale = joined * math.perm(space.total - 1, joined - 1)
                values += np.outer(self._monomials[created, annihilated] / float(scale), np.sqrt(squares))
            blocks.append((space.moved(sources, shift), sources, values))
            _progress.checkpoint()
        rows, columns, entries = (np.concatenate(each, axis=-1) for each in zip(*blocks, strict=True))
        return Operators(rows, columns, entries, space.size)


class _Reader:
    """One register's state, ⟨a†ⱼaᵢ⟩/N, as the overlaps of the kets aᵢψ."""

    def __init__(self, space: Occupations, size: int) -> None:
        levels, self._size = np.eye(len(space.counts), dtype=int), size
        # Those with one register in level 0 stand for the states of the other N − 1.
        others = np.flatnonzero(space.counts[0])
        self._places = np.array([space.moved(others, level - levels[0]) for level in _progress.stoppable(levels)])
        self._factors = np.sqrt(np.take_along_axis(space.counts, self._places, axis=1))

    def state(self, ket: np.ndarray) -> np.ndarray:
        return mixture((ket[self._places] * self._factors).reshape(self._size, -1))


def _product_ket(space: Occupations, ket: np.ndarray) -> np.ndarray:
    """The state with every register in `ket`. Its amplitudes are the roots of a multinomial distribution."""
    logs = np.zeros(space.size, dtype=complex)
    for counts, amplitude in zip(space.counts, ket, strict=True):
        logs += xlogy(counts, abs(amplitude)) - gammaln(counts + 1) / 2 + 1j * np.angle(amplitude) * counts
    product = np.exp(logs - logs.real.max())
    return product / np.linalg.norm(product)
