"""The workbench's quantum problem, from text."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import param
import qutip

from sbqs_lab.basics import _limits
from sbqs_lab.basics._display import complex_number, subscript
from sbqs_lab.models._captions import from_ideal
from sbqs_lab.models._charts import Chart, Density
from sbqs_lab.models._model import Model, Preset
from sbqs_lab.models._parameters import Dissipation, Logarithmic, Steps, blame
from sbqs_lab.models._qubit import bloch_observables
from sbqs_lab.models._run import Run
from sbqs_lab.readers._operator import read_operator, read_operators
from sbqs_lab.readers._state import read_state
from sbqs_lab.readers._text import without_comments
from sbqs_lab.runs._result import matrices_of
from sbqs_lab.runs._task import Task

# The stored states of a run hold at most about this many numbers, so large systems get fewer output times.
_ENTRIES = 2_000_000
_MOST_OBSERVABLES = 8
_LEVELS_PLOTTED = 4
# Of the largest entry: an asymmetry under this is rounding error.
_ROUNDING = 1e-12
_NORMALISED = r"\dot\sigma = -i(H\sigma - \sigma H^\dagger) + i\,\mathrm{Tr}[(H - H^\dagger)\sigma]\,\sigma"
_DISSIPATOR = r" + \sum_k (L_k\sigma L_k^\dagger - \frac{1}{2}\{L_k^\dagger L_k,\sigma\})"


class OwnHamiltonian(Model):
    """dσ/dt = −i[H, σ] + Σ (LσL† − ½{L†L, σ}), with H, each L and the start given as text.

    If H is not Hermitian, Hσ − σH† stands for [H, σ], σ is kept at trace 1, and the run's warnings say so.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> sbqs.models.OwnHamiltonian(hamiltonian="0.5*X", collapse="sqrt(0.1)*M").run().error < 0.01
    True
    """

    title = "Your Hamiltonian"
    summary = "Type or upload a Hamiltonian, collapse operators and a start state."
    explanation = (
        f"Operators are sums of Pauli strings or matrices, up to dimension {_limits.WORKBENCH_DIMENSION}. "
        f"Uploads are CSV, TSV or .npy files of up to {_limits.FILE_BYTES // 1024**2} MB. "
        "Nothing that you type is run as code."
    )
    equation = r"\dot\sigma = -i[H,\sigma]" + _DISSIPATOR
    presets = {
        "Decaying qubit": Preset(
            "Collapse operators double the simulator, and make the coefficients complex.",
            {"hamiltonian": "X", "collapse": "sqrt(0.3)*M", "time": 8, "steps": 5000},
        ),
        "Decay by wave matrix": Preset(
            "The simulator holds σ itself, and with eswap nothing is heralded. Not from the paper.",
            {"hamiltonian": "X", "collapse": "sqrt(0.3)*M", "time": 8, "steps": 5000}
            | {"dissipation": "wave-matrix", "protocol": "eswap"},
        ),
        "Heisenberg chain": Preset(
            "The local decomposition keeps the coefficients small as the chain grows.",
            {"hamiltonian": "XXI + YYI + ZZI\n+ IXX + IYY + IZZ", "start": "100", "time": 2, "decomposition": "local"},
        ),
        "Three levels": Preset(
            "A matrix may have any dimension.", {"hamiltonian": "[0 1 0\n 1 0.5 -i\n 0 i 0]", "time": 6}
        ),
    }
    sweep_axes = ("time", "steps", "error")

    hamiltonian = param.String(
        "0.5*ZZ + 0.3*XI + 0.4*IY",
        label="Hamiltonian",
        doc="A sum such as 0.5*ZZ + 0.3*XI, with a letter for each qubit, or a matrix such as [0 -i; i 0].",
    )
    collapse = param.String(
        "",
        label="Collapse operators",
        doc="One a line, such as sqrt(0.1)*MI. M and P are QuTiP's sigmam and sigmap. Empty for a closed system.",
    )
    start = param.String(
        "",
        label="Start state",
        doc="A label such as 0+, a sum such as |00> + |11>, amplitudes, or a density matrix. Empty for level 0.",
    )
    observables = param.String(
        "", label="Observables", doc="Hermitian operators to plot, one a line. Empty for each qubit's Z."
    )
    time = Logarithmic(10.0, bounds=(1e-9, 1e9), softbounds=(0.1, 100), label="Time t", doc="With ħ = 1.")
    steps = Steps(50_000)
    decomposition = param.Selector(
        objects=["support", "local", "spectral", "shift", "polarization", "polarization-unmerged"]
    )
    dissipation = Dissipation()

    def problem(self) -> dict[str, Any]:
        with blame("hamiltonian"):
            hamiltonian = read_operator(self.hamiltonian)
        dims, size = hamiltonian.dims[0], hamiltonian.shape[0]
        with blame("collapse"):
            collapse = _matching(read_operators(self.collapse), size)
        with blame("start"):
            given = without_comments(self.start).strip()
            state = read_state(self.start, dims) if given else qutip.basis(dims, [0] * len(dims))
        with blame("observables"):
            observables = _observables(_matching(read_operators(self.observables), size), dims)
        count = int(np.clip(_ENTRIES / size ** (4 if collapse and size**2 <= _limits.DIMENSION else 2), 9, 161))
        times = np.linspace(0, self.time, count)
        return {"H": hamiltonian, "state": state, "tlist": times, "c_ops": collapse, "e_ops": observables}

    def run(self, progress_bar: Any = None) -> Run:
        run = super().run(progress_bar)
        if asymmetry := _typed_asymmetry(self.hamiltonian):
            run.result.warnings.append(
                f"H is not Hermitian: {asymmetry}. So what runs is −i(Hσ − σH†) in place of −i[H, σ], "
                "with σ kept at trace 1. If you meant no gain or loss, correct H"
            )
        return run

    def charts(self, run: Run) -> Iterator[Chart]:
        yield run.compare("Observables", from_ideal(run), "")
        populations = np.einsum("tii->it", matrices_of(run.result)).real
        if len(populations) > 2:
            caption, levels = "Where the probability is in this run, level by level.", np.arange(len(populations))
            yield Density("Populations", caption, "time t", "level", run.result.times, levels, populations, "SBQS")

    def measure(self, run: Run) -> dict[str, float]:
        return {f"final {name}": values[-1] for name, values in run.curves.items()}

    def _equation(self) -> str:
        # Text that cannot be read is refused when it is run.
        with suppress(ValueError):
            if _typed_asymmetry(self.hamiltonian):
                return _NORMALISED + _DISSIPATOR * bool(without_comments(self.collapse).strip())
        return self.equation

    def _pose(self) -> Task:
        with blame("hamiltonian"):
            return super()._pose()


@lru_cache(maxsize=8)
def _typed_asymmetry(text: str) -> str:
    """A large matrix is slow to read, and a page asks for its equation on the server's own thread."""
    return _asymmetry(read_operator(text))


