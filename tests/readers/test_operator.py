"""Typed operators against QuTiP's own."""

import contextlib

import numpy as np
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st

from sbqs_lab.readers._operator import read_operator
from tests.readers.typed import read_operators

ONE, X, Y, Z = qutip.qeye(2), qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.5*ZZ + 0.3*XI", 0.5 * (Z & Z) + 0.3 * (X & ONE)),
        ("-X + 2 Z", 2 * Z - X),
        ("(1+0.5i)*XY", (1 + 0.5j) * (X & Y)),
        ("sqrt(0.1)*Z", np.sqrt(0.1) * Z),
        ("sqrt(-1)*Z", 1j * Z),
        ("pi/2*X", np.pi / 2 * X),
        ("ZZ/2", (Z & Z) / 2),
        ("0.5*(XX+YY)", ((X & X) + (Y & Y)) / 2),
        ("zz + ix + xi", (Z & Z) + (ONE & X) + (X & ONE)),
        ("H = 2π·X − 1e-3Z  # rad/s", 2 * np.pi * X - 1e-3 * Z),
        ("-2^2 X + 1/2 Y", Y / 2 - 4 * X),
        ("exp(i*pi/2)*PM", 1j * (qutip.sigmap() & qutip.sigmam())),
        ("PI", qutip.sigmap() & ONE),
        ("2I", 2 * ONE),
        ("Im + Pi*0", ONE & qutip.sigmam()),
        ("3·10^2·X", 300 * X),
        ("X\n+ Z", X + Z),
        ("[0 -i; i 0]", Y),
        ("0 -1j\n1j 0", Y),
        (",x,y\nx,0,1\ny,1,0", X),
        (str(np.eye(4)), ONE & ONE),
        (str(np.eye(3)), qutip.qeye(3)),
    ],
)
def test_operators(text, expected):
    operator = read_operator(text)
    assert operator == expected
    assert operator.dims == expected.dims


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "empty"),
        ("2", "only a number"),
        ("ZZ + X", "column 6.*one letter for each qubit"),
        ("0.5*ZA", "column 5.*not a Pauli string"),
        ("X Y", "cannot be multiplied"),
        ("Z 1", "missing before this number"),
        ("2iX", r"i\*X or IX"),
        ("ix", r"i\*X or IX"),
        ("1/2pi*X", "fraction bar"),
        ("0,5*X", "decimals take a point"),
        ("X +", "at the end: a term is missing"),
        ("(X + Y", "column 1.*never closed"),
        ("X/0", "not zero"),
        ("sqrt(X)", "only to numbers"),
        ("9^9^9*X", "finite"),
        ("1e999*X", "finite"),
        ("XXXXXXX", "limit of 6"),
        ("(" * 100 + "X" + ")" * 100, "nested"),
        ("2^" * 2000 + "X", "nested"),
        ("X+" * 50_000 + "X", "100,000 characters"),
        ("[1 2 3; 4 5 6]", "square"),
        ("__import__('os')", "column 1"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        read_operator(text)


def test_several_operators():
    text = "# losses\n0.5*M\n[0 1; 1 0]\n[[1, 0],\n [0, -1]]\n\n0 1\n0 0\n\n1 0\n0 1\n  Y"
    assert read_operators(text) == [0.5 * qutip.sigmam(), X, Z, qutip.sigmap(), ONE, Y]
    assert read_operators(" \n# none\n") == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("X\n\n 2*Q", "operator 2: line 3, column 4"),
        ("X\nZZ", "operator 2: line 2.*dimension 4"),
        ("X\n" * 200, "limit of 128"),
    ],
    ids=["place", "dimension", "count"],
)
def test_refusals_among_several(text, message):
    with pytest.raises(ValueError, match=message):
        read_operators(text)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.sampled_from([*"XZMxi012.+-*/^() \n[];=√", "sqrt(", "exp(", "pi", "1e308"])).map("".join) | st.text()
)
def test_any_text_gives_operators_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        assert np.isfinite(read_operator(text).full()).all()
    with contextlib.suppress(ValueError):
        assert all(operator.isoper for operator in read_operators(text))
