"""The kernels that the engines call. Each has one signature, so that it is compiled once and ahead of its use."""

from functools import partial
from typing import Any

from numba import types

from sbqs_lab.basics._compiler import Compiled
from sbqs_lab.engines.compiled import _integrator, _loops, _taylor
from sbqs_lab.engines.compiled._plain_step import plain_seconds_per_step
from sbqs_lab.engines.compiled._program import Program, halt, seconds_per_step
from sbqs_lab.engines.compiled._uncompiled import uncompiled


def _arrays(kind: Any) -> list[Any]:
    """The types of a number, and of contiguous arrays of such numbers with one, two and three axes."""
    return [kind, *(types.Array(kind, axes, "C") for axes in (1, 2, 3))]


_INT, _REAL, _COMPLEX = _arrays(types.int64), _arrays(types.float64), _arrays(types.complex128)
_PROGRAM = types.NamedTuple(
    (_INT[2], _COMPLEX[2], _INT[2], _INT[1], _COMPLEX[1], _COMPLEX[3], _COMPLEX[2], types.boolean, _REAL[0]), Program
)
# The output times: the whole steps before each, its side step's length, and that step's drives.
_OUTPUTS = _INT[1], _REAL[1], _COMPLEX[2]
_HISTORY, _RANGE = (_REAL[2], _COMPLEX[3], _INT[1]), (_REAL[0], _REAL[0], _COMPLEX[2], _COMPLEX[1])
_SOLVER = types.NamedTuple(
    (_REAL[1], _COMPLEX[2], *_HISTORY, _REAL[0], _REAL[0], *_RANGE, *_OUTPUTS, _COMPLEX[3]), _integrator.Solver
)
_MATRICES = types.NamedTuple((*[_arrays(types.int32)[1]] * 2, _REAL[1], _REAL[1], _REAL[2]), _taylor.Matrices)
_WINDOWS = types.NamedTuple((_REAL[1], _INT[1], _REAL[3], _REAL[3], _INT[1], _REAL[1]), _taylor.Windows)


class Stepping(Compiled):
    """An entry point that takes steps of a program. `extra` is what each costs it besides, compiled and not."""

    def __init__(self, function: Any, *signature: Any, extra: tuple[float, float] = (0, 0)) -> None:
        super().__init__(function, (_PROGRAM, *signature), uncompiled(function))
        self._extra = extra

    def on(self, program: Program) -> "Stepper":
        return Stepper(self, program, seconds_per_step(program) + self._extra[0], self._extra[1])


class Stepper:
    """An entry point with the program that it runs."""

    def __init__(self, entry: Compiled, program: Program, compiled_pace: float, uncompiled_extra: float) -> None:
        self._entry, self._program, self._pace, self._extra = entry, program, compiled_pace, uncompiled_extra

    @property
    def pace(self) -> float:
        """About the seconds that a step takes at present."""
        return self._pace if self._entry.is_ready() else plain_seconds_per_step(self._program) + self._extra

    def __call__(self, *arguments: Any, steps: float) -> Any:
        """Call it with the arguments after the program. It will take about so many steps."""
        seconds = {"seconds": steps * self._pace, "uncompiled_seconds": steps * self.pace}
        return self._entry(self._program, *arguments, **seconds, stop=partial(halt, self._program))


SOLVE = Stepping(_integrator.advance, _SOLVER, _INT[0], extra=(2e-7, 3e-5))
_STEPS, _COPIES = (_COMPLEX[2], _INT[0], _INT[0], _REAL[0]), (types.boolean, _INT[1], _COMPLEX[3])
ADVANCE = Stepping(_loops.advance, *_STEPS, *_COPIES, *_OUTPUTS, _INT[0], _COMPLEX[3])
STEP_EACH = Stepping(_loops.step_each, _COMPLEX[2], _REAL[1], _COMPLEX[3], _INT[0], _REAL[1])
PROPAGATE = Compiled(
    _taylor.propagate, (_MATRICES, _WINDOWS, _REAL[1], _REAL[0], *[_REAL[2]] * 5), uncompiled(_taylor.propagate)
)
