"""Problems shaped like those that QuTiP's users solve, as arguments of `mesolve`."""

from collections.abc import Callable

import numpy as np
import qutip
from qutip import basis, coherent, destroy, num, qeye, sigmam, sigmax, sigmay, sigmaz

from benchmarks._problems import Problem, jaynes_cummings

TURN = 2 * np.pi
PROBLEMS: dict[str, Callable[[], Problem]] = {}


def _listed(function: Callable[[], Problem]) -> Callable[[], Problem]:
    PROBLEMS[function.__doc__ or function.__name__] = function
    return function


def _problem(H: object, state: qutip.Qobj, end: float, c_ops: object = (), times: int = 101) -> Problem:
    return {"H": H, "state": state, "tlist": np.linspace(0, end, times), "c_ops": list(c_ops)}


def _modes(*dims: int) -> list[qutip.Qobj]:
    return [qutip.expand_operator(destroy(size), list(dims), k) for k, size in enumerate(dims)]


def _sites(operator: qutip.Qobj, count: int) -> list[qutip.Qobj]:
    return [qutip.expand_operator(operator, [2] * count, k) for k in range(count)]


def _heisenberg(count: int) -> Problem:
    x, y, z = (_sites(operator, count) for operator in (sigmax(), sigmay(), sigmaz()))
    bonds = sum(axis[k] * axis[k + 1] for axis in (x, y, z) for k in range(count - 1))
    start = basis([2] * count, [1] + [0] * (count - 1))
    return _problem(-np.pi * sum(z) - 0.1 * np.pi * bonds, start, 100, [np.sqrt(0.02) * each for each in z], 200)


def lossy_mode(levels: int, end: float = 10, times: int = 101) -> Problem:
    """A driven, damped mode that starts with a quarter of its levels' worth of photons."""
    a = destroy(levels)
    H = TURN * a.dag() * a + 0.5 * (a + a.dag())
    return _problem(H, coherent(levels, np.sqrt(levels / 4)), end, [0.5 * a], times)


@_listed
def displaced_mode() -> Problem:
    "lossy mode, 15 levels"
    return lossy_mode(15) | {"state": basis(15, 5)}


@_listed
def driven_cavity() -> Problem:
    "Jaynes-Cummings, driven, 20 levels"
    plain, (a, _) = jaynes_cummings(10), _modes(10, 2)
    H = [plain["H"], [0.1 * (a + a.dag()), lambda t: np.cos(TURN * t)]]
    return _problem(H, plain["state"], 25, plain["c_ops"])


@_listed
def rabi_model() -> Problem:
    "Rabi model, lossy, 30 levels"
    a, lower = _modes(15, 2)
    H = TURN * (a.dag() * a + lower.dag() * lower + (a + a.dag()) * (lower + lower.dag()))
    return _problem(H, basis([15, 2], [1, 0]), 20, [0.5 * a], 200)


@_listed
def dephased_chain() -> Problem:
    "Heisenberg chain, dephased, 5 spins"
    return _heisenberg(5)


@_listed
def dispersive_shift() -> Problem:
    "dispersive shift, 40 levels"
    n, z = num(20) & qeye(2), qeye(20) & sigmaz()
    start = coherent(20, 2) & (basis(2, 0) + basis(2, 1)).unit()
    return _problem(TURN * (2 * n + 1.5 * z + 0.025 * n * z), start, 250, times=1000)


@_listed
def resonator_gate() -> Problem:
    "resonator and two qubits, square pulses"
    a, first, second = _modes(10, 2, 2)
    idle = 5 * a.dag() * a + 3 * first.dag() * first + 2 * second.dag() * second
    coupling = 0.01 * a.dag() * first + 0.0125 * a.dag() * second
    H = [
        TURN * (idle + coupling + coupling.dag()),
        [TURN * 2 * first.dag() * first, lambda t: 1.0 if 20 < t < 45 else 0.0],
        [TURN * 3 * second.dag() * second, lambda t: 1.0 if 60 < t < 70 else 0.0],
    ]
    return _problem(H, basis([10, 2, 2], [0, 1, 0]), 100, times=500)


@_listed
def long_drive() -> Problem:
    "lossy qubit, 1,000 periods of a drive"
    H = [np.pi * sigmaz(), [0.01 * np.pi * sigmax(), lambda t: np.sin(TURN * t)]]
    return _problem(H, basis(2, 0), 1000, [np.sqrt(0.002) * sigmam()], 1001)


@_listed
def ramsey() -> Problem:
    "qubit, two very short pulses"

    def pulses(t: float) -> float:
        return np.pi / 4e-5 if t < 1e-5 else np.pi / 4e-4 if 0.5 <= t < 0.5001 else 0.0

    times = np.union1d(np.linspace(0, 1, 101), [1e-5, 0.50005, 0.5001])
    return {"H": [sigmaz(), [sigmax(), pulses]], "state": basis(2, 0), "tlist": times, "c_ops": []}