def _asymmetry(operator: qutip.Qobj) -> str:
    """Where it is furthest from Hermitian, or "". QuTiP's own test passes any operator that is small enough."""
    matrix = operator.full()
    misses = np.abs(matrix - matrix.conj().T)
    if misses.max() <= _ROUNDING * np.abs(matrix).max():
        return ""
    row, column = np.unravel_index(misses.argmax(), misses.shape)
    entry, mirror = complex_number(matrix[row, column]), complex_number(matrix[column, row].conjugate())
    place = f"row {row + 1}, column {column + 1}"
    if entry == mirror:
        return f"at {place} it differs from H† by {complex_number(misses.max())}"
    return f"at {place} it has {entry}, where H† has {mirror}"


def _matching(operators: list[qutip.Qobj], size: int) -> list[qutip.Qobj]:
    if operators and operators[0].shape[0] != size:
        raise ValueError(
            f"these operators have dimension {operators[0].shape[0]}, but the Hamiltonian has {size}; "
            "give each qubit a letter, with I for those left alone"
        )
    return operators


def _observables(given: list[qutip.Qobj], dims: list[int]) -> dict[str, qutip.Qobj]:
    if len(given) > _MOST_OBSERVABLES or any(map(_asymmetry, given)):
        raise ValueError(f"give at most {_MOST_OBSERVABLES} observables, each of them Hermitian")
    if given:
        return {f"⟨A{subscript(k)}⟩": operator for k, operator in enumerate(given, start=1)}
    if dims == [2]:
        return bloch_observables()
    if len(dims) == 1:
        return {f"P{subscript(k)}": qutip.projection(dims[0], k, k) for k in range(min(dims[0], _LEVELS_PLOTTED))}
    return {f"⟨Z{subscript(k)}⟩": qutip.expand_operator(qutip.sigmaz(), dims, k) for k in range(len(dims))}
