"""The workbench's operators, read together, since between them they say what the system is."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import qutip

from sbqs_lab.basics._advice import reworded
from sbqs_lab.basics._display import subscript
from sbqs_lab.basics._distances import is_hermitian
from sbqs_lab.basics._formula import Signal
from sbqs_lab.models._parameters import blame
from sbqs_lab.models._qubit import bloch_observables
from sbqs_lab.models._typed_model import Reading
from sbqs_lab.readers._operator import as_qobj
from sbqs_lab.readers._typeset import tex_name, tex_pieces
from sbqs_lab.readers.operators._evaluation import Evaluation
from sbqs_lab.readers.operators._expansion import (
    Chain,
    Expansion,
    NoLength,
    OffTheChain,
    chain_of,
    check_sites,
    site_of,
)
from sbqs_lab.readers.operators._hermiticity import sampled
from sbqs_lab.readers.operators._layout import Layout
from sbqs_lab.readers.operators._quantity import Quantity
from sbqs_lab.readers.operators._several import MOST_OPERATORS, each_written, settle_modes
from sbqs_lab.readers.operators._tensor import mode_slots
from sbqs_lab.readers.operators._words import MODE
from sbqs_lab.readers.operators._written import Written
from sbqs_lab.terms._mean import Expression, Summand

_MOST_OBSERVABLES = 8
_LEVELS_PLOTTED = 4
_OPERATORS_SHOWN, _TERMS_SHOWN = 6, 16


@dataclass(frozen=True)
class TypedSystem:
    layout: Layout
    hamiltonian: Evaluation
    collapse: list[Evaluation]
    observables: list[Evaluation]
    fields: "Fields"

    def arguments(self) -> dict[str, Any]:
        """H, c_ops and e_ops, in QuTiP's forms."""
        given = {
            ", ".join(filter(None, (f"⟨A{subscript(k)}⟩", written.instance))): self._observable(each.value)
            for (k, written), each in zip(self.fields.numbered("observables"), self.observables, strict=True)
        }
        return {
            "H": self._listed(self.hamiltonian.value, keeps_numbers=False),
            "c_ops": [self._listed(each.value) for each in self.collapse],
            "e_ops": given or dict(self._usual_observables()),
        }

    def reading(self) -> Reading:
        lines = [_line("H", self.hamiltonian.written)]
        for letter, field in (("L", "collapse"), ("A", "observables")):
            operators = list(dict(self.fields.numbered(field)).values())
            lines += [_line(f"{letter}_{{{k}}}", each) for k, each in enumerate(operators[:_OPERATORS_SHOWN], start=1)]
            if len(operators) > _OPERATORS_SHOWN:
                lines.append([r"\ldots"])
        return Reading(lines, [" ".join(self._remarks())])

    def idle_sites(self) -> list[int]:
        """The sites, as they are typed, that neither the Hamiltonian nor a collapse operator names."""
        layout, named = self.layout, self._words(self.hamiltonian, *self.collapse)
        sites = {site_of(word) for word in named if not MODE.fullmatch(word)} - {None}
        is_named = sites and not (layout.string or layout.matrix_size)
        return [k for k in range(layout.origin, layout.origin + layout.qubits) if is_named and k not in sites]

    def is_level_0_idle(self) -> bool:
        """Whether kets number an atom's levels from 1, which leaves it a level 0 that nothing names."""
        layout = self.layout
        atoms = {k for k, label in layout.labels if len(layout.orders[k]) > 2 and layout.orders[k][0] == "0"}
        return not layout.matrix_size and any((k, "0") not in layout.labels for k in atoms)

    def _words(self, *operators: Evaluation) -> set[str]:
        return {token.text for each in operators for token in each.written.leaves() if token.kind == "operator"}

    def _remarks(self) -> Iterator[str]:
        written, chain = self.hamiltonian.written, self.fields.chain
        yield f"On {self.layout}."
        if 0 in self.idle_sites():
            yield "Sites count from 0, and qubit 0 is idle."
        elif written.indices and any(token.parts and token.text.endswith("}") for token in written.tokens):
            ends = {"periodic": ", in a ring", "open": ", with open ends"}.get(chain.ends, "")
            yield f"Sites count from {chain.origin}{ends}."
        if self.is_level_0_idle():
            yield "Levels count from 0, and level 0 is idle."
        if any(token.kind == "operator" and token.text[0] == "S" for token in written.tokens):
            yield "Each spin is ½, so S = σ/2."
        if any(part.token.text == "next" for token in written.tokens for part in token.parts):
            yield "⟨i, j⟩ counts each pair of neighbours once."

    def _listed(self, value: Quantity, keeps_numbers: bool = True) -> Any:
        """An operator in QuTiP's list form, or alone if it is a single part with no drive.

        Without `keeps_numbers`, parts that multiply no operator are dropped, since in H they only turn the phase.
        """
        identity, items = qutip.qeye(list(self.layout.dims)), []
        for drive, part in sorted(value.parts.items(), key=lambda item: item[0] is not None):
            is_expression = isinstance(part, Expression)
            if keeps_numbers or (is_expression and part._has_operator):
                operator = part * identity if not is_expression else part if part._has_mean else as_qobj(part)
                items.append(operator if drive is None else [operator, Signal(drive)])
        return items[0] if len(items) == 1 and not isinstance(items[0], list) else items

    def _observable(self, value: Quantity) -> Any:
        """An observable as an entry of `e_ops`: an operator where one will do, and otherwise a function.

        An operator is preferred, since a function cannot be sampled.
        """
        summands = value.expressions[0]._summands
        if value.has_time or any(len(each.means) + each.has_operator > 1 for each in summands):
            return partial(_mean_of, value)
        plain = (Summand((), each.factor * each.means[0].matrix) if each.means else each for each in summands)
        return as_qobj(Expression(plain, value.expressions[0]._space))

    def _usual_observables(self) -> Iterator[tuple[str, qutip.Qobj]]:
        layout = self.layout
        dims, modes = list(layout.dims), layout.modes
        if dims == [2] and not modes:
            yield from bloch_observables().items()
        elif len(dims) == 1 and not modes and not layout.labels:
            yield from (
                (f"P{subscript(k)}", qutip.projection(dims[0], k, k)) for k in range(min(dims[0], _LEVELS_PLOTTED))
            )
        else:
            for k, size in enumerate(dims):
                mode = modes[k - len(dims)] if len(dims) - k <= len(modes) else ""
                site, order = subscript(k + layout.origin), layout.orders[k][:_MOST_OBSERVABLES]
                if mode or size == 2:
                    name = f"⟨{mode}†{mode}⟩" if mode else f"⟨Z{site}⟩"
                    yield name, qutip.expand_operator(qutip.num(size) if mode else qutip.sigmaz(), dims, k)
                    continue
                for level, name in enumerate(order):
                    population = qutip.expand_operator(qutip.projection(size, level, level), dims, k)
                    yield f"P{site if layout.qubits > 1 else ''}({name})", population
            if len(dims) == 1 and modes:
                yield f"⟨{modes[0]} + {modes[0]}†⟩", qutip.destroy(dims[0]) + qutip.create(dims[0])


