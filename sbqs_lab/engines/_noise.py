"""Errors of a real device. Not in the paper."""

from dataclasses import dataclass, fields, replace

import numpy as np

from sbqs_lab.basics import _checks
from sbqs_lab.problems._problem import Problem
from sbqs_lab.terms._jump import Jump, with_impurity
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Copy, Term


@dataclass(frozen=True, kw_only=True)
class Noise:
    """Gate errors per swap, and imperfect resource states.

    After a term, the subsystems that it acts on pass through both gate channels once for each of its swaps.
    A jump by wave matrix counts as one swap.

    Parameters
    ----------
    depolarising : float
        p in σ → (1 − p)σ + p · 1/d.
    dephasing : float
        p in σ → (1 − p)σ + p · diag σ, in the computational basis.
    resource : float
        p in ρ → (1 − p)ρ + p · 1/d, for every fixed state. Copies carry the errors of their own simulation.

    Examples
    --------
    >>> import numpy as np, qutip, sbqs_lab as sbqs
    >>> plus = (qutip.basis(2, 0) + qutip.basis(2, 1)).unit()
    >>> noise = sbqs.Noise(depolarising=0.01)
    >>> problem = [sbqs.Term(1, plus)], qutip.basis(2, 0), [0, np.pi]
    >>> run = sbqs.simulate(*problem, steps=22, protocol="eswap", noise=noise)
    >>> print(f"{run.final_state[1, 1].real:.4f}")
    0.8200
    """

    depolarising: float = 0.0
    dephasing: float = 0.0
    resource: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, _checks.real_number(getattr(self, field.name), field.name, 0, 1))

    def __bool__(self) -> bool:
        return bool(self.depolarising or self.dephasing or self.resource)


def spoils_gates(noise: Noise) -> bool:
    return bool(noise.depolarising or noise.dephasing)


def as_noise(noise: Noise | None) -> Noise:
    if noise is not None and not isinstance(noise, Noise):
        raise TypeError(f"noise must be a Noise, such as Noise(depolarising=0.001), got {type(noise).__name__}")
    return noise or Noise()


def gate_errors(noise: Noise, problem: Problem) -> float:
    """How many gate errors are expected in one step."""
    return (noise.depolarising + noise.dephasing) * problem.swaps


def with_imperfect_states(problem: Problem, error: float) -> Problem:
    """The problem with every fixed state depolarised."""
    if not error:
        return problem
    swapped = [term for term in problem.terms if not isinstance(term, Jump)]
    states = {state.key: state for term in swapped for state in term._registers if isinstance(state, State)}
    _checks.storage(sum(state.size**2 for state in states.values()), "the imperfect states", "use fewer terms")
    mixed = {
        key: replace(state, support=None, values=(1 - error) * state.matrix() + error * np.eye(state.size) / state.size)
        for key, state in states.items()
    }

    def spoilt(term: Term) -> Term:
        if isinstance(term, Jump):
            return with_impurity(term, error)
        *weights, generator = ([r if isinstance(r, Copy) else mixed[r.key] for r in each] for each in term._products)
        return Term(term.coefficient, generator, weights=weights, targets=term.targets, label=term.label)

    return replace(problem, terms=tuple(map(spoilt, problem.terms)))
