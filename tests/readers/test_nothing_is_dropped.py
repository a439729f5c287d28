"""Text either has its value or is refused by name, with a fix that gives the value."""

import io
import random
import re

import numpy as np
import pandas as pd
import pytest
import qutip

from sbqs_lab.readers._matrix import parse_matrix, read_matrix
from sbqs_lab.readers._operator import read_operator
from sbqs_lab.readers._state import read_state
from tests.readers.typed import read_operators

ONE, X, Y, Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
H = np.array([[1, 0.25], [0.25, -2]])
COMPLEX = np.array([[1, 0.25 - 0.5j], [0.25 + 0.5j, -2]])
THREE = np.array([[7, -0.25, 0.125], [-0.25, 2.75, 1.5], [0.125, 1.5, -3.5]])
BELOW = "-0.25,0.125\n-0.25,2.75,1.5\n0.125,1.5,-3.5"
BODIES = {
    "1 0.25\n0.25 -2": H,
    "a;b\n1;0,25\n0,25;-2": H,
    "[[1, 0.25], [0.25, -2]]": H,
    f"7,{BELOW}": THREE,
    "0.6\n0.8": np.array([[0.6], [0.8]]),
}


def operator(text):
    return read_operator(text).full()


def refusal(read, text):
    with pytest.raises(ValueError) as caught:
        read(text)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "message", "mended", "value"),
    [
        ("1 0.25\n0.25 -2 / 2", "a factor or a sign for them all", "1/2 0.25/2\n0.25/2 -2/2", H / 2),
        ("0.5 * 1 0.25\n0.25 -2", "a factor or a sign for them all", "0.5*1 0.25\n0.25 -2", [[0.5, 0.25], [0.25, -2]]),
        ("H = 1 0.25\n0.25 -2", "stands before", "H =\n1 0.25\n0.25 -2", H),
        ("Ising, H = -J ZZ\n1 0.25\n0.25 -2", "starts with #", "# Ising, H = -J ZZ\n1 0.25\n0.25 -2", H),
        (f"Delta,{BELOW}", "'Delta' is not a number.* entries or labels", f"7,{BELOW}", THREE),
        (f",{BELOW}", "is empty.* write index", f"index,{BELOW}", THREE[1:, 1:]),
        ("Delta,1,2\n1,2,3\n2,3,4", "entries or labels", "index,1,2\n1,2,3\n2,3,4", [[2, 3], [3, 4]]),
        ("Delta,g1,g2\ng1,2,3\ng2,3,4", "entries or labels", "index,g1,g2\ng1,2,3\ng2,3,4", [[2, 3], [3, 4]]),
        ("row,col,value\n1,2,0.5\n2,1,0.5", "# from 1", "# from 1\nrow,col,value\n1,2,0.5\n2,1,0.5", X / 2),
        ("{{0, 1}, {0, 0}} // Transpose", "Mathematica", "{{0, 0}, {1, 0}} // MatrixForm", [[0, 0], [1, 0]]),
        ("[[0, 1] [0, 0]]", "join columns", "[[0, 0], [1, 0]]", [[0, 0], [1, 0]]),
        ("(1,0) (0.25,-0.5)\n(0.25,0.5) (-2,0)", "C\\+\\+", "1 0.25-0.5i\n0.25+0.5i -2", COMPLEX),
        ("np.array([[0.5, 1], [1, 0]], dtype=int)", "would change", "np.array([[0, 1], [1, 0]], dtype=int)", X),
        ("[0 J; J 0]", "'J' is not a number", "[0 1; 1 0]", X),
        ("0 -0.5 i\n0.5 i 0", "one entry or two", "0 -0.5i\n0.5i 0", Y / 2),
        ("0·5 0\n0 1", "decimal or a product", "0.5 0\n0 2·0.5", np.diag([0.5, 1])),
        (",b,a\na,0.25,1\nb,-2,0.25", "out of order", ",a,b\na,1,0.25\nb,0.25,-2", H),
        ("1,2\n1,0.25\n0.25,-2", "labels or entries", "1,0.25\n0.25,-2", H),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_matrix_is_refused_for_its_cause_and_reads_once_mended(text, message, mended, value):
    for read in parse_matrix, operator:
        assert re.search(message, refusal(read, text))
        np.testing.assert_allclose(read(mended), value, atol=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Zeile;Spalte;Wert\n1;2;0,5\n2;1;0,5\n2;2;-2", "sparse"),
        ("row col value\n[[0, 1, 0.5], [1, 0, 0.5], [1, 1, -2]]", "sparse"),
        ("0,1,0.5\n1,0,0.5", "sparse"),
        ("1 + 2*[1 0; 0 1]", "stands before"),
        ("XZ,0.5\nIQ,1\nZZ,2", "line 2: 'IQ' is not one of the Pauli strings"),
        ("XZ,0.5\nIY,(0.3)", "list of Pauli"),
        ("[e^iπ 0; 0 1]", "not a number"),
        ("1.23(4) 2\n3 4", "not a number"),
        ("detuning\n+ 2*[1 0; 0 1]", "stands before"),
        ("row,col,value\n0,1,1\n0,1,2", "line 3 gives the same entry as line 2"),
        ("row,col,value\n0,0.5,1", "not a row and a column"),
        ("row,col,value\n0,1,1\n1,0", "line 3.* has 2 cells"),
        ("row,col,value\n0,99999999999999999999,1", "limit of dimension"),
        ("row,col,abs,phase\n0,1,1,2", "sparse"),
        ("\\begin{vmatrix} 1 & 0 \\\\ 0 & 1 \\end{vmatrix}", "LaTeX"),
        ("\\begin{pmatrix} 0,5 & 1,5 \\\\ 1,5 & 0,5 \\end{pmatrix}", "has a comma"),
        ("\\begin{pmatrix} 1 & \\\\ 0 & \\end{pmatrix}", "is empty"),
        ("\\begin{pmatrix} 1 & 0 \\\\ 2 & 1 \\end{pmatrix}^\\dagger", "follows"),
        ("\\begin{pmatrix} \\Delta & 0 \\\\ 0 & 1 \\end{pmatrix}", "not a number"),
        ("0.5 [0^ 1]", "jordan_wigner"),
        ("0.5 * X('a') + Z(0)", "wire by a word"),
        ("SparsePauliOp(['X', 'Z'], coeffs=[0.5, ...])", "not a number"),
        ("SparsePauliOp.from_sparse_list([('XZ', [1, 0], 0.5)], 2)", "paste what print gives"),
        ("2*SparsePauliOp(['X'], coeffs=[0.5])", "not whole, alone"),
        ("- a,b\n1,0.5\n0.5,2", "a sign"),
        ("- a,1,0.5\nb,0.5,2", "a label or part of the matrix"),
        ("im,re\n0.6,0\n0,0.8", "parts of complex numbers"),
        ("abs,phase\n0.6,0\n0.8,1", "parts of complex numbers"),
        ("re,im\n0.6,\n0,0.8", "two full columns"),
        ("|1>,0.6\n|0>,0.8", "out of order"),
        (",amplitude\n1,0.6\n0,0.8", "out of order"),
        ("ZZ,0.5,0\nXI,0.3,0", "list of Pauli"),
        ("a,1,2,3\nb,3,4,7\nTotal,4,6,10", "footer"),
        ("site 1 0.5 0.25\nsite 2 0.25 1", "a label or part of the matrix"),
        ("a* 2 1 0\nb* 2 0 1", "a label or part of the matrix"),
        ("H (x1e-3),a,b\na,1,0\nb,0,1", "a factor"),
        ("-H,a,b\na,1,0\nb,0,1", "a sign"),
        ("first 1 0 0\n0 1 0\n0 0 1", "first row"),
        ("a b c\n1 2 3\n4 5 6", "first row"),
        ("Ð0.6\n0.8\n0", "first row"),
        ("-  -  -\n1 2 3\n4 5 6", "stands before"),
        ("1,2,3\n,,\n4,5,6", "row of empty cells"),
        (pd.Series([0.6, np.nan, 0.8]).to_csv(header=False, index=False), "row of empty cells"),
        ("####\t1\n1\t2", "'####' is not a number"),
        ("1\t#¡DIV/0!\n1\t#¡DIV/0!", "not a number"),
        ("\xad1 0\n0 1", "not a number"),
        ("np.diag(\n[1, 2]\n)", "stands before"),
        ("A = 2*np.array([[1, 0], [0, 1]])\nB = np.array([[0, 1], [1, 0]])", "out of place"),
        ("np.array([[0, 1], [0, 0]]).T", "'\\).T' follows"),
        ("[1; 2;; 3; 4]", "join columns"),
        ("[2 sqrt(2), 0; 0, 1]", "one entry or two"),
        ("# name: A\n# type: matrix\n1 0\n# name: B\n# type: matrix\n0 1", "several variables"),
        (str((qutip.basis(2, 0) + 1j * qutip.basis(2, 1)).dag()), "a bra"),
    ],
    ids=lambda value: value[:20],
)
def test_what_would_be_misread_is_refused(text, message):
    assert re.search(message, refusal(parse_matrix, text))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("{{1, 0.25 - 0.5 I}, {0.25 + 0.5 I, -2}}", COMPLEX),
        ("{{0, -2 I}, {2 I, 0}}", 2 * Y),
        ("[1 0.25-0.5im; 0.25+0.5im -2]", COMPLEX),
        ("re,im\n1/2,1/2\n0,-1/2", [[0.5 + 0.5j], [-0.5j]]),
        ("re,im\n(V),(V)\n0.6,0\n0,0.8", [[0.6], [0.8j]]),
        ("#\t0\t1\n### Hamiltonian\n1\t0.25\t## a remark\n0.25\t-2", H),
        ("n,amplitude\n0,0.6\n1,0.8", [[0.6], [0.8]]),
        ("site 1\t1\t0.25\nsite 2\t0.25\t-2", H),
        ("σ+ 1 0.25\nσ- 0.25 -2", H),
        (",|1>,|0>\n|1>,1,0.25\n|0>,0.25,-2", H),
        ("m,0.5,-0.5\n0.5,1,0.25\n-0.5,0.25,-2", H),
        ("import numpy as np\nw = 2*np.pi\nH = qutip.Qobj(\n  np.array(\n    [[1, 0.25], [0.25, -2]]\n  )\n)", H),
        (">> H = 2*[0.5 0.125; 0.125 -1]\n\nH =\n\n 1.0000 0.2500\n 0.2500 -2.0000", H),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_understood_in_full_is_read(text, value):
    assert np.array_equal(parse_matrix(text), value)


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize(
    "matrix", [np.kron(H, X), np.kron(COMPLEX, Z), np.kron(X, Z)], ids=["real", "complex", "whole"]
)
def test_bit_strings_are_labels(matrix, index):
    labels = ["00", "01", "10", "11"]
    frame = pd.DataFrame(matrix, index=labels, columns=labels)
    for text in frame.to_csv(index=index), frame.to_csv(index=index, sep="\t"), frame.to_string(index=index):
        assert np.array_equal(parse_matrix(text), matrix)


