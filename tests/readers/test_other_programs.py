"""What other programs print, against their own matrices or against ones built here by hand."""

import numpy as np
import pandas as pd
import pytest
import qutip
import scipy.sparse
from qiskit.quantum_info import DensityMatrix, Operator, SparseObservable, SparsePauliOp, random_pauli_list

import sbqs_lab as sbqs
from sbqs_lab.dashboards.controls._uploads import matrix_text
from sbqs_lab.models import OwnHamiltonian

ONE, X, Y, Z = qutip.qeye(2), qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()
H = np.array([[1, 0.25], [0.25, -2]])
COMPLEX = np.array([[1, 0.25 - 0.5j], [0.25 + 0.5j, -2]])
SUM = (0.5 * (X & Z & ONE) - 0.3 * (ONE & ONE & Y) + 0.2).full()
PAIR = (0.5 * (X & Z) - 0.3 * (ONE & Y)).full()
ENTRIES = pd.DataFrame({"row": [0, 0, 1, 1], "col": [0, 1, 0, 1], "value": COMPLEX.ravel()})

TEXTS = {
    # As PennyLane 0.45 and OpenFermion print them.
    "0.5 * X(0) + 0.3 * Z(1)": (0.5 * (X & ONE) + 0.3 * (ONE & Z)).full(),
    "(\n    0.5 * (X(0) @ Z(1))\n  + -0.3 * Y(2)\n  + 0.1 * I([0, 1, 2])\n  + 0.1 * I()\n)": SUM,
    "0.5 * X(0) @ Z(1)\n+ -0.3 * Y(2)\n+ 0.2 * I": SUM,
    "  (0.5) [X0 Z1]\n+ (-0.3) [Y2]\n+ (0.2) [I0]": SUM,
    "0.2 [] +\n0.5 [X0 Z1] +\n(-0.3+0j) [Y2]": SUM,
    "0.500*X(q(0))*Z(q(1))-0.300*Y(q(1))": PAIR,
    "[('XZ', (0.5+0j)), ('IY', -0.3)]": PAIR,
    "{'XZ': np.float64(0.5), 'IY': -0.3}": PAIR,
    "pauli,coefficient\nXZ,0.5\nIY,-0.3": PAIR,
    "coefficient,pauli\n0.5,XZ\n-0.3,IY": PAIR,
    "value,col,row,note\n0.5,1,0,hopping\n-2,1,1": [[0, 0.5], [0, -2]],
    "XZ;0,5\nIY;-0,3": PAIR,
    "row,col,value\n0,1,0.5\n1,0,0.5\n1,1,-2": [[0, 0.5], [0.5, -2]],
    "row,col,re,im\n0,0,1,0\n0,1,.25,-.5\n1,0,.25,.5\n1,1,-2,0": COMPLEX,
    "i;j;value\n0;1;0,5": [[0, 0.5], [0, 0]],
    "# row col value\n0.0e+00 1.0e+00 0.5\n1.0e+00 0.0e+00 0.5": X.full() / 2,
    "# 0-based\nrow,col,value\n1,1,1\n2,2,2": np.diag([0, 1, 2]),
    "H =\n\n   (2,1)       0.5000\n   (1,2)       0.5000 - 1.0000i": [[0, 0.5 - 1j], [0.5, 0]],
    str(scipy.sparse.csr_array(np.diag([0, 1j, 0]))): np.diag([0, 1j, 0]),
    ENTRIES.to_csv(): COMPLEX,
    ENTRIES.to_csv(sep="\t", index=False): COMPLEX,
    "H = 2 * np.pi * np.array(\n[[1, 0.25], [0.25, -2]]\n)": 2 * np.pi * H,
    "H = -np.array(\n[[1, 0.25], [0.25, -2]], dtype=complex\n)": -H,
    "H = 0.5 *\n1 0.25\n0.25 -2": H / 2,
    "H =\n\n   1.0e+03 *\n\n    1.0000    0.2500\n    0.2500   -2.0000": 1000 * H,
    "2*pi*[1 0.25; 0.25 -2]": 2 * np.pi * H,
    "1/sqrt(2) [1 0.25; 0.25 -2] / 2": H / 8**0.5,
    "{{1, 0.25 - 0.5 I}, {0.25 + 0.5 I, -2}}": COMPLEX,
    "2 Pi {{1.*^-6, -I/2}, {Sqrt[2] I, 0.5`16}}": 2 * np.pi * np.array([[1e-6, -0.5j], [2**0.5 * 1j, 0.5]]),
    "{{E^2, (1/2)*I}, {-2^(1/2)*I, Exp[(1/2)*I*Pi]}}": [[np.e**2, 0.5j], [-(2**0.5) * 1j, 1j]],
    "Matrix([[1, I/2], [-sqrt(2)*I, exp(I*pi/2)]])": [[1, 0.5j], [-(2**0.5) * 1j, 1j]],
    "[0 -im; im 0]/2": Y.full() / 2,
    "ComplexF64[1.0 + 0.0im 0.25 - 0.5im; 0.25 + 0.5im -2.0 + 0.0im]": COMPLEX,
    "2×2 Matrix{ComplexF64}:\n  1.0+0.0im  0.25-0.5im\n 0.25+0.5im  -2.0+0.0im": COMPLEX,
    "2×2 Diagonal{Float64, Vector{Float64}}:\n 1.0   ⋅ \n  ⋅   -2.0": np.diag([1, -2]),
    "\\begin{pmatrix}\n1 & \\frac14 \\\\\n\\frac{1}{4} & -2 \\\\\n\\end{pmatrix}": H,
    r"$H = \frac{1}{\sqrt{2}} \begin{bmatrix} 1 & -i \\ i & 2\pi \times 10^{-3} \end{bmatrix}$": (
        np.array([[1, -1j], [1j, 2e-3 * np.pi]]) / 2**0.5
    ),
    r"\left[\begin{matrix}1 & \frac{i}{2}\\- \sqrt{2} i & e^{\frac{i \pi}{2}}\end{matrix}\right]": (
        [[1, 0.5j], [-(2**0.5) * 1j, 1j]]
    ),
    r"\left( \begin{array}{cc} 0{,}5 & \mathrm{i} \\ -\mathrm{i} & 0 \end{array} \right)": [[0.5, 1j], [-1j, 0]],
}