# At each key that is typed, a page asks several things about the same words.
@lru_cache(maxsize=4)
def written_fields(
    hamiltonian: str, collapse: str, observables: str, values: tuple[tuple[str, float], ...]
) -> dict[str, list[Written]]:
    parameters = dict(values)
    with blame("hamiltonian"):
        first = Written(hamiltonian, parameters)
    with blame("collapse"):
        jumps = each_written(collapse, parameters)
    with blame("observables"):
        watched = each_written(observables, parameters)
    with blame("hamiltonian"):
        settle_modes([first, *jumps, *watched])
    return {"hamiltonian": [first], "collapse": jumps, "observables": watched}


class Fields(NamedTuple):
    """The operators of every field on the Hamiltonian's chain, each with its field and its number there.

    A line with a free index is several operators of one number.
    """

    chain: Chain
    operators: list[tuple[str, int, Written]]
    notices: list[str]

    def numbered(self, field: str) -> list[tuple[int, Written]]:
        return [(k, written) for name, k, written in self.operators if name == field]


@lru_cache(maxsize=4)
def expanded_fields(
    hamiltonian: str, collapse: str, observables: str, values: tuple[tuple[str, float], ...], length: int
) -> Fields:
    """Write out the sums. `length` is the number of qubits in the start state's label, or 0."""
    typed = written_fields(hamiltonian, collapse, observables, values)
    is_indexed, pieces = any(written.is_indexed for each in typed.values() for written in each), 0
    with blame("hamiltonian"):
        fields = Fields(chain_of(typed["hamiltonian"][0], length) if is_indexed else Chain(), [], [])
    for field, each in typed.items():
        for k, written in enumerate(each, start=1):
            with _blaming(field, k):
                instances = [written]
                if written.is_indexed:
                    expansion = Expansion(written, fields.chain, pieces)
                    instances, pieces = list(written.instances(expansion)), expansion.pieces
                    fields.notices.extend(expansion.notices())
                if len(fields.numbered(field)) + len(instances) > MOST_OPERATORS:
                    raise ValueError(f"this makes more operators than the limit of {MOST_OPERATORS}; give fewer")
            fields.operators.extend((field, k, instance) for instance in instances)
    return fields