def test_a_second_array_in_a_npy_file_is_not_ignored():
    np.save(file := io.BytesIO(), X)
    np.save(file, Z)
    assert "several arrays" in refusal(read_matrix, file.getvalue())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("X, Y, Z", "list of operators; put each on a line"),
        ("[X, Y, Z]", "list of operators"),
        ("0.5*ZZ; 0.3*XI", "list of operators"),
        ("XX\n+ YY", r"line 2: '\+ YY' could continue"),
        ("XX\n  - 0.5*YY", "could continue"),
        ("XY + 0.5im", "Julia"),
        ("0·5*X", "decimal or a product"),
        ("√3i*X", "under the root"),
        ("```0.5*M```", "not expected"),
    ],
)
def test_lists_of_operators_lose_nothing(text, message):
    assert re.search(message, refusal(read_operators, text))
    assert np.array_equal([each.full() for each in read_operators("X\nY\n-Z")], [X, Y, -Z])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("|0>(1) + |1>(2)", "site's number"),
        ("|0><0|", "a bra"),
        ("\\Ket{0} + |1>", "LaTeX"),
        ("0.6|0> +\n[0, 0.8]", "a term"),
        ("psi = 0\n0.6\n0.8", "stands before"),
        ("1 1 / sqrt(2)", "for them all"),
        ("|1>,0.6\n|0>,0.8", "out of order"),
    ],
)
def test_states_lose_nothing(text, message):
    assert re.search(message, refusal(lambda text: read_state(text, [2]), text))


