"""The package's one kind of warning."""

import sys
import warnings
from pathlib import Path
from sys import _getframe

from sbqs_lab.basics._display import printable


class SBQSWarning(UserWarning):
    """A run that will not mean what its user hopes, or will take very long."""

    def __str__(self) -> str:
        return printable(printable(super().__str__()), sys.stderr)


def warn(text: str) -> None:
    """Warn at the line of the user's program that called into the package."""
    frame, level = _getframe(), 1
    while frame.f_back is not None and Path(frame.f_code.co_filename).is_relative_to(Path(__file__).parents[1]):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, SBQSWarning, stacklevel=level)
