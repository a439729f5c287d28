"""States as they are typed: labels, sums of kets, amplitudes or density matrices."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np
import qutip
from scipy.special import gammaln

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._checks import Dims
from sbqs_lab.readers._arithmetic import Arithmetic
from sbqs_lab.readers._forms import WORDS, naming_other_forms
from sbqs_lab.readers._grammar import NUMBER_OR_FRACTION, RAISED, Token
from sbqs_lab.readers._matrix import parse_matrix
from sbqs_lab.readers._notations import from_tex, plain_numbers
from sbqs_lab.readers._text import plain, quote, without_comments

_QUBIT_PHASES = {"+": 1, "-": -1, "r": 1j, "l": -1j, "+i": 1j, "-i": -1j, "i": 1j}
# M lowers |0⟩ to |1⟩, so |0⟩ is the excited state.
_QUBIT_LEVELS = {"e": "0", "↑": "0", "g": "1", "↓": "1"}
_CALL = r"(?:(?i:coherent|fock))\((?:[^()]++|\((?:[^()]++|\([^()]*+\))*+\))*+\)"
_MODE_STATE = re.compile(rf"{_CALL}|(?:alpha|α) *+=[^,]++")
# A density matrix that was typed or printed to three figures is this far from being one.
_ROUNDING = 5e-3


def read_state(text: str, dims: Sequence[int] | int, parameters: Mapping[str, float] | None = None) -> qutip.Qobj:
    """Read a ket or a density matrix.

    Parameters
    ----------
    text : str
        A label with one symbol for each subsystem, such as ``01`` or ``|+->``: a level's number, or for a qubit
        ``+``, ``-``, ``r`` (|+i⟩) or ``l`` (|−i⟩), or for a mode ``coherent(1.5)``. Or a sum such as
        ``|00> + i|11>``, a vector of amplitudes, or a density matrix. Kets are normalised.
    dims : sequence of int
        The dimension of each subsystem, such as ``H.dims[0]``.
    parameters : dict, optional
        Numbers that the text may name.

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
    size, content = math.prod(shape), from_tex(without_comments(plain(text)))
    label = content.strip()
    if not label:
        raise ValueError(f"the state is empty; write a label such as {'0' * len(shape)}, amplitudes, or a matrix")
    is_label = re.fullmatch(rf"(?:{_CALL}|[-+0-9A-Za-z↑↓])++", label) or (
        _MODE_STATE.search(label) and re.fullmatch(rf"(?:(?:{_MODE_STATE.pattern}|[-+\w↑↓]++)(?:, *+|$))++", label)
    )
    if is_label and len(label) <= _limits.EQUATION_LENGTH and (")+" not in label and ")-" not in label):
        entries = _product_ket(label, shape, parameters)[:, None]
    elif re.search(rf"\||{_CALL}", label) and "[" not in label and not re.search(r">\"?[,;\t]", label):
        with naming_other_forms(content, WORDS):
            entries = np.reshape(_KetSum(plain_numbers(content, capital_i=False), shape, parameters).read(), (-1, 1))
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


class _Number(Arithmetic):
    number, raised = NUMBER_OR_FRACTION, RAISED


class _KetSum(_Number):
    elements = "kets"
    example = "|00> + i*|11>"
    product_fix = "write one label for all the subsystems, as in |01>, or put a + between terms"
    ket = rf"\|[^|>\n]*+>(?:[ ⊗]*+\|[^|>\n]*+>)*+|{_CALL}"

    def __init__(self, text: str, dims: Dims, parameters: Mapping[str, float] | None) -> None:
        super().__init__(text, parameters)
        self._dims = dims

    def element(self, token: Token) -> np.ndarray:
        if token.kind != "ket":
            return super().element(token)
        try:
            return _product_ket(re.sub(r">[ ⊗]*+\|", ",", token.text).strip("|>"), self._dims, self.parameters)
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


def _product_ket(label: str, dims: Dims, parameters: Mapping[str, float] | None) -> np.ndarray:
    # A mode's state stands as one sign while the label is split.
    modes = iter(_MODE_STATE.findall(label))
    symbols = _MODE_STATE.sub("\0", label.replace("\0", "?")).lower().replace(",", " ").split()
    if len(symbols) != len(dims) or (len(dims) == 1 and re.match("0[0-9]", symbols[0])):
        # Digits stand for one subsystem each only where no level takes two.
        symbols = re.findall(r"[-+]i|\S", "".join(symbols)) if len(symbols) == 1 or max(dims) <= 10 else symbols
    if len(symbols) != len(dims):
        raise ValueError(
            f"{quote(label)} names {len(symbols)} subsystem(s), but the system has dims {list(dims)}; "
            f"give one symbol for each, as in |{('' if max(dims) <= 10 else ',').join('0' * len(dims))}>"
        )
    factors = [
        _mode_state(next(modes), size, parameters)
        if symbol == "\0"
        else _factor(symbol.replace("\0", "…"), size, label)
        for symbol, size in zip(symbols, dims, strict=True)
    ]
    return reduce(np.kron, factors)


def _mode_state(text: str, size: int, parameters: Mapping[str, float] | None) -> np.ndarray:
    """The ket of fock(n) or coherent(α). A coherent state is cut off at the last level, and normalised."""
    argument = text.partition("=")[2] if text[0] in "aα" else text.partition("(")[2][:-1].rpartition("=")[2]
    try:
        value = _Number(argument, parameters).read()
    except ValueError as error:
        raise ValueError(f"{quote(text)} takes one number, as in coherent(1 + 0.5i) or fock(3): {error}") from None
    if text[0] in "fF" or not value:
        return _factor(f"{value.real:g}" if not value.imag else text, size, text)
    levels = np.arange(size)
    logs = levels * np.log(value) - gammaln(levels + 1) / 2
    return _normalised(np.exp(logs - logs.real.max()))


def _factor(symbol: str, size: int, label: str) -> np.ndarray:
    symbol = _QUBIT_LEVELS.get(symbol, symbol) if size == 2 else symbol
    if size == 2 and symbol in _QUBIT_PHASES:
        return np.array([1, _QUBIT_PHASES[symbol]], dtype=complex) / math.sqrt(2)
    if not re.fullmatch("[0-9]{1,6}", symbol) or int(symbol) >= size:
        known = "0, 1, e, g, +, -, r or l" if size == 2 else f"a level from 0 to {size - 1}, or coherent(1.5)"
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