TITLES = (
    "H =|H (MHz)|H/h (GHz)|Hamiltonian in units of J|Energies in cm^-1|Table 2.1|Run #3|J = 0.5|L = 4, U = 2|T = 4.2 K"
    "|Ising chain, N = 2, J = 1.0|Spin-1/2 chain|Matrix (2 × 2)|Exported 2024-01-05 12:30:01|Page 1/2"
    "|H2, STO-3G, R = 0.735 Å|sigma+|File: /home/me/run2/H.csv|**Hamiltonian**|--- Hamiltonian ---|Temperature,4.2"
    "|Units: MHz|Out[3]:|Density matrix at t = 0.5|rho(0)|A pi/2 pulse|Basis: 00, 01|Tolerance: 1e-8|Operator: X"
    "|Hamiltonian: 2 qubits|J1-J2 model|哈密顿量 1|Amplitude and phase damping"
)


@pytest.mark.parametrize("title", TITLES.split("|"))
def test_ordinary_titles_are_passed_over(title):
    for body, value in BODIES.items():
        assert np.array_equal(parse_matrix(f"{title}\n{body}"), value)


MATHEMATICS = (
    "H = 0.5|H = J|H = ħω/2|ham = 2*pi|L = 0.5|c = sqrt(0.1)|-|½|hbar|J/4|-J|x1000|×10^3|H/2π (MHz)|2H =|-H =|H -="
    "|Hamiltonian in units of 1e-3|Hamiltonian (2π MHz)|Hamiltonian (10⁻³ eV)|Hamiltonian divided by 2|scale: 0.5"
    "|Multiply all entries by 2|factor;0,5|sign: -1|minus|half of|0.5*Z +|X + Z|Z ⊗|np.kron(Z,|expm(|H = 0.5 \\"
    "|N = 2, H = 0.5"
)


