"""The ways to apply a term. Engines, costs, circuits and pictures read a protocol's fields, never its name.

The engines, costs, plans, circuits and pages read whether it has a herald and how its control is tilted, and never
branch on its name. One that these two cannot describe needs a further field, in the literal circuit, the compiled step
and the export.
"""

from dataclasses import dataclass

import numpy as np

from sbqs_lab.basics import _checks
from sbqs_lab.basics._advice import Advised
from sbqs_lab.problems._problem import VECTORISED, WAVE_MATRIX, Problem


@dataclass(frozen=True)
class Protocol:
    """A way to apply a term, with z = hδ.

    A control starts in |0⟩ − i(z/tilt)|1⟩, drives the swaps, and is heralded on |0⟩ + tilt|1⟩.

    The tilt, |z|^tilt_power, changes the odds but not the state. Without a herald, the gate is exp(−izP).
    """

    name: str
    # What a page says of it, after its name.
    summary: str
    heralded: bool = True
    # From 0 to ½.
    tilt_power: float = 0.0
    # The control's state and the herald's, as a circuit diagram writes them.
    labels: tuple[str, str] = ("|0⟩ − i(z/tilt)|1⟩", "|0⟩ + tilt|1⟩")

    @property
    def halves(self) -> bool:
        """Whether each herald halves the odds, however short the step."""
        return self.heralded and not self.tilt_power

    def tilt(self, z: complex) -> float:
        return abs(z) ** self.tilt_power

    def log_norms(self, angles: np.ndarray) -> np.ndarray:
        """ln of what normalising the control and the herald takes from the odds at each |z|, without any ½."""
        power = self.tilt_power
        return np.log1p(angles ** (2 - 2 * power)) + (np.log1p(angles ** (2 * power)) if power else 0)

    def log_odds(self, angles: np.ndarray) -> np.ndarray:
        """ln of a herald's odds at each |z|, without any ½, if its term only adds |z|² to the trace."""
        return np.log1p(angles**2) - self.log_norms(angles)

    def check(self, problem: Problem) -> None:
        """Refuse terms that need a herald: exp(−izP) is a rotation between 1 and P only if z is real and P² = 1."""
        if self.heralded:
            return
        for k, term in enumerate(problem.terms):
            if len(term._generator) > 1 or any(len(weight) > 2 for weight in term._weights):
                raise ValueError(
                    f'"{self.name}" needs one state in a generator and pairs in traces, but term {problem.number(k)} '
                    f"is {term}; " + _FIX
                )
        self.check_drives(problem, np.ones((1, 1), dtype=complex))
        for k, drive in enumerate(problem.drives):
            self.check_drives(problem, problem.scan(drive).values[:, None], first=k + 1)

    def check_drives(self, problem: Problem, drive_values: np.ndarray, first: int = 0) -> None:
        """Refuse a coefficient that is complex at these values of the drives from `first` on, if there is no herald."""
        if self.heralded:
            return
        for index, values in enumerate(drive_values.T, start=first):
            terms = np.flatnonzero(problem.drive_index == index)
            # The values that lie farthest from each axis: if any product is complex, one of these is.
            extremes = values[[np.argmax(np.abs(values.imag)), np.argmax(np.abs(values.real))]]
            products = problem.factors[terms, None] * extremes
            complex_terms = terms[np.abs(products.imag).max(axis=1) > 1e-12 * np.abs(products).max(axis=1)]
            if complex_terms.size:
                k, fix = complex_terms[0], _FIX
                if problem.dissipation == VECTORISED:
                    fix += Advised(f', or dissipation="{WAVE_MATRIX}"', {"dissipation": WAVE_MATRIX})
                raise ValueError(
                    f'"{self.name}" is unitary and needs real coefficients, but term {problem.number(k)}, '
                    f"{problem.terms[k]}, has a complex one (as vectorised and non-Hermitian problems do); " + fix
                )


CSWAP = Protocol("cswap", "is the paper's controlled swap", labels=("|0⟩ − iz|1⟩", "|+⟩"))
BALANCED = Protocol(
    "balanced",
    "(ours) gives the same state at far better odds",
    tilt_power=0.5,
    labels=("|0⟩ − i(z/√|z|)|1⟩", "|0⟩ + √|z||1⟩"),
)
ESWAP = Protocol("eswap", "is the paper's unitary partial swap: it needs no herald, but only real coefficients", False)
PROTOCOLS = {protocol.name: protocol for protocol in (CSWAP, BALANCED, ESWAP)}

_FIX = Advised(f'use protocol="{BALANCED.name}"', {"protocol": BALANCED.name})


def protocol_named(name: str) -> Protocol:
    return PROTOCOLS[_checks.choice(name, "protocol", PROTOCOLS)]
