"""Measured traces: the averages that SBQS avoids are estimated from fresh runs, and fed back as coefficients."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._display import power_of_ten
from sbqs_lab.engines._choice import run_steered, seconds_per_turn
from sbqs_lab.engines._noise import Noise
from sbqs_lab.engines._protocols import BALANCED, ESWAP, PROTOCOLS, Protocol, protocol_named
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines._stepwise import Job, Steering
from sbqs_lab.engines.costs._cost import log10
from sbqs_lab.export._gate_count import state_gates, step_gates
from sbqs_lab.export._synthesis import cnots_of_gate
from sbqs_lab.problems._problem import Problem
from sbqs_lab.problems._rewriting import multiplies_copies
from sbqs_lab.rivals._measured_means import (
    FEWEST_KNOTS,
    GATES,
    SHARE_OF_ERROR,
    MeasuredMeans,
    enough_knots,
    room_for_noise,
)
from sbqs_lab.rivals._record import Knots, Traces, padded_places
from sbqs_lab.rivals._rival import SHARED, Rival, RivalResult, run_for_user
from sbqs_lab.rivals._search import least_size
from sbqs_lab.rivals._total_cost import Bill, TotalCost, UnitGates, unit_gates, widest_term
from sbqs_lab.runs._step_count import estimate_steps
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._decomposition import fixed_traces
from sbqs_lab.terms._jump import Jump
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Term, has_copy, product_key, scaled, split

# δtΣ|h|² by default, so that what is seen is the error of measuring.
_MIXING = 1e-5


def measured_traces(
    H: Any,
    state: Any,
    tlist: Any,
    c_ops: Any = None,
    *,
    knots: int | float = 200,
    shots: int | float = 10**4,
    steps: int | float | None = None,
    seed: int | None = 0,
    e_ops: Any = None,
    args: Mapping[str, Any] | None = None,
    history: Any = None,
    decomposition: Any = "support",
    protocol: str = "auto",
    records: int | float | None = None,
    options: Mapping[str, Any] | None = None,
    progress_bar: Any = None,
) -> RivalResult:
    """h Tr[W] ρ as h (1.5wₘ − 0.5wₘ₋₁) ρ, with wₘ the trace as it is measured at knot m.

    At each of the evenly spaced knots, every distinct trace is estimated from fresh runs up to that knot: Tr[ξσ] by a
    count, and a longer product by a Hadamard test. A delayed trace is read from the record, or from the history.
    Between knots the terms are linear; those with the same state are merged, and they are run by the swap step.

    With `protocol="gates"`, H is written in means, those that commute are measured in the same runs, and ideal gates
    follow the measured H. That takes fewer runs and no swap, and is how `compare` uses the method.

    Parameters
    ----------
    H, state, tlist, c_ops, e_ops, args, history, decomposition, options, progress_bar
        As for `simulate`. A copy in a generator needs "gates". With swaps and copies, loss is by wave matrix.
    knots : int
        Up to 10⁶. The bias falls as 1/knots².
    shots : int
        For each trace at each knot, up to 10¹⁵. The noise falls as 1/√(knots × shots). `math.inf` leaves the bias.
    steps : int, optional
        Of the whole run, rounded up to a multiple of the knots. By default, enough for δtΣ|h|² = 10⁻⁵.
    seed : int or None
    protocol : {"auto", "cswap", "balanced", "eswap", "gates"}
        "auto" is "eswap" if every coefficient and trace is real, and "balanced" if not. "gates" takes no `steps`.
    records : int, optional
        By default the run follows one record. With `records`, which needs "gates", each shot has a fresh record, and
        the run is the mean state over so many. Its error falls as 1/(knots × shots), and its cost is that of one.

    Returns
    -------
    RivalResult

    Examples
    --------
    >>> import math, numpy as np, qutip, sbqs_lab as sbqs
    >>> X, Z = qutip.sigmax(), qutip.sigmaz()
    >>> dimer = -X + 1.5 * sbqs.mean(Z) * Z, qutip.basis(2, 0), np.linspace(0, 5, 101)
    >>> result = sbqs.rivals.measured_traces(*dimer, knots=200, shots=10**5)
    >>> print(result.trace_distance(sbqs.reference(*dimer)).max() < 0.01, f"{result.cost.initial_states:,}")
    True 40,000,001
    """
    knots = _checks.whole_number(knots, "knots", _limits.KNOTS)
    shots = shots if shots == math.inf else _checks.whole_number(shots, "shots", _limits.SHOTS)
    steps = None if steps is None else _checks.whole_number(steps)
    seed = _checks.seed(seed)
    records = None if records is None else _checks.whole_number(records, "records", _limits.RECORDS)
    protocol = _checks.choice(protocol, "protocol", ["auto", *PROTOCOLS, GATES])
    if records and protocol != GATES:
        raise ValueError(f'the mean over records is simulated only for gates; add protocol="{GATES}"')
    if steps and protocol == GATES:
        raise ValueError("gates follow the measured H exactly, and take no steps; leave steps out")
    inputs = {"e_ops": e_ops, "args": args, "history": history, "options": options, "decomposition": decomposition}
    task = Task.read(H, state, tlist, c_ops, **inputs)

    def work() -> RivalResult:
        if protocol == GATES:
            result = MeasuredMeans(task, records, knots).run(knots * shots, seed)
        else:
            rival = MeasuredTraces(task, None if protocol == "auto" else protocol_named(protocol))
            rival.set(knots, steps)
            result = rival.run(shots, seed)
        result.settings["seed"] = seed
        return result

    return run_for_user(task, progress_bar, work)


class MeasuredTraces(Rival):
    """Measured traces by the swap step, with one record."""

    name, dial, order, is_random, highest, way = MeasuredMeans.name, "shots", 0.5, True, _limits.SHOTS, SHARED

    def __init__(self, task: Task, protocol: Protocol | None = None) -> None:
        super().__init__(task)
        self._traces, self._knots = Traces(), Knots(Traces(), task.problem, 1)
        self._linear = self._held_problem(task.problem)
        self._protocol = protocol or ESWAP
        try:
            self._protocol.check(self._linear)
        except ValueError:
            if protocol:
                raise
            self._protocol = BALANCED

    @classmethod
    def ways(cls, task: Task) -> list[Any]:
        """The two ways by gates, and this one if a test of several large copies may beat measuring all their means."""
        terms = task.system.terms
        has_tests = task.system.initial.size > 2 and not any(has_copy(term._generator) for term in terms)
        return MeasuredMeans.ways(task) + (
            [partial(cls, task)] if has_tests and any(map(multiplies_copies, terms)) else []
        )

    def set(self, knots: int, steps: int | None) -> None:
        if knots != self._knots.count or self._knots.traces is not self._traces.traces:
            _checks.storage(knots * len(self._traces.traces), "the record of the traces", "use fewer knots")
            self._knots = Knots(self._traces, self._linear, knots)
        linear, times = self._linear, self._knots.times
        self._every = min(-(-(steps or estimate_steps(linear, _MIXING)) // knots), _limits.STEPS // knots)
        problem = linear if times is linear.times else replace(linear, timeline=replace(linear.timeline, times=times))
        self._schedule = Schedule(problem, knots * self._every, self._protocol, Noise(), precise=True)

    def tune(self, target: float, seconds: float) -> int:
        task = self.task
        room = room_for_noise(task, target)
        ample = estimate_steps(self._linear, room * _MIXING)

        def exact_run(knots: int, steps: int) -> RivalResult:
            self.set(knots, steps)
            return self.run(math.inf)

        def bias(knots: int) -> float:
            return task.distance(exact_run(knots, ample), task.reference)

        self.set(FEWEST_KNOTS, ample)
        each = seconds_per_turn(Job(self._schedule), self._every) + self._reading_seconds
        # One setting takes ten runs, one for each seed.
        knots = enough_knots(bias, lambda knots: 10 * each * knots, room, 3 * seconds)
        limit, sizes = exact_run(knots, ample), range(1, _limits.STEPS // knots + 1)
        start = estimate_steps(self._linear, room) // knots
        every = least_size(
            lambda every: task.distance(exact_run(knots, knots * every), limit),
            SHARE_OF_ERROR * room,
            sizes,
            start,
            1.0,
            1.2,
        )
        self.set(knots, knots * (every or sizes[-1]))
        return math.ceil(10 / (knots * room**2))

    def settings(self, size: int) -> dict[str, Any]:
        return {
            "knots": self._knots.count,
            "shots": size,
            "steps": self._schedule.steps,
            "protocol": self._protocol.name,
        } | ({"decomposition": "local"} if self.task.decomposition_name == "local" else {})

    def price(self, size: int) -> str:
        swaps = power_of_ten(self.bill(size).once.log10_swaps)
        return f"its record takes {swaps} swaps, and {self._knots.count:,} rounds of measuring and feeding back"

    def seconds(self, size: int) -> float:
        """No time is counted, since the knots were chosen to fit the time, and shots take none."""
        return 0.0

    def run(self, size: Any, seed: int | None = 0) -> RivalResult:
        knots, random, linear = self._knots, np.random.default_rng(seed), self._linear
        record = np.zeros((knots.count, len(knots.traces)), dtype=complex)
        values = np.ones(len(self._traces.readings) + 1, dtype=complex)

        def factors(turn: int, state: np.ndarray, outputs: np.ndarray) -> np.ndarray:
            record[turn] = knots.estimate(turn, state, outputs, size, random)
            values[:-1] = knots.held(turn, record)
            return np.add.reduceat(self._factors * values[self._places].prod(axis=1), self._firsts)

        trajectory = run_steered(self._schedule, Steering(self._every, factors), _progress.announce)
        states = trajectory.states
        states = states if knots.times is linear.times else states[np.searchsorted(knots.times, linear.times)]
        states = linear.read_out(states) if linear.read_out else states
        result = RivalResult(self, size, self.task.system, states, trajectory.engine, self.task.observables)
        result.cost = replace(result.cost, log10_success=trajectory.log_odds / math.log(10))
        return result

    def cost(self, size: int, share: float = 1.0) -> TotalCost:
        """The cost of the runs that are measured and their tests, and of the last run, which is the answer."""
        return self._cost(size, share, 1)

    def bill(self, size: int, share: float = 1.0) -> Bill:
        return Bill(self._cost(size, share, 0), self._cost(0, share, 1))

    def _cost(self, size: int, share: float, answers: int) -> TotalCost:
        turns, spacing = math.ceil(share * self._knots.count - 1e-9), self._linear.duration / self._knots.count
        states, intervals, swaps, resources, gates, widest = float(answers), float(answers * turns), 0.0, 0.0, 0.0, 0
        measured = zip(self._knots.traces, self._knots.measured(turns).tolist(), self._test_gates, strict=True)
        for trace, knots, test_gates in (each for each in measured if each[1]):
            tests = size if trace.is_real else 2 * size
            states += tests * knots * len(trace.delays)
            for delay in trace.delays:
                # Σ max(m − lag, 0) over the knots m.
                later = max(0, knots - math.ceil(delay / spacing))
                intervals += tests * later * (knots - delay / spacing - (later + 1) / 2)
            if not trace.is_count:
                swaps += tests * knots * (len(trace.registers) - 1)
                resources += tests * knots * (len(trace.registers) - len(trace.delays))
                widest = max(widest, len(trace.delays) - 1 + max(widest_term(self._schedule), 1))
                widest = max(widest, len(trace.registers) - 1)
            gates += tests * knots * test_gates if test_gates else 0.0
        steps, unit = intervals * self._every, self.gates
        gates += (states * unit.start if unit.start else 0.0) + (steps * unit.step if unit.step else 0.0)
        return TotalCost(
            log10(states),
            log10(resources + steps * sum(term.resource_copies for term in self._linear.terms)),
            log10(swaps + steps * self._linear.swaps),
            log10(gates),
            1 + max(widest, widest_term(self._schedule)),
            estimated=("log10_two_qubit_gates",) if unit.estimated else (),
        )

    @cached_property
    def gates(self) -> UnitGates:
        initial = State.from_matrix(self._linear.initial, None)
        return unit_gates(self.task.system, initial, partial(step_gates, self._schedule))

    @cached_property
    def _test_gates(self) -> list[float]:
        """The CNOTs of each test's controlled swaps and fixed states. A count costs what preparing its ξ does."""
        if self.gates.reason:
            return [math.nan] * len(self._traces.traces)
        swap, dims = cnots_of_gate("cswap"), self._linear.dims
        return [
            sum(state_gates(r).cnots for r in trace.registers if isinstance(r, State))
            + (0 if trace.is_count else swap * math.log2(trace.size(dims)) * (len(trace.registers) - 1))
            for trace in self._traces.traces
        ]

    @property
    def _reading_seconds(self) -> float:
        product = 5e-6 + 1e-9 * self._linear.size**3
        tests = sum(len(trace.registers) * product for trace in self._traces.traces if not trace.is_count)
        return 4e-5 + 2e-6 * len(self._traces.traces) + 1e-8 * self._places.size + tests

    def _held_problem(self, problem: Problem) -> Problem:
        """A linear term for each state and drive. Its factor is a bound on those that it will be given."""
        groups: dict[Any, list[tuple[Term, complex, list[int]]]] = {}
        for k, term in enumerate(_progress.stoppable(problem.terms)):
            if has_copy(term._generator):
                raise ValueError(
                    f"measured traces by swaps cannot take a copy in the generator, and term {problem.number(k)} is "
                    f'{term}; use protocol="{GATES}", which measures all the means of the copy'
                )
            places = [self._traces.number(w) for w in term._weights if has_copy(w) and len(w) > 1]
            factor, drive = split(term)
            key = k if isinstance(term, Jump) else (product_key(term._generator), term.targets, drive)
            groups.setdefault(key, []).append((term, factor * fixed_traces(term), places))
        members = [member for group in groups.values() for member in group]
        self._places = padded_places([places for *_, places in members])
        self._factors = np.array([factor for _, factor, _ in members], dtype=complex)
        self._firsts = np.cumsum([0, *map(len, groups.values())])[:-1]

        is_real, terms = [self._traces.traces[reading.trace].is_real for reading in self._traces.readings], []
        for group in groups.values():
            first, bound = group[0][0], complex(sum(factor for _, factor, _ in group))
            if any(places for *_, places in group):
                real = all(abs(h.imag) <= 1e-13 * abs(h) and all(is_real[k] for k in ks) for _, h, ks in group)
                bound = sum(abs(factor) for _, factor, _ in group) * (1 if real else cmath.exp(1j))
            plain = first if isinstance(first, Jump) else Term(1, first._generator, targets=first.targets)
            terms.append(scaled(plain, bound, split(first).drive))
        return replace(problem, terms=tuple(terms), places=None)
