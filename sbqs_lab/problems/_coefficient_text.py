"""A coefficient in QuTiP's string format, such as "A * cos(w * t)". QuTiP would run it as code, so it is read here."""

import ast
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NoReturn

import numpy as np
import scipy.special
from qutip.core.coefficient import StrFunctionCoefficient

from sbqs_lab.terms._elementwise import ELEMENTWISE

Evaluator = Callable[[Any], Any]

_MODULES = {"np": np, "spe": scipy.special}
_NAMES = {name: value for name, value in StrFunctionCoefficient.str_env.items() if name.isalnum()} | {
    function.__name__: function for function in (min, max, pow, round, int, float, complex)
}
_OPERATORS: dict[type, Any] = {
    **{ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv},
    **{ast.Pow: operator.pow, ast.Mod: operator.mod, ast.FloorDiv: operator.floordiv},
    **{ast.USub: operator.neg, ast.UAdd: operator.pos, ast.Not: operator.not_},
    **{ast.BitAnd: operator.and_, ast.BitOr: operator.or_},
    **{ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge},
    **{ast.Eq: operator.eq, ast.NotEq: operator.ne},
}


class CoefficientText:
    """A function of t, from Python's arithmetic on t, on `args`, and on the names that QuTiP defines."""

    def __init__(self, text: str, args: Mapping[str, Any], name: str) -> None:
        self._text, self._args, self._name = text, args, name
        try:
            tree = ast.parse(text.strip(), mode="eval")
        except (SyntaxError, ValueError):
            raise ValueError(f'{name}, {text!r}, is not a Python expression such as "2 * cos(w * t)"') from None
        self._evaluator = self._read(tree.body)

    def __call__(self, time: Any) -> Any:
        return self._evaluator(time)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._text, self._args, self._name)

    def _read(self, node: ast.expr) -> Evaluator:
        match node:
            case ast.Name("t"):
                return lambda time: time
            case ast.Constant(value):
                return lambda time: value
            case ast.Name(word) if word in self._args or word not in _MODULES:
                if word not in self._args and word not in _NAMES:
                    raise TypeError(f"{self._name} needs {word!r}; pass args={{{word!r}: ...}}")
                known = self._args[word] if word in self._args else _NAMES[word]
                return lambda time: known
            case ast.Attribute(ast.Name(module), word) if module in _MODULES:
                member = vars(_MODULES[module]).get(word)
                if isinstance(member, np.ufunc | float) or any(member is each for each in ELEMENTWISE):
                    return lambda time: member
            case ast.Attribute(owner, "real" | "imag" | "conjugate" as word):
                return self._applied(operator.attrgetter(word), owner)
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return self._applied(_OPERATORS[type(sign)], operand)
            case ast.BinOp(_, ast.BitXor()):
                raise ValueError(f"{self._name}, {self._text!r}, has ^, which is no power in Python; write **")
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return self._applied(_OPERATORS[type(sign)], left, right)
            case ast.Compare(left, [sign], [right]) if type(sign) in _OPERATORS:
                return self._applied(_OPERATORS[type(sign)], left, right)
            case ast.Compare(left, [sign, *signs], [middle, *others]) if signs:
                pair = ast.Compare(left, [sign], [middle]), ast.Compare(middle, signs, others)
                return self._read(ast.BoolOp(ast.And(), list(pair)))
            case ast.BoolOp(ast.And(), values):
                return reduce(lambda a, b: lambda time: a(time) and b(time), map(self._read, values))
            case ast.BoolOp(ast.Or(), values):
                return reduce(lambda a, b: lambda time: a(time) or b(time), map(self._read, values))
            case ast.IfExp(test, body, otherwise):
                condition, first, second = map(self._read, (test, body, otherwise))
                return lambda time: first(time) if condition(time) else second(time)
            case ast.Call(function, arguments, []):
                return self._applied(operator.call, function, *arguments)
            case ast.Subscript(owner, index):
                return self._applied(operator.getitem, owner, index)
            case ast.List(items) | ast.Tuple(items):
                return self._applied(lambda *values: values, *items)
        self._refuse(node)

    def _applied(self, function: Callable[..., Any], *nodes: ast.expr) -> Evaluator:
        parts = [self._read(node) for node in nodes]
        return lambda time: function(*[part(time) for part in parts])

    def _refuse(self, node: ast.expr) -> NoReturn:
        raise ValueError(
            f"{self._name} holds {ast.unparse(node)!r}, but a string may hold only arithmetic, comparisons and "
            "mathematical functions; write the coefficient as a Python function of t"
        )
