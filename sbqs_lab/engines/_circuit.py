"""The literal circuit in QuTiP: slow, plain, and the oracle for the other engines."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np
import qutip
from qutip import Qobj

from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.basics._advice import Advised
from sbqs_lab.basics._checks import Dims
from sbqs_lab.engines._noise import Noise, spoils_gates
from sbqs_lab.engines._protocols import Protocol
from sbqs_lab.engines._schedule import FEWER_DELAYED_COPIES, HERALD_FAILS, Schedule, Trajectory
from sbqs_lab.terms._jump import Jump
from sbqs_lab.terms._term import Copy, Register, Term, split

# One swap of two registers exchanges these pairs of tensor factors.
Swap = tuple[tuple[int, int], ...]

SECONDS_PER_SWAP, _SECONDS_PER_ENTRY = 5e-4, 2e-7


def run_circuit(schedule: Schedule) -> Trajectory:
    problem = schedule.problem
    _check_size(schedule)
    dims = [list(problem.dims)] * 2
    past = deque([Qobj(problem.initial, dims=dims)], maxlen=min(max(schedule.lags, default=0), schedule.steps) + 1)

    def copy_at(step: int, delay: float) -> Qobj:
        lag = schedule.lag(delay)
        return past[-1 - lag] if lag <= step else Qobj(problem.history_at(float(schedule.time(step - lag))), dims=dims)

    def advance(step: int, length: float) -> tuple[Qobj, float]:
        state, log_odds = past[-1], 0.0
        for term in problem.terms:
            _progress.checkpoint()
            factor, drive = split(term)
            z = length * factor * (drive.sample(schedule.time([step]) + length / 2)[0] if drive else 1)
            apply = partial(_apply, term, z, state, partial(copy_at, step), schedule.protocol)
            if isinstance(term, Jump):
                apply = partial(_apply_jump, term, z.real, state)
            state, odds = _progress.waited_for(apply, _SECONDS_PER_ENTRY * _joint_size(term, schedule) ** 2)
            state = _without_rounding(_gate_noise(state, term, schedule.noise))
            log_odds += math.log(odds)
        return state, log_odds

    whole, remainder = schedule.outputs
    states, step, total = [], 0, 0.0
    for target, length in zip(whole, remainder, strict=True):
        while step < target:
            state, log_odds = advance(step, schedule.delta)
            past.append(state)
            step, total = step + 1, total + log_odds
            _progress.report(step / schedule.steps)
        states.append((advance(step, length)[0] if length else past[-1]).full())
    return Trajectory(np.array(states), total, "circuit")


def _apply(
    term: Term, z: complex, simulator: Qobj, copy: Callable[[float], Qobj], protocol: Protocol
) -> tuple[Qobj, float]:
    """The simulator after one term, and the odds of its herald."""
    dims = simulator.dims[0]
    targets = term.targets or tuple(range(len(dims)))

    def prepare(register: Register, shape: list[int]) -> Qobj:
        matrix = _part(copy(register.delay), register).full() if isinstance(register, Copy) else register.matrix()
        return Qobj(matrix, dims=[shape, shape])

    weights = [[prepare(register, [_size(register, dims)]) for register in weight] for weight in term._weights]
    generator = [prepare(register, [dims[k] for k in targets]) for register in term._generator]

    if not protocol.heralded:
        registers = [register for weight in weights for register in weight]
        swaps = [swap for k, weight in enumerate(weights) for swap in _chain(sum(map(len, weights[:k])), len(weight))]
        joint = qutip.tensor(*registers, *generator, simulator)
        swaps += _generator_chain(len(registers), len(generator), targets)
        exchange = _permutation(tuple(joint.dims[0]), tuple(swaps))
        gate = math.cos(z.real) * qutip.qeye_like(exchange) - 1j * math.sin(z.real) * exchange
        return _last(_conjugated(gate, joint), len(dims)), 1.0

    tilt = protocol.tilt(z)
    control = Qobj([1, -1j * z / tilt if z else 0]).unit().proj()
    for weight in weights:
        # A trace's registers take no further part, so they are discarded at once.
        control = _controlled(qutip.tensor(control, *weight), _chain(1, len(weight))).ptrace(0)
    joint = _controlled(qutip.tensor(control, *generator, simulator), _generator_chain(1, len(generator), targets))
    herald = qutip.tensor(Qobj([1, tilt]).unit().proj().to("csr"), qutip.qeye(joint.dims[0][1:]))
    kept = _last(_conjugated(herald, joint), len(dims))
    odds = kept.tr().real
    if not odds > 0:
        raise ValueError(HERALD_FAILS)
    return kept / odds, odds


def _without_rounding(state: Qobj) -> Qobj:
    """Make the state exactly Hermitian and of trace 1.

    Each copy of the simulator multiplies the result by its own trace, so rounding would otherwise grow at every step.
    """
    matrix = state.full()
    matrix = matrix + matrix.conj().T
    return Qobj(matrix / matrix.trace().real, dims=state.dims)


def _part(state: Qobj, copy: Copy) -> Qobj:
    """What is swapped of a copy. No gate touches the rest, so it can be discarded first."""
    if copy.targets is None:
        return state
    kept = sorted(copy.targets)
    return state.ptrace(kept).permute([kept.index(k) for k in copy.targets])


def _apply_jump(jump: Jump, length: float, simulator: Qobj) -> tuple[Qobj, float]:
    return _last(joint_after_jump(jump, length, simulator), len(simulator.dims[0])), 1.0


def joint_after_jump(jump: Jump, length: float, simulator: Qobj) -> Qobj:
    """Evolve with the resource for the time Δ under the one jump operator M = (1 ⊗ |Γ⟩⟨Γ|)(SWAP ⊗ 1)/√d."""
    dims = simulator.dims[0]
    targets = jump.targets or tuple(range(len(dims)))
    shape = [dims[k] for k in targets]
    size, impurity = math.prod(shape), jump._impurity
    resource = (1 - impurity) * jump.generator.proj() + impurity * qutip.qeye(shape * 2) / size**2
    joint = qutip.tensor(resource, simulator).to("dense")
    swap = tuple((k, 2 * len(shape) + target) for k, target in enumerate(targets))
    gamma = Qobj(np.eye(size).ravel(), dims=[shape * 2, [1] * 2 * len(shape)]).to("csr")
    gate = qutip.tensor(gamma @ gamma.dag(), qutip.qeye(dims)).to("csr") @ _permutation(tuple(joint.dims[0]), (swap,))
    gate = gate / math.sqrt(size)
    loss = gate.dag() @ gate
    # ‖M†M‖ = d, and by Δd = 80 nothing changes any more. Each part is a Taylor series, summed to rounding.
    length = min(length, 80 / size)
    parts = math.ceil(length * size)
    for _ in range(parts):
        term, order = joint, 0
        while np.abs(term.full()).max() > 1e-18:
            lost, order = loss @ term + (loss @ term.dag()).dag(), order + 1
            term = length / (parts * order) * (_conjugated(gate, term) - lost / 2)
            joint = joint + term
    return joint


def _chain(first: int, count: int) -> list[Swap]:
    return [((k, k + 1),) for k in range(first, first + count - 1)]


def _generator_chain(first: int, count: int, targets: Sequence[int]) -> list[Swap]:
    """The swaps along the generator's registers, and from the last of them into the simulator's targets."""
    width = len(targets)
    places = [range(first + k * width, first + (k + 1) * width) for k in range(count)]
    ends = [*places[1:], [first + count * width + k for k in targets]]
    return [tuple(zip(left, right, strict=True)) for left, right in zip(places, ends, strict=True)]


def _controlled(joint: Qobj, swaps: Sequence[Swap]) -> Qobj:
    for swap in swaps:
        joint = _conjugated(_controlled_swap(tuple(joint.dims[0]), swap), joint)
    return joint


def _conjugated(gate: Qobj, state: Qobj) -> Qobj:
    """gate · state · gate†, as (gate · (gate · state)†)†: QuTiP is far slower with the sparse factor on the right."""
    for _ in range(2):
        _progress.checkpoint()
        state = (gate @ state).dag()
    return state


@lru_cache(maxsize=64)
def _controlled_swap(dims: Dims, swap: Swap) -> Qobj:
    exchange = _permutation(dims[1:], (tuple((a - 1, b - 1) for a, b in swap),))
    idle, active = (qutip.fock_dm(2, k, dtype="csr") for k in range(2))
    return qutip.tensor(idle, qutip.qeye_like(exchange)) + qutip.tensor(active, exchange)


@lru_cache(maxsize=64)
def _permutation(dims: Dims, swaps: tuple[Swap, ...]) -> Qobj:
    gate = qutip.qeye(list(dims), dtype="csr")
    for a, b in (places for swap in swaps for places in swap):
        # QuTiP caches spaces by value, so dims are NumPy integers if any Qobj's once were. Its swap refuses those.
        pair = qutip.swap(int(dims[a]), int(dims[b]), dtype="csr")
        gate = qutip.expand_operator(pair, list(dims), [a, b], dtype="csr") @ gate
    return gate


def _last(joint: Qobj, count: int) -> Qobj:
    factors = len(joint.dims[0])
    return joint.ptrace(list(range(factors - count, factors)))


def _gate_noise(state: Qobj, term: Term, noise: Noise) -> Qobj:
    """Apply both noise channels by their Kraus operators |a⟩⟨b| on the targets, once for each swap."""
    if not spoils_gates(noise):
        return state
    dims = state.dims[0]
    targets = list(term.targets or range(len(dims)))
    shape = [dims[k] for k in targets]
    levels = [qutip.basis(shape, list(index)) for index in np.ndindex(*shape)]
    jumps = [[qutip.expand_operator(a @ b.dag(), dims, targets) for b in levels] for a in _progress.stoppable(levels)]
    for _ in range(term.swaps):
        mixed = sum(jump @ state @ jump.dag() for row in _progress.stoppable(jumps) for jump in row) / len(levels)
        state = (1 - noise.depolarising) * state + noise.depolarising * mixed
        diagonal = sum(row[k] @ state @ row[k] for k, row in enumerate(jumps))
        state = (1 - noise.dephasing) * state + noise.dephasing * diagonal
    return state


def _size(register: Register, dims: Sequence[int]) -> int:
    return math.prod(register._dims(tuple(dims))) if isinstance(register, Copy) else register.size


def _joint_size(term: Term, schedule: Schedule) -> int:
    """The largest dimension that the term's registers have together."""
    problem = schedule.problem
    sizes = [math.prod(_size(register, problem.dims) for register in group) for group in term._weights]
    sizes.append(problem.size * math.prod(_size(register, problem.dims) for register in term._generator))
    return 2 * max(sizes) if schedule.protocol.heralded and not isinstance(term, Jump) else math.prod(sizes)


def _check_size(schedule: Schedule) -> None:
    problem = schedule.problem
    for term in problem.terms:
        joint = _joint_size(term, schedule)
        if joint > _limits.CIRCUIT_DIMENSION:
            raise ValueError(
                f"the circuit of {term} has dimension {joint:,}, past the circuit engine's limit of "
                f"{_limits.CIRCUIT_DIMENSION:,}; "
                + Advised('use engine="stepwise", which gives the same result', {"engine": "stepwise"})
            )
    longest = min(max(schedule.lags, default=0), schedule.steps)
    _checks.storage(longest * problem.size**2, "the delayed copies", FEWER_DELAYED_COPIES)
