"""Swaps for the states that nobody knows, and gates for all that is known. Not in the paper."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._display import number
from sbqs_lab.engines._protocols import ESWAP
from sbqs_lab.engines.costs._cost import log10
from sbqs_lab.problems._problem import Problem
from sbqs_lab.problems._symmetries import is_hermitian
from sbqs_lab.rivals._motion import Motion
from sbqs_lab.rivals._rival import Rival, RivalResult, run_for_user
from sbqs_lab.rivals._tomography import check_unknown
from sbqs_lab.rivals._total_cost import TotalCost
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._decomposition import embed, reduced
from sbqs_lab.terms._term import Term, product_key, scaled, split

_LARGE_ERROR = 0.1


def hybrid(
    H: Any,
    state: Any,
    tlist: Any,
    c_ops: Any = None,
    *,
    steps: int | float = 1000,
    e_ops: Any = None,
    args: Mapping[str, Any] | None = None,
    history: Any = None,
    options: Mapping[str, Any] | None = None,
    progress_bar: Any = None,
) -> RivalResult:
    """Ideal gates follow H's operators and the loss, and each Term takes one `eswap` in the middle of each step.

    Terms of the same state are merged first. An output time inside a step takes one more swap, on a side branch.

    Parameters
    ----------
    H, state, tlist, c_ops, e_ops, args, history, options, progress_bar
        As for `simulate`. H must be Hermitian, and each Term one fixed state with a real coefficient.
    steps : int
        The error falls as 1/steps, and a strong known part adds little to it, unless its period divides the step. A
        warning says if the error is over 0.1.

    Returns
    -------
    RivalResult

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> problem = [sbqs.Term(1, qutip.basis(2, 0)), 20 * qutip.sigmax()], qutip.basis(2, 1), [0, 1, 2]
    >>> result = sbqs.rivals.hybrid(*problem, steps=400)
    >>> print(result.trace_distance(sbqs.reference(*problem)).max() < 0.01, result.cost.resource_copies)
    True 400
    """
    steps = _checks.whole_number(steps)
    task = Task.read(H, state, tlist, c_ops, e_ops=e_ops, args=args, history=history, options=options)

    def work() -> RivalResult:
        result = Hybrid(task).run(steps)
        with _progress.preparing():
            if (error := task.error(result)) > _LARGE_ERROR:
                result.warnings.append(
                    f"{steps:,} steps leave an error of {number(error)}: they are too long for the Terms, or keep time "
                    "with a period of the known part. Use more steps"
                )
        return result

    return run_for_user(task, progress_bar, work)


class Hybrid(Rival):
    name, dial, order, is_sbqs, first_size = "hybrid", "steps", 1.0, True, 100
    idealised = "the known part of H, and any loss, is applied by exact gates, as it is for tomography"

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        system = task.system
        check_unknown(system)
        if not system.is_linear or any(len([*term._registers]) > 1 for term in system.terms):
            raise ValueError(
                "the hybrid cannot take a mean, a copy or a product of states; each Term must be one state"
            )
        known = [part for part in system.parts if not part.is_super]
        if not is_hermitian(known, system.timeline):
            raise ValueError("the hybrid cannot take a non-Hermitian H, since it has no herald")
        terms = _merged(system.terms)
        self._swaps = Problem(terms, system.dims, system.initial.matrix(), system.timeline, system.history)
        ESWAP.check(self._swaps)
        self._motion = Motion(system, known)
        self._known = self._motion.by_drive(known)

    @classmethod
    def ways(cls, task: Task) -> list[Any]:
        """It is left out where it would be SBQS's best plan over again."""
        system = task.system
        differs = system.parts or system.is_open or len(_merged(system.terms)) < len(system.terms)
        return super().ways(task) if task.settings.unknown and differs else []

    def price(self, size: int) -> str:
        return "the rest of H must be known"

    def seconds(self, size: int) -> float:
        levels = self._swaps.size
        swap = len(self._swaps.terms) * (4e-5 + 1e-9 * levels**3) * (size + len(self._swaps.times))
        return swap + self._motion.seconds(2 * size, 1 if self.task.system.is_open else levels)

    def cost(self, size: int, share: float = 1.0) -> TotalCost:
        copies = log10(math.ceil(share * size - 1e-9) * len(self._swaps.terms))
        return TotalCost(0.0, copies, copies, math.nan, 2, 0.0)

    def run(self, size: int, seed: int | None = 0) -> RivalResult:
        self.check_time(size)
        system, motion, state = self.task.system, self._motion, self._swaps.initial
        times, one, done = system.times, np.eye(len(state), dtype=complex)[None], 0
        edges, states = np.linspace(times[0], times[-1], 2 * size + 1), np.tile(state, (len(times), 1, 1))
        for piece in _progress.stoppable(motion.pieces(2 * size)):
            if done < size and piece.start >= edges[2 * done + 1]:
                state, done = self._swapped(state, edges[2 * done], edges[2 * done + 2]), done + 1
            hamiltonian = np.tensordot(piece.weights, self._known, 1)[None]
            moved = motion.advance(state[None] if system.is_open else one, hamiltonian, piece)[0]
            state = moved / moved.trace().real if system.is_open else moved @ state @ moved.conj().T
            if piece.outputs.stop > piece.outputs.start:
                states[piece.outputs] = self._swapped(state, edges[2 * done], times[piece.outputs.start])
        return RivalResult(self, size, system, states, "swaps between exact gates", self.task.observables)

    @cached_property
    def _resources(self) -> list[tuple[np.ndarray, tuple[int, ...]]]:
        """Each term's state as an operator on the whole system, and the subsystems that it swaps with."""
        dims = self._swaps.dims
        targets = [term.targets or tuple(range(len(dims))) for term in self._swaps.terms]
        states: list[Any] = [term._generator[0] for term in self._swaps.terms]
        return [(embed(state.matrix(), some, dims), some) for state, some in zip(states, targets, strict=True)]

    def _swapped(self, state: np.ndarray, start: float, stop: float) -> np.ndarray:
        """σ ← cos²a σ + sin²a ρ ⊗ Tr σ − i sin a cos a [ρ, σ] for each term, with a = h (stop − start)."""
        swaps = self._swaps
        drives = swaps.drive_values(np.array([(start + stop) / 2]))[0, swaps.drive_index]
        for (rho, targets), a in zip(self._resources, (swaps.factors * drives).real * (stop - start), strict=True):
            cos, sin, product = math.cos(a), math.sin(a), rho @ state
            leak = rho @ _traced_out(state, targets, swaps.dims)
            state = cos**2 * state + sin**2 * leak - 1j * sin * cos * (product - product.conj().T)
        return (state + state.conj().T) / 2  # type: ignore[no-any-return]


def _merged(terms: Any) -> tuple[Term, ...]:
    groups: dict[Any, list[Term]] = {}
    for term in terms:
        key = product_key(term._generator), tuple(map(product_key, term._weights)), term.targets, split(term).drive
        groups.setdefault(key, []).append(term)
    sums = [(group[0], sum(split(term).factor for term in group)) for group in groups.values()]
    return tuple(scaled(term, factor, split(term).drive) for term, factor in sums if factor)


def _traced_out(state: np.ndarray, targets: tuple[int, ...], dims: tuple[int, ...]) -> np.ndarray:
    """1 ⊗ Tr σ, with the trace and the identity on the targets."""
    rest = [k for k in range(len(dims)) if k not in targets]
    return embed(reduced(state, rest, dims), rest, dims)
