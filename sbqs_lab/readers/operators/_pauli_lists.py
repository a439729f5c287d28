"""Pauli sums as Qiskit and OpenFermion print them, and tables of strings, rewritten as typed sums."""

import re

from sbqs_lab.readers._text import quote
from sbqs_lab.readers.matrices._cells import number
from sbqs_lab.readers.matrices._titles import could_be_mathematics

_STRING = r"""["']([IXYZ]++)["']"""
_NAME = r"(?:[^\W\d]\w*+ *+= *+)?"
_VALUE = r"(?:np\.\w++)?(\([^()]*+\)|[^,()\[\]{}]++)"
_QISKIT = re.compile(
    rf"{_NAME}SparsePauliOp\(\s*+\[(?P<strings>[^\[\]]*+)\]\s*+"
    r"(?:,\s*+(?:coeffs *+= *+)?(?:(?:np\.)?array\()?\[(?P<values>[^\[\]]*+)\]\)??\s*+)?\)"
)
_PAIR = re.compile(
    rf"[(\[]\s*+{_STRING}\s*+,\s*+{_VALUE}\s*+[)\]]|{_STRING}\s*+:\s*+{_VALUE}"
    rf"|[(\[]\s*+{_VALUE}\s*+,\s*+{_STRING}\s*+[)\]]"
)
_AROUND_PAIRS = re.compile(rf"{_NAME}(?:SparsePauliOp\.from_list\(\s*+[\[{{][\s,]*+[\]}}]\s*+\)|[\[{{][\s,]*+[\]}}])")
_OBSERVABLE = re.compile(rf"{_NAME}<SparseObservable with \d++ terms? on (\d{{1,3}}) qubits?: ([^<>]*+)>")
_OBSERVABLE_TERM = re.compile(r"(\([^()]*+\))\(((?:[XYZ]_[0-9]{1,3} ?)*+)\)")
_OPENFERMION = re.compile(r"(?<=[0-9j).] )\[((?:[IXYZ][0-9]++ ?)*+)\]")
_TABLE_LINE = re.compile(
    r"""["']?([IXYZ]++)["']?(?: *+[,;\t:] *+| ++(?![-+*/] |[0-9]++ *+$))["']?([^"';\t]*?)["']?[,;\s]*+"""
)
_STARTS = re.compile(r"Sparse(?:PauliOp|Observable)|[IXYZ]\(|\[(?:[IXYZ][0-9]|\])|\b[IXYZ]++[0-9]*+\b(?![ :]++\w)")
QISKIT_ORDER = (
    "this is in Qiskit's qubit order, as to_matrix() gives it: Qiskit's qubit 0 is the last letter of a string, "
    "and so the last subsystem here"
)


def remark_on_order(text: str) -> str:
    is_from_qiskit = re.search(r"Sparse(?:PauliOp|Observable)\b|\b(?:Operator|DensityMatrix)\(\[", text)
    return QISKIT_ORDER if is_from_qiskit else ""


def as_sum(text: str) -> str | None:
    """A printed list of Pauli strings as a typed sum, or None if the text is no such list under titles."""
    if not (start := _STARTS.search(text)):
        return None
    for top in dict.fromkeys((text.rfind("\n", 0, start.start()) + 1, 0)):
        above = text.count("\n", 0, top)
        if (found := _as_sum(text[top:], above + 1)) and _are_titles(text[:top]):
            return "\n" * above + found
    return None


def without_titles(text: str) -> str:
    """Blank out the titles above a printed sum in a file."""
    start = _STARTS.search(text)
    top = text.rfind("\n", 0, start.start()) + 1 if start else 0
    top = len(re.sub(r"(?m)^ *+\(\s*+\Z", "", text[:top]))
    if _are_titles(text[:top]) and text[top:].strip()[0] != "+":
        return "\n" * text.count("\n", 0, top) + text[top:]
    return text


def _are_titles(text: str) -> bool:
    for line in text.split("\n"):
        is_row = re.search(r"[,;\t] *+-?[0-9.,]++[,;\s]*+$", line) and not re.search("[=:]", line)
        if is_row or could_be_mathematics(line.strip(), is_header=len(re.findall("[,;\t]", line)) == 1):
            return False
    return True


def _as_sum(text: str, line: int) -> str | None:
    whole = text.strip()
    if _OPENFERMION.search(text):
        return _OPENFERMION.sub(lambda term: f"({term[1]})" if term[1] else "*I", text)
    if qiskit := _QISKIT.fullmatch(whole):
        strings = [re.fullmatch(_STRING, each.strip()) for each in qiskit["strings"].strip(", \n").split(",")]
        values = (qiskit["values"] or "1," * len(strings)).strip(", \n").split(",")
        is_whole = len(strings) == len(values) and all(strings)
        return _joined([(s[1], v) for s, v in zip(strings, values, strict=True) if s], line) if is_whole else None
    if observable := _OBSERVABLE.fullmatch(whole):
        terms = [_OBSERVABLE_TERM.fullmatch(term) for term in observable[2].split(" + ")]
        pairs = [(_string(term[2], int(observable[1])), term[1]) for term in terms if term]
        return _joined(pairs, line) if all(terms) and all(string for string, _ in pairs) else None
    if _PAIR.search(whole) and _AROUND_PAIRS.fullmatch(_PAIR.sub("", whole)):
        listed = _PAIR.finditer(whole)
        return _joined([(p[1] or p[3] or p[6], (p[2] or p[4] or p[5]).strip("() ")) for p in listed], line)
    # The coefficient may come first.
    whole = re.sub(r"""(?m)^([^A-Z\n]+?)([,;\t]) *+["']?([IXYZ]++)["']? *+$""", r"\3\2\1", whole)
    if "\n" in whole:
        whole = re.sub(
            r"""(?m)^ *+([-+]?) *+([0-9.(][-+0-9.eEij()]*+) ++["']?([IXYZ]++)["']? *+$""", r"\3\t\1\2", whole
        )
    rows = [_TABLE_LINE.fullmatch(each.strip()) for each in whole.split("\n") if each.strip(",; \t")]
    # Only after a semicolon or a tab can a comma be a decimal mark.
    cells = [(row[1], row[2].replace(",", ".") if re.search("[;\t]", row[0]) else row[2]) for row in rows if row]
    return _joined(cells, line) if all(rows) and all(_number(value) is not None for _, value in cells) else None


def _string(sites: str, count: int) -> str:
    letters = {int(site[2:]): site[0] for site in sites.split()}
    return "".join(letters.get(k, "I") for k in reversed(range(count))) if all(k < count for k in letters) else ""


def _number(cell: str) -> complex | None:
    # NumPy pads inside its complex numbers, and (0.3) may be an accountant's −0.3.
    return None if re.search(r",|^ *+\([0-9. ]++\)", cell) else number(re.sub(r"\s++(?=[-+])", "", cell.strip()))


def _joined(pairs: list[tuple[str, str]], line: int) -> str:
    terms = []
    for string, cell in pairs:
        if (value := _number(cell)) is None:
            raise ValueError(
                f"line {line}: the coefficient {quote(cell.strip())} of {string[:60]} is not a number; give it a value"
            )
        imaginary = f"({value.real!r}{value.imag:+}i)" if value.real else f"{value.imag!r}i"
        terms.append(f"{imaginary if value.imag else repr(value.real)}*{string}")
    return " + ".join(terms).replace("+ -", "- ")