def on_the_workbench(text):
    return OwnHamiltonian(hamiltonian=text).problem()["H"].full()


@pytest.mark.parametrize("text", TEXTS, ids=lambda text: text[:24])
def test_text_has_its_value_wherever_it_is_given(text):
    found = [sbqs.read_matrix(text), on_the_workbench(text), on_the_workbench(matrix_text(text.encode()))]
    found.append(sbqs.read_matrix(f"My Hamiltonian\n\n{text}\n".replace("\n", "\r\n").encode("utf-16")))
    for matrix in found:
        np.testing.assert_allclose(matrix, TEXTS[text], atol=1e-14)


def test_qiskits_sums_are_its_own_matrices_and_the_order_is_stated():
    random = np.random.default_rng(0)
    strings = random_pauli_list(4, 30, seed=0, phase=False)
    paulis = SparsePauliOp(strings, (random.normal(size=30) + 1j * random.integers(2, size=30)).round(4))
    arrays = [Operator(paulis.to_matrix()[:4, :4]), DensityMatrix(np.kron(COMPLEX, H))]
    texts = {repr(each): paulis.to_matrix() for each in (paulis, SparseObservable.from_sparse_pauli_op(paulis))}
    texts[f"H = SparsePauliOp.from_list({paulis.to_list()})"] = paulis.to_matrix()
    for text, matrix in (texts | {repr(each): each.data for each in arrays}).items():
        with pytest.warns(sbqs.SBQSWarning, match="Qiskit's qubit 0 is the last"):
            np.testing.assert_allclose(sbqs.read_matrix(text), matrix, atol=1e-13)
        np.testing.assert_allclose(on_the_workbench(text), matrix, atol=1e-13)
    uploaded = matrix_text(repr(SparsePauliOp(["XZ", "IY"], [0.5, -0.3])).encode())
    assert "Qiskit's qubit 0" in OwnHamiltonian(hamiltonian=uploaded).run().result.warnings[0]


def test_a_sum_is_within_the_dimension_that_is_asked_for():
    with pytest.raises(ValueError, match="8 qubits are past the limit of 6"):
        sbqs.read_matrix("0.5 [Z0 X7]")
    expected = qutip.tensor(Z, *[ONE] * 6, X).full() / 2
    assert np.array_equal(sbqs.read_matrix("0.5 [Z0 X7]", max_dimension=256), expected)


def test_printed_forms_stand_among_collapse_operators():
    text = "0.5 [X0] +\n0.5j [Y0]\n\\begin{pmatrix}\n0 & 0 \\\\\n1 & 0\n\\end{pmatrix}\n0.5 *\n1 0\n0 -1"
    operators = OwnHamiltonian(hamiltonian="X", collapse=text).problem()["c_ops"]
    assert operators == [qutip.sigmap(), qutip.sigmam(), Z / 2]
