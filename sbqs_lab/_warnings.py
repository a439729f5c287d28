"""The package's one kind of warning."""

import warnings
from pathlib import Path
from sys import _getframe


class SBQSWarning(UserWarning):
    """A run that will not mean what its user hopes, or will take very long."""


def warn(text: str) -> None:
    """Warn at the line of the user's program that called into the package."""
    frame, level = _getframe(), 1
    while frame.f_back is not None and Path(frame.f_code.co_filename).is_relative_to(Path(__file__).parent):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, SBQSWarning, stacklevel=level)
