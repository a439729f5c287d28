"""Typed operators, as the workbench reads them."""

from sbqs_lab.models import OwnHamiltonian
from sbqs_lab.readers._operator import fixed_operator
from sbqs_lab.readers.operators._evaluation import Evaluation
from sbqs_lab.readers.operators._layout import Layout
from sbqs_lab.readers.operators._several import each_written

PARAMETERS = "w = 2, g = 0.5, J = 0.7, h = 0.3, ω = 1.5"


def problem(hamiltonian, **values):
    return OwnHamiltonian(hamiltonian=hamiltonian, **{"parameters": PARAMETERS, "levels": 3} | values).problem()


def read_operators(text):
    """Several, with no Hamiltonian beside them."""
    operators, layout = [], Layout(2)
    for k, written in enumerate(each_written(text, {}), start=1):
        try:
            layout = layout.holding(written)
            operators.append(fixed_operator(written, Evaluation(written, layout).value))
        except ValueError as error:
            raise ValueError(f"operator {k}: {error}") from None
    return operators
