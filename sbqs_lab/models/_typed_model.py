"""What the workbench's models have in common: typed text, with named parameters in it."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import param

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._advice import reworded
from sbqs_lab.models._model import Model
from sbqs_lab.models._parameters import blame
from sbqs_lab.models._questions import Fix, Question, question_about
from sbqs_lab.models._run import Run
from sbqs_lab.models._values import is_number, is_shown
from sbqs_lab.readers._doubts import Doubt
from sbqs_lab.readers._grammar import NAME
from sbqs_lab.readers._names import Spellings, spelling
from sbqs_lab.readers.equations._values import Entry, parse_entries, with_value, without_entries

PARAMETERS_HELP = "As g = 1.5, phi = pi/2. Each gets a slider; g = 1.5 from 0 to 4 sets its range."
_MOST_QUBITS = _limits.WORKBENCH_DIMENSION.bit_length() - 1
# Comments, the variable that is given a value, and labels such as the g of |g, coherent(2)>.
_NO_NUMBERS = re.compile(rf"#.*+|(?<!\w){NAME}[ '′]*+(?:\(0\) *+)?[=:]|(?:^|[|,]) *+[\w +-]++(?=[,>⟩]|\Z)")


class Reading(NamedTuple):
    """What was understood: lines, each in pieces of TeX and matrices, and remarks in plain text."""

    lines: Sequence[Sequence[str | np.ndarray]] = ()
    remarks: Sequence[str] = ()


class TypedModel(Model):
    """A model whose problem is typed as text, with named parameters.

    `but` and `sweep` take the names in `parameters` as well as the model's own.
    """

    # The fields in which a new name is a new parameter, and the field for the start, which may name parameters too.
    formula_fields: ClassVar[tuple[str, ...]] = ()
    start_field: ClassVar[str] = ""
    start_brings_names: ClassVar[bool] = False
    parameters: Any

    def named_parameters(self) -> dict[str, float]:
        return {key: entry.value for key, (_, entry) in self._entries().items()}

    def but(self, **changes: Any) -> Self:
        fields = self.values()
        own = {name: changes.pop(name) for name in list(changes) if name in fields}
        variant = super().but(**own)
        for key, value in changes.items():
            entries = variant._entries()
            name, _ = entries[_checks.choice(key, f"parameter of {type(self).__name__}:", [*fields, *entries])]
            variant.parameters = with_value(variant.parameters, name, _checks.real_number(value, name))
        return variant

    def run(self, progress_bar: Any = None) -> Run:
        run = super().run(progress_bar)
        run.result.warnings += [text for text, _ in name_notices(self)]
        return run

    def _entries(self) -> dict[str, tuple[str, Entry]]:
        """Each typed parameter's name and entry, under the name that `but` takes for it.

        That is the parameter's own name, unless the model has a field of that name.
        """
        with blame("parameters"):
            entries = parse_entries(self.parameters, "parameters")
        return {f"{name} (parameter)" if name in self.param else name: (name, each) for name, each in entries.items()}

    def _parameter_values(self) -> dict[str, float]:
        return {name: entry.value for name, entry in self._entries().values()}

    @contextmanager
    def _asking(self) -> Iterator[None]:
        """Replace a ValueError in this block by the question about a word that is in doubt, if the text has one."""
        try:
            yield
        except ValueError as error:
            if question := question_of(self):
                raise question from None
            # The reader of files has an argument that typed text has not.
            error.args = (reworded(error, re.sub(r',? or pass decimal=".*', "", str(error))),)
            raise

    def _doubts(self) -> Iterable[tuple[str, Doubt]]:
        """The words without a value, each with its field."""
        raise NotImplementedError

    def _formula_names(self) -> set[str]:
        """The names in its formulas. A parameter is spelt as it is in `parameters`."""
        raise NotImplementedError

    def _whole_names(self) -> Collection[str]:
        """The names that count sites, and so take whole numbers."""
        return ()

    def _first_value(self, name: str) -> int:
        """The value that a page gives to a new name."""
        return 1

    def _question(self) -> Question | None:
        """A question about the text as a whole, once each of its words is understood."""
        return None

    def _hidden_operators(self) -> Mapping[str, bool]:
        return {}

    def _reading(self, run: Run | None) -> Reading:
        raise NotImplementedError


def entries_of(model: Model) -> dict[str, tuple[str, Entry]] | None:
    """The named parameters that get a slider. None while their text cannot be read."""
    with suppress(ValueError):
        return dict(list(model._entries().items())[: _limits.SLIDERS]) if isinstance(model, TypedModel) else {}
    return None


def numbers_of(model: Model) -> dict[str, param.Number]:
    """Every number that can be swept, by the name that `but` takes."""
    numbers = {name: model.param[name] for name in model.values() if is_number(model.param[name])}
    return numbers | named_numbers(model)


def named_numbers(model: Model) -> dict[str, param.Number]:
    """The named parameters that get a slider, each with its range. One that counts sites takes whole numbers."""
    whole: Collection[str] = ()
    with suppress(ValueError):
        whole = model._whole_names() if isinstance(model, TypedModel) and is_short(model) else ()
    numbers: dict[str, param.Number] = {}
    for key, (name, entry) in (entries_of(model) or {}).items():
        low, high = entry.range
        if name in whole and entry.value.is_integer():
            if not entry.ends and 0 <= entry.value <= _MOST_QUBITS:
                low, high = min(2, entry.value), _MOST_QUBITS
            numbers[key] = param.Integer(int(entry.value), softbounds=(math.ceil(low), math.floor(high)), label=key)
        else:
            numbers[key] = param.Number(entry.value, softbounds=(low, high), label=key)
    return numbers


def is_short(model: TypedModel) -> bool:
    """Whether the formulas are short enough to search for names.

    The search runs on the thread that serves every visitor, and a long text is a pasted sum of numbers.
    """
    return all(len(getattr(model, name)) <= _limits.EQUATION_LENGTH for name in model.formula_fields)


def number_names(model: Model) -> dict[str, str]:
    """The numbers that a visitor may vary, for a list to choose from: each one's name by a label of its own."""
    names: dict[str, str] = {}
    for name, number in numbers_of(model).items():
        if name == "steps" or (is_shown(number) and not number.constant):
            names[f"{number.label} (parameter)" if number.label in names else number.label] = name
    return names


