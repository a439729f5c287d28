"""Questions that take many runs: how a problem converges, its cheapest run, and what a device would measure."""

from sbqs_lab.studies._convergence import convergence
from sbqs_lab.studies._extrapolation import Extrapolation, extrapolate
from sbqs_lab.studies._plan import Plan, plan
from sbqs_lab.studies._shots import Samples, sample
from sbqs_lab.studies._sweep import sweep

__all__ = ["Extrapolation", "Plan", "Samples", "convergence", "extrapolate", "plan", "sample", "sweep"]
