"""What a method of fast-forward offers to `engines._choice`."""

from collections.abc import Callable
from typing import NamedTuple

from sbqs_lab.engines._schedule import Schedule, Trajectory
from sbqs_lab.engines._stepwise import Job


class Method(NamedTuple):
    name: str
    applies: Callable[[Schedule], bool]
    # The least that it will cost, in steps of the stepwise engine; 0 if it never costs more than stepwise.
    cost: Callable[[Schedule], float]
    # None passes the job to the next method. Past about so many seconds of work, it may give up with a ValueError.
    run: Callable[[Job, float], Trajectory | None]
    # Whether its first strides may be slow, because it must compile.
    compiled: bool = True
