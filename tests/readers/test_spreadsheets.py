"""Tables as people lay them out in a spreadsheet, saved in each of its ways and read from Python and as an upload."""

import io

import numpy as np
import openpyxl
import pytest

from sbqs_lab import read_matrix
from sbqs_lab.dashboards.blocks._wording import in_page_words
from sbqs_lab.dashboards.controls._uploads import matrix_text

_ = None
TWO, THREE = [[1, 0.25], [0.25, -2]], [[7, -0.25, 0.125], [-0.25, 2.75, 1.5], [0.125, 1.5, -3.5]]
KET = [[0.6], [0.8]]


def files(rows):
    """The sheet as .xlsx, and as padded text: Excel's CSV in two locales, its Unicode text, and quoted."""
    book, width = openpyxl.Workbook(), max(map(len, rows), default=0)
    for row in rows:
        book.active.append(row)
    book.save(file := io.BytesIO())
    yield file.getvalue()
    styles = (",", "utf-8-sig", False), (";", "cp1252", False), ("\t", "utf-16", False), (",", "utf-8", True)
    for delimiter, encoding, quotes_text in styles:
        lines = []
        for row in rows:
            cells = ["" if cell is None else cell for cell in [*row, *[None] * (width - len(row))]]
            for k, cell in enumerate(cells):
                if not isinstance(cell, str):
                    cells[k] = str(cell).replace(".", "," if delimiter == ";" else ".")
                elif cell and (quotes_text or delimiter in cell):
                    cells[k] = f'"{cell}"'
            lines.append(delimiter.join(cells) + "\r\n")
        yield "".join(lines).encode(encoding)


def beside(matrix, left=(), right=()):
    """The matrix between columns, each of which is cut or padded to its height."""
    left, right = ([[*column, _, _, _] for column in side] for side in (left, right))
    return [[*(column[k] for column in left), *row, *(column[k] for column in right)] for k, row in enumerate(matrix)]


LAYOUTS = {
    "a title in A1": lambda m, names: [["Hamiltonian"], *beside(m, [[]])],
    "the table in C3": lambda m, names: [["Ising chain, N = 2"], [], *beside(m, [[], []])],
    "with labels": lambda m, names: [["Hamiltonian"], [_, _, *names], *beside(m, [[], names])],
    "with pandas' index": lambda m, names: [["H"], [_, _, *range(len(m))], *beside(m, [[], range(3)])],
    "a title beside": lambda m, names: beside(m, [["H ="]]),
    "a title beside the header": lambda m, names: [["Hamiltonian", *names], *beside(m, [[]])],
    "remarks": lambda m, names: beside(m, right=[["checked"] * 3]),
    "one remark": lambda m, names: beside(m, right=[[_, "from the fit; see notes, page 2"]]),
    "remarks apart": lambda m, names: beside(m, right=[[], ["ground state", "see run #3"], ["ok"]]),
    "comments": lambda m, names: beside(m, right=[["# 2nd run", "# times 2"]]),
    "everything": lambda m, names: [["H (MHz)"], [_, _, *names, "Notes"], *beside(m, [[], names], [["ok", "to do"]])],
    "labels last": lambda m, names: beside(m, right=[names]),
    "kets last": lambda m, names: [[*names, "state"], *beside(m, right=[["|0>", "|1>", "|2>"]])],
    "an index last": lambda m, names: [[*names, "index"], *beside(m, right=[range(3)])],
    "bits last": lambda m, names: beside(m, right=[["00", "01", "10"]]),
    "labels that start with digits": lambda m, names: [["state", *names], *beside(m, [["1s", "2s", "2p"]])],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_what_stands_around_a_matrix_is_passed_over(layout):
    for matrix in TWO, THREE:
        for file in files(LAYOUTS[layout](matrix, list("abc"[: len(matrix)]))):
            assert read_matrix(file).tolist() == matrix, file
            assert read_matrix(matrix_text(file)).tolist() == matrix


@pytest.mark.parametrize(
    "rows",
    [
        [["Start"], *beside(KET, [[]])],
        beside(KET, right=[["|0>", "|1>"]]),
        [["amplitude", "note"], *beside(KET, right=[["ground state"]])],
        [["amplitude", "state"], *beside(KET, right=[["00", "01"]])],
        [["re", "im", "level"], [0.6, 0, "ground"], [0.8, 0, "excited"]],
    ],
)
def test_what_stands_around_a_vector_is_passed_over(rows):
    for file in files(rows):
        assert read_matrix(file).tolist() == KET, file


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "no numbers|no sheet"),
        ([[0.5], *beside(TWO, [[]])], "line 2, entry 1 is empty"),
        ([["in units of 1e-3"], *beside(TWO, [[]])], "line 1: .* a factor"),
        (beside(TWO, [["minus"]]), "line 1: 'minus' stands beside"),
        (beside(TWO, right=[[_, "times 2"]]), "line 2: 'times 2' stands beside"),
        (beside(TWO, right=[["MHz", "GHz"]]), "line 1: 'MHz' .* a unit"),
        (beside(TWO, right=[["2nd run", _]]), "'2nd run' is not a number.* with #"),
        ([["a", "b", "Total"], *beside(TWO, right=[[1.25, -1.75]])], "'Total' holds numbers"),
        ([["a", "b", "state"], *beside(TWO, right=["ba"])], "out of order"),
        (beside(KET, right=[["|1>", "|0>"]]), "out of order"),
        ([["amplitude", "index"], *beside(KET, right=[[1, 0]])], "out of order"),
        (beside(KET, right=[["g1", "g2"]]), "'g1' is not a number, and its column could hold entries"),
        (beside([row[:2] for row in THREE], right=[["hop", "hop", "detuning"]]), "could hold entries"),
        ([["Delta", 1, 2], [_, 3, 4], [_, 5, 6]], "could hold entries"),
        (beside(TWO, right=[["real", "imag"]]), "'real' is not a number"),
        (beside(TWO, right=[["XZ", "XZ"]]), "Pauli"),
        ([["row", "col", "value", "source"], [0, 1, 0.5, "fit"], [1, 0, 0.5, "fit"]], "'source' .* head it note"),
        ([["value", "col", "row", "source"], [0.5, 1, 0, "fit"], [2, 1, 1, "fit"]], "'source' .* head it note"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_could_belong_to_the_matrix_is_refused(rows, message):
    for file in files(rows):
        for read in read_matrix, matrix_text:
            with pytest.raises(ValueError, match=message):
                read(file)


@pytest.mark.parametrize("file", [b"0,6\n0,8", b"1,2;3,4", b"1.234;0\n0;1", b"[1,5 2,5]"])
def test_a_page_offers_no_argument_of_pythons(file):
    with pytest.raises(ValueError, match="decimal=") as refusal:
        matrix_text(file)
    assert "could be" in in_page_words(str(refusal.value)) and "=" not in in_page_words(str(refusal.value))


def test_complex_entries_are_not_taken_for_remarks():
    for file in files([["Y"], [_, 0, "-i", "upper"], [_, "i", "sqrt(4)"]]):
        assert np.array_equal(read_matrix(file), [[0, -1j], [1j, 2]])


def test_rows_that_share_a_line_have_no_remarks():
    with pytest.raises(ValueError, match="'MHz' is not a number"):
        read_matrix(b"1.5,0,MHz;0,1")
