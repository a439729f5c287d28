"""An error in typed text that carries its fixes, so that a page can offer each as a button."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sbqs_lab.readers._doubts import Doubt, with_reading
from sbqs_lab.readers.equations._values import with_entry


class Fix(NamedTuple):
    """A button's label, and the new value of each parameter that it changes. `model.but(**changes)` applies it."""

    label: str
    changes: dict[str, Any]


class Question(ValueError):
    """The error raised when the field `parameter` has a word with several readings.

    `prompt` asks which reading is meant, and each of `fixes` is an answer.
    """

    def __init__(self, message: str, parameter: str = "", prompt: str = "", fixes: Sequence[Fix] = ()) -> None:
        super().__init__(message)
        self.parameter, self.prompt, self.fixes = parameter, prompt, fixes


def question_about(doubt: Doubt, field: str, text: str, parameters: str) -> Question:
    fixes = [Fix(f"Write {reading}", {field: with_reading(text, doubt.word, reading)}) for reading in doubt.readings]
    # A word that was typed in LaTeX is not in the text as it was read.
    fixes = [fix for fix in fixes if fix.changes[field] != text]
    if doubt.name:
        fixes.append(
            Fix(f"Keep {doubt.name} as a new parameter", {"parameters": with_entry(parameters, doubt.name, 1)})
        )
    return Question(doubt.message, field, f"By {doubt.word}, do you mean {' or '.join(doubt.readings)}?", fixes)
