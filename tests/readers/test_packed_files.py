"""The files of MATLAB, NumPy, SciPy and spreadsheets, as those libraries write them."""

import contextlib
import datetime
import io
import random
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from sbqs_lab import read_matrix

REAL = np.array([[1.234, 1 / 3, 0], [-2, 0, 1e-9], [0, 5, 0]])
COMPLEX = REAL + 1j * REAL.T
HERMITIAN = COMPLEX + COMPLEX.conj().T


def saved(write, *arguments, **options):
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def labelled(file, matrix):
    pd.DataFrame(matrix, index=list("abc"), columns=list("abc")).to_excel(file, startrow=2, startcol=1)


WRITERS = {
    "mat": lambda m: saved(scipy.io.savemat, {"H": m, "J": 0.5, "note": "ring"}),
    "packed mat": lambda m: saved(scipy.io.savemat, {"H": m}, do_compression=True),
    "sparse mat": lambda m: saved(scipy.io.savemat, {"H": sparse.csc_array(m)}),
    "npz": lambda m: saved(np.savez, m, size=3),
    "packed npz": lambda m: saved(np.savez_compressed, H=m),
    "sparse npz": lambda m: saved(sparse.save_npz, sparse.csr_array(m)),
    "mtx": lambda m: saved(scipy.io.mmwrite, m, comment="H (MHz)"),
    "sparse mtx": lambda m: saved(scipy.io.mmwrite, sparse.coo_array(m)),
    "xlsx": lambda m: saved(labelled, m.astype(str) if np.iscomplexobj(m) else m),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_saved_matrix_comes_back(kind):
    for matrix in REAL, COMPLEX, HERMITIAN, REAL + REAL.T, (10 * REAL).astype(int):
        np.testing.assert_allclose(read_matrix(WRITERS[kind](matrix)), matrix, rtol=1e-15, atol=0)
    with pytest.raises(ValueError, match="limit of dimension 2"):
        read_matrix(WRITERS[kind](REAL), max_dimension=2)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_damaged_file_is_read_or_refused_in_words(kind):
    data, rng = WRITERS[kind](COMPLEX), random.Random(0)
    with pytest.raises(ValueError, match=r"cut short|entries, but|should be"):
        read_matrix(data[: 3 * len(data) // 4])
    for _ in range(150):
        damaged = bytearray(data)
        damaged[rng.randrange(len(data))] = rng.choice([0, 1, 5, 14, 127, 255, rng.randrange(256)])
        with contextlib.suppress(ValueError):
            assert np.isfinite(read_matrix(damaged)).all()


def test_one_of_several_is_chosen_by_name():
    files = saved(scipy.io.savemat, {"A": REAL, "B": 2 * REAL}), saved(np.savez, A=REAL, B=2 * REAL)
    for data in *files, workbook(A=REAL.tolist(), B=(2 * REAL).tolist()):
        with pytest.raises(ValueError, match=r"'A', 'B'; save it alone, or pass name='A'"):
            read_matrix(data)
        with pytest.raises(ValueError, match=r"unknown \w+ 'C'"):
            read_matrix(data, name="C")
        np.testing.assert_allclose(read_matrix(data, name="B"), 2 * REAL, rtol=1e-15)


def test_a_sheet_is_read_as_a_table():
    rows = [["Hamiltonian (MHz)"], [], [None, "up", "down"], ["up", 1.234, "0,5-1i"], ["down", "0,5+1i", -2]]
    with pytest.raises(ValueError, match="one mark throughout"):
        read_matrix(workbook(H=rows))
    rows[3][2], rows[4][1] = "0.5-1i", "0.5+1i"
    assert read_matrix(workbook(notes=[["From the lab"]], H=rows)).tolist() == [[1.234, 0.5 - 1j], [0.5 + 1j, -2]]
    assert read_matrix(workbook(H=[["row", "col", "value"], [0, 1, 0.5]])).tolist() == [[0, 0.5], [0, 0]]
    assert read_matrix(workbook(H=[["X", 0.5], ["Z", 2]])).tolist() == [[2, 0.5], [0.5, -2]]


MARKET = "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (saved(np.savez, H=np.array([{}, {}])), "pickled"),
        (saved(scipy.io.savemat, {"s": {"H": REAL}}), "no variable .* outside any structure"),
        (saved(scipy.io.savemat, {"H": np.ones((2, 2, 2))}), "not a matrix"),
        (saved(scipy.io.savemat, {"H": REAL * np.nan}), "row 1, column 1 .* NaN"),
        (workbook(H=[[1, 0, "=A1"], [0, 1, "=A2"]]), "row 1 has a formula"),
        (workbook(H=[[1, 0], [0, datetime.date(2024, 1, 2)]]), "line 2, entry 2.* not a number"),
        (workbook(H=[[1, None, 0], [0, 1, 0], [0, 0, 1]]), "line 1, entry 2 is empty"),
        (workbook(H=[[1, 0], [0, "#DIV/0!"]]), "not a number"),
        (workbook(), "no sheet"),
        (f"{MARKET}1 1 1,5\n2 1 2".encode(), "line 3.* decimal points"),
        (f"{MARKET}1 1 1 2\n2 1 2".encode(), "line 3.* a real entry"),
        (f"{MARKET}0 0 1\n1 0 2".encode(), "from 1"),
        (f"{MARKET}1 2 1\n2 1 1".encode(), "line 4 mirrors line 3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, message):
    with pytest.raises(ValueError, match=message):
        read_matrix(data)


def test_sizes_are_checked_before_unpacking():
    zeros = bytes(100 * 1024**2)
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr("xl/workbook.xml", zeros)
    packed = zlib.compress(zeros, 1)
    matlab = WRITERS["mat"](REAL)[:128] + struct.pack("<II", 15, len(packed)) + packed
    empty = saved(sparse.save_npz, sparse.coo_array((10**6, 10**6)))
    market = b"%%MatrixMarket matrix array real general\n100000 100000\n1"
    tracemalloc.start()
    try:
        for data in archive.getvalue(), matlab, empty, market:
            with pytest.raises(ValueError, match=r"limit of (20 MB|dimension 64)"):
                read_matrix(data)
        assert tracemalloc.get_traced_memory()[1] < 0.6 * len(zeros)
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", [np.uint8, np.uint32, np.uint64])
@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array])
def test_matrix_market_holds_unsigned_integers(kind, form):
    for matrix in np.array([[0, 1], [np.iinfo(kind).max, 3]], kind), np.array([[0, 2], [2, 1]], kind):
        assert np.array_equal(read_matrix(saved(scipy.io.mmwrite, form(matrix))), matrix.astype(complex))


def test_octaves_sparse_text_is_refused_with_a_way_to_save_it():
    text = b"# name: H\n# type: sparse matrix\n# nnz: 3\n# rows: 2\n# columns: 2\n1 1 2\n2 1 0.5\n1 2 0.5\n"
    with pytest.raises(ValueError, match=r"sparse matrix' is not a full matrix; apply full\(\)"):
        read_matrix(text)
