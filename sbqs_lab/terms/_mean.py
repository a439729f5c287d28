"""Mean values in the simulator's state, and the polynomials that they make with operators."""

import cmath
import hashlib
import itertools
import numbers
import operator
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

import numpy as np
import qutip
from scipy import sparse

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._checks import Dims
from sbqs_lab.basics._display import printable
from sbqs_lab.terms._printing import printed

_POLYNOMIAL = (
    "a mean has no value before the run, and swaps with copies give only sums, products and whole powers of means; "
    "write a polynomial, such as 1 - m**2/2 for cos(m), or abs(m)**2"
)
_IN_A_LIST = "goes beside means in QuTiP's list form, as in [H0 + mean(A)*B, [mean(A)*C, f], term]"


@dataclass(frozen=True, order=True)
class Mean:
    """Tr[matrix σ(t − delay)]."""

    delay: float
    digest: bytes
    matrix: sparse.csr_array = field(compare=False)

    @classmethod
    def of(cls, matrix: Any, delay: float) -> "Mean":
        matrix = sparse.csr_array(matrix, dtype=complex, copy=True)
        matrix.eliminate_zeros()
        matrix.sort_indices()
        # Adding 0 makes −0 equal to 0.
        arrays = matrix.data + 0.0, matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
        return cls(delay, hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest(), matrix)

    def conjugate(self) -> "Mean":
        return Mean.of(self.matrix.conj().T, self.delay)


class Summand(NamedTuple):
    """The product of `means` and `factor`, which is a number or a sparse matrix."""

    means: tuple[Mean, ...]
    factor: Any

    @property
    def has_operator(self) -> bool:
        return sparse.issparse(self.factor)


class Space(NamedTuple):
    size: int
    dims: Dims | None
    # QuTiP's description of a restricted space.
    restricted: Any = None


