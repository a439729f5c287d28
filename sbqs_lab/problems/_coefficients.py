"""Each of QuTiP's forms of a coefficient becomes a function of t alone. QuTiP itself reads them."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import qutip
from qutip.core.coefficient import Coefficient, FunctionCoefficient, InterCoefficient, coefficient_builders

from sbqs_lab.basics._formula import Signal
from sbqs_lab.terms._elementwise import Vectorised
from sbqs_lab.terms._spline import Spline


def function_of_time(coefficient: Any, times: np.ndarray, args: dict[str, Any], name: str) -> Callable[[Any], Any]:
    if isinstance(coefficient, Signal):
        return Vectorised(coefficient)
    if isinstance(coefficient, str):
        # QuTiP runs a string as code. Only a program can pass one: typed text and files become a Signal instead.
        return qutip.coefficient(coefficient, args=args)  # type: ignore[no-any-return]
    if isinstance(coefficient, Coefficient):
        return _searching(coefficient.replace_arguments(args) if args else coefficient)
    if not callable(coefficient):
        coefficient = np.asarray(coefficient)
        is_numbers = coefficient.dtype.kind in "biufc"
        if not is_numbers or coefficient.shape != times.shape or not np.isfinite(coefficient).all():
            raise ValueError(f"{name} must be a function of t, or {times.size} finite values, one for each time")
    if not isinstance(coefficient, tuple(coefficient_builders)):
        return _with_args(coefficient, args, name)
    try:
        return _searching(qutip.coefficient(coefficient, tlist=times, args=args))
    except ValueError as error:
        raise ValueError(f"{name} must give one number for each time; QuTiP could not read it: {error}") from None


def _searching(coefficient: Any) -> Any:
    """QuTiP takes knots for evenly spaced if their gaps agree to 10⁻⁸, as any do that are nanoseconds in SI units.

    A spacing of 0 makes it search for the right piece instead.
    """
    if not isinstance(coefficient, InterCoefficient):
        return coefficient
    restore, (knots, pieces, _) = coefficient.__reduce__()
    if (np.diff(knots) < 0).any():
        raise ValueError("a spline's times must increase")
    return Vectorised(Spline(restore(knots, pieces, 0.0)))


def _with_args(function: Callable[..., Any], args: dict[str, Any], name: str) -> Callable[[Any], Any]:
    """Bind `args` as `qutip.coefficient` does, without its trial at t = 0, where the function need not be defined."""
    try:
        further = [] if isinstance(function, np.ufunc) else list(inspect.signature(function).parameters.values())[1:]
    except (TypeError, ValueError):
        further = []
    if not further:
        return function
    style = qutip.settings.core["function_coefficient_style"]
    named = [each for each in further if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    missing = [each.name for each in named if each.default is each.empty and each.name not in args]
    if style == "auto" and missing == ["args"] and len(further) == 1:
        # QuTiP knows f(t, args) only if the time is called t.
        style = "dict"
    elif style == "dict" and any(each.default is each.empty for each in named[1:]):
        raise TypeError(f'{name} must be f(t, args), since QuTiP\'s function_coefficient_style is set to "dict"')
    elif style != "dict" and missing:
        raise TypeError(f"{name} needs {missing[0]!r}; pass args={{{missing[0]!r}: ...}}")
    return FunctionCoefficient(function, dict(args), style=style)  # type: ignore[no-any-return]
