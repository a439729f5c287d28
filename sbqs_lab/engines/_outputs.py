"""Room for the states that the compiled engines reach at the output times.

A vectorised simulator of 32 levels takes 16 MB at each time, and the system's own state 16 kB. Where the simulator's
states would take much room, the engines therefore keep only what the read-out needs.
"""

import math

import numpy as np

from sbqs_lab.engines._schedule import Schedule, Unread
from sbqs_lab.problems._lindblad import from_columns


def empty_outputs(schedule: Schedule) -> np.ndarray:
    """The array that the kernel `keep_output` fills."""
    size = schedule.problem.size
    return np.zeros((len(schedule.problem.times), 2 if schedule.reads_out else size, size), dtype=complex)


def finished(schedule: Schedule, outputs: np.ndarray, final: np.ndarray) -> tuple[np.ndarray, Unread | None]:
    """A trajectory's `states` and `unread`, from those outputs and the simulator's final state."""
    at_end = schedule.outputs[0] == schedule.steps
    if not schedule.reads_out:
        outputs[at_end] = final
        return outputs, None
    outputs[at_end, 0] = final[:, :: math.isqrt(len(final)) + 1].sum(axis=1)
    outputs[at_end, 1, 0] = np.vdot(final, final)
    return from_columns(outputs[:, 0]), Unread(outputs[:, 1, 0].real.copy())
