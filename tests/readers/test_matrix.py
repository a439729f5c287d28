"""Matrices as other programs write them, and the files that must be refused."""

import contextlib
import io
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st

from sbqs_lab.basics import _limits
from sbqs_lab.readers._matrix import parse_matrix, read_matrix

REAL = np.array([[0.5, -1.25], [2, 0]])
COMPLEX = np.array([[1 + 2j, -0.5j], [0.5j, -3]])
FUZZ = settings(max_examples=250, derandomize=True, deadline=None, database=None)


def random_matrix(*shape):
    return np.random.default_rng(1).normal(size=(*shape, 2)) @ [1, 1j]


def npy(array, **options):
    stream = io.BytesIO()
    np.save(stream, array, **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "0.5,-1.25\n2,0",
        "0.5\t-1.25\r\n2\t0\r\n",
        "0.5 -1.25\r2 0",
        "   5.0000000e-01  -1.2500000e+00\n   2.0000000e+00   0.0000000e+00\n",
        "5.0D-01 -1.25d0\n2 0",
        "0,5;-1,25\n2;0",
        "0,5\t-1,25\n2\t0",
        "0,5 -1,25\n2 0",
        '"0,5","-1,25"\n2,0',
        "sep=;\n0.5;-1.25\n2;0",
        "\ufeff0.5,\u00a0−1.25\n\n2,0\n\n",
        "0.5,-1.25,,\n2,0,,\n,,,\n",
        ",,\n,0.5,-1.25\n,2,0",
        "# a remark\n0.5,-1.25 # another\n% and MATLAB's\n2,0",
        "Ising chain, 2 sites\n\nleft,right\n0.5,-1.25\n2,0",
        "Hamiltonian 1\n0.5 -1.25\n2 0",
        "H [MHz];;\n;up;down\nup;0,5;-1,25\ndown;2;0",
        "a,0.5,-1.25\nb,2,0",
        "state,|0>,|1>\n|0>,0.5,-1.25\n|1>,2,0",
        ",00,01\n00,0.5,-1.25\n01,2,0",
        "index,0,1\n0,0.5,-1.25\n1,2,0",
        "| a | b |\n|---|---|\n| 0.5 | -1.25 |\n| 2 | 0 |",
        "H =\n\n    0.5000   -1.2500\n    2.0000         0\n",
        "H = [0.5, -1.25; 2, 0]; % rad/s",
        "[0.5 -1.25\n 2 0]",
        "[\n  [0.5, -1.25],\n  [2, 0],\n]",
        "[0.5, -1.25]\n[2, 0]",
        "{{1/2, -5/4}, {sqrt(4), 0}}",
        "0.5 -1.25; 2 0",
        "0.5,-1.25;2,0",
        "0.5,-1.25;\n2,0;",
        "```csv\n0.5,-1.25\n2,0\n```\n",
    ],
)
def test_real_forms(text):
    assert np.array_equal(parse_matrix(text), REAL)


@pytest.mark.parametrize(
    "text",
    [
        "[1+2i -0.5i; 0.5i -3]",
        "[1 + 2i, -0.5i; 0.5i, -3]",
        "[1 + 2i -0.5i; i/2 -3]",
        "1+2i,0-0.5i\n0+0.5i,-3+0i",
        "1 +2i,-0.5i\n0.5i,-3",
        "   1.0000 + 2.0000i   0.0000 - 0.5000i\n   0.0000 + 0.5000i  -3.0000 + 0.0000i",
        " (1.0e+00+2.0e+00j)  (0.0e+00+-5.0e-01j)\n (0.0e+00+5.0e-01j)  (-3.0e+00+0.0e+00j)",
        "1+2i;-0,5i\n0,5i;-3",
        "# name: H\n# type: complex matrix\n# rows: 2\n# columns: 2\n (1,2) (0,-0.5)\n (0,0.5) (-3,0)\n",
        "np.array([[1+2j, -0.5j], [0.5j, -3]], dtype=complex)",
        str(qutip.Qobj(COMPLEX)),
        str(COMPLEX.tolist()),
    ],
)
def test_complex_forms(text):
    assert np.array_equal(parse_matrix(text), COMPLEX)