class Expression:
    """Σ Tr[A₁σ(t − a₁)] Tr[A₂σ(t − a₂)] ⋯ B, where each B is an operator or a number. `mean` begins one."""

    def __init__(self, summands: Iterable[Summand], space: Space) -> None:
        sums: dict[tuple[tuple[Mean, ...], bool], Any] = {}
        for summand in summands:
            key = summand.means, summand.has_operator
            sums[key] = sums[key] + summand.factor if key in sums else summand.factor
        self._summands = tuple(Summand(means, factor) for (means, _), factor in sums.items())
        self._space = space
        if len(sums) > _limits.MEAN_PRODUCTS:
            _too_many()

    @property
    def _has_operator(self) -> bool:
        return any(summand.has_operator for summand in self._summands)

    @property
    def _has_mean(self) -> bool:
        return _degree(self) > 0

    def dag(self) -> "Expression":
        """The adjoint: each operator's adjoint, times each mean's complex conjugate."""
        return self._with(
            Summand(tuple(sorted(mean.conjugate() for mean in means)), _adjoint(factor))
            for means, factor in self._summands
        )

    def conj(self) -> "Expression":
        """The complex conjugate of a product or a sum of means."""
        if self._has_operator:
            raise TypeError("conj, real, imag and abs apply to means alone; for an operator, use dag()")
        return self.dag()

    conjugate = conj

    @property
    def real(self) -> "Expression":
        """The real part of a product or a sum of means."""
        return (self + self.conj()) / 2

    @property
    def imag(self) -> "Expression":
        """The imaginary part of a product or a sum of means."""
        return (self - self.conj()) / 2j

    def __abs__(self) -> "Modulus":
        return Modulus(self.conj() * self)

    def __add__(self, other: Any) -> "Expression":
        if isinstance(other, numbers.Number) and other == 0:
            return self
        other = self._operand(other)
        return Expression(self._summands + other._summands, other._space)

    def __radd__(self, other: Any) -> "Expression":
        return self if isinstance(other, numbers.Number) and other == 0 else self._operand(other) + self

    def __sub__(self, other: Any) -> "Expression":
        return self + -self._operand(other)

    def __rsub__(self, other: Any) -> "Expression":
        return other + -self if isinstance(other, numbers.Number) else self._operand(other) + -self

    def __neg__(self) -> "Expression":
        return self * -1

    def __pos__(self) -> "Expression":
        return self

    def __mul__(self, other: Any) -> "Expression":
        other = self._operand(other)
        if len(self._summands) * len(other._summands) > 20 * _limits.MEAN_PRODUCTS:
            _too_many()
        if _degree(self) + _degree(other) > _limits.MEAN_DEGREE:
            raise ValueError(f"a product of means is past the limit of {_limits.MEAN_DEGREE} factors; use fewer")
        return Expression(itertools.starmap(_product, itertools.product(self._summands, other._summands)), other._space)

    def __rmul__(self, other: Any) -> "Expression":
        return self._operand(other) * self

    __matmul__, __rmatmul__ = __mul__, __rmul__

    def __truediv__(self, other: Any) -> "Expression":
        if not isinstance(other, numbers.Complex):
            _not_polynomial()
        return self._with(Summand(means, factor / _finite(other, nonzero=True)) for means, factor in self._summands)

    def __pow__(self, power: Any) -> "Expression":
        if not isinstance(power, numbers.Real) or not float(power).is_integer() or power < 0:
            _not_polynomial()
        if not power:
            return self._operand(1)
        if (whole := int(float(power))) == 1:
            return self
        half = self ** (whole // 2)
        return half * half * self if whole % 2 else half * half

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if function.__name__ not in _UFUNCS or method != "__call__" or options:
            _not_polynomial()
        operands = [item.item() if isinstance(item, np.generic) else item for item in inputs]
        return _UFUNCS[function.__name__](*(self._operand(x) if isinstance(x, np.ndarray) else x for x in operands))

    def __rtruediv__(self, other: Any) -> NoReturn:
        _not_polynomial()

    __rpow__ = __rtruediv__

    def __float__(self) -> NoReturn:
        _not_polynomial()

    __bool__ = __float__

    def __repr__(self) -> str:
        return printable(self._printed(tex=False))

    def _repr_latex_(self) -> str:
        return f"${self._printed(tex=True)}$"

    def _printed(self, tex: bool) -> str:
        summands = [([(mean.matrix, mean.delay) for mean in means], factor) for means, factor in self._summands]
        return printed(summands, self._space.dims or (self._space.size,), tex)

    def _with(self, summands: Iterable[Summand]) -> "Expression":
        return Expression(summands, self._space)

    def _operand(self, value: Any) -> "Expression":
        """Turn a number or an operator into an expression, on the space that it shares with this one."""
        if isinstance(value, Modulus):
            _not_polynomial()
        if isinstance(value, numbers.Complex) or (isinstance(value, np.ndarray) and not value.ndim):
            return self._with([Summand((), _finite(complex(value)))])
        if not isinstance(value, Expression | qutip.Qobj | np.ndarray) and not sparse.issparse(value):
            kind = "a function of t" if callable(value) else f"a {type(value).__name__}"
            raise TypeError(f"means combine with numbers and operators; {kind} {_IN_A_LIST}")
        other = value if isinstance(value, Expression) else constant(value, "an operator beside a mean")
        ours, theirs = self._space, other._space
        if ours.size != theirs.size or (ours.dims and theirs.dims and ours.dims != theirs.dims):
            raise ValueError(
                f"operators with dims {list(ours.dims or [ours.size])} and {list(theirs.dims or [theirs.size])} cannot "
                "be combined; build each on the whole system, inside mean() too, as qutip.tensor does with identities"
            )
        if ours.dims == theirs.dims and ours.restricted is theirs.restricted:
            return other
        return Expression(other._summands, Space(ours.size, ours.dims or theirs.dims, ours[2] or theirs[2]))


@dataclass(frozen=True)
class Modulus:
    """|m|, of which only even powers are polynomials."""

    square: Expression

    def __pow__(self, power: Any) -> Expression:
        return self.square ** (power / 2)

    def __mul__(self, other: Any) -> NoReturn:
        _not_polynomial()

    __rmul__ = __add__ = __radd__ = __sub__ = __rsub__ = __truediv__ = __mul__


_UFUNCS: dict[str, Any] = {
    **{"add": operator.add, "subtract": operator.sub, "multiply": operator.mul, "divide": operator.truediv},
    **{"matmul": operator.mul, "power": operator.pow, "negative": operator.neg, "absolute": abs},
    **{"conjugate": Expression.conj, "square": lambda value: value * value},
}


def mean(A: Any, delay: float = 0.0) -> Expression:
    """Tr[A σ(t − delay)]: the mean of an operator in the simulator's own state, for a Hamiltonian that depends on it.

    Sums, products and whole powers of means, numbers and operators make an H for `simulate`, `reference`, the studies
    and `to_qasm`, alone or in QuTiP's list form. Each mean becomes swaps with copies of the simulator.

    Parameters
    ----------
    A : Qobj or array
        An operator on the whole system, Hermitian or not.
    delay : float
        How long ago; 0 is now. Before the start, the state is `history`.

    Returns
    -------
    An expression, with `dag()`. One of means alone also has `conj()`, `real`, `imag` and even powers of `abs`.

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> X, Z = qutip.sigmax(), qutip.sigmaz()
    >>> (H := -X + 1.5 * sbqs.mean(Z) * Z)
    −X + 1.5 ⟨Z⟩ Z
    >>> sbqs.simulate(H, qutip.basis(2, 0), [0, 1], steps=1000).terms
    (Term(−2 · |+⟩), Term(3 · Tr[|0⟩⟨0| σ] · |0⟩), Term(3 · Tr[|1⟩⟨1| σ] · |1⟩))
    """
    delay = _checks.real_number(delay, "delay", low=0) + 0.0
    inner = A if isinstance(A, Expression) else constant(A, "the A of mean(A)")
    if _degree(inner):
        raise ValueError("the A of mean(A) holds a mean; take it outside, as in mean(A*B) - mean(A)*mean(B)")
    return Expression([Summand((Mean.of(matrix_of(inner), delay),), 1 + 0j)], inner._space)


def constant(value: Any, name: str) -> Expression:
    """A fixed operator as an expression."""
    if isinstance(value, qutip.QobjEvo):
        raise TypeError(f"{name} must be fixed; a QobjEvo {_IN_A_LIST}")
    if isinstance(value, qutip.Qobj) and not value.isoper:
        fix = "for a ket's population, use its .proj()" if value.isket else "give loss as c_ops"
        raise ValueError(f"{name} must be an operator, got a Qobj of type {value.type!r}; {fix}")
    matrix, dims = _checks.operator(value, name)
    return Expression(
        [Summand((), sparse.csr_array(matrix))], Space(len(matrix), dims, _checks.restricted_space(value))
    )


def matrix_of(expression: Expression) -> sparse.csr_array:
    """The sum of the summands without means, where a number stands for that multiple of the identity."""
    size = expression._space.size
    plain = (summand for summand in expression._summands if not summand.means)
    matrices = (s.factor if s.has_operator else s.factor * sparse.eye_array(size, format="csr") for s in plain)
    return sum(matrices, sparse.csr_array((size, size), dtype=complex))


def _degree(expression: Expression) -> int:
    return max((len(summand.means) for summand in expression._summands), default=0)


def _product(left: Summand, right: Summand) -> Summand:
    factor = left.factor @ right.factor if left.has_operator and right.has_operator else left.factor * right.factor
    return Summand(tuple(sorted(left.means + right.means)), factor)


def _adjoint(factor: Any) -> Any:
    return factor.conj().T.tocsr() if sparse.issparse(factor) else factor.conjugate()


def _finite(number: Any, nonzero: bool = False) -> complex:
    if not cmath.isfinite(number) or (nonzero and not number):
        raise ValueError(f"a mean cannot be {'divided by' if nonzero else 'combined with'} {number}; keep H finite")
    return complex(number)


def _not_polynomial() -> NoReturn:
    raise TypeError(_POLYNOMIAL)


def _too_many() -> NoReturn:
    raise ValueError(
        f"this expands past the limit of {_limits.MEAN_PRODUCTS:,} products of means; "
        "add the operators inside one mean, as in mean(A + B) for mean(A) + mean(B)"
    )
