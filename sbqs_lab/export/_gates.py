"""The body of a circuit: the run's gates in order, with each copy simulated afresh where it is consumed."""

import cmath
import heapq
import itertools
import math

import numpy as np

from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.export._preparations import Preparations
from sbqs_lab.export._size import qubit_count
from sbqs_lab.terms._jump import Jump
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Copy, Register, Term

Qubits = list[int]
Pairs = list[tuple[int, int]]


class Gates:
    """Writes a circuit into `lines`. A qubit is reset whenever it is taken, so giving one back discards its state."""

    def __init__(self, schedule: Schedule, steps: int) -> None:
        """Write the first `steps` of the schedule."""
        self._schedule, self._problem = schedule, schedule.problem
        self.simulator_qubits = qubit_count(self._problem.size)
        self.work_qubits = self.heralds = 0
        self.preparations = Preparations()
        self.lines: list[str] = []
        self._free = list(range(self.simulator_qubits))
        self._depth = 0
        self._initial = State.from_matrix(self._problem.initial, None)
        steps = steps if self._problem.terms else 0
        self._drives = self._problem.drive_values(schedule.time(np.arange(steps)) + schedule.delta / 2)
        if steps:
            schedule.protocol.check_drives(self._problem, self._drives)
        self._simulate(steps)

    def _simulate(self, steps: int) -> Qubits:
        self._write("// Initial state")
        simulator = self._prepare(self._initial)
        for step, (k, term) in itertools.product(range(steps), enumerate(self._problem.terms)):
            name = f"term {self._problem.number(k)}"
            self._write(f"// Step {step + 1}, {name}")
            drive = self._drives[step, self._problem.drive_index[k]]
            z = self._schedule.delta * complex(self._problem.factors[k]) * complex(drive)
            if not cmath.isfinite(2 * z):
                raise ValueError(f"the coefficient of {name} times the step is not finite; use smaller units")
            apply = self._controlled_swap if self._schedule.protocol.heralded else self._exponential_swap
            if isinstance(term, Jump):
                self._jump(term, z.real, step, simulator)
            else:
                apply(term, z, step, simulator)
        return simulator

    def _controlled_swap(self, term: Term, z: complex, step: int, simulator: Qubits) -> None:
        """The control starts in |0⟩ − i(z/tilt)|1⟩, and is heralded on |0⟩ + tilt|1⟩, which is turned to |0⟩."""
        tilt = self._schedule.protocol.tilt(z)
        control: Qubits = []
        for k, product in enumerate(term._products):
            registers = self._registers(product, step)
            end = [self._part(simulator, term.targets)] if k == len(term._weights) else []
            # The control is taken late, so that it does not sit idle while the first copies are simulated.
            if not control:
                control = self._take(1)
                self._gate("ry", control, 2 * math.atan2(abs(z), tilt))
                self._gate("rz", control, cmath.phase(-1j * z))
            for pair in _chain(registers + end):
                self._gate("cswap", [*control, *pair])
            self._give_back(*registers)
        self._gate("ry", control, -2 * math.atan(tilt))
        self._write(f"heralds[{self.heralds}] = measure {self._name(control[0])};")
        self.heralds += 1
        self._give_back(control)

    def _exponential_swap(self, term: Term, z: complex, step: int, simulator: Qubits) -> None:
        """exp(−izP), where P exchanges the qubits of every pair at once."""
        products = term._products
        registers = self._registers(tuple(itertools.chain(*products)), step)
        remaining = iter(registers)
        *weights, generator = (list(itertools.islice(remaining, len(product))) for product in products)
        pairs = [
            pair for chain in [*weights, [*generator, self._part(simulator, term.targets)]] for pair in _chain(chain)
        ]
        if len(pairs) == 1:
            # Between two CNOTs a swap is a CNOT, whose exponential is a controlled rotation and a phase.
            ((first, second),) = pairs
            self._gate("cx", [first, second])
            self._gate("crx", [second, first], 2 * z.real)
            self._gate("p", [second], z.real)
            self._gate("cx", [first, second])
        else:
            # The ancilla is in |±⟩ where P = ±1, takes the phase exp(∓iz), and is disentangled again.
            ancilla = self._take(1)
            self._gate("h", ancilla)
            for pair in pairs:
                self._gate("cswap", [*ancilla, *pair])
            self._gate("rx", ancilla, 2 * z.real)
            for pair in pairs:
                self._gate("cswap", [*ancilla, *pair])
            self._give_back(ancilla)
        self._give_back(*registers)

    def _jump(self, jump: Jump, length: float, step: int, simulator: Qubits) -> None:
        """Gates that leave the simulator as evolving under M for the time Δ does. They depend on Δ, but not on L.

        M†M/d projects the simulator and the resource's second half on Σ|jj⟩, so a jump can only start there. The first
        jump swaps in the resource's first half. What follows it can only mix the simulator.
        """
        (resource,), targets = self._registers(jump._products[0], step), self._part(simulator, jump.targets)
        first, second = resource[: len(targets)], resource[len(targets) :]
        jumped, mixed = _jump_odds(length, 2 ** len(targets))
        flag, ladder = self._take(1), self._take(len(resource) - 1)
        # These turn Σ|jj⟩ into |1…1⟩, and gather that on the ladder's last qubit.
        test = [gate for a, b in zip(targets, second, strict=True) for gate in (("cx", [a, b]), ("h", [a]))]
        test += [("x", [qubit]) for qubit in targets + second]
        head, *others = targets + second
        test += [("ccx", [*qubits]) for qubits in zip([head, *ladder], others, ladder, strict=False)]
        for name, qubits in test:
            self._gate(name, qubits)
        self._gate("cry", [ladder[-1], *flag], 2 * math.asin(math.sqrt(jumped)))
        for name, qubits in reversed(test):
            self._gate(name, qubits)
        self._gate("cry", [*flag, ladder[-1]], 2 * math.asin(math.sqrt(mixed)))
        for control, half in (flag[0], first), (ladder[-1], second):
            for pair in _chain([half, targets]):
                self._gate("cswap", [control, *pair])
        self._give_back(resource, flag, ladder)

    def _part(self, qubits: Qubits, targets: tuple[int, ...] | None) -> Qubits:
        """The qubits of these subsystems, among those of the simulator or of a copy."""
        if targets is None:
            return qubits
        edges = [0, *itertools.accumulate(map(qubit_count, self._problem.dims))]
        return [qubit for k in targets for qubit in qubits[edges[k] : edges[k + 1]]]

    def _registers(self, registers: tuple[Register, ...], step: int) -> list[Qubits]:
        """Prepare registers, the latest copies first: they need the most work qubits, which the rest then reuse."""
        delays = [register.delay if isinstance(register, Copy) else math.inf for register in registers]
        made = {}
        for k in sorted(range(len(registers)), key=delays.__getitem__):
            if isinstance(register := registers[k], Copy):
                whole = self._copy(register, step)
                made[k] = self._part(whole, register.targets)
                self._give_back([qubit for qubit in whole if qubit not in made[k]])
            else:
                made[k] = self._prepare(register)
        return [made[k] for k in range(len(registers))]

    def _copy(self, copy: Copy, step: int) -> Qubits:
        position = step - self._schedule.lag(copy.delay)
        time = float(self._schedule.time(position))
        self._write(f"// {'A copy of the simulator' if position >= 0 else 'The history'} at t = {time:g}")
        self._depth += 1
        if position >= 0:
            qubits = self._simulate(position)
        else:
            qubits = self._prepare(State.from_matrix(self._problem.history_at(time), None))
        self._depth -= 1
        return qubits

    def _prepare(self, state: State) -> Qubits:
        recipe, count = self.preparations.recipe(state), qubit_count(state.size)
        qubits = self._take(recipe.qubits)
        for name, places in recipe.gates:
            self._gate(name, [qubits[k] for k in places])
        self._give_back(qubits[count:])
        return qubits[:count]

    def _take(self, count: int) -> Qubits:
        while len(self._free) < count:
            heapq.heappush(self._free, self.simulator_qubits + self.work_qubits)
            self.work_qubits += 1
        qubits = [heapq.heappop(self._free) for _ in range(count)]
        for qubit in qubits:
            self._gate("reset", [qubit])
        return qubits

    def _give_back(self, *registers: Qubits) -> None:
        for qubit in itertools.chain(*registers):
            heapq.heappush(self._free, qubit)

    def _name(self, qubit: int) -> str:
        return f"simulator[{qubit}]" if qubit < self.simulator_qubits else f"work[{qubit - self.simulator_qubits}]"

    def _gate(self, name: str, qubits: Qubits, angle: float | None = None) -> None:
        argument = "" if angle is None else f"({angle!r})"
        self._write(f"{name}{argument} {', '.join(map(self._name, qubits))};")

    def _write(self, line: str) -> None:
        self.lines.append("  " * self._depth + line)


def _jump_odds(length: float, size: int) -> tuple[float, float]:
    """The odds of a jump within the time Δ, from a state where one can start, and of a mixed simulator after it."""
    u, v = -math.expm1(-length * size / 2), -math.expm1(-length * (size - 1 / size))
    jumped, unmixed = u * (2 - u), v * (size**2 - 2) / (size**2 - 1) + 4 * (v - u) / (size**2 - 2)
    return min(jumped, 1.0), max(0.0, 1 - unmixed / jumped) if jumped else 0.0


def _chain(registers: list[Qubits]) -> Pairs:
    """The qubits that the swaps (0, 1), (1, 2), … of these registers exchange, in order."""
    return [pair for left, right in itertools.pairwise(registers) for pair in zip(left, right, strict=True)]