@pytest.mark.parametrize("line", MATHEMATICS.split("|"))
def test_a_line_that_could_be_mathematics_is_never_passed_over(line):
    for body in BODIES:
        assert refusal(parse_matrix, f"{line}\n{body}").startswith("line 1")


def test_a_decorated_matrix_has_its_value_or_is_refused():
    rng = random.Random(10)
    factors = {"0.5": 0.5, "2": 2, "2*pi": 2 * np.pi, "2 * np.pi": 2 * np.pi, "1e-3": 1e-3, "1/sqrt(2)": 0.5**0.5}
    factors |= {"-1": -1, "i": 1j, "π/4": np.pi / 4, "10^3": 1000, "(1/3)": 1 / 3, "√2": 2**0.5}
    scaled = ["{f}*{m}", "{f} * {m}", "{f} *\n{m}", "{f} ×\n\n{m}", "{f}\n{m}", "{f} * (\n{m}\n)", "{m} * {f}"]
    scaled += ["{m}\n* {f}", "{f} * np.array(\n{m}\n)", "scale = {f}\n{m}", "Multiplied by {f}\n{m}", "{m}\nfactor {f}"]
    negated = ["- {m}", "-\n{m}", "-(\n{m})", "-np.array(\n{m}\n)", "minus\n{m}"]
    read = 0
    for _ in range(1000):
        size = rng.choice([2, 3, 4])
        matrix = np.array([[rng.randrange(1, 40, 2) / 4 for _ in range(size)] for _ in range(size)])
        matrix = matrix + matrix.T + 0.25 if rng.random() < 0.5 else matrix
        labels = rng.choice([None, list("abcd"[:size]), [f"|{k}>" for k in range(size)]])
        frame, delimiter = pd.DataFrame(matrix, index=labels, columns=labels), rng.choice(",;\t")
        table = frame.to_csv(sep=delimiter, header=rng.random() < 0.5, index=rng.random() < 0.5).rstrip()
        body = rng.choice([table, table, frame.to_string(), str(matrix), repr(matrix), str(matrix.tolist())])
        (written, factor), form = rng.choice(list(factors.items())), rng.choice([*scaled, *negated, *["{m}"] * 6])
        # Without a space or brackets, a factor plainly belongs to the first entry.
        form = form.replace("{f}*", "{f} * ") if body is table else form
        name = rng.choice(["", "H = ", "H =\n"]) if form[0] in "{-" and not form.startswith("{m}") else ""
        title = rng.choice(["", "Hamiltonian\n", "Ising chain, N = 2\n\n", "# a remark\n"])
        text = title + name + form.format(f=written, m=body)
        try:
            value = parse_matrix(text)
        except ValueError:
            assert form != "{m}", text
        else:
            expected = matrix * (factor if form in scaled else -1 if form in negated else 1)
            assert value.shape == expected.shape, text
            assert np.allclose(value, expected), text
            read += 1
    assert read > 400
