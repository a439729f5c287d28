"""States, and one small problem of each kind, for the tests of the engines and the reference."""

import numpy as np
import qutip

from sbqs_lab import Copy, Term, decompose, simulate

ZERO, ONE = qutip.basis(2, 0), qutip.basis(2, 1)
PLUS, PLUS_I = (ZERO + ONE).unit(), (ZERO + 1j * ONE).unit()
X, Y, Z, LOWER = qutip.sigmax(), qutip.sigmay(), qutip.sigmaz(), qutip.sigmam()
TIMES = np.linspace(0, 2, 8)
TIGHT = {"atol": 1e-12, "rtol": 1e-11, "nsteps": 10**6}

DIMER = [Term(-2, PLUS), *(Term(3, site, weights=[(site, Copy())]) for site in (ZERO, ONE))]


def bloch(state):
    return np.array(qutip.expect([X, Y, Z], state))


def fitted_order(exact, H, state, c_ops=None, **settings):
    """The slope of the error against δ, over counts that both compiled engines take part in."""
    counts = np.logspace(4, 7, 4).round()
    runs = [simulate(H, state, exact.times, c_ops, steps=steps, **settings) for steps in counts]
    return -np.polyfit(np.log(counts), np.log([run.trace_distance(exact).max() for run in runs]), 1)[0]


def ising(count):
    def on(operator, k):
        return qutip.expand_operator(operator, [2] * count, k)

    return -sum(on(Z, k) * on(Z, k + 1) for k in range(count - 1)) - 0.7 * sum(on(X, k) for k in range(count))


def circling(t):
    """A history that ends at |0⟩."""
    return np.array([np.cos(t), np.exp(2j * t) * np.sin(t)])


def gaussian(centre, width):
    """A π pulse, as the coefficient of X."""
    return lambda t: np.sqrt(np.pi) / (2 * width) * np.exp(-(((t - centre) / width) ** 2))


def square(centre, width):
    """A π pulse that takes no arrays."""
    return lambda t: np.pi / (2 * width) if abs(t - centre) < width / 2 else 0.0


def commutator(strength, delay):
    return [Term(-1j * strength, (Copy(delay), Copy())), Term(1j * strength, (Copy(), Copy(delay)))]


def delayed(*delays):
    return [*decompose(X), *(Term(2, ONE, weights=[(PLUS_I, Copy(delay))]) for delay in delays)]


def _kind(H, state=ZERO, **arguments):
    return {"H": H, "state": state, "tlist": TIMES, **arguments}


# Arguments that `simulate` and `reference` share.
KINDS = {
    "linear": _kind(qutip.rand_herm(3, density=1, seed=1), qutip.rand_dm(3, seed=2)),
    "large linear": _kind(qutip.rand_herm(18, density=1, seed=1) / 4, qutip.basis(18, 0)),
    "non-Hermitian": _kind(X - 0.4j * ONE.proj()),
    "driven": _kind([Z, [X, lambda t: 2 * np.cos(3 * t)]]),
    "open": _kind(X, c_ops=[0.7 * LOWER]),
    "open and driven": _kind([Z, [X, np.sin]], PLUS, c_ops=[[LOWER, lambda t: np.exp(-t)]]),
    "local": _kind(decompose(ising(3), "local"), qutip.basis([2, 2, 2])),
    "local and driven": _kind([Term(np.cos, PLUS, targets=[1]), Term(2, qutip.bell_state())], qutip.basis([2, 2])),
    "nonlinear": _kind(DIMER),
    "complex trace": _kind([*decompose(X), Term(2, PLUS, weights=[(PLUS_I, ONE, Copy())] * 2)]),
    "delayed": _kind(delayed(0.5)),
    "several delays": _kind(delayed(0.3, 0.44, 1.2)),
    "tiny delay": _kind(delayed(0.004)),
    "huge delay": _kind(delayed(1e6), history=PLUS_I),
    "history function": _kind(delayed(0.5, 3.0), history=circling),
    "history apart from the start": _kind(delayed(0.5), history=PLUS_I),
    "history with a jump": _kind(delayed(0.8), history=lambda t: PLUS_I if t < -0.3 else ONE),
    "nonlinear and open": _kind(DIMER, c_ops=[0.5 * LOWER, [0.3 * Z, np.sin]]),
    "delayed and open": _kind(delayed(0.5), c_ops=[0.5 * LOWER]),
    "delayed generator": _kind([Term(2, PLUS), *commutator(1, 0.2)]),
}
