"""A fixed operator from text, by itself."""

import qutip

from sbqs_lab.basics import _limits
from sbqs_lab.basics._warnings import warn
from sbqs_lab.readers._forms import naming_other_forms
from sbqs_lab.readers.operators._evaluation import Evaluation
from sbqs_lab.readers.operators._expansion import Chain, Expansion, chain_of
from sbqs_lab.readers.operators._layout import Layout
from sbqs_lab.readers.operators._quantity import Quantity
from sbqs_lab.readers.operators._words import MODE
from sbqs_lab.readers.operators._written import Written
from sbqs_lab.terms._mean import Expression, matrix_of


def read_operator(text: str, max_dimension: int = _limits.WORKBENCH_DIMENSION) -> qutip.Qobj:
    """A sum of operators on qubits, or a matrix. It is never taken for a path, and never run as code.

    Examples
    --------
    >>> X, Z = qutip.sigmax(), qutip.sigmaz()
    >>> read_operator("0.5*ZZ - X0/4") == 0.5 * (Z & Z) - (X & qutip.qeye(2)) / 4
    True
    """
    written = Written(text, {}, max_dimension)
    for token in written.tokens:
        if token.kind == "operator" and MODE.fullmatch(token.text):
            with naming_other_forms(written.text):
                written.fail(token, "a mode needs its number of levels; give this text to sbqs.models.OwnHamiltonian")
    chain = chain_of(written) if written.is_indexed else Chain()
    for notice in Expansion(written, chain).notices() if written.is_indexed else ():
        warn(notice)
    return fixed_operator(written, Evaluation(written, Layout(2, chain.origin).holding(written)).value)


def fixed_operator(written: Written, value: Quantity) -> qutip.Qobj:
    for token in written.tokens:
        if token.text == "<" or (value.has_time and token.text in ("t", "pulse")):
            written.fail(
                token,
                "this operator must be fixed, with no mean and no t; give this text to sbqs.models.OwnHamiltonian",
            )
    return as_qobj(value.expressions[0])


def as_qobj(expression: Expression) -> qutip.Qobj:
    space = expression._space
    return qutip.Qobj(matrix_of(expression).toarray(), dims=[list(space.dims or [space.size])] * 2)
