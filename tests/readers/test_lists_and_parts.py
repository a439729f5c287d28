"""Tables that are not the matrix itself: lists of its entries, and real and imaginary parts in columns of their own."""

import io

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import sbqs_lab as sbqs

H = np.array([[2, 0.5 - 0.25j], [0.5 + 0.25j, -1]])
ENTRIES = [(m, n, value.real, value.imag) for (m, n), value in np.ndenumerate(H)]


def saved(rows, **options):
    file = io.BytesIO()
    np.savetxt(file, rows, **{"fmt": "%g"} | options)
    return file.getvalue()


def test_a_list_under_a_comment_is_the_matrix_that_it_lists():
    text = b"# m n Re Im\n0 0 2 0\n0 1 0.5 0\n1 0 0.5 0\n1 1 -1 0"
    assert sbqs.read_matrix(text).tolist() == [[2, 0.5], [0.5, -1]]


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";"])
@pytest.mark.parametrize("comments", ["# ", "#", "% ", "## ", "// "])
@pytest.mark.parametrize(
    "header",
    [
        "m n Re Im",
        "n, m, real, imag",
        "row\tcol\tre\tim",
        "i j Re(H_ij) Im(H_ij)",
        "m n Re(H[m, n]) Im(H[m, n])",
        "k l ReH ImH",
        "bra ket real_part imag_part",
        "Columns: i, j, Re (eV), Im (eV)",
        "1:m 2:n 3:Re 4:Im",
        "m n Re Im in eV",
        "Hamiltonian (row, col, re, im)",
        "A dimer, 2 sites\nm n Re Im\nwritten by hand",
    ],
)
def test_a_header_is_read_however_numpy_comments_it(header, comments, delimiter):
    assert np.array_equal(sbqs.read_matrix(saved(ENTRIES, header=header, comments=comments, delimiter=delimiter)), H)


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("title", ["! m n Re Im", "! n, m, real, imag", "Hamiltonian (row, col, re, im)"])
def test_a_header_is_found_within_a_title(title, delimiter):
    assert np.array_equal(sbqs.read_matrix(saved(ENTRIES, header=title, comments="", delimiter=delimiter)), H)


@pytest.mark.parametrize(
    "header", ["m n H_mn", "i j t_ij", "i j J", "r c v", "sparse H: i j value", "i j H(i,j)", "from to weight"]
)
def test_three_entries_under_a_comment_are_no_three_by_three_matrix(header):
    text = saved([(0, 1, 0.5), (1, 0, 0.5), (1, 1, 2)], header=header)
    assert sbqs.read_matrix(text).tolist() == [[0, 0.5], [0.5, 2]]


@pytest.mark.parametrize(
    "text",
    [
        saved([(0.6, 0), (0, 0.8)], header="re im"),
        saved([(0.6, 0), (0, 0.8)], header="Re(psi), Im(psi)", delimiter=","),
        saved([(0, 0.6, 0), (1, 0, 0.8)], header="n Re Im"),
        b"n,re,im\n0,0.6,0\n1,0,0.8",
        b",re,im\n0,0.6,0\n1,0,0.8",
        b"state,re,im\nup,0.6,0\ndown,0,0.8",
        b"# re im\nreal,imag\n0.6,0\n0,0.8",
        b"# psi = re im\n0.6 0\n0 0.8",
        b"Re (V),Im (V)\n0.6,0\n0,0.8",
        b"re;im\n0,6;0\n0;0,8",
        b"re,im\n3/5,0\n0,1 - 1/5",
    ],
)
def test_a_vector_in_two_parts(text):
    assert sbqs.read_matrix(text) == pytest.approx(np.array([[0.6], [0.8j]]))


@pytest.mark.parametrize(
    "comment",
    [
        "real and imaginary parts are equal",
        "i j k",
        "H_ij in eV",
        "made from a list m n re im",
        "m = 2, n = 2, h = 0.5",
        "i=0 j=1 t=2",
    ],
)
def test_any_other_comment_is_passed_over(comment):
    assert np.array_equal(sbqs.read_matrix(saved(np.eye(3) / 2, header=comment)), np.eye(3) / 2)


MARKET = "%%MatrixMarket matrix "


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("re,im\n0.25,0.5-\n1,0", "line 2, entry 2: '0.5-' is not a number"),
        ("re,im\n1e,2\n1,0", "line 2, entry 1: '1e' is not a number"),
        ("re,im\n0.25,-\n1,0", "line 2, entry 2: '-' is not a number"),
        ("re,im\n2*,3\n1,0", r"line 2, entry 1: '2\*' is not a number"),
        ("re,im\n1,0\n1+2i,3", r"line 3: '1\+2i' is not real, but its column holds the real parts"),
        ("row,col,re,im\n0,0,1,2j\n1,1,1,0", "line 2: '2j' is not real, but its column holds the imaginary parts"),
        ("# type: complex matrix\n (0.25,0.5-) (0,0)\n (0,0) (1,0)", "line 2"),
        ("# type: complex matrix\n (1,Inf) (0,0)\n (0,0) (1,0)", "line 2"),
        ("# m n Re Im\n1 1 2 0\n1 2 .5 0\n2 1 .5 0\n2 2 -1 0", "line 1: no row or column is 0"),
        ("# m n abs phase\n0 0 2 0\n0 1 .5 0\n1 0 .5 0\n1 1 1 3.14", "line 1: .* seems to list entries"),
        ("# m n Re Im\n[[0, 0, 2, 0], [0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 3, 0]]", "line 1: .* seems to list entries"),
        ("# site_a site_b real imag\n0 0 2 0\n0 1 .5 0\n1 0 .5 0\n1 1 1 0", "line 1: .* seems to list entries"),
        ("# abs phase\n0.6 0\n0.8 1.5", "line 1: .* gives the parts of complex numbers apart"),
        ("# re im re im\n1 0 0 1\n0 -1 2 0", "line 1: .* gives the parts of complex numbers apart"),
        (MARKET + "coordinate real skew-symmetric\n2 2 2\n2 1 3\n2 2 1", r"line 4: the entry \(2, 2\) is not zero"),
        (MARKET + "coordinate complex hermitian\n2 2 1\n1 1 1 2", r"line 3: the entry \(1, 1\) is not real"),
        (MARKET + "array complex hermitian\n2 2\n1 0\n0 1\n1 2", r"the entry \(2, 2\) is not real"),
        (MARKET + "coordinate pattern skew-symmetric\n2 2 1\n2 1", "is not how a Matrix Market file starts"),
    ],
)
def test_what_would_be_misread_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        sbqs.read_matrix(text.encode())


def test_a_skew_symmetric_file_may_list_a_zero_on_its_diagonal():
    text = MARKET + "coordinate real skew-symmetric\n2 2 2\n1 1 0\n2 1 3"
    assert sbqs.read_matrix(text).tolist() == [[0, -3], [3, 0]]


@pytest.mark.parametrize("label", ["01", "1+0r1"])
def test_a_state_from_qiskit_comes_with_its_order(label):
    state = Statevector.from_label(label)
    with pytest.warns(sbqs.SBQSWarning, match="Qiskit's qubit 0 is the last"):
        assert sbqs.read_matrix(f"psi = {state}".encode())[:, 0] == pytest.approx(state.data)
