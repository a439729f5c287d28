"""Products of means become terms: with A = Σⱼ hⱼξⱼ + offset, Tr[Aσ] = Σⱼ hⱼ Tr[ξⱼσ] + offset. Not in the paper.

Where two states of a decomposition add up to a multiple of the identity, as |0⟩ and |1⟩ do, either can stand for both:
⟨Z⟩ is p₀ − p₁, 2p₀ − 1 or 1 − 2p₁, and ⟨Z⟩² is also 1 − 4p₀p₁. The cheapest of those choices is taken. The steps
to an error grow as Σ|h|², so the cost is that times the swaps and copies in one step.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._polynomial import PolynomialIn
from sbqs_lab.problems._decomposer import SUPPORT, Decomposer
from sbqs_lab.problems._mean_states import mean_states
from sbqs_lab.problems._operators import Part
from sbqs_lab.problems._real_means import direction, mean_sums, multiplied, with_fewest_means
from sbqs_lab.terms._decomposition import NEGLIGIBLE
from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._mean import Mean
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Copy, Register, Term, product_key, scaled, split, weighted

# Splitting each term in two halves would leave the cost as it is. A power over 1 prefers the fewer copies.
_THRIFT = 1.25
# With parts of copies a step takes many copies, C. The tree has (1 + C)^steps, so fewer steps are then worth more.
_THRIFT_WITH_PARTS = 0.95
# Past this work, of means × products × entries of a matrix, all means make the same choice.
_LARGEST_SEARCH = 2e6
_FIX = "use lower powers of means, or " + SUPPORT


class _Form(NamedTuple):
    """A mean and its square, as polynomials in the numbers of their traces."""

    mean: PolynomialIn[int]
    square: PolynomialIn[int]


class _Slot(NamedTuple):
    """Ways to write the same piece of H, each a list of coefficients and terms, under these traces."""

    drive: Drive | None
    traces: tuple[int, ...]
    ways: list[list[tuple[complex, Term]]]


def terms_with_means(
    operators: Mapping[Drive | None, Any], parts: Sequence[Part], decomposer: Decomposer
) -> dict[Drive | None, list[Term]]:
    """The terms that each drive multiplies: those of its operator, and of its parts with real means."""
    expansion = _Expansion(operators, list(with_fewest_means(parts)), decomposer)
    choice = [0] * len(expansion.forms)
    best = expansion.cheapest(choice)
    singly = len(choice) * len(best[1]) * max(math.prod(decomposer.dims) ** 2, 400) <= _LARGEST_SEARCH
    for changed in [range(len(choice)), *([k] for k in range(len(choice) if singly else 0))]:
        for form in range(max((len(expansion.forms[k]) for k in changed), default=0)):
            trial = [form if k in changed and form < len(expansion.forms[k]) else old for k, old in enumerate(choice)]
            if trial != choice and (found := expansion.cheapest(trial))[0] < (1 - 1e-9) * best[0]:
                choice, best = trial, found
    terms: dict[Drive | None, list[Term]] = {drive: [] for drive in operators}
    for slot, way in _progress.stoppable(best[1]):
        weights = [expansion.traces[k] for k in slot.traces]
        terms[slot.drive] += [weighted(scaled(term, h, split(term).drive), weights) for h, term in way]
    if expansion.has_parts:
        # Each subsystem's terms then stand together, which reads better and lets the compiled step join them.
        terms = {drive: sorted(each, key=lambda term: term.targets or ()) for drive, each in terms.items()}
    return terms


class _Expansion:
    def __init__(self, operators: Mapping[Drive | None, Any], parts: list[Part], decomposer: Decomposer) -> None:
        self._operators, self._parts, self._decomposer = operators, parts, decomposer
        self.traces: list[tuple[Register, ...]] = []
        self._numbers: dict[Any, int] = {}
        self._decomposed: dict[Any, tuple[complex, list[list[list[tuple[complex, Term]]]]]] = {}
        self._means = list(dict.fromkeys(mean for part in parts for mean in part.means))
        states = mean_states(self._means, [part.means for part in parts], decomposer)
        self.has_parts = any(term.targets for terms in states.values() for term in terms)
        self.forms = [list(self._forms(mean, states[mean])) for mean in _progress.stoppable(self._means)]

    def cheapest(self, choice: Sequence[int]) -> tuple[float, list[tuple[_Slot, list[tuple[complex, Term]]]]]:
        """The cost with these forms of the means, and the way to fill each slot."""
        slots = list(self._slots({m: forms[k] for m, forms, k in zip(self._means, self.forms, choice, strict=True)}))
        figures = [[_figures(slot, way) for way in slot.ways] for slot in _progress.stoppable(slots)]
        # Each shorter way saves registers and adds noise. Take them in the order of that price, while the cost falls.
        count, noise = (sum(each[0][column] for each in figures) for column in (0, 1))
        picks = [0] * len(slots)
        offers = [(k, 1 + _preferred(slot)) for k, slot in enumerate(slots) if len(slot.ways) > 1]
        changes = [(np.subtract(figures[k][way], figures[k][0]), k, way) for k, way in offers]
        changes.sort(key=lambda change: -change[0][1] / change[0][0])
        totals = np.cumsum([(count, noise), *(change for change, _, _ in changes)], axis=0)
        costs = totals[:, 0] ** (_THRIFT_WITH_PARTS if self.has_parts else _THRIFT) * totals[:, 1]
        for _, k, way in changes[: np.argmin(costs)]:
            picks[k] = way
        return float(costs.min()), [(slot, slot.ways[pick]) for slot, pick in zip(slots, picks, strict=True)]

    def _slots(self, forms: Mapping[Mean, _Form]) -> Iterator[_Slot]:
        sums, count = mean_sums(), 0
        for drive, matrix in self._operators.items():
            sums.add((drive, ()), matrix)
        for part in _progress.stoppable(self._parts):
            powers = Counter(part.means).items()
            factors = [f for mean, k in powers for f in [forms[mean].square] * (k // 2) + [forms[mean].mean] * (k % 2)]
            for traces, coefficient in multiplied(factors).items():
                sums.add((part.drive, traces), coefficient * part.matrix)
        for (drive, traces), matrix in _progress.stoppable(
            sorted(sums.totals().items(), key=lambda item: len(item[0][1]))
        ):
            for ways in self._ways(matrix):
                count += len(ways[-1])
                _checks.term_count(count, "H, in part,", _FIX)
                yield _Slot(drive, traces, ways)

    def _ways(self, matrix: np.ndarray) -> Iterator[list[list[tuple[complex, Term]]]]:
        """The ways to write each piece of a matrix as terms. Real multiples of an operator share a decomposition."""
        key, scale, _ = direction(matrix)
        if not scale:
            return
        phase = np.round((scale / abs(scale)) ** 2, 13) + 0.0
        if (key, phase) not in self._decomposed:
            self._decomposed[key, phase] = scale, list(_alternatives(self._decomposer(matrix)))
        unit, pieces = self._decomposed[key, phase]
        for ways in pieces:
            yield [[((scale / unit).real * h, term) for h, term in way] for way in ways]

    def _forms(self, mean: Mean, terms: Sequence[Term]) -> Iterator[_Form]:
        """The ways to write a mean as traces, from terms that add up to its operator but for a constant."""
        matrix = mean.matrix.toarray()
        level, noise = matrix.trace().real / len(matrix), NEGLIGIBLE * np.abs(matrix).max()
        pieces = list(_alternatives(terms))
        for k in range(max(map(len, pieces), default=1)):
            way = [summand for ways in pieces for summand in ways[min(k, len(ways) - 1)]]
            offset = level - sum(h.real / _size(term) for h, term in way)
            linear: PolynomialIn[int] = {(): offset} if abs(offset) > noise else {}
            for h, term in way:
                trace = (self._number(term, mean.delay),)
                linear[trace] = linear.get(trace, 0) + h.real
            yield _Form(linear, multiplied([linear, linear]))
            if not k and [len(ways) for ways in pieces] == [3]:
                # With p + q = s, the mean is level + h (p − q), and (p − q)² = s² − 4pq.
                h, (p, q) = (way[0][0] - way[1][0]).real / 2, [trace for trace in linear if trace]
                square = mean_sums()
                for traces, c in [((), (2 * h / _size(terms[0])) ** 2), ((), -(level**2)), (p + q, -4 * h * h)]:
                    square.add(tuple(sorted(traces)), c)
                for traces, c in linear.items():
                    square.add(traces, 2 * level * c)
                yield _Form(linear, square.totals())

    def _number(self, term: Term, delay: float) -> int:
        """The place in `traces` of the term's state with a copy of the subsystems that the term is on."""
        trace = *term._generator, Copy(delay, term.targets)
        if (key := product_key(trace)) not in self._numbers:
            self._numbers[key] = len(self.traces)
            self.traces.append(trace)
        return self._numbers[key]