def _first_doubts(model: TypedModel) -> Iterator[tuple[str, Doubt]]:
    """Yield the doubts about the first words that have no value, each with its field.

    The search for a word's readings takes time, and words beyond these would get no slider anyway.
    """
    words = set()
    for field, doubt in model._doubts():
        words.add(doubt.word)
        if len(words) > 2 * _limits.SLIDERS:
            return
        yield field, doubt


def unknown_names(model: TypedModel) -> list[str]:
    """The names that can only be parameters without a value, in one spelling. A ValueError if that cannot be told."""
    doubts = [doubt for _, doubt in _first_doubts(model)]
    asked = {doubt.word for doubt in doubts if doubt.readings or not doubt.name}
    names: dict[str, str] = {}
    for doubt in doubts:
        if doubt.word not in asked:
            names.setdefault(spelling(doubt.name), doubt.name)
    return list(names.values())


def question_of(model: TypedModel) -> Question | None:
    """The error about the first word that has other readings, if there is one."""
    with suppress(ValueError):
        for field, doubt in _first_doubts(model):
            if doubt.readings:
                return question_about(doubt, field, getattr(model, field), model.parameters)
        return model._question()
    return None


def unused_names(model: TypedModel) -> list[str]:
    """The parameters that no text names, not even through another one. A ValueError if that cannot be told."""
    entries = dict(model._entries().values())
    known_as = Spellings(entries)

    def named_in(text: str) -> set[str]:
        return {known_as(word) for word in re.findall(rf"{NAME}'*+", text)}

    readings = " ".join(reading for _, doubt in _first_doubts(model) for reading in doubt.readings)
    used = model._formula_names() | start_names(model) | named_in(readings)
    for name, entry in reversed(entries.items()):
        used |= named_in(model.parameters[slice(*entry.span)]) if name in used else set()
    return [name for name in entries if name not in used]


def start_names(model: TypedModel) -> set[str]:
    """The names that stand for numbers in the start state or the initial values, spelt as their parameters are."""
    known_as = Spellings(model._parameter_values())
    return {known_as(word) for word in re.findall(NAME, _NO_NUMBERS.sub(" ", getattr(model, model.start_field)))}


def name_notices(model: TypedModel) -> Iterator[tuple[str, list[Fix]]]:
    """Names that are read as they were defined, but may not be meant so, each with the fixes that are possible."""
    for name in model._hidden_operators():
        fixes = []
        with suppress(ValueError):
            fixes.append(Fix(f"Read {name} as the operator", {"parameters": without_entries(model.parameters, [name])}))
        problem = f"{name} is a parameter, so it is read as a number here, and not as the operator {name}"
        yield f"{problem}. Remove it from the parameters if you mean the operator, or else rename it", fixes
    first: dict[str, str] = {}
    for name in model._parameter_values():
        if (other := first.setdefault(spelling(name), name)) != name:
            yield f"{other} and {name} are two parameters, which are typeset alike. Keep one of them, or rename one", []


def reading_of(model: Model, run: Run | None = None) -> Reading | None:
    """What was understood of the model's text, or None if it cannot be read.

    `run` adds what only a run of these values shows.
    """
    with suppress(ValueError):
        return model._reading(run) if isinstance(model, TypedModel) else Reading()
    return None
