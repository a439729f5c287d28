"""What a method of fast-forward offers to `engines._choice`.

The first method that applies is run. A method must be derived from the step, and tested against the stepwise engine.
One that drops higher orders must not apply to a `precise` schedule.
"""

from collections.abc import Callable
from typing import NamedTuple

from sbqs_lab.engines._schedule import Schedule, Trajectory
from sbqs_lab.engines._stepwise import Job

# Loss can hide a δtΣ|h|² past this, but the error is then no longer of first order.
MOST_MIXING = 0.9
# A method's remainder may be this share of the protocol's error.
SHARE = 0.01


class ErrorEstimate(NamedTuple):
    """What one solve tells of the same problem at other step counts."""

    # The protocol's largest trace distance from its own limit, over δ.
    error_coefficient: float
    # The longest δ for which the error is still of first order, and the method still applies.
    longest_step: float
    # The run of a schedule, if it needs no further solve for a remainder within this share of the protocol's error.
    trajectory: Callable[[Schedule, float], Trajectory | None] = lambda schedule, share: None
    # ln of what gain, loss and a vectorised state's purity make of the odds, as δ → 0.
    log_norm: float = 0.0
    # About how many times its first order the error is at a given δ.
    swelling: Callable[[float], float] = lambda delta: 1.0


class Method(NamedTuple):
    name: str
    applies: Callable[[Schedule], bool]
    # The least that it will cost, in steps of the stepwise engine; 0 if it never costs more than stepwise.
    cost: Callable[[Schedule], float]
    # None passes the job to the next method. Past about so many seconds of work, it may give up with a ValueError.
    run: Callable[[Job, float], Trajectory | None]
    # Whether its first strides are short, so that its pace must be judged later.
    compiled: bool = True
    # A method that learns the protocol's error as it runs has this. It too may return None, to pass the job on.
    estimate_error: Callable[[Job], ErrorEstimate | None] | None = None