def _alternatives(terms: Sequence[Term]) -> Iterator[list[list[tuple[complex, Term]]]]:
    """Each term alone, or two neighbours whose states add up to a constant: both of them, the first, or the second."""
    waiting = [(split(term).factor, term) for term in reversed(terms)]
    while waiting:
        h, term = waiting.pop()
        if waiting and _are_complementary(term, waiting[-1][1]):
            g, other = waiting.pop()
            yield [[(h, term), (g, other)], [(h - g, term)] if h != g else [], [(g - h, other)] if h != g else []]
        else:
            yield [[(h, term)]]


def _are_complementary(first: Term, second: Term) -> bool:
    states = [*first._registers, *second._registers]
    if len(states) != 2 or first.targets != second.targets:
        return False
    a, b = states
    if not (isinstance(a, State) and isinstance(b, State)) or (a.is_pure and a.size > 2):
        return False
    return bool(np.abs((a.matrix() + b.matrix()) * a.size / 2 - np.eye(a.size)).max() < NEGLIGIBLE)


def _size(term: Term) -> int:
    """The dimension of a term's one state."""
    (state,) = term._generator
    assert isinstance(state, State)
    return state.size


def _preferred(slot: _Slot) -> int:
    """Which of two states of equal cost to keep. Opposite traces get opposite states, so that their noise cancels."""
    is_positive = [sum(h.real + h.imag for h, _ in way) > 0 for way in slot.ways[1:]]
    return int(is_positive[0] != bool(slot.traces))


def _figures(slot: _Slot, way: list[tuple[complex, Term]]) -> tuple[float, float]:
    """The swaps and copies of one step, and Σ|h|²."""
    return sum(term.swaps + 2 * len(slot.traces) for _, term in way), sum(abs(h) ** 2 for h, _ in way)
