"""Numbers by name, typed as `r = 1.8, b = 8/3 from 0 to 5`, and changes to that text which keep the rest of it."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from sbqs_lab.readers.equations._lines import Line, lines_of
from sbqs_lab.readers.equations._side import PRIMED, Side, tokens_of

_NAMED = re.compile(rf"\s*+({PRIMED})\s*+(?:\(\s*0\s*\)\s*)?[=:]")
_RANGE = re.compile(r"(?<=[\w.)]) ++from ++(?![-+*/^] )(?P<low>.+?) to ")


class Entry(NamedTuple):
    """One value. `written` is as it was typed, `ends` is any range, and `span` is the entry's place in the text."""

    value: float
    written: str
    ends: tuple[float, float] | None
    span: tuple[int, int]

    @property
    def range(self) -> tuple[float, float]:
        """The ends of its slider, which hold the value. By default, from 0 to a round number of twice it or more."""
        if self.ends:
            return min(self.ends[0], self.value), max(self.ends[1], self.value)
        if not 1e-290 < abs(self.value) < 1e290:
            return min(-1.0, self.value), max(1.0, self.value)
        decade = math.floor(math.log10(2 * abs(self.value)))
        end = next(end for k in (1, 2, 5, 10) if (end := float(f"{k}e{decade}")) >= 2 * abs(self.value))
        return (0.0, end) if self.value > 0 else (-end, 0.0)


def parse_entries(text: str, what: str, known: Mapping[str, float] | None = None) -> dict[str, Entry]:
    """Read values by name. A value may use `known`, and the names before it."""
    entries: dict[str, Entry] = {}
    values = dict(known or {})
    for line in lines_of(text, what, ";,"):
        if not (left := _NAMED.match(line.text)):
            if re.fullmatch("[0-9],[0-9]", text[max(0, (at := line.offset + line.start) - 2) : at + 1]):
                line.fail(line.start, "the comma before this is a decimal comma; write a decimal point, as in 0.5")
            line.fail(line.start, f"write {what} as name = number, with a decimal point, apart by commas")
        if (name := tokens_of(line, left.start(1))[0].text) in entries:
            line.fail(left.start(1), f"{name} is given twice; keep one")
        ranged, ends = _RANGE.search(line.text, left.end()), None
        stop = ranged.start() if ranged else len(line.text)
        value = _number(line, left.end(), stop, values)
        if ranged:
            ends = _number(line, *ranged.span("low"), values), _number(line, ranged.end(), None, values)
            if ends[0] >= ends[1]:
                line.fail(ranged.start("low"), "a range goes from its lower end to its higher, as in g = 1 from 0 to 4")
        span = line.offset + line.start, line.offset + len(line.text)
        entries[name], values[name] = Entry(value, line.text[left.end() : stop].strip(), ends, span), value
    return entries


def parse_values(text: str, what: str, known: Mapping[str, float] | None = None) -> dict[str, float]:
    return {name: entry.value for name, entry in parse_entries(text, what, known).items()}


def with_value(text: str, name: str, value: float | None = None, ends: tuple[float, float] | None = None) -> str:
    """The text with a new value or range for one name. A typed range stays as it is, unless `ends` is given."""
    entry = parse_entries(text, "parameters")[name]
    start, stop = entry.span
    typed = _RANGE.search(text, start, stop)
    ending = (
        f" from {_written(ends[0])} to {_written(ends[1])}" if ends else text[typed.start() : stop] if typed else ""
    )
    return f"{text[:start]}{name} = {entry.written if value is None else _written(value)}{ending}{text[stop:]}"


def with_entry(text: str, name: str, value: float) -> str:
    text = text.rstrip(", \t\n")
    separator = "\n" if "\n" in text or "#" in text else ", "
    return f"{text}{separator if text else ''}{name} = {_written(value)}"


def without_entries(text: str, names: Iterable[str]) -> str:
    """The text without these names. It raises a ValueError if a value that stays needs one of them."""
    entries = parse_entries(text, "parameters")
    for start, stop in sorted((entries[name].span for name in names), reverse=True):
        before = text[:start].rstrip(", \t\n")
        text = before + text[stop:] if before and "#" not in before else text[:start] + text[stop:].lstrip(", \t\n")
    parse_entries(text, "parameters")
    return text


def _number(line: Line, start: int, end: int | None, values: Mapping[str, float]) -> float:
    return Side(line, tokens_of(line, start, end), values).formula().value + 0.0


def _written(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")
