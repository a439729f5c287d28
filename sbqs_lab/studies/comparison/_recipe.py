"""SBQS itself as a row of a comparison: one decomposition and protocol, at any number of steps."""

import math
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._display import power_of_ten
from sbqs_lab.engines._schedule import fewest_steps
from sbqs_lab.engines.costs._copy_count import log_copies
from sbqs_lab.engines.costs._cost import copies_by_lag, log10, log10_tree_steps
from sbqs_lab.export._gate_count import step_gates
from sbqs_lab.problems._problem import VECTORISED
from sbqs_lab.rivals._rival import Rival
from sbqs_lab.rivals._total_cost import TotalCost, UnitGates, unit_gates, widest_term
from sbqs_lab.runs._result import Result
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._state import State

_READ_OUT = (
    "the read-out of σ is free. The vectorised simulator holds |σ⟩⟩, and measuring that does not give the odds of σ"
)
_HERALDS = "the copies' own heralds pass, since the odds are those of one line of the tree"


class Recipe(Rival):
    dial, order, is_sbqs = "steps", 1.0, True

    def __init__(self, task: Task, name: str) -> None:
        super().__init__(task)
        self.name, self.lowest = name, fewest_steps(task.problem)
        self._unknown = set(task.system.given_states) if task.settings.unknown else set()
        # A run that has already been made.
        self.known: Result | None = None
        is_heralded = task.protocol.heralded and bool(task.problem.copy_delays)
        self.idealised = _READ_OUT if task.route == VECTORISED else _HERALDS if is_heralded else ""

    def run(self, size: int, seed: int | None = 0) -> Result:
        return self.known if self.known and self.known.steps == size else self.task.run(size)

    def settings(self, size: int) -> dict[str, Any]:
        task = self.task
        route = {"dissipation": task.route} if task.route else {}
        form = {"rewrite": task.settings.rewrite} if task.settings.rewrite else {}
        return route | form | {"decomposition": task.decomposition_name, "protocol": task.protocol.name, "steps": size}

    def cost(self, size: int, share: float = 1.0) -> TotalCost:
        """The cost of the whole copy tree. Simulated depth first, it keeps one register waiting for each generation."""
        schedule, steps, unit = self.task.schedule(size), max(1, math.ceil(share * size - 1e-9)), self.gates
        problem, counts = schedule.problem, copies_by_lag(schedule)
        states = log_copies(counts, steps) / math.log(10)
        tree = log10_tree_steps(problem, steps, states)
        waiting = (steps - 1) // (min(counts) + 1) if counts else 0
        with np.errstate(invalid="ignore"):
            gates = np.logaddexp((states + log10(unit.start)) * math.log(10), (tree + log10(unit.step)) * math.log(10))
        return TotalCost(
            states,
            tree + log10(self._resources),
            tree + log10(problem.swaps),
            float(gates) / math.log(10),
            1 + waiting + widest_term(schedule),
            estimated=(("log10_two_qubit_gates",) if unit.estimated else ()) + (("registers",) if waiting else ()),
        )

    @property
    def _resources(self) -> int:
        """The fixed states of one step. If some are unknown, only those count."""
        states = (each for term in self.task.problem.terms for each in term._registers if isinstance(each, State))
        return sum(1 for state in states if state in self._unknown or not self._unknown)

    def price(self, size: int) -> str:
        swaps = self.cost(size).log10_swaps
        return f"each shot takes {power_of_ten(swaps)} swaps" if swaps else "each shot takes one swap"

    @cached_property
    def gates(self) -> UnitGates:
        schedule = self.task.schedule(self.lowest)
        initial = State.from_matrix(schedule.problem.initial, None)
        return unit_gates(self.task.system, initial, partial(step_gates, schedule, self._unknown))
