"""The workbench's quantum problem, from text."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import param
import qutip

from sbqs_lab.basics import _limits
from sbqs_lab.basics._advice import reworded
from sbqs_lab.models._charts import Chart, Density
from sbqs_lab.models._model import Preset
from sbqs_lab.models._parameters import Dissipation, Logarithmic, Steps, blame, blamed
from sbqs_lab.models._questions import Fix, Question
from sbqs_lab.models._run import Run
from sbqs_lab.models._typed_cautions import asymmetry, cautions
from sbqs_lab.models._typed_model import PARAMETERS_HELP, Reading, TypedModel
from sbqs_lab.models._typed_system import Fields, TypedSystem, expanded_fields, typed_system, written_fields
from sbqs_lab.readers._doubts import Doubt, Vocabulary, unknown_name
from sbqs_lab.readers._levels import is_named
from sbqs_lab.readers._matrix import order_notice
from sbqs_lab.readers._names import Spellings
from sbqs_lab.readers._state import label_length, read_state, state_names
from sbqs_lab.readers._text import quote, without_comments
from sbqs_lab.readers.operators._expansion import NoLength, OffTheChain
from sbqs_lab.readers.operators._indices import SERIES, SIZES
from sbqs_lab.readers.operators._layout import Layout
from sbqs_lab.readers.operators._new_names import NewNames
from sbqs_lab.readers.operators._several import hidden_operators
from sbqs_lab.readers.operators._words import is_operator
from sbqs_lab.readers.operators._written import Written
from sbqs_lab.runs._task import Task

_NORMALISED = r"\dot\sigma = -i(H\sigma - \sigma H^\dagger) + i\,\mathrm{Tr}[(H - H^\dagger)\sigma]\,\sigma"
_DISSIPATOR = r" + \sum_k (L_k\sigma L_k^\dagger - \frac{1}{2}\{L_k^\dagger L_k,\sigma\})"


class OwnHamiltonian(TypedModel):
    """dσ/dt = −i[H, σ] + Σ (LσL† − ½{L†L, σ}), with H, each L and the start given as text.

    H may depend on t and, through means such as <Z>(t - 1), on σ now and in the past. If it is not Hermitian,
    Hσ − σH† stands for [H, σ], σ is kept at trace 1, and the run's warnings say so.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> sbqs.models.OwnHamiltonian(hamiltonian="0.5*X", collapse="sqrt(0.1)*M").run().error < 0.01
    True
    >>> sbqs.models.OwnHamiltonian(hamiltonian="-X + g*<Z>*Z", parameters="g = 1.5").problem()["H"]
    −X + 1.5 ⟨Z⟩ Z
    """

    title = "Your Hamiltonian"
    summary = "Type or upload a Hamiltonian, collapse operators and a start state."
    explanation = (
        "Write Pauli strings (ZZ), sites (Z0*Z1), sums over sites (sum(k=0..N-1, X_k)), kets and bras (|e><g|), modes "
        "(a†*a) or matrices, in plain text or LaTeX, with parameters and functions of t. "
        "<Z> is the mean of Z in the simulator's own state, and <Z>(t - 1) its mean a while ago: swaps with copies of "
        f"the simulator supply them. The dimension is at most {_limits.WORKBENCH_DIMENSION}, and a file at most "
        f"{_limits.FILE_BYTES // 1024**2} MB. Nothing that you type is run as code."
    )
    equation = r"\dot\sigma = -i[H,\sigma]" + _DISSIPATOR
    presets = {
        "Mean-field spin": Preset(
            "<Z> comes from copies of the simulator. The spin turns over; raise g past 2J, and its own field traps it.",
            {"hamiltonian": "-J*X + g*<Z>*Z", "parameters": "J = 1, g = 1.5 from 0 to 4", "steps": 10**6},
        ),
        "Delayed feedback": Preset(
            "The field follows the spin's own past. With this delay it brings the spin to rest; try others.",
            {"hamiltonian": "w/2*X + g*<Z>(t - tau)*Y", "parameters": "w = 2, g = 0.3, tau = 1.5"}
            | {"time": 30, "steps": 10**6},
        ),
        "Rabi drive": Preset(
            "A resonant drive, on for a time T = π/A, turns the qubit over.",
            {"hamiltonian": "w/2*Z + A*pulse(0, T)*cos(w*t)*X", "parameters": "w = 8, A = 0.5, T = 2*pi"}
            | {"steps": 10**6},
        ),
        "Jaynes-Cummings": Preset(
            "An excited atom in a coherent field: its oscillation collapses, and then revives.",
            {"hamiltonian": "Delta/2*Z + g*(a*P + a†*M)", "parameters": "Delta = 0, g = 1", "levels": 18}
            | {"start": "|e, coherent(2.2)>", "observables": "Z", "time": 20, "steps": 10**9},
        ),
        "Kerr mode": Preset(
            "The field a + a† dies away as the state spreads, and returns at t = 2π/K, less what the loss has taken.",
            {"hamiltonian": "K/2*n*(n - 1)", "collapse": "sqrt(kappa)*a", "start": "coherent(alpha)", "levels": 12}
            | {"parameters": "K = 1, kappa = 0.02, alpha = 1.5", "time": 8, "steps": 10**9}
            | {"dissipation": "wave-matrix"},
        ),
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
        "Ising ring": Preset(
            "N sets the number of spins. The start, the sums and the observable all follow it.",
            {"hamiltonian": "-J*sum(k=1..N, Z_k*Z_{k+1})\n- h*sum(k=1..N, X_k), periodic"}
            | {"parameters": "N = 3, J = 1, h = 1", "start": "0...", "observables": "sum(k, Z_k)/N"}
            | {"time": 4, "steps": 10**7, "decomposition": "local"},
        ),
        "Λ atom": Preset(
            "STIRAP: the pulse on the empty level comes first, and the atom passes from g to s with e almost empty.",
            {"hamiltonian": "Omega*e^(-(t - 4 - d)^2)*|e><g|\n+ Omega*e^(-(t - 4 + d)^2)*|e><s|\n+ h.c."}
            | {"parameters": "Omega = 10, d = 0.6 from -1 to 1", "start": "g", "time": 8, "steps": 10**8},
        ),
        "Three levels": Preset(
            "A matrix may have any dimension.", {"hamiltonian": "[0 1 0\n 1 0.5 -i\n 0 i 0]", "time": 6}
        ),
    }
    formula_fields = ("hamiltonian", "collapse", "observables")
    start_field = "start"
    start_brings_names = True
    sweep_axes = ("time", "steps", "error")
    manual = "workbench"
    sphere_leads = True

    hamiltonian = param.String(
        "0.5*ZZ + 0.3*XI + 0.4*IY",
        label="Hamiltonian",
        doc="As J*ZZ + h*XI, Z0*Z1, |e><g| + h.c., a†*a + cos(t)*(a + a†), -X + g*<Z>(t - 1)*Z, or a matrix such as "
        '[0 -i; i 0]. A chain is sum(k=1..N, Z_k*Z_{k+1}), and then ", periodic" or ", open". '
        "step(t - 1) is 1 from t = 1 on, and pulse(1, 2) from 1 to 2.",
    )
    parameters = param.String("", label="Parameters", doc=PARAMETERS_HELP)
    collapse = param.String(
        "",
        label="Collapse operators",
        doc="One a line, such as sqrt(0.1)*M0, 0.2*|g><e| or 0.3*a; M_k is one for each site. M and P are QuTiP's "
        "sigmam and sigmap. Empty for no loss.",
    )
    start = param.String(
        "",
        label="Start state",
        doc="A label such as 0+ or |e, coherent(2)>, with the qubits before the modes, a sum such as |00> + |11>, "
        "amplitudes, or a density matrix. Dots, as in 100... or 0101..., fit any number of sites. Empty for level 0.",
    )
    observables = param.String(
        "",
        label="Observables",
        doc="One a line, as Z0*Z1, sum(k, Z_k)/N, |e><e| or <n^2> - <n>^2. Empty for each qubit's Z, each atom's "
        "populations and each mode's n.",
    )
    levels = param.Integer(
        8, bounds=(2, _limits.WORKBENCH_DIMENSION), label="Levels of each mode", doc="For a and b, if you use them."
    )
    time = Logarithmic(10.0, bounds=(1e-9, 1e9), softbounds=(0.1, 100), label="Time t", doc="With ħ = 1.")
    steps = Steps(50_000)
    decomposition = param.Selector(
        objects=["support", "local", "local-whole-copies", "spectral", "shift", "polarization", "polarization-unmerged"]
    )
    dissipation = Dissipation()

    def problem(self) -> dict[str, Any]:
        system = self._system()
        with blame("start"), self._asking():
            state = self._start(system.layout)
        return {"state": state, "tlist": self.output_times(0, self.time), **system.arguments()}

    def run(self, progress_bar: Any = None) -> Run:
        run = super().run(progress_bar)
        run.result.warnings += cautions(self._system(), run, self.start)
        if notice := order_notice(self.start):
            run.result.warnings.append(notice)
        return run

    def charts(self, run: Run) -> Iterator[Chart]:
        yield from super().charts(run)
        populations = np.einsum("tii->it", run.result._matrices).real
        if len(populations) > 2:
            caption, levels = "Where the probability is in this run, level by level.", np.arange(len(populations))
            orders = self._system().layout.orders
            if len(orders) == 1 and is_named(orders[0]):
                caption += f" From 0 up, the levels are {', '.join(orders[0])}."
            yield Density("Populations", caption, "time t", "level", run.result.times, levels, populations, "SBQS")

    def measure(self, run: Run) -> dict[str, float]:
        return {f"final {name}": values[-1] for name, values in run.curves.items()}

    def _start(self, layout: Layout) -> qutip.Qobj:
        if not without_comments(self.start).strip():
            return qutip.basis(list(layout.dims), [0] * len(layout.dims))
        try:
            return read_state(self.start, layout.dims, self._parameter_values(), layout.orders)
        except ValueError as error:
            for name in self._new_in_start():
                raise ValueError(
                    f"unknown name {quote(name)}; give it a value in parameters, as in {name[:60]} = 1"
                ) from None
            order = ", in that order" if layout.modes else f", numbered from {layout.origin}"
            system = f". The system is {layout}{order}" if len(layout.dims) > 1 else ""
            if self._whole_names() and "subsystem(s)" in str(error):
                system += ". A label with dots, such as 0..., 100... or 0101..., fits any number of sites"
            system += "".join(f". Note that {notice}" for notice in self._fields().notices[:1])
            raise ValueError(reworded(error, f"{error}{system}")) from None

    def _system(self) -> TypedSystem:
        with self._asking():
            return typed_system(*self._texts(), self.levels)

    def _fields(self) -> Fields:
        return expanded_fields(*self._texts())

    def _texts(self) -> tuple[str, str, str, tuple[tuple[str, float], ...], int]:
        """All that the operators depend on, but for the levels of modes."""
        parameters = tuple(self._parameter_values().items())
        length = label_length(self.start) if re.search(SERIES, self.hamiltonian) else 0
        return self.hamiltonian, self.collapse, self.observables, parameters, length

    def _written(self, parameters: Mapping[str, float]) -> dict[Written, str]:
        """Each operator, with its field."""
        fields = written_fields(self.hamiltonian, self.collapse, self.observables, tuple(parameters.items()))
        return {written: field for field, each in fields.items() for written in each}

    def _doubts(self) -> Iterable[tuple[str, Doubt]]:
        values = self._parameter_values()
        # Once the Hamiltonian needs an N, the M_N in another field is an operator, even while N has no value.
        sizes = {name: 1.0 for name in self._whole_names() if name in ("N", "L") and name not in values}
        operators = {written: field for written, field in self._written(values).items() if field == "hamiltonian"}
        others = self._written(values | sizes)
        operators |= {written: field for written, field in others.items() if field != "hamiltonian"}
        names = NewNames(list(operators))
        yield from ((field, doubt) for written, field in operators.items() for doubt in names.doubts(written))
        # Once the sums are written out, h_k is h_0, h_1 and so on.
        yield from ((field, Doubt(name, name)) for field, name in self._names_in_sums() if name not in values)
        vocabulary = Vocabulary(values, lambda _: False, ["i", "pi"])
        for name in self._new_in_start():
            readings = list(filter(None, [vocabulary.reading(name, "")]))
            yield "start", Doubt(name, name, tuple(readings), unknown_name(name, readings))

    def _new_in_start(self) -> list[str]:
        known_as = Spellings(values := self._parameter_values())
        return [name for name in state_names(self.start) if known_as(name) not in values]

    def _names_in_sums(self) -> list[tuple[str, str]]:
        """The parameters that only writing out the sums shows, each with its field. N is one if they need a length."""
        try:
            fields = self._fields()
        except NoLength:
            return [("hamiltonian", "N")]
        except ValueError:
            return []
        names = [("hamiltonian", fields.chain.size_name)] if fields.chain.size_name else []
        for field, _, written in fields.operators:
            names += [(field, name) for name in written.subscripted_names()]
        return names

    def _formula_names(self) -> set[str]:
        typed = {name for written in self._written(self._parameter_values()) for name in written.names()}
        return (
            typed
            | {name for _, name in self._names_in_sums()}
            | set(map(Spellings(self._parameter_values()), state_names(self.start)))
        )

    def _whole_names(self) -> Collection[str]:
        typed = {name for written in self._written(self._parameter_values()) for name in written.whole_names()}
        return typed | {name for _, name in self._names_in_sums() if name in SIZES}

    def _first_value(self, name: str) -> int:
        """A new number of sites is the start state's, or else one that keeps modes within the limit."""
        if name not in self._whole_names():
            return 1
        tokens = (token for written in self._written(self._parameter_values()) for token in written.tokens)
        has_modes = any(token.parts and re.match(r"(?:n_)?[ab]\{", token.text) for token in tokens)
        return label_length(self.start) or (2 if has_modes else 3)

    def _question(self) -> Question | None:
        try:
            self._fields()
        except OffTheChain as error:
            text = self.hamiltonian.rstrip(" \n,;")
            apart = "\n" if re.search("#|\n", text) else ", "
            answers = {"Close the ring": "periodic", "Leave the ends open": "open"}
            fixes = [Fix(label, {"hamiltonian": text + apart + word}) for label, word in answers.items()]
            prompt = "A sum runs past the end of the chain. Is the chain a ring?"
            return Question(str(error), blamed(error) or "hamiltonian", prompt, fixes)
        return None

    def _hidden_operators(self) -> Mapping[str, bool]:
        values = self._parameter_values()
        others = {name: value for name, value in values.items() if not is_operator(name)}
        with suppress(ValueError):
            return (
                hidden_operators(list(self._written(values)), list(self._written(others))) if others != values else {}
            )
        return {}

    def _reading(self, run: Run | None) -> Reading:
        return self._system().reading()

    def _equation(self) -> str:
        # Text that cannot be read is refused when it is run.
        with suppress(ValueError):
            if asymmetry((system := self._system()).hamiltonian.value, self.time):
                return _NORMALISED + (_DISSIPATOR if system.collapse else "")
        return self.equation

    def _subsystem_names(self) -> list[str]:
        """The names of the qubits and modes as they are typed, with their sites."""
        with suppress(ValueError):
            layout = self._system().layout
            return layout.names if layout.labels or layout.modes or 2 in layout.dims else []
        return []

    def _pose(self) -> Task:
        with blame("hamiltonian"):
            return super()._pose()
