"""Typed states against QuTiP's own."""

import contextlib

import numpy as np
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st

from sbqs_lab.readers._state import read_state
from sbqs_lab.terms._state import as_state

ZERO, ONE = qutip.basis(2, 0), qutip.basis(2, 1)
PLUS, MINUS, RIGHT, LEFT = ((ZERO + phase * ONE).unit() for phase in (1, -1, 1j, -1j))


@pytest.mark.parametrize(
    ("text", "dims", "expected"),
    [
        ("0", [2], ZERO),
        ("01", [2, 2], ZERO & ONE),
        ("+0", (2, 2), PLUS & ZERO),
        ("|+−⟩", [2, 2], PLUS & MINUS),
        ("rL", [2, 2], RIGHT & LEFT),
        ("|-i>", 2, LEFT),
        ("|0>|1> ⊗ |+>", [2, 2, 2], ZERO & ONE & PLUS),
        ("12", [20], qutip.basis(20, 12)),
        ("|+,12>", [2, 20], PLUS & qutip.basis(20, 12)),
        ("21", [[3, 2], [3, 2]], qutip.basis([3, 2], [2, 1])),
        ("|00> + |11>", [2, 2], qutip.bell_state("00")),
        ("(|0> - i|1>)/sqrt(2)", [2], LEFT),
        ("|0> + e^(i pi/2)|1>", [2], RIGHT),
        (r"\frac{1}{\sqrt{2}}(|0\rangle + |1\rangle)", [2], PLUS),
        ("1, i", [2], RIGHT),
        ("1,0", [2], ZERO),
        ("[1e300; 1e300]", [2], PLUS),
        ("1 0 0 1", [2, 2], qutip.bell_state("00")),
        ("[0.75 0; 0 0.25]", [2], qutip.Qobj(np.diag([0.75, 0.25]))),
        ("0.333 0 0\n0 0.333 0\n0 0 0.333", [3], qutip.qeye(3) / 3),
        ("[0.5 0.501; 0.501 0.5]", [2], PLUS.proj()),
    ],
)
def test_states(text, dims, expected):
    state = read_state(text, dims)
    assert state == expected
    assert state.dims == expected.dims


@pytest.mark.parametrize(
    ("text", "dims", "message"),
    [
        ("", [2], "empty"),
        ("0", [2, 2], r"one symbol for each, as in \|00>"),
        ("01", [4], "names 2 subsystem"),
        ("3", [3], "from 0 to 2"),
        ("+", [3], "from 0 to 2"),
        ("|00> + |1x>", [2, 2], "column 8.*'x'"),
        ("|0> + |1", [2], "column 7.*not closed"),
        ("|0> - |0>", [2], "zero"),
        ("|0> + 1", [2], "bare number"),
        ("1 0 0", [2], "give 2 amplitudes"),
        ("[1 0; 0 1]", [2], "trace 2"),
        ("[1 1; 0 0]", [2], "not Hermitian"),
        ("[2 0; 0 -1]", [2], "not positive"),
        ("0", [], "dims is empty"),
        ("0", [2] * 40, "limit"),
    ],
)
def test_refusals(text, dims, message):
    with pytest.raises(ValueError, match=message):
        read_state(text, dims)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.sampled_from([*"01+-ri|>,; \n*/()[].", "|0>", "|1>", "|01>", "1e308"])).map("".join) | st.text(),
    st.sampled_from([[2], [3], [2, 2]]),
)
def test_any_text_gives_a_state_or_a_value_error(text, dims):
    state = None
    with contextlib.suppress(ValueError):
        state = read_state(text, dims)
    assert state is None or as_state(state, "state").dims == tuple(dims)