@pytest.mark.parametrize("shape", [(2, 2), (3, 3), (16, 16), (2,), (8,), (32,)])
@pytest.mark.parametrize("part", [np.real, np.asarray, lambda z: np.round(10 * z, 1), lambda z: 1e-9 * z])
def test_what_numpy_writes(shape, part):
    matrix = part(random_matrix(*shape))
    saved = [npy(matrix), npy(np.asfortranarray(matrix)), str(matrix), repr(matrix)]
    for delimiter in " ,\t":
        np.savetxt(stream := io.BytesIO(), matrix, delimiter=delimiter, header="a title")
        saved.append(stream.getvalue())
    for source in saved:
        np.testing.assert_allclose(read_matrix(source), matrix.reshape(len(matrix), -1), rtol=1e-5)


@pytest.mark.parametrize("matrix", [REAL, COMPLEX, np.eye(2, dtype=int), np.eye(3), random_matrix(64, 64)])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("index", [True, False])
def test_what_pandas_writes(matrix, header, index):
    frame = pd.DataFrame(matrix)
    for style in [{}, {"sep": "\t"}, {"sep": ";"}, {"quoting": 1}]:
        assert np.array_equal(parse_matrix(frame.to_csv(header=header, index=index, **style)), matrix)
    np.testing.assert_allclose(parse_matrix(frame.to_string(header=header, index=index)), matrix, atol=1e-6)


