"""Other ways to the same answer, as baselines for the paper's claims. None of them is from the paper.

A `Rival` that is listed in `_catalogue.py` has a row, a curve and a path in every comparison. It estimates its own run
time by counting operations and never reads a clock, so that a table can be repeated. A rival that measures first and
then uses gates derives from `Measuring`, which supplies one record and fresh records. One that feeds back into the swap
step passes a `Steering` to `run_steered` in `engines/_choice.py`, as measured traces do.
"""

from sbqs_lab.rivals._carleman import CarlemanResult, carleman
from sbqs_lab.rivals._cooling import cooling
from sbqs_lab.rivals._hybrid import hybrid
from sbqs_lab.rivals._measured_traces import measured_traces
from sbqs_lab.rivals._pool import pool
from sbqs_lab.rivals._product_formula import product_formula
from sbqs_lab.rivals._rival import RivalResult
from sbqs_lab.rivals._synthesis import direct_synthesis
from sbqs_lab.rivals._tomography import tomography
from sbqs_lab.rivals._total_cost import TotalCost

__all__ = [
    "CarlemanResult",
    "RivalResult",
    "TotalCost",
    "carleman",
    "cooling",
    "direct_synthesis",
    "hybrid",
    "measured_traces",
    "pool",
    "product_formula",
    "tomography",
]
