"""The problems that several benchmarks share, as arguments of `simulate`."""

from typing import Any

import numpy as np
import qutip

from sbqs_lab import Copy, Term

Problem = dict[str, Any]

ZERO, ONE = qutip.basis(2, 0), qutip.basis(2, 1)
PLUS = (ZERO + ONE).unit()


def mesolve(problem: Problem) -> qutip.Result:
    """The peer, from a density matrix, with its own tolerances and no limit on its steps."""
    start = problem["state"].proj() if problem["state"].isket else problem["state"]
    arguments = problem["H"], start, problem["tlist"], problem["c_ops"]
    return qutip.mesolve(*arguments, e_ops=problem.get("e_ops"), options={"nsteps": 10**8})


def open_atom() -> Problem:
    """A driven two-level atom that decays."""
    return {
        "H": qutip.sigmax() / 2,
        "state": ZERO,
        "tlist": np.linspace(0, 10, 200),
        "c_ops": [np.sqrt(0.3) * qutip.sigmam()],
        "e_ops": [qutip.sigmaz()],
    }


def jaynes_cummings(levels: int, coherent: bool = False) -> Problem:
    """A lossy cavity and atom over 25 periods of the cavity, from an excited atom and a vacuum or a coherent field."""
    a, lower = qutip.destroy(levels) & qutip.qeye(2), qutip.qeye(levels) & qutip.destroy(2)
    field = qutip.coherent(levels, 1.5) if coherent else qutip.basis(levels, 0)
    return {
        "H": 2 * np.pi * (a.dag() * a + lower.dag() * lower + 0.05 * (a.dag() * lower + a * lower.dag())),
        "state": field & ONE,
        "tlist": np.linspace(0, 25, 101),
        "c_ops": [np.sqrt(0.005) * a, np.sqrt(0.05) * lower],
        "e_ops": [a.dag() * a, lower.dag() * lower],
    }


def lattice(sites: int) -> Problem:
    """Gross-Pitaevskii on a ring: hopping −1, g = 4, and a moving packet of the same width on every ring."""
    levels = np.eye(sites)
    # −(|r⟩⟨r+1| + h.c.) is −2 × the bond's projector, up to a diagonal that sums to a multiple of the identity.
    hopping = [Term(-2, (levels[r] + levels[r - 1]) / np.sqrt(2)) for r in range(sites)]
    interaction = [Term(4, site, weights=[(site, Copy())]) for site in levels]
    x = np.arange(sites) - sites / 2
    packet = np.exp(-((x / 3) ** 2) + 0.5j * x)
    return {"H": hopping + interaction, "state": packet / np.linalg.norm(packet), "tlist": np.linspace(0, 5, 11)}


def ising_chain(qubits: int) -> Problem:
    """H = −Σ σz σz − 0.7 Σ σx, as local terms, from all spins up."""
    aligned = ((ZERO & ZERO).proj() + (ONE & ONE).proj()) / 2
    bonds = [Term(-4, aligned, targets=[k, k + 1]) for k in range(qubits - 1)]
    fields = [Term(-1.4, PLUS, targets=[k]) for k in range(qubits)]
    return {"H": bonds + fields, "state": qutip.basis([2] * qubits), "tlist": np.linspace(0, 0.5, 3)}


def transverse_ising(spins: int, end: float = 2, times: int = 21) -> Problem:
    """The same chain as an operator, as `mesolve` takes it."""
    x, z = (
        [qutip.expand_operator(pauli(), [2] * spins, k) for k in range(spins)] for pauli in (qutip.sigmax, qutip.sigmaz)
    )
    H = -sum(z[k] * z[k + 1] for k in range(spins - 1)) - 0.7 * sum(x)
    return {"H": H, "state": qutip.basis([2] * spins), "tlist": np.linspace(0, end, times), "c_ops": []}
