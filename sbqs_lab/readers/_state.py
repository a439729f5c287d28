"""States as they are typed: labels, sums of kets, amplitudes or density matrices."""

import math
import re
from collections.abc import Sequence
from functools import reduce

import numpy as np
import qutip

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._checks import Dims
from sbqs_lab.readers._arithmetic import Arithmetic
from sbqs_lab.readers._forms import WORDS, naming_other_forms
from sbqs_lab.readers._grammar import Token
from sbqs_lab.readers._text import plain, quote, without_comments
from sbqs_lab.readers.matrices._matrix import parse_matrix

_QUBIT_PHASES = {"+": 1, "-": -1, "r": 1j, "l": -1j, "+i": 1j, "-i": -1j, "i": 1j}
# A density matrix that was typed or printed to three figures is this far from being one.
_ROUNDING = 5e-3


def read_state(text: str, dims: Sequence[int] | int) -> qutip.Qobj:
    """Read a ket or a density matrix.

    Parameters
    ----------
    text : str
        A label with one symbol for each subsystem, such as ``01`` or ``|+->``: a level's number, or for a qubit
        ``+``, ``-``, ``r`` (|+i⟩) or ``l`` (|−i⟩). Or a sum such as ``|00> + i|11>``, a vector of amplitudes,
        or a density matrix. Kets are normalised.
    dims : sequence of int
        The dimension of each subsystem, such as ``H.dims[0]``.

    Returns
    -------
    Qobj

    Raises
    ------
    ValueError
        With the place and the fix.

    Examples
    --------
    >>> import qutip
    >>> read_state("|00> + |11>", [2, 2]) == qutip.bell_state("00")
    True
    >>> read_state("2", [3]) == qutip.basis(3, 2)
    True
    """
    shape = _dims(dims)
    size, content = math.prod(shape), without_comments(plain(text))
    label = content.strip()
    if not label:
        raise ValueError(f"the state is empty; write a label such as {'0' * len(shape)}, amplitudes, or a matrix")
    if re.fullmatch(r"(?:[-+]i|[-+0-9A-Za-z])++", label) and len(label) <= _limits.EQUATION_LENGTH:
        entries = _product_ket(label, shape)[:, None]
    elif "|" in label and "[" not in label and not re.search(r">\"?[,;\t]", label):
        with naming_other_forms(content, WORDS):
            entries = np.reshape(_KetSum(content, shape).read(), (-1, 1))
    else:
        entries = parse_matrix(text, max_dimension=max(size, _limits.WORKBENCH_DIMENSION))
    if entries.shape == (size, 1):
        return qutip.Qobj(_normalised(entries), dims=[list(shape), [1] * len(shape)])
    if entries.shape == (size, size):
        return qutip.Qobj(_density_matrix(entries), dims=[list(shape)] * 2)
    raise ValueError(
        f"the state is {entries.shape[0]} × {entries.shape[1]}, but the system has dimension {size}; "
        f"give {size} amplitudes, a {size} × {size} density matrix, or a label such as |{','.join('0' * len(shape))}>"
    )


class _KetSum(Arithmetic):
    elements = "kets"
    example = "|00> + i*|11>"
    product_fix = "write one label for all the subsystems, as in |01>, or put a + between terms"

    def __init__(self, text: str, dims: Dims) -> None:
        super().__init__(text)
        self._dims = dims

    def element(self, token: Token) -> np.ndarray:
        if token.kind != "ket":
            return super().element(token)
        try:
            return _product_ket(re.sub(r">[ ⊗]*+\|", ",", token.text[1:-1]), self._dims)
        except ValueError as error:
            self.fail(token, str(error))


def _dims(dims: Sequence[int] | int) -> Dims:
    sizes = list(dims) if isinstance(dims, Sequence | np.ndarray) else [dims]
    if sizes and isinstance(sizes[0], list):
        sizes = sizes[0]
    if not sizes:
        raise ValueError("dims is empty; give the dimension of each subsystem, such as [2, 2]")
    shape = tuple(_checks.whole_number(size, "each of dims") for size in sizes)
    _checks.dimension(math.prod(shape), "the state")
    return shape


def _product_ket(label: str, dims: Dims) -> np.ndarray:
    symbols = label.lower().replace(",", " ").split()
    if len(symbols) != len(dims) or (len(dims) == 1 and re.match("0[0-9]", symbols[0])):
        # Digits stand for one subsystem each only where no level takes two.
        symbols = re.findall(r"[-+]i|\S", "".join(symbols)) if len(symbols) == 1 or max(dims) <= 10 else symbols
    if len(symbols) != len(dims):
        raise ValueError(
            f"{quote(label)} names {len(symbols)} subsystem(s), but the system has dims {list(dims)}; "
            f"give one symbol for each, as in |{('' if max(dims) <= 10 else ',').join('0' * len(dims))}>"
        )
    return reduce(np.kron, (_factor(symbol, size, label) for symbol, size in zip(symbols, dims, strict=True)))


def _factor(symbol: str, size: int, label: str) -> np.ndarray:
    if size == 2 and symbol in _QUBIT_PHASES:
        return np.array([1, _QUBIT_PHASES[symbol]], dtype=complex) / math.sqrt(2)
    if not re.fullmatch("[0-9]{1,6}", symbol) or int(symbol) >= size:
        known = "0, 1, +, -, r or l" if size == 2 else f"a level from 0 to {size - 1}"
        within = "" if symbol == label else f" in {quote(label)}"
        raise ValueError(f"{quote(symbol)}{within} is not a state of a {size}-level system; use {known}")
    return (np.arange(size) == int(symbol)).astype(complex)


def _normalised(ket: np.ndarray) -> np.ndarray:
    largest = np.abs(ket.view(float)).max()
    if largest < 1e-300:
        raise ValueError("every amplitude is zero; give at least one that is not")
    ket = ket / largest
    return ket / np.linalg.norm(ket)


def _density_matrix(matrix: np.ndarray) -> np.ndarray:
    """The nearest state to a matrix that is one to within rounding."""
    with np.errstate(all="ignore"):
        trace, asymmetry = matrix.trace().real, np.abs(matrix - matrix.conj().T)
    if asymmetry.max() > _ROUNDING:
        row, column = (int(k) + 1 for k in np.unravel_index(asymmetry.argmax(), matrix.shape))
        raise ValueError(
            f"the density matrix is not Hermitian; make row {row}, column {column} "
            f"the conjugate of row {column}, column {row}"
        )
    if not abs(trace - 1) <= _ROUNDING:
        raise ValueError(f"the density matrix has trace {trace:.7g}; divide it by its trace, so that it has trace 1")
    matrix = matrix / 2 + matrix.conj().T / 2
    weights, kets = np.linalg.eigh(matrix)
    if not weights[0] >= -_ROUNDING:
        raise ValueError(f"the density matrix is not positive, as it has the eigenvalue {weights[0]:.3g}; give a state")
    if weights[0] < -1e-12:
        matrix = (kets * weights.clip(0)) @ kets.conj().T
    return matrix / matrix.trace().real
