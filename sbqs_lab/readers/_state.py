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
from sbqs_lab.readers._grammar import NAME, NUMBER, NUMBER_OR_FRACTION, RAISED, Token
from sbqs_lab.readers._levels import NAMED_LEVEL, level_ket, level_name
from sbqs_lab.readers._matrix import parse_matrix
from sbqs_lab.readers._names import Spellings
from sbqs_lab.readers._notations import from_tex, plain_numbers, rewritten
from sbqs_lab.readers._text import plain, quote, without_comments

# The names of each subsystem's levels.
Orders = Sequence[Sequence[str]]
_KET = r"\|[^|>\n]*+>"
# A ket that is repeated, as in |+>^N and |01>^{⊗N/2}.
_REPEATED = re.compile(r"\|([^|>\n]*+)> *+(?:\^⊗?|⊗(?! *+\|)) *+(\((?:[^()]|\([^()]*+\))*+\)|\w++)")
_OF_NUMBERS = ("pi", "π", "i", "j", "e", "sqrt", "exp", "cos", "sin", "coherent", "fock")
_CALL = r"(?:(?i:coherent|fock))\((?:[^()]++|\((?:[^()]++|\([^()]*+\))*+\))*+\)"
_MODE_STATE = re.compile(rf"{_CALL}|(?:alpha|α) *+=[^,]++")
# A density matrix that was typed or printed to three figures is this far from being one.
_ROUNDING = 5e-3


def read_state(
    text: str, dims: Sequence[int] | int, parameters: Mapping[str, float] | None = None, orders: Orders = ()
) -> qutip.Qobj:
    """Read a ket or a density matrix.

    Parameters
    ----------
    text : str
        A label with one symbol for each subsystem, such as ``01`` or ``|+->``: a level's number, or for a qubit
        ``+``, ``-``, ``r`` (|+i⟩) or ``l`` (|−i⟩), or for a mode ``coherent(1.5)``. Or a sum such as
        ``|00> + i|11>``, a vector of amplitudes, or a density matrix. Kets are normalised. Dots fill a label to
        the system's length, as in ``100...``.
    dims : sequence of int
        The dimension of each subsystem, such as ``H.dims[0]``.
    parameters : dict, optional
        Numbers that the text may name.
    orders : sequence, optional
        The names of each subsystem's levels, such as ``[("e", "g", "r")]``.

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
    size, content = math.prod(shape), _content(text)
    content = _REPEATED.sub(lambda ket: _repeated(ket, len(shape), parameters), content)
    label, orders = content.strip(), orders or [[str(k) for k in range(size)] for size in shape]
    if not label:
        raise ValueError(f"the state is empty; write a label such as {'0' * len(shape)}, amplitudes, or a matrix")
    if _is_label(label):
        entries = _product_ket(label, orders, parameters)[:, None]
    elif _is_ket_sum(label):
        with naming_other_forms(content, WORDS):
            entries = np.reshape(_KetSum(plain_numbers(content, capital_i=False), orders, parameters).read(), (-1, 1))
    else:
        entries = _entries(text, size, parameters or {})
    if entries.shape == (size, 1):
        return qutip.Qobj(_normalised(entries), dims=[list(shape), [1] * len(shape)])
    if entries.shape == (size, size):
        return qutip.Qobj(_density_matrix(entries), dims=[list(shape)] * 2)
    raise ValueError(
        f"the state is {entries.shape[0]} × {entries.shape[1]}, but the system has dimension {size}; "
        f"give {size} amplitudes, a {size} × {size} density matrix, or a label such as |{','.join('0' * len(shape))}>"
    )


def state_names(text: str) -> list[str]:
    """The words that stand for numbers in a state, other than constants and functions."""
    content = _content(text).strip()
    if len(content) > _limits.EQUATION_LENGTH:
        return []
    arguments = [_argument(each) for each in _MODE_STATE.findall(re.sub(r">", ",", content))]
    is_formula = _is_ket_sum(content) or re.fullmatch(r"[^\n]*?(?:cos|sin|sqrt|exp)\([^\n]*+", content)
    rest = re.sub(rf"{_KET}|{_CALL}|\|.*+|^ *+\w++ *+=", " ", content) if is_formula and not _is_label(content) else ""
    numbers = re.sub(
        NUMBER,
        lambda number: number[0] if number.string[: number.start()][-1:].isidentifier() else " ",
        " ".join([rest, *arguments]),
    )
    # The i of iφ is no part of the name.
    words = (
        re.sub(r"^[ij](?=[^\W\x00-\x7f])", "", word)
        for word in re.findall(rf"(?<!\w)(?![A-Za-z]{{3,}}\()(?<!\\){NAME}", numbers)
    )
    return list(dict.fromkeys(word for word in words if word.lower() not in _OF_NUMBERS or word in "IJE"))


def is_by_labels(text: str) -> bool:
    """Whether a state is given by its levels' labels, and not by amplitudes in their order."""
    return _is_label(content := _content(text).strip()) or _is_ket_sum(content)


