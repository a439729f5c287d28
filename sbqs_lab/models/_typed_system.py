"""The workbench's operators, read together, since between them they say what the system is."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import islice
from typing import Any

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
from sbqs_lab.readers._typeset import tex_pieces
from sbqs_lab.readers.operators._evaluation import Evaluation
from sbqs_lab.readers.operators._hermiticity import sampled
from sbqs_lab.readers.operators._layout import Layout
from sbqs_lab.readers.operators._quantity import Quantity
from sbqs_lab.readers.operators._several import each_written, settle_modes
from sbqs_lab.readers.operators._words import SITE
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

    def arguments(self) -> dict[str, Any]:
        """H, c_ops and e_ops, in QuTiP's forms."""
        given = {f"⟨A{subscript(k)}⟩": self._observable(each.value) for k, each in enumerate(self.observables, start=1)}
        return {
            "H": self._listed(self.hamiltonian.value, keeps_numbers=False),
            "c_ops": [self._listed(each.value) for each in self.collapse],
            "e_ops": given or dict(self._usual_observables()),
        }

    def reading(self) -> Reading:
        named = [("H", self.hamiltonian)]
        for letter, operators in (("L", self.collapse), ("A", self.observables)):
            named += [(f"{letter}_{{{k}}}", each) for k, each in enumerate(operators[:_OPERATORS_SHOWN], start=1)]
            if len(operators) > _OPERATORS_SHOWN:
                named.append((r"\ldots", self.hamiltonian))
        lines = []
        for name, operator in named:
            pieces = list(islice(tex_pieces(operator.written.tree, operator.written.matrix), _TERMS_SHOWN + 1))
            if len(pieces) > _TERMS_SHOWN:
                pieces[_TERMS_SHOWN:] = [r"+\,\ldots"]
            lines.append([name] if name == r"\ldots" else [name, "=", *pieces])
        sites = {SITE.sub(r"\2", t.text) for _, each in named for t in each.written.tokens if t.kind == "operator"}
        is_idle = self.layout.qubits and "0" not in sites and not (self.layout.string or self.layout.matrix_size)
        remark = f"On {self.layout}."
        if is_idle and sites != {"I"}:
            remark += " Sites count from 0, and qubit 0 is idle."
        return Reading(lines, [remark])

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
        dims, modes = list(self.layout.dims), self.layout.modes
        if dims == [2] and not modes:
            yield from bloch_observables().items()
        elif len(dims) == 1 and not modes:
            yield from (
                (f"P{subscript(k)}", qutip.projection(dims[0], k, k)) for k in range(min(dims[0], _LEVELS_PLOTTED))
            )
        else:
            for k, size in enumerate(dims):
                mode = modes[k - len(dims)] if len(dims) - k <= len(modes) else ""
                name = f"⟨{mode}†{mode}⟩" if mode else f"⟨Z{subscript(k)}⟩"
                yield name, qutip.expand_operator(qutip.num(size) if mode else qutip.sigmaz(), dims, k)
            if len(dims) == 1:
                yield f"⟨{modes[0]} + {modes[0]}†⟩", qutip.destroy(dims[0]) + qutip.create(dims[0])


# At each key that is typed, a page asks several things about the same words.
@lru_cache(maxsize=4)
def written_fields(
    hamiltonian: str, collapse: str, observables: str, values: tuple[tuple[str, float], ...]
) -> tuple[list[Written], list[Written], list[Written]]:
    parameters = dict(values)
    with blame("hamiltonian"):
        first = Written(hamiltonian, parameters)
    with blame("collapse"):
        jumps = each_written(collapse, parameters)
    with blame("observables"):
        watched = each_written(observables, parameters)
    with blame("hamiltonian"):
        settle_modes([first, *jumps, *watched])
    return [first], jumps, watched


# A large matrix is slow to read, and a page asks for its equation on the server's own thread.
@lru_cache(maxsize=8)
def typed_system(
    hamiltonian: str, collapse: str, observables: str, parameters: tuple[tuple[str, float], ...], levels: int
) -> TypedSystem:
    fields = written_fields(hamiltonian, collapse, observables, parameters)
    operators = [
        (field, k, written)
        for field, each in zip(("hamiltonian", "collapse", "observables"), fields, strict=True)
        for k, written in enumerate(each, start=1)
    ]
    layout = Layout(levels)
    for field, k, written in operators:
        with _blaming(field, k):
            layout = layout.holding(written, grow=field != "observables")
    values: dict[str, list[Evaluation]] = {"hamiltonian": [], "collapse": [], "observables": []}
    for field, k, written in operators:
        with _blaming(field, k):
            values[field].append(found := Evaluation(written, layout, is_observable=field == "observables"))
            if field == "collapse" and found.value.has_mean:
                mean = next(token for token in written.tokens if token.text == "<")
                written.fail(mean, "a collapse operator is a fixed resource state, and holds no mean; keep means to H")
            if field == "observables" and (k > _MOST_OBSERVABLES or not is_hermitian(sampled(found.value)[1])):
                raise ValueError(f"give at most {_MOST_OBSERVABLES} observables, each of them Hermitian, as a + a† is")
    return TypedSystem(layout, values["hamiltonian"][0], values["collapse"], values["observables"])


@contextmanager
def _blaming(field: str, number: int) -> Iterator[None]:
    with blame(field):
        try:
            yield
        except ValueError as error:
            prefix = "" if field == "hamiltonian" else f"operator {number}: "
            raise ValueError(reworded(error, f"{prefix}{error}")) from None


def _mean_of(value: Quantity, time: float, state: qutip.Qobj) -> float:
    matrix = (state.proj() if state.isket else state).full()
    return float(np.trace(value.matrices(np.array([time]), lambda delay: matrix)[0] @ matrix).real)