@_listed
def mode_35() -> Problem:
    "lossy mode, 35 levels"
    return lossy_mode(35)


@_listed
def one_atom_laser() -> Problem:
    "one-atom laser, 100 levels"
    a, lower = _modes(50, 2)
    H = TURN * (a.dag() * a + lower.dag() * lower + 0.05 * (a.dag() + a) * (lower + lower.dag()))
    return _problem(H, basis([50, 2], [0, 0]), 25, [0.2 * a, 0.03 * lower, np.sqrt(0.35) * lower.dag()])


@_listed
def vacuum_rabi() -> Problem:
    "vacuum Rabi oscillation, 30 levels"
    return {name: value for name, value in jaynes_cummings(15).items() if name != "e_ops"}


@_listed
def collapse_and_revival() -> Problem:
    "Jaynes-Cummings, coherent, 30 levels"
    return vacuum_rabi() | {"state": jaynes_cummings(15, coherent=True)["state"]}


@_listed
def kerr_cat() -> Problem:
    "Kerr cat, lossy, 25 levels"
    a = destroy(25)
    return _problem(0.5 * TURN * a.dag() ** 2 * a**2, coherent(25, 2), 1, [np.sqrt(0.05) * a], 200)


@_listed
def thermal_cavity() -> Problem:
    "cavity in a warm bath, 60 levels"
    a = destroy(60)
    return _problem(TURN * a.dag() * a, coherent(60, 3), 20, [np.sqrt(0.3) * a, np.sqrt(0.2) * a.dag()])


@_listed
def landau_zener() -> Problem:
    "Landau-Zener sweep, lossy"
    H = [0.5 * np.pi * sigmax(), [TURN * sigmaz(), lambda t: t - 20]]
    return _problem(H, basis(2, 0), 40, [np.sqrt(0.01) * sigmam()], 2000)


@_listed
def stirap() -> Problem:
    "adiabatic transfer, 3 levels"
    pump, stokes = (qutip.projection(3, k, 1) + qutip.projection(3, 1, k) for k in (0, 2))
    H = [[10 * pump, lambda t: np.exp(-(((t - 12) / 3) ** 2))], [10 * stokes, lambda t: np.exp(-(((t - 8) / 3) ** 2))]]
    return _problem(H, basis(3, 0), 20, [qutip.projection(3, 0, 1), qutip.projection(3, 2, 1)], 200)


@_listed
def transmon_pulse() -> Problem:
    "transmon, a pulse with its carrier, 5 levels"
    a = destroy(5)
    H = [
        TURN * (5 * a.dag() * a - 0.15 * a.dag() ** 2 * a**2),
        [0.25 * (a + a.dag()), lambda t: np.exp(-(((t - 20) / 7) ** 2)) * np.cos(5 * TURN * t)],
    ]
    return _problem(H, basis(5, 0), 40, [0.01 * a, 0.01 * a.dag() * a], 200)


@_listed
def superradiance() -> Problem:
    "superradiance of 40 atoms"
    return _problem(qutip.jmat(20, "z"), qutip.spin_coherent(20, 0.2, 0), 4, [np.sqrt(0.1) * qutip.jmat(20, "-")])


@_listed
def optomechanics() -> Problem:
    "optomechanical cooling, 48 levels"
    a, b = _modes(4, 12)
    H = TURN * (a.dag() * a + b.dag() * b - 0.1 * a.dag() * a * (b + b.dag()) + 0.1 * (a + a.dag()))
    return _problem(H, qutip.fock_dm(4, 0) & qutip.thermal_dm(12, 2), 30, [a, 0.1 * b, 0.08 * b.dag()])


@_listed
def parametric_oscillator() -> Problem:
    "two-photon drive and loss, 30 levels"
    a = destroy(30)
    return _problem(2j * (a.dag() ** 2 - a**2), basis(30, 0), 10, [a * a, 0.1 * a])


@_listed
def annealing() -> Problem:
    "annealing, 6 spins"
    x, z = _sites(sigmax(), 6), _sites(sigmaz(), 6)
    goal = sum((1 + 0.3 * k) * z[k] * z[k - 1] + 0.2 * z[k] for k in range(6))
    H = [[-sum(x), lambda t: 1 - t / 50], [goal, lambda t: t / 50]]
    return _problem(H, qutip.tensor([(basis(2, 0) + basis(2, 1)).unit()] * 6), 50)


@_listed
def longer_chain() -> Problem:
    "Heisenberg chain, dephased, 7 spins"
    return _heisenberg(7)


@_listed
def resonance_fluorescence() -> Problem:
    "resonance fluorescence"
    return _problem(0.5 * TURN * sigmax(), basis(2, 1), 50, [np.sqrt(0.1) * sigmam()], 500)


@_listed
def switched_loss() -> Problem:
    "cavity with a changing loss, 20 levels"
    a = destroy(20)
    return _problem(TURN * a.dag() * a, coherent(20, 2.5), 10, [[a, lambda t: np.sqrt(0.5 * np.exp(-t / 3))]])
