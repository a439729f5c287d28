"""The copy tree as data: which states, swaps and heralds go into the simulator's final state."""

import itertools
import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace

from sbqs_lab.basics import _checks
from sbqs_lab.basics._display import Summary, number, power_of_ten, subscript
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines.costs._copy_count import log_copies
from sbqs_lab.engines.costs._cost import copies_by_lag
from sbqs_lab.terms._jump import Jump
from sbqs_lab.terms._term import Copy

Path = tuple[int, ...]


@dataclass(frozen=True)
class Node:
    """One system in the tree.

    Attributes
    ----------
    path : tuple of int
        Its identity: its parent's path and one more number. The final state is ().
    kind : str
        "simulator" (on the simulator's own line), "copy", "resource" or "control".
    step : int
        For the simulator and copies, the steps behind this state (negative in the history).
        For the others, the step that uses them, counted from 1.
    term : int or None
        The index of the term that consumes it; None for the earlier state of the same line.
    lag : int
        For a delayed copy, its delay in steps.
    log10_copies : float
        log₁₀ of the initial states that it takes to make this one; −inf for resources and controls.
    targets : tuple of int or None
        For a copy of which only a part is swapped, the subsystems of that part.
    """

    path: Path
    kind: str
    label: str
    step: int
    term: int | None = None
    lag: int = 0
    log10_copies: float = -math.inf
    targets: tuple[int, ...] | None = None

    @property
    def expandable(self) -> bool:
        """Whether the state is itself the result of a step."""
        return self.kind in ("simulator", "copy") and self.step > 0


@dataclass(frozen=True)
class Edge:
    """A "swap" between two nodes, a "control" of a swap, or the "step" from a state to the next on its line.

    `source` and `target` are paths. A control's target is the source of the swap that it controls.
    """

    source: Path
    target: Path
    kind: str
    step: int


class CopyTree(Summary):
    """Everything consumed on the way to a run's final state, unfolded on demand. Get it from `Result.copy_tree`.

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> site = qutip.basis(2, 0)
    >>> term = sbqs.Term(0.1, site, weights=[(site, sbqs.Copy())])
    >>> tree = sbqs.simulate([term], site, [0, 1], steps=3).copy_tree
    >>> nodes, edges = tree.levels(3)
    >>> sum(node.kind in ("simulator", "copy") and node.step == 0 for node in nodes), round(10**tree.log10_size)
    (8, 8)
    """

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._counts = copies_by_lag(schedule)
        self._sizes: dict[int, float] = {}

    @property
    def steps(self) -> int:
        """The steps of the run."""
        return self._schedule.steps

    @property
    def log10_size(self) -> float:
        """log₁₀ of the initial states consumed."""
        return self.log10_copies(self.steps)

    def log10_copies(self, step: int) -> float:
        """log₁₀ of the initial states that it takes to make the state after `step` steps."""
        if step not in self._sizes:
            self._sizes[step] = log_copies(self._counts, max(int(step), 0)) / math.log(10)
        return self._sizes[step]

    def root(self, step: int | None = None) -> Node:
        """The simulator after `step` steps; by default, at the end."""
        step = self.steps if step is None else _checks.whole_number(step, "step", self.steps)
        return self._state((), "simulator", step)

    def expand(self, node: Node, terms: Iterable[int] | None = None) -> tuple[list[Node], list[Edge]]:
        """The systems and gates of the step that made `node`, for all terms or for those with these indices."""
        if not node.expandable:
            return [], []
        all_terms = self._schedule.problem.terms
        before = self._state((*node.path, 0), node.kind, node.step - 1)
        nodes, edges = [before], [Edge(before.path, node.path, "step", node.step)]
        stride = 1 + max((term.swaps + len(term._weights) for term in all_terms), default=0)
        for index in range(len(all_terms)) if terms is None else terms:
            term, place = all_terms[index], 1 + index * stride
            control = Node((*node.path, place), "control", "c", node.step, index)
            controlled = self._schedule.protocol.heralded and not isinstance(term, Jump)
            nodes += [control] if controlled else []
            for position, group in enumerate(term._products):
                chain = []
                for register in group:
                    place += 1
                    path = (*node.path, place)
                    if isinstance(register, Copy):
                        lag = self._schedule.lag(register.delay)
                        whole = self._state(path, "copy", node.step - 1 - lag, index, lag)
                        nodes.append(replace(whole, targets=register.targets))
                    else:
                        nodes.append(Node(path, "resource", register.label, node.step, index))
                    chain.append(path)
                chain += [before.path] if position == len(term._weights) else []
                for source, target in itertools.pairwise(chain):
                    edges.append(Edge(source, target, "swap", node.step))
                    edges += [Edge(control.path, source, "control", node.step)] if controlled else []
        return nodes, edges

    def levels(self, depth: int = 2, max_nodes: int = 10_000) -> tuple[list[Node], list[Edge]]:
        """The first `depth` levels below the final state. Nodes that would pass `max_nodes` are left folded."""
        depth, max_nodes = _checks.whole_number(depth, "depth"), _checks.whole_number(max_nodes, "max_nodes", 10**7)
        nodes, edges = [self.root()], list[Edge]()
        waiting = deque(nodes)
        while waiting and len(waiting[0].path) < depth:
            children, links = self.expand(waiting.popleft())
            if len(nodes) + len(children) > max_nodes:
                break
            nodes += children
            edges += links
            waiting += children
        return nodes, edges

    def _state(self, path: Path, kind: str, step: int, term: int | None = None, lag: int = 0) -> Node:
        from_end = subscript(step - self.steps) if step < self.steps else ""
        label = "σ" + subscript(step) if step < 10**5 else "σₙ" + from_end
        return Node(path, kind, label, step, term, lag, self.log10_copies(step))

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        copies = ", ".join(
            f"{count} from {number(lag)} steps ago" if lag else f"{count} present"
            for lag, count in sorted(self._counts.items())
        )
        rows = [("copies in each step", copies or "none"), ("initial states consumed", power_of_ten(self.log10_size))]
        return f"Copy tree of {number(self.steps)} steps", rows