def label_length(text: str) -> int:
    """The number of qubits in a start such as 0101 or |↑↓↑>, or 0 for any other."""
    label = (
        re.fullmatch(r"\|?([-+01egr↑↓]{2,99})>?", _content(text).replace(" ", "").strip()) if len(text) < 999 else None
    )
    return len(label[1]) if label else 0


def _content(text: str) -> str:
    content = from_tex(without_comments(plain(text)))
    # The state's own name may come first, as in |ψ(0)> = ...
    return rewritten(content, {r"\A\s*+\| *+(?:[ψΨφ]|[pP]si)[^|>]*+> *+=": "", r"(?<=[-+\w↑↓>]) ?\.\.\.": "…"})


def _is_label(label: str) -> bool:
    is_label = re.fullmatch(rf"(?:{_CALL}|[-+0-9A-Za-z↑↓]|(?<=[A-Za-z])_|… *+)++", label) or (
        (_MODE_STATE.search(label) or re.match("[A-Za-z↑↓][0-9]?[,…]|[^,]*+(?<=…),", label))
        and not re.match("[ij],", label)
        and re.fullmatch(rf"(?:(?:{_MODE_STATE.pattern}|(?:[-+\w↑↓]|… *+)++)(?:, *+|$))++", label)
    )
    return bool(is_label) and len(label) <= _limits.EQUATION_LENGTH and ")+" not in label and ")-" not in label


def _is_ket_sum(label: str) -> bool:
    return bool(re.search(rf"\||{_CALL}", label)) and "[" not in label and not re.search(r">\"?[,;\t]", label)


def _repeated(ket: re.Match[str], most: int, parameters: Mapping[str, float] | None) -> str:
    count = _Number(ket[2].replace("⊗", " "), parameters).read()
    if count not in range(1, most + 1):
        raise ValueError(f"{quote(ket[0])} must repeat its ket a whole number of times, from 1 to {most}")
    return f"|{ket[1]}>" * int(count.real)


def _entries(text: str, size: int, parameters: Mapping[str, float]) -> np.ndarray:
    """Amplitudes or a density matrix. Parameters get their values only where the text is no table as it stands."""
    known_as, most = Spellings(parameters), max(size, _limits.WORKBENCH_DIMENSION)

    def valued(word: re.Match[str]) -> str:
        return f"({parameters[name]!r}+0j)" if (name := known_as(word[0])) in parameters else word[0]

    try:
        return parse_matrix(text, max_dimension=most)
    except ValueError:
        if (numbers := re.sub(rf"(?<![0-9.]){NAME}", valued, content := _content(text))) == content:
            raise
    return parse_matrix(numbers, max_dimension=most)


class _Number(Arithmetic):
    number, raised = NUMBER_OR_FRACTION, RAISED


