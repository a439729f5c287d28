"""Notations that are not read, each with its name and a way to write the same thing that is."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from sbqs_lab.basics import _limits
from sbqs_lab.readers._text import quote, without_comments

SPARSE = "lists entries by row and column, as for a sparse matrix; write out the full matrix, with 0 for the rest"
PAULI_LIST = (
    "belongs to a list of Pauli strings and their coefficients; "
    "type their sum in the workbench, as in 0.5*XZ - 0.3*IY, or save the full matrix"
)
SITES = (
    "names a qubit by its site's number; write one letter for each qubit, the first on the left, "
    "as in ZZI + IIX for Z0 Z1 + X2"
)
_WRITE = "save it with writematrix or csvwrite"
_LATEX = "is LaTeX; write plain text, as in [1, 1/2; 1/2, -sqrt(2)], 0.5*XZ or |01>"
_MATHEMATICA = (
    "is Mathematica's notation; write 1e-6 for 1.*^-6, sqrt(2) for Sqrt[2], exp(2) for E^2, pi for Pi and i for I, "
    "and leave out any `"
)
_NAMED = (
    "is a name or a product that is not known here; type a letter for each qubit in the workbench, as in XZ for "
    "σx ⊗ σz, or a ket such as |01>, or save Qobj.full() with numpy.save"
)
_QISKIT_ORDER = "In Qiskit's qubit order, qubit 0 is the last letter and the last subsystem"

# What would be lost with the comments.
_DECLARED = {
    r"^%%MatrixMarket": "marks a Matrix Market file; load it with scipy.io.mmread and save it with numpy.save",
    r"^# type: (?!matrix|complex matrix|bool matrix)[^\n]*+": f"is not a full matrix; apply full() and {_WRITE}",
    r"^# name: [^\n]*+(?=(?:\n(?!# name: )[^\n]*+)*+\n# name: )": "is one of several variables; save it alone",
    r"^[#%] *+(?i:(?:row[,;\s]++col(?:umn)?|i[,;\s]++j)[,;\s]++(?:val|re|data|entry|h_?ij))[^\n]*+": SPARSE,
    r"(?<=\}) *+// *+(?!(?:N|\w+Form|(?:Full)?Simplify)\b)[A-Z]\w++ *+$": (
        "applies one of Mathematica's functions to the matrix; paste the result, or start a remark with #"
    ),
}
# Forms whose numbers could pass for the matrix's entries, row by row.
_MISLEADING = {
    r"^ *+Columns? [0-9]++ (?:through|and) [0-9]++": f"shows that the matrix was printed in pieces; {_WRITE}",
    r"^ *+[0-9.]++e[-+][0-9]++ *+\* *+$": f"is a factor common to all the entries; multiply it in, or {_WRITE}",
    r"^ *+Compressed Column Sparse|^ *+<?(?:Compressed Sparse|COOrdinate sparse)": SPARSE,
    r"SparsePauliOp(?:\.from_\w++)?(?=\(\s*+[\[\"'])|SparseObservable(?= with)": (
        "is Qiskit's list of Pauli strings; type their sum in the workbench with the letters as they stand, as in "
        f"0.5*XZ - 0.3*IY, or save a SparsePauliOp's to_matrix() with numpy.save. {_QISKIT_ORDER}"
    ),
    r"\b(?:Operator|Statevector|DensityMatrix)(?=\(\[)": (
        f"is how Qiskit prints an array; keep only the square brackets and what is in them. {_QISKIT_ORDER}"
    ),
    r"\\begin\{(?:[a-zA-Z]?matrix|smallmatrix|array|tabular)\*?\}": _LATEX,
    r"^ *+[0-9]++(?:\*[0-9]++|-element) \w++\{[^\n]*+": (
        "heads Julia's display of an array, which may be rounded; remove this line, or save the array with writedlm"
    ),
}
# These only explain a line that could not be read, so a title or a label may hold them.
_FOREIGN = {
    r"\b(?:Pauli)?[IXYZ]\((?:wires=)?\[?(?:[0-9]++|'\w++')\]?\)": (
        "names a qubit by its wire, as PennyLane does; type one letter for each qubit in the workbench, wire 0 first, "
        "as in 0.5*XI + 0.3*IZ for 0.5 * X(0) + 0.3 * Z(1), "
        "or save qml.matrix(H, wire_order=sorted(H.wires)) with numpy.save"
    ),
    r"\b[IXYZ]\(q\([0-9, ]++\)\)": (
        "names a qubit as Cirq does; type one letter for each qubit in the workbench, q(0) first, as in "
        "0.5*XI + 0.3*IZ for 0.5*X(q(0))+0.3*Z(q(1)), or save H.matrix() with numpy.save"
    ),
    r"(?<=[0-9j)] )\[(?:(?:[XYZ][0-9]++ ?)*+|(?=[0-9 ]++\^)[0-9^ ]++)\]": (
        "is a term as OpenFermion prints it; type one letter for each qubit in the workbench, qubit 0 first, as in "
        "0.2*II + 0.5*XZ for 0.2 [] + 0.5 [X0 Z1], or save get_sparse_operator(H).toarray() with numpy.save"
    ),
    r"[\"'][IXYZ]++[\"'](?= *+[,:] *+(?:[-(\[.0-9]|np\.))": PAULI_LIST,
    r"^ *+[IXYZ]++(?=(?:[,;\t] *+| ++(?![0-9]++ *+$))[-+]?[0-9.]++ *+$)": PAULI_LIST,
    r"^ *+\([0-9]++, ?[0-9]++\)(?=\s++\(?[-.0-9]++(?![0-9]*+,))": SPARSE,
    r"(?<!\w)\([-+.0-9eE]++,[-+.0-9eE]++\)": "is a complex number as C++ and Fortran print it; write (1,-2) as 1-2i",
    r"\\(?:frac|sqrt|otimes|[lr]angle|ket|cdot|times)(?![a-z])|(?<=[0-9i]) ?& ?(?=[-0-9i])": _LATEX,
    r"\b(?:Sqrt|Exp|Cos|Sin)(?=\[)": _MATHEMATICA,
    r"\b(?:Complex)?(?:Float|F|Int)(?:32|64)(?=\[)": "is the type of a Julia array; remove it",
    r"\b(?:sigma[xyzpm]|qeye|destroy|create|basis|kron)(?=\()": _NAMED,
    r"\b[XYZ]\[[0-9]++\]": SITES,
    r"[⎡⎢⎣⎛⎜⎝]": "belongs to a matrix that SymPy drew in several lines; paste what print gives, with i for I",
}
# These explain an entry or a sum that could not be read.
WORDS = {
    r"(?<![0-9.])[0-9.]++(?:\*\^-?[0-9]++|`[0-9.]*+)|(?<![A-Za-z])Pi\b|\bE\^": _MATHEMATICA,
    r"(?<![A-Za-z])im\b": "is Julia's imaginary unit; write i, as in 0.5i or i/2",
    r"\b(?:np|numpy|math|cmath|sp|sympy)\.(?:pi|sqrt|exp|cos|sin)\b": (
        "is Python, which is not run; leave out the module's name, as in pi and sqrt(2)"
    ),
    r"\\[A-Za-z]{2,}+": _LATEX,
    r"(?<![A-Za-z])(?:(?:sigma|σ)[_^]?[xyz+-]|tensor)(?![A-Za-z])|⊗(?! *+\|)": _NAMED,
    r"\b[hH]\.[cC]\.|†": "stands for an adjoint; write it out, as in PM + MP for PM + h.c.",
    r"[<⟨][\w+-]++\|": "is a bra; write the matrix in full, as in [1 0; 0 0] for |0><0|",
    r"(?<![0-9])[0-9]++·[0-9]++": "could be a decimal or a product; write a point or a *",
}
# In a sum, I is the identity.
ENTRY_WORDS = WORDS | {
    r"(?<![A-Za-z])I\b(?!.*[XYZ])": "is the imaginary unit of Mathematica and SymPy; write i, as in i/2"
}


@contextmanager
def naming_other_forms(text: str, words: dict[str, str] | None = None) -> Iterator[None]:
    """Refuse a form that would be misread, and name the one that a failure to read the text is due to."""
    content = without_comments(text)
    refuse(text, _DECLARED)
    refuse(content, _MISLEADING)
    try:
        yield
    except ValueError as error:
        if place := re.match("line ([0-9]+)|column", str(error)):
            line = int(place[1] or 1)
            # The line that fails may hold no more than an opening bracket.
            lines = content.split("\n", line + 1)[line - 1 : line + 1]
            near = "\n".join(lines if lines[0].strip() == "(" else lines[:1])
            refuse(near[: _limits.EQUATION_LENGTH], _FOREIGN | (words or {}), line)
        raise


def refuse(text: str, forms: dict[str, str], first_line: int = 1) -> None:
    for pattern, problem in forms.items():
        if match := re.search(pattern, text, re.MULTILINE):
            line = first_line + text.count("\n", 0, match.end() - len(match[0].lstrip()))
            raise ValueError(f"line {line}: {quote(match[0].strip())} {problem}") from None
