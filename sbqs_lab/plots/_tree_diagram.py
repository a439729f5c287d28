"""The copy tree, drawn as in Fig. 1 of the paper. Time runs to the right, and each copy's own line hangs below it."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from sbqs_lab.basics._display import number, power_of_ten, subscript
from sbqs_lab.engines.costs._copy_tree import CopyTree, Edge, Node, Path
from sbqs_lab.plots._diagram import Box, Diagram, Wire, disc, label_box, label_size, text, text_width
from sbqs_lab.plots._style import BLUE, GREY, ORANGE, PALETTE, PURPLE, TEAL
from sbqs_lab.terms._jump import Jump
from sbqs_lab.terms._term import formula_of, listed

_STEP_COLOURS = (TEAL, PALETTE[5], PALETTE[6], PALETTE[7])
_STATE, _GAP, _CONTROL_Y, _REGISTER_Y, _BAND = 38, 16, 42, 88, 178
_WIDTH, _MOST_LINES, _MOST_STEPS = 900, 12, 24
_FULL = (
    f"The picture holds at most {_MOST_LINES} lines of {_MOST_STEPS} steps, so some states cannot be unfolded: "
    "fold another, or draw an earlier step."
)
# A step shows terms until they hold this many registers; the others fold into a count.
_REGISTERS_SHOWN = 9


def tree_diagram(
    tree: CopyTree,
    step: int | None = None,
    toggled: Collection[str] = (),
    pages: Mapping[str, int] | None = None,
    interactive: bool = True,
    names: Sequence[str] = (),
) -> Diagram:
    """Draw the copy tree of the steps that end at `step`.

    `toggled` holds the keys of the nodes that are not folded as they are by default, and `pages` says which of a long
    step's terms are shown. `names` are those of the simulator's subsystems.
    """
    layout = _Layout(tree, toggled, pages or {}, interactive, names)
    layout.line(tree.root(step), 0, 0)
    schedule = tree._schedule
    copies = bool(schedule.problem.copy_delays)
    key = [("bar", BLUE, "simulator")]
    if copies:
        key.append(("hollow", BLUE, "copy, with the initial states that it takes"))
    if schedule.lags:
        key.append(("hollow", PURPLE, "delayed copy"))
    key += [("bar", ORANGE, "resource state"), ("line", TEAL, "swap, coloured by step")]
    if schedule.protocol.heralded:
        key += [("points", GREY, "control qubit"), ("mark", GREY, "its measurement"), ("dashed", GREY, "control")]
    caption = (
        "Each copy must itself be simulated, so the tree branches at every step."
        if copies
        else "No term here takes a copy of the simulator, so the tree has no branches."
    )
    if layout.is_full and interactive:
        caption += f" {_FULL}"
    return Diagram("Copy tree", caption, "", "", layout.boxes, layout.wires, key)


class _Layout:
    def __init__(
        self,
        tree: CopyTree,
        toggled: Collection[str],
        pages: Mapping[str, int],
        interactive: bool,
        names: Sequence[str],
    ) -> None:
        self._tree, self._toggled, self._pages, self._interactive = tree, toggled, pages, interactive
        problem = tree._schedule.problem
        self._terms, self._number, self._names = problem.terms, problem.number, names
        self._lines = 0
        # Whether some state has no room to be unfolded.
        self.is_full = False
        self.boxes: list[Box] = []
        self.wires: list[Wire] = []

    def line(self, last: Node, x: float, y: float) -> None:
        """Draw a state's own line leftwards from (x, y), then the lines of its unfolded copies."""
        self._lines += 1
        node, copies, step_width = last, list[tuple[Node, float]](), 0.0
        for count in itertools.count():
            fits = last.kind == "simulator" and (count + 1) * step_width < _WIDTH
            has_room = count < _MOST_STEPS
            unfolded = node.expandable and (not count or self._is_open(node, fits, has_room))
            self._state(node, x, y, unfolded, clickable=bool(count), has_room=has_room)
            if not unfolded:
                break
            node, left = self._step(node, x, y, copies)
            step_width, x = x - left, left
        # By default the latest copy on the simulator's line shows that the tree goes on.
        example = next((copy for copy, _ in copies if copy.expandable and last.kind == "simulator"), None)
        # Lines grow leftwards, so taking the copies from the left keeps each one's wire clear of the lines above it.
        for copy, place in sorted(copies, key=lambda entry: entry[1]):
            has_room = self._lines < _MOST_LINES
            unfolded = copy.expandable and self._is_open(copy, copy is example, has_room)
            self._state(copy, place, y + _REGISTER_Y, unfolded, clickable=True, has_room=has_room)
            if unfolded:
                below = self._lines * _BAND
                self.wires.append(Wire([(place, y + _REGISTER_Y), (place, below)], self._colour(copy), "dotted", 2))
                self.line(replace(copy, targets=None), place, below)

    def _is_open(self, node: Node, by_default: bool, has_room: bool) -> bool:
        self.is_full |= not has_room
        return has_room and by_default != (f"fold {_name(node.path)}" in self._toggled)

    def _step(self, node: Node, right: float, y: float, copies: list[tuple[Node, float]]) -> tuple[Node, float]:
        """Draw the step that made `node`, and return the state before it with its place."""
        shown, colour = self._shown_terms(node), _STEP_COLOURS[node.step % len(_STEP_COLOURS)]
        (before, *nodes), edges = self._tree.expand(node, shown)
        x = right - _STATE / 2 - _GAP
        if len(shown) < len(self._terms):
            words = f"{len(self._terms) - len(shown):,} more"
            first, last = self._number(shown[0]), self._number(shown[-1])
            tip = f"Terms {first} to {last} of this step are drawn. Click for the next ones."
            width = text_width(words) + 16
            key = f"page {_name(node.path)}"
            self.boxes.append(Box(x - width / 2, y, width, 24, words, GREY, style="dashed", tip=tip, key=key))
            x -= width + _GAP
        for index in reversed(shown):
            own = [member for member in nodes if member.term == index]
            x = self._term(own, edges, before.path, x, y, colour, copies) - _GAP
        left = x - _STATE / 2
        self.wires.append(Wire([(left, y), (right, y)], colour, width=3.5))
        self.boxes.append(text((left + right) / 2, y - 20, self._step_name(node.step)))
        return before, left

    def _term(
        self,
        nodes: list[Node],
        edges: list[Edge],
        simulator: Path,
        right: float,
        y: float,
        colour: str,
        copies: list[tuple[Node, float]],
    ) -> float:
        """Draw one term's registers, swaps and control, and return their left edge."""
        places: dict[Path, tuple[float, float]] = {}
        widths: dict[Path, float] = {}
        x = right
        for node in reversed([node for node in nodes if node.kind != "control"]):
            width = self._width(node) if node.kind == "copy" else label_size(node.label)[0]
            places[node.path] = place = x - width / 2, y + _REGISTER_Y
            widths[node.path] = width
            places.setdefault(simulator, (place[0], y))
            if node.kind == "copy":
                copies.append((node, place[0]))
            else:
                tip = f"A fresh copy of the resource state {node.label}, for {self._term_name(node)}."
                if isinstance(self._terms[node.term or 0], Jump):
                    tip += " It applies a collapse operator by wave matrix (not from the paper), with no control."
                self.boxes += label_box(*place, node.label, ORANGE, tip=tip)
            x -= width + _GAP
        left = x + _GAP
        control = min((left + right) / 2, places[simulator][0] - 30), y + _CONTROL_Y
        for edge in edges:
            if edge.kind == "swap" and edge.source in places:
                (x0, y0), (x1, y1) = places[edge.source], places[edge.target]
                self.wires.append(Wire([(x0, y0), (x1, y1)], colour, width=2.5))
                if nodes[0].kind == "control":
                    end = (x0 + (widths[edge.source] + _GAP) / 2, y0) if y0 == y1 else (x0, control[1])
                    self.wires.append(Wire([control, end], GREY, "dashed", 1.2))
        self.boxes.append(disc(*places[simulator], 7, colour, fill=1))
        if nodes[0].kind != "control":
            return left
        tip = f"The control qubit of {self._term_name(nodes[0])}. It is measured, and the run goes on if it heralds."
        self.boxes += [disc(*control, 20, GREY, fill=0, tip=tip), disc(*control, 7, GREY, fill=1, tip=tip)]
        return min(left, control[0] - 10)

    def _state(self, node: Node, x: float, y: float, unfolded: bool, clickable: bool, has_room: bool) -> None:
        what = "The simulator" if node.kind == "simulator" else "A copy of the simulator"
        when = f"after {self._step_name(node.step)}" if node.step > 0 else "at the start"
        tip = f"{what} {when if node.step >= 0 else 'as it was before the start, from the history'}"
        tip += f", delayed by {number(node.lag)} step(s)." if node.lag else "."
        count = power_of_ten(node.log10_copies)
        tip += f" Making it takes {count} initial state(s)."
        if part := self._part(node):
            tip += f" Only its part [{part}] is swapped, and the rest is discarded."
        if node.expandable and not has_room and self._interactive:
            tip += f" {_FULL}"
        folded = node.expandable and not unfolded
        clickable = clickable and has_room and node.expandable and self._interactive
        if clickable:
            tip += f" Click to {'fold' if unfolded else 'unfold'} the step that made it."
        key = f"fold {_name(node.path)}" if clickable else ""
        back = self._tree.steps - node.step
        from_end = "ₙ" + (subscript(-back) if back else "")
        label = "σ" + (subscript(node.step) if abs(node.step) < 1000 else from_end)
        label = label if len(label) <= 5 else "σ"
        fill = 0.3 if node.kind == "simulator" else 0
        label, width = f"{label}[{part}]" if part else label, self._width(node)
        shape = disc(x, y, _STATE, self._colour(node), label, fill=fill, font=14, tip=tip, key=key)
        self.boxes.append(shape._replace(width=width))
        if clickable and folded:
            self.boxes.append(
                disc(x + width / 2 - _STATE / 2 + 15, y - 15, 13, self._colour(node), "+", font=12, tip=tip, key=key)
            )
        if folded and node.log10_copies:
            # Neighbours' counts would overlap on one row.
            crowded = node.term is not None and len(self._terms[node.term].copies) > 1
            drop = 13 if crowded and node.path[-1] % 2 else 0
            self.boxes.append(text(x, y + 29 + drop, count, 11))

    def _part(self, node: Node) -> str:
        """The names of the subsystems that are swapped of this copy, or "" for all of it."""
        return listed(node.targets or (), self._names)

    def _width(self, node: Node) -> float:
        """A state is a disc, which is stretched to hold the name of a part."""
        return _STATE + (text_width(f"[{self._part(node)}]") if node.targets else 0)

    def _shown_terms(self, node: Node) -> range:
        groups, start, registers = [], 0, 0
        for index, term in enumerate(self._terms):
            size = term.swaps + len(term._weights)
            if registers and registers + size > _REGISTERS_SHOWN:
                groups.append(range(start, index))
                start, registers = index, 0
            registers += size
        groups.append(range(start, len(self._terms)))
        first = next((k for k, group in enumerate(groups) if any(self._terms[j].copies for j in group)), 0)
        return groups[(first + self._pages.get(f"page {_name(node.path)}", 0)) % len(groups)]

    def _step_name(self, step: int) -> str:
        back = self._tree.steps - step
        return f"step {step:,}" if step < 1000 or back >= 1000 else f"step n − {back:,}" if back else "step n"

    def _term_name(self, node: Node) -> str:
        term = self._terms[node.term or 0]
        label = f" ({term.label})" if term.label else ""
        return f"term {self._number(node.term or 0)}{label}: {formula_of(term, self._names)}"

    @staticmethod
    def _colour(node: Node) -> str:
        return PURPLE if node.lag else BLUE


def _name(path: Path) -> str:
    return ".".join(map(str, path))