class _KetSum(_Number):
    elements = "kets"
    example = "|00> + i*|11>"
    product_fix = "write one label for all the subsystems, as in |01>, or put a + between terms"
    ket = rf"{_KET}(?:[ ⊗]*+{_KET})*+|{_CALL}"

    def __init__(self, text: str, orders: Orders, parameters: Mapping[str, float] | None) -> None:
        super().__init__(text, parameters)
        self._orders = orders

    def element(self, token: Token) -> np.ndarray:
        if token.kind != "ket":
            return super().element(token)
        try:
            return _product_ket(re.sub(r">[ ⊗]*+\|", ",", token.text).strip("|>"), self._orders, self.parameters)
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


def _product_ket(label: str, orders: Orders, parameters: Mapping[str, float] | None) -> np.ndarray:
    dims, names = [len(order) for order in orders], {name for order in orders for name in order if not name.isdecimal()}
    # A mode's state stands as one sign while the label is split.
    modes = iter(_MODE_STATE.findall(label))
    text = re.sub(NAMED_LEVEL, lambda name: level_name(name[0]), _MODE_STATE.sub("\0", label.replace("\0", "?")))
    text = re.sub(r"\bup\b", "↑", re.sub(r"\bdown\b", "↓", text))
    symbols = text.replace(",", " ").split()
    one = "|".join([*map(re.escape, sorted(names, key=len, reverse=True)), r"[-+][iI]|\S"])
    if "…" in text:
        head, _, tail = text.partition("…")
        after, *others = tail.split(",")
        symbols = _filled(
            re.findall(one, head.replace(",", "")), re.findall(one, after), [each.strip() for each in others], len(dims)
        )
    elif len(symbols) != len(dims) or (len(dims) == 1 and re.match("0[0-9]", symbols[0])):
        # Digits stand for one subsystem each only where no level takes two.
        symbols = re.findall(one, " ".join(symbols)) if len(symbols) == 1 or max(dims) <= 10 else symbols
    if len(symbols) != len(dims):
        raise ValueError(
            f"{quote(label)} names {len(symbols)} subsystem(s), but the system has dims {dims}; "
            f"give one symbol for each, as in |{('' if max(dims) <= 10 else ',').join('0' * len(dims))}>"
        )
    factors = [
        _mode_state(next(modes), order, parameters)
        if symbol == "\0"
        else level_ket(symbol.replace("\0", "…"), order, label, has_circular=not names & {"r", "l"})
        for symbol, order in zip(symbols, orders, strict=True)
    ]
    return reduce(np.kron, factors)


def _filled(head: list[str], tail: list[str], others: list[str], count: int) -> list[str]:
    """The `count` symbols of a label with dots between `head` and `tail`, and `others` after commas.

    The dots repeat what stands twice before them, as in 100… and 0101…, or on both sides of them, as in 10…0.
    """
    blocks = (head[-k:] for k in range(1, len(head) + 1))
    block = next((b for b in blocks if b in (head[-2 * len(b) : -len(b)], tail[: len(b)]) or len(head) == 1), None)
    if not block or "\0" in block:
        raise ValueError("the dots do not show what repeats; write it twice, as in |100...> or |1010...>")
    room = count - len(tail) - len(others)
    return (head + block * count)[: max(room, 0)] + tail + others


def _argument(mode_state: str) -> str:
    is_bare = mode_state[0] in "aα"
    return mode_state.partition("=")[2] if is_bare else mode_state.partition("(")[2][:-1].rpartition("=")[2]


def _mode_state(text: str, order: Sequence[str], parameters: Mapping[str, float] | None) -> np.ndarray:
    """The ket of fock(n) or coherent(α). A coherent state is cut off at the last level, and normalised."""
    try:
        value = _Number(_argument(text), parameters).read()
    except ValueError as error:
        raise ValueError(f"{quote(text)} takes one number, as in coherent(1 + 0.5i) or fock(3): {error}") from None
    if text[0] in "fF" or not value:
        return level_ket(f"{value.real:g}" if not value.imag else text, order, text, has_circular=True)
    levels = np.arange(len(order))
    logs = levels * np.log(value) - gammaln(levels + 1) / 2
    return _normalised(np.exp(logs - logs.real.max()))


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