# A large matrix is slow to read, and a page asks for its equation on the server's own thread.
@lru_cache(maxsize=8)
def typed_system(
    hamiltonian: str,
    collapse: str,
    observables: str,
    parameters: tuple[tuple[str, float], ...],
    length: int,
    levels: int,
) -> TypedSystem:
    fields = expanded_fields(hamiltonian, collapse, observables, parameters, length)
    operators, layout = fields.operators, Layout(levels, fields.chain.origin)
    for count, (field, k, written) in enumerate(operators, start=1):
        with _blaming(field, k):
            if written.places:
                layout = replace(layout, slots=mode_slots([each for _, _, each in operators[:count]]))
    for field, k, written in operators:
        with _blaming(field, k):
            if field == "collapse":
                check_sites(written, operators[0][2], fields.chain)
            layout = layout.holding(written, grow=field != "observables")
    values: dict[str, list[Evaluation]] = {"hamiltonian": [], "collapse": [], "observables": []}
    for field, k, written in operators:
        with _blaming(field, k):
            values[field].append(found := Evaluation(written, layout, is_observable=field == "observables"))
            if field == "collapse" and found.value.has_mean:
                mean = next(token for token in written.tokens if token.text == "<")
                written.fail(mean, "a collapse operator is a fixed resource state, and holds no mean; keep means to H")
            if field == "observables" and (
                len(values[field]) > _MOST_OBSERVABLES or not is_hermitian(sampled(found.value)[1])
            ):
                raise ValueError(f"give at most {_MOST_OBSERVABLES} observables, each of them Hermitian, as a + a† is")
    return TypedSystem(layout, values["hamiltonian"][0], values["collapse"], values["observables"], fields)


@contextmanager
def _blaming(field: str, number: int) -> Iterator[None]:
    with blame(field):
        try:
            yield
        except ValueError as error:
            prefix = "" if field == "hamiltonian" else f"operator {number}: "
            kind = type(error) if isinstance(error, OffTheChain | NoLength) else ValueError
            raise kind(reworded(error, f"{prefix}{error}")) from None


def _line(name: str, written: Written) -> list[str | np.ndarray]:
    pieces = list(islice(tex_pieces(written.tree, written.matrix), _TERMS_SHOWN + 1))
    if len(pieces) > _TERMS_SHOWN:
        pieces[_TERMS_SHOWN:] = [r"+\,\ldots"]
    pieces += [rf"\quad\mathrm{{for\ each}}\ {','.join(map(tex_name, written.free))}"] if written.free else []
    return [name, "=", *pieces]


def _mean_of(value: Quantity, time: float, state: qutip.Qobj) -> float:
    matrix = (state.proj() if state.isket else state).full()
    return float(np.trace(value.matrices(np.array([time]), lambda delay: matrix)[0] @ matrix).real)
