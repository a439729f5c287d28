"""What the models of counterdiabatic sweeps have in common."""

import math
from typing import Any

import numpy as np
import param
import qutip

from sbqs_lab._result import Evolution, Result
from sbqs_lab.models._charts import Lines, Series
from sbqs_lab.models._model import Model
from sbqs_lab.models._parameters import Logarithmic
from sbqs_lab.models._run import Run
from sbqs_lab.models._variants import in_turn, rerun
from sbqs_lab.problems._counterdiabatic import ramp, sweep_hamiltonian
from sbqs_lab.reference._eigenstates import exact_driving, frozen_hamiltonian, level_overlap
from sbqs_lab.terms._term import Term

_LEVELS_SHOWN = 6


def starting_level(highest: int) -> param.Integer:
    doc = "The eigenstate to start in and follow; 0 is the ground state. Damping drains the others, so set it to 0."
    return param.Integer(0, bounds=(0, highest), label="Level followed", doc=doc)


class SweepModel(Model):
    """H = (1 − iη)[(1 − s)H₀ + sH₁] − (iκ/τ)[σ(t − τ), σ(t)], s = sin²(πt/2T), from an eigenstate of H₀.

    A subclass writes `_ends` and `_observables`.
    """

    time = param.Number(
        1, bounds=(0.2, 5), step=0.05, label="Sweep time T", doc="A bare sweep needs T far above 1/gap to succeed."
    )
    gain = param.Number(
        0.8,
        bounds=(0, 1),
        step=0.01,
        label="Gain κ",
        doc="The weight of the counterdiabatic term (ours). 0 is a bare sweep; 1 is the paper's, which is unstable.",
    )
    tau = Logarithmic(
        0.02,
        bounds=(0.001, 0.2),
        label="Delay τ",
        doc="The age of the copy that estimates dσ/dt. A shorter delay is more stable below κ = 1, and needs more steps.",
    )
    damping = param.Number(
        1,
        bounds=(0, 2),
        step=0.05,
        label="Damping η",
        doc="H becomes (1 − iη)H (ours), which drains the higher levels. The paper has η = 0.",
    )

    def problem(self) -> dict[str, Any]:
        start, end = self._ends()
        ket = np.linalg.eigh(start.full())[1][:, self._level]
        return {
            "H": sweep_hamiltonian(start, end, self.time, self.gain, self.tau, self.damping),
            "state": qutip.Qobj(ket, dims=[start.dims[0], [1] * len(start.dims[0])]),
            "tlist": np.linspace(0, self.time, 101),
            "e_ops": self._observables(),
        }

    def measure(self, run: Run) -> dict[str, float]:
        state = run.result._matrices[-1:]
        final = self._hamiltonians(run.result.times[-1:], state)
        return {"overlap": level_overlap(final, state, self._level)[0], "energy": _energy(final, state)[0]}

    @property
    def _level(self) -> int:
        return 0

    def _ends(self) -> tuple[qutip.Qobj, list[qutip.Qobj | Term]]:
        """H₀, and the parts of H₁."""
        raise NotImplementedError

    def _observables(self) -> dict[str, qutip.Qobj]:
        raise NotImplementedError

    def _hamiltonians(self, times: np.ndarray, states: np.ndarray) -> np.ndarray:
        """(1 − s)H₀ + sH₁(σ) at each time."""
        start, end = self._ends()
        if any(isinstance(item, Term) for item in end):
            targets = np.array(list(map(frozen_hamiltonian(end, start.dims[0]), states)))
        else:
            targets = sum(item.full() for item in end)
        return start.full() + ramp(times, self.time)[:, None, None] * (targets - start.full())

    def _overlap(self, evolution: Evolution) -> np.ndarray:
        states = evolution._matrices
        return level_overlap(self._hamiltonians(evolution.times, states), states, self._level)

    def _rerun(self, **changes: Any) -> Result:
        """With settings that the counterdiabatic term allows, even if this run has no such term."""
        protocol = "balanced" if self.protocol == "eswap" else self.protocol
        return rerun(self, protocol=protocol, steps=max(self.steps, math.ceil(self.time / self.tau)), **changes)

    def _overlap_chart(self, run: Run) -> Lines:
        times = run.result.times
        return Lines(
            f"Overlap with {self._level_name}",
            "The state lags where the Hamiltonian changes fastest, and catches up by the end.",
            "time t",
            "overlap",
            [
                Series("SBQS", times, self._overlap(run.result)),
                Series("ideal", times, self._overlap(run.reference), "dashed", -1),
            ],
        )

    def _spectrum_chart(self, run: Run) -> Lines:
        times, states = run.result.times, run.result._matrices
        hamiltonians = self._hamiltonians(times, states)
        levels = np.linalg.eigvalsh(hamiltonians).T[:_LEVELS_SHOWN]
        series = [
            Series(f"level {k}", times, energies, *(("dashed", 1) if k == self._level else ("dotted", -1)))
            for k, energies in enumerate(levels)
        ]
        caption = "The simulator's energy keeps close to the level that it follows. The levels are by diagonalisation."
        return Lines(
            "Spectrum", caption, "time t", "energy", [Series("SBQS", times, _energy(hamiltonians, states)), *series]
        )

    def _side_by_side(self, run: Run) -> Lines:
        gain = self.gain if 0 < self.gain < 1 else self.param["gain"].default
        damping = self.damping or self.param["damping"].default
        forms = {
            (gain, damping): "gain and damping",
            (1, 0): "as printed",
            (gain, 0): "gain only",
            (0, damping): "damping only",
            (0, 0): "bare sweep",
        }
        own = self.gain, self.damping
        forms[own] = f"{forms[own]} (this run)" if own in forms else "this run"
        times, series = run.result.times, []
        for colour, (form, label) in enumerate(in_turn(list(forms.items()))):
            result = run.result if form == own else self._rerun(gain=form[0], damping=form[1])
            series.append(Series(label, times, self._overlap(result), "line", colour))
        start, end = self._ends()
        if not any(isinstance(item, Term) for item in end):
            states = exact_driving(start.full(), sum(item.full() for item in end), self._level, times)
            overlap = level_overlap(self._hamiltonians(times, states), states, self._level)
            series.append(Series("exact driving (ideal)", times, overlap, "dashed", -1))
        caption = "Lines are SBQS. As printed (κ = 1) the state is thrown off; gain and damping each help, and add up."
        return Lines("The sweeps side by side", caption, "time t", f"overlap with {self._level_name}", series)

    @property
    def _level_name(self) -> str:
        return f"level {self._level}" if self._level else "the ground state"


def _energy(hamiltonians: np.ndarray, states: np.ndarray) -> np.ndarray:
    return np.einsum("tij,tji->t", hamiltonians, states).real
