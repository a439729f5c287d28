"""Notations that are not read, each with its name and a way to write the same thing that is."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from sbqs_lab.basics import _limits
from sbqs_lab.readers._text import quote

SPARSE = (
    "seems to list entries by row and column, as for a sparse matrix; "
    "make it a table headed row,col,value or row,col,re,im, or write out the full matrix"
)
PAULI_LIST = (
    "belongs to a list of Pauli strings and their coefficients; "
    "give each line one string and one number, as in XZ,0.5, or type their sum, as in 0.5*XZ - 0.3*IY"
)
_WRITE = "save it with writematrix or csvwrite"
_LATEX = "is LaTeX that is not read here; write plain text, as in [1, 1/2; 1/2, -sqrt(2)], 0.5*XZ or |01>"
_NAMED = (
    "is a name or a product that is not known here; write XZ or X0*Z1 for σx ⊗ σz, a for a mode's destroy, "
    "and |01> for a ket, or save Qobj.full() with numpy.save"
)

# Forms that only a comment or a factor gives away, so they are sought before those are removed.
DECLARED = {
    r"(?<=[0-9j)] )\[(?=[0-9 ]++\^)[0-9^ ]++\]": (
        "is one of OpenFermion's fermionic or bosonic terms; map it to qubits first, as jordan_wigner does"
    ),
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
    r"^ *+Compressed Column Sparse|^ *+<?(?:Compressed Sparse|COOrdinate sparse)": SPARSE,
    r"SparsePauliOp(?:\.from_\w++)?(?=\(\s*+[\[\"'])|SparseObservable(?= with)": (
        "is one of Qiskit's lists of Pauli strings, but not whole, alone and as it prints; paste what print gives, "
        "or save a SparsePauliOp's to_matrix() with numpy.save"
    ),
    r"\\begin\{(?:[vV]matrix|tabular)\*?\}": _LATEX,
}
# These only explain a line that could not be read, so a title or a label may hold them.
_FOREIGN = {
    r"\b(?:Pauli)?[IXYZ]\((?:wires=)?\[?'\w++'\]?\)": (
        "names a qubit's wire by a word; number the wires from 0, as PennyLane's map_wires does"
    ),
    r"[\"'][IXYZ]++[\"'](?= *+[,:] *+(?:[-(\[.0-9]|np\.))": PAULI_LIST,
    r"^ *+[IXYZ]++(?=(?:[,;\t] *+| ++(?![0-9]++ *+$))[-+]?[0-9.]++ *+$)": PAULI_LIST,
    r"^ *+\([0-9]++, ?[0-9]++\)(?=\s++\(?[-.0-9]++(?![0-9]*+,))": SPARSE,
    r"(?<![\w)])\([-+.0-9eE]++,[-+.0-9eE]++\)": "is a complex number as C++ and Fortran print it; write (1,-2) as 1-2i",
    r"\\(?:begin|frac|sqrt|otimes|[lr]angle|ket|cdot|times)(?![a-z])|(?<=[0-9i]) ?& ?(?=[-0-9i])": _LATEX,
    r"\b(?:qeye|destroy|create|basis|kron|tensor)(?=\()": _NAMED,
    r"[⎡⎢⎣⎛⎜⎝]": "belongs to a matrix that SymPy drew in several lines; paste what print gives",
}
# These explain an operator that could not be read.
OPERATOR_WORDS = {
    r"(?<![A-Za-z])im\b": "is Julia's imaginary unit; write i, as in 0.5i or i/2",
    r"\\[A-Za-z]{2,}+": _LATEX,
    r"(?<![0-9])[0-9]++·[0-9]++": "could be a decimal or a product; write a point or a *",
}
# And these an entry of a table, or a state.
WORDS = OPERATOR_WORDS | {
    r"⊗(?! *+\|)": _NAMED,
    r"[<⟨][\w+-]++\|": "is a bra; write kets alone, as in |0> + |1>, or a matrix, as in [1 0; 0 0] for |0><0|",
    r"(?<![A-Za-z])Pi\b|\bE\^|(?<![A-Za-z])I\b(?!.*[XYZ])": (
        "is Mathematica's or SymPy's notation, which is read only in a matrix's brackets; write pi, exp(2) and i"
    ),
    r"\b(?:np|numpy|math|cmath|sp|sympy)\.(?:pi|sqrt|exp|cos|sin)\b": (
        "is Python, which is not run; leave out the module's name, as in pi and sqrt(2)"
    ),
    r"(?<![A-Za-z])(?:sigma|σ)[_^]?[xyz+-](?![A-Za-z])": _NAMED,
}


@contextmanager
def naming_other_forms(text: str, words: dict[str, str] | None = None) -> Iterator[None]:
    """Refuse a form that would be misread, and name the one that a failure is due to. The text has no comments."""
    refuse(text, _MISLEADING)
    try:
        yield
    except ValueError as error:
        if place := re.match("line ([0-9]+)|column", str(error)):
            line = int(place[1] or 1)
            # The line that fails may hold no more than an opening bracket.
            lines = text.split("\n", line + 1)[line - 1 : line + 1]
            near = "\n".join(lines if lines[0].strip() == "(" else lines[:1])
            refuse(near[: _limits.EQUATION_LENGTH], _FOREIGN | (words or {}), line)
        raise


def refuse(text: str, forms: dict[str, str], first_line: int = 1, *, columns: bool = True) -> None:
    for pattern, problem in forms.items():
        if match := re.search(pattern, text, re.MULTILINE):
            start = match.end() - len(match[0].lstrip())
            line, column = first_line + text.count("\n", 0, start), start - text.rfind("\n", 0, start)
            place = f"line {line}, column {column}" if columns else f"line {line}"
            raise ValueError(f"{place}: {quote(match[0].strip())} {problem}") from None
