"""Which solver gives a system's ideal dynamics, and when rounding error makes even that doubtful."""

import math
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.basics._display import number, power_of_ten
from sbqs_lab.basics._pace import watching_pace
from sbqs_lab.ideal._exponential import angle, exponentiate, is_quicker
from sbqs_lab.ideal._gain import solve_with_gain
from sbqs_lab.ideal._generator import Generator
from sbqs_lab.ideal._linear import solve_linear
from sbqs_lab.ideal._method_of_steps import LONGER_DELAY
from sbqs_lab.ideal._outlook import MANY_DELAYS
from sbqs_lab.ideal._state_dependent import solve_state_dependent
from sbqs_lab.problems._system import System

# Rounding error of 10⁻¹⁶ that is magnified this much begins to show.
_MOST_MAGNIFICATION = 1e11
# A Liouvillian with more entries is not built, and σ is evolved as a matrix.
_MOST_ENTRIES = 10**7
_ADVICE = Advised("Use a shorter tlist, or a rotating frame in which H is slow", SHORTER_TIME)


class Ideal(NamedTuple):
    """The density matrix at each output time as δ → 0, the solver's name, and why not to trust it, if at all."""

    matrices: np.ndarray
    solver: str
    doubt: str = ""


def ideal_states(system: System) -> Ideal:
    if system.initial.size == 1:
        # QuTiP has no superoperators on one level.
        return Ideal(np.ones((system.times.size, 1, 1), dtype=complex), "normalisation")
    # A solver is slow while it crosses a pulse, so its pace then predicts nothing.
    pulsed = any(drive.scan(system.timeline).is_pulsed for drive in system.drives)
    with nullcontext() if pulsed else watching_pace("the ideal dynamics", _advice(system), _progress.announce):
        generator = Generator(system) if system.is_linear else None
        if generator is None or (generator.is_large and generator.entries > _MOST_ENTRIES):
            return Ideal(solve_state_dependent(system), "SciPy's DOP853")
        return _conserving(generator) if generator.keeps_norm else _with_gain(generator)


def _advice(system: System) -> str:
    """What to do if the solver is slow. No step outlasts a delay, so a short one is a likelier cause than a fast H."""
    delays = {copy.delay for term in system.terms for copy in term.copies}
    delays |= {mean.delay for part in system.parts for mean in part.means}
    shortest = min(delays - {0.0}, default=math.inf)
    if system.times[-1] - system.times[0] > MANY_DELAYS * shortest:
        return f"No step of its solver can outlast the delay {shortest:g}; " + LONGER_DELAY
    return _ADVICE


def _conserving(generator: Generator) -> Ideal:
    system, times = generator.system, generator.system.times
    if not generator.drives and not generator.is_large:
        matrix = np.sum(generator.matrices(), axis=0)
        # A phase that all levels share changes nothing, and would cost digits.
        shifted = matrix if system.is_open else matrix - 1j * np.median(matrix.diagonal().imag) * np.eye(len(matrix))
        if is_quicker(matrix, generator.start, times):
            moving = shifted if angle(shifted, times[-1] - times[0]) > 1 else matrix
            states = generator.states(exponentiate(moving, generator.start, times)[0])
            turned = angle(moving, times[-1] - times[0])
            doubt = f"H turns the state by {number(turned)} radians, more than floating point can follow. " + _ADVICE
            return Ideal(states, "the matrix exponential", doubt if turned > 10 * _MOST_MAGNIFICATION else "")
    return Ideal(generator.states(solve_linear(generator)), f"QuTiP's {'mesolve' if system.is_open else 'sesolve'}")


def _with_gain(generator: Generator) -> Ideal:
    solution, logs, solver = solve_with_gain(generator)
    doubt = ""
    if (lost := np.flatnonzero(logs > math.log(_MOST_MAGNIFICATION))).size:
        doubt = (
            f"gain and loss amplify rounding error {power_of_ten(logs[lost[0]] / math.log(10))} times or more by "
            f"t = {generator.system.times[lost[0]]:.4g}, so even the ideal dynamics may be wrong from there on. "
            + Advised("Use a shorter tlist", SHORTER_TIME)
        )
    return Ideal(generator.states(solution), solver, doubt)