@pytest.mark.parametrize(
    "text",
    ["0.6 0.8", "0.6\n0.8", "[0.6; 0.8]", "0,6;0,80e0;\n", ",0\n0,0.6\n1,0.8", "psi\n0.6\n0.8", "re,im\n.6,0\n.8,0"],
)
def test_a_vector_is_a_column(text):
    assert parse_matrix(text, decimal="," if "80e" in text else None).tolist() == [[0.6], [0.8]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"])
def test_encodings(encoding):
    assert np.array_equal(read_matrix("Énergie\r\n0,5;-1,25\r\n2;0\r\n".encode(encoding)), REAL)


def test_sources(tmp_path):
    path = tmp_path / "2 qubits [new].csv"
    path.write_text("0.5,-1.25\n2,0")
    with path.open() as text, path.open("rb") as binary:
        for source in [path, str(path), path.read_bytes(), text, binary, "[0.5 -1.25; 2 0]"]:
            assert np.array_equal(read_matrix(source), REAL)
    for missing in ["2 qubits.csv", "2024"]:
        with pytest.raises(FileNotFoundError):
            read_matrix(missing)
    with pytest.raises(TypeError, match="path, bytes or an open file"):
        read_matrix(3)
    for name in [str(path), bytes(path)]:
        with pytest.raises(ValueError, match="not a number"):
            parse_matrix(name)
    assert np.array_equal(parse_matrix(npy(REAL)), REAL)


@pytest.mark.parametrize(
    ("text", "comma", "point"),
    [
        ("1,2;3,4", [[1.2], [3.4]], [[1, 2], [3, 4]]),
        ("0,6\n0,8", [[0.6], [0.8]], [[0, 6], [0, 8]]),
        ("1,234\t0\n0\t1", [[1.234, 0], [0, 1]], [[1234, 0], [0, 1]]),
        ("1.234;0\n0;1", [[1234, 0], [0, 1]], [[1.234, 0], [0, 1]]),
        ("[1,5 2,5]", [[1.5], [2.5]], [[1], [5], [2], [5]]),
    ],
)
def test_an_ambiguous_mark_must_be_named(text, comma, point):
    with pytest.raises(ValueError, match=r"line 1: .* could be .*decimal="):
        parse_matrix(text)
    assert parse_matrix(text, decimal=",").tolist() == comma
    assert parse_matrix(text, decimal=".").tolist() == point


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no numbers"),
        ("1,0\n\n0,nan", "line 3, entry 2: 'nan' is NaN"),
        ("NaN,NaN\n1,0", "line 1.* NaN"),
        ("[1 -Inf; 0 1]", "infinity"),
        ("1e999 0\n0 1", "infinity"),
        ("1,2,3\n4,5\n6,7,8", "line 2.* has 2 entries"),
        ("1,,3\n4,5,6\n7,8,9", "line 1, entry 2 is empty"),
        (",2,3\n4,5,6\n7,8,9", "line 1, entry 1 is empty"),
        ("1,2x\n3,4", "line 1, entry 2: '2x'"),
        ("O,1\n1,0", "line 1, entry 1: 'O'"),
        ("a,b\n1,0", "header or the matrix's first row"),
        ("#DIV/0!,1\n1,0", "'#DIV/0!' is not a number"),
        ("1\t50 %\n0\t50 %", "not a number"),
        ("0.5,(1.25)\n2,0", "entry 2.* could be positive, or negative"),
        ("10²,0\n0,1", "not a number"),
        ("1/2/2024,0\n0,1", "not a number"),
        ("0,5;1.5\n1;0", "one mark throughout"),
        ("1 +2i 3\n3 1 -2i", "one entry or two"),
        ("0\n0.6\n0.8", "pandas' header"),
        (str(np.eye(40)), "left out"),
        ("Columns 1 through 2\n1 0\n0 1", "in pieces"),
        ("# type: diagonal matrix\n1\n1", "not a full matrix"),
        ("[0 1; 1 0]^2", "'.2' follows"),
        ("[0 1; 0 0]'*2", "follows"),
        ("[0 1; 0 0]'", "follows"),
        ("0.5 +\n[0 1; 1 0]", "stands before"),
        ("[[0, 1], [1, 0]", "never closed"),
        ("[0 1; 1 0] + [1 0; 0 1]", "out of place"),
        ("[1, [2]]", "out of place"),
        ("[[[1]]]", "three deep"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        parse_matrix(text)


def test_other_formats_are_named():
    with zipfile.ZipFile(document := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "")
    for data, message in [
        (document.getvalue(), "ods"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (pickle.dumps(REAL), "pickle"),
        (REAL.tobytes(), "binary"),
        (npy(np.array([{}]), allow_pickle=True), "pickled"),
        (npy(np.array(["1"])), "not numbers"),
        (npy(np.zeros((2, 2, 2))), "shape"),
        (npy(np.array([1, np.nan])), "row 2.* NaN"),
        (npy(REAL)[:-1], "cut short"),
        (npy(REAL)[:20], "cut short"),
    ]:
        with pytest.raises(ValueError, match=message):
            read_matrix(data)


def test_limits():
    huge = npy(REAL).replace(b"(2, 2), }" + b" " * 16, b"(999999999, 999999999), }")
    for source in [huge, npy(np.eye(65)), "1 " * 65, "1\n" * 65, "1," * 10**6, "[" * 10**6]:
        with pytest.raises(ValueError, match="limit of dimension 64"):
            read_matrix(source)
    with pytest.raises(ValueError, match="5 MB"):
        read_matrix(io.BytesIO(b" " * (_limits.FILE_BYTES + 1)))
    assert read_matrix("1 " * 65, max_dimension=65).shape == (65, 1)


@FUZZ
@given(
    st.lists(st.sampled_from([*'01.,; \t\n[]()+-ij"#|ea/', "sep=", "nan", "1,5", "re,im\n"])).map("".join) | st.text()
)
def test_any_text_gives_a_matrix_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        matrix = parse_matrix(text)
        assert matrix.ndim == 2
        assert matrix.size
        assert np.isfinite(matrix).all()


@FUZZ
@given(st.integers(0, 130), st.binary(max_size=8))
def test_a_damaged_npy_file_gives_a_matrix_or_a_value_error(place, damage):
    data = npy(REAL)
    with contextlib.suppress(ValueError):
        assert np.isfinite(read_matrix(data[:place] + damage + data[place + len(damage) :])).all()
