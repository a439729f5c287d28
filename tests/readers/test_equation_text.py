"""Reading typed equations: what is understood, what is refused, and that nothing else can happen."""

import math
import re
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sbqs_lab.basics import _limits
from sbqs_lab.equations._inputs import pose
from sbqs_lab.equations.lifting._lift import lift
from sbqs_lab.readers.equations._equations import TypedEquations
from sbqs_lab.readers.equations._values import parse_values

X, Y = (0.0, 0), (0.0, 1)
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=300)


def parse_equations(text, parameters=None):
    """As polynomials."""
    start = [0.5] * len(TypedEquations(text, parameters).names)
    return lift(pose(text, start, [0, 1e-3], parameters)).equations


def rate(expression, **parameters):
    return parse_equations(f"x' = {expression}\ny' = 0", parameters).rates[0]


@pytest.mark.parametrize(
    "text",
    [
        "x' = x - x^2",
        "dx/dt = x - x**2",
        "  dx(t) / dt=x(t)*(1 - x(t - 0))  # logistic",
        "x'(t) = x − x²",
        "\ufeffx′ = x·(1 – x)\r\n\r\n",
        "x’ =\t-(x - 1)×x;",
        "2 dx/dt + 2x^2 = 2x",
        ["x' = (4*x - 4*x*x)/2/2"],
    ],
)
def test_every_way_to_write_an_equation(text):
    equations = parse_equations(text)
    assert equations.names == ("x",)
    assert equations.rates == ({(X,): 1, (X, X): -1},)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("3", {(): 3}),
        ("1.5e-3 + .5 + 2.", {(): 2.5015}),
        ("-x^2", {(X, X): -1}),
        ("2^3^2", {(): 512}),
        ("2^-1*x", {(X,): 0.5}),
        ("x/4/2", {(X,): 0.125}),
        ("1 - x - y", {(): 1, (X,): -1, (Y,): -1}),
        ("x^0 + x⁴", {(): 1, (X,) * 4: 1}),
        ("(x + y)*(x - y)", {(X, X): 1, (Y, Y): -1}),
        ("x - x", {}),
        ("2x y(1 - x)", {(X, Y): 2, (X, X, Y): -2}),
        ("x^2/x", {(X,): 1}),
        ("sqrt(4)*cos(pi)*x", {(X,): -2}),
        ("x/(1 + r)", {(X,): 0.25}),
        ("y*x(t - 1)", {(Y, (1.0, 0)): 1}),
        ("x(t - r/2)^2", {((1.5, 0), (1.5, 0)): 1}),
        ("x(-1 + t) - x(t - 1)", {}),
    ],
)
def test_arithmetic(expression, expected):
    assert rate(expression, r=3) == pytest.approx(expected)


@pytest.mark.parametrize(
    "name", ["S", "I", "E", "N", "gamma", "beta", "lambda", "pi", "exp", "e", "d", "dt", "t", "θ", "x_1", "x₁", "_"]
)
def test_any_identifier_is_a_variable(name):
    for left in (f"{name}'", f"d{name}/dt"):
        equations = parse_equations(f"{left} = 2*{name}*{name}(t - 1)")
        assert equations.names == (name,)
        assert equations.rates == ({(X, (1.0, 0)): 2},)


def test_a_raised_dot_multiplies_where_it_cannot_be_a_decimal_point():
    assert rate("2·x + 3·10^2 + 0.5·4·y") == {(X,): 2, (): 300, (Y,): 2}
    with pytest.raises(ValueError, match="decimal point or a product"):
        parse_values("r = 1·5", "parameters")


def test_the_fixes_for_other_notations_work():
    assert parse_equations("x' = -alpha*x/2", {"alpha": 3}).rates == ({(X,): -1.5},)
    assert parse_equations("x' = -1e-6*x(t - 1)").rates == ({((1.0, 0),): -1e-6},)
    assert parse_equations("x0' = -x1; x1' = pi*sqrt(4)").rates == ({(Y,): -1}, {(): 2 * math.pi})


def test_names_of_constants_can_be_parameters():
    assert rate("gamma*E*I*pi", gamma=2, E=3, I=5, pi=7) == {(): 210}


def test_delays_are_listed_once():
    assert parse_equations("x' = y(t - 2)*x(t - 0.5); y' = x(t - 2) + y").delays == [0.5, 2]


@pytest.mark.parametrize(
    ("text", "pointed_at", "message"),
    [
        ("x' = 1 + erf(x)", "erf", "the functions are sqrt"),
        ("x' = sin x", "sin", "needs its brackets"),
        ("x' = step(t - x)", "step", "depends on a variable"),
        ("x' = max(x, 0)", "max", "depends on a variable"),
        ("x' = pulse(1)", "pulse", "takes two numbers"),
        ("x' = pulse(2, 1)", "pulse", "start and then its end"),
        ("x' = 1/2x", "x", "fraction bar"),
        ("x' = x^2000", "^2000", "limit of 1,000"),
        ("x' = (-2)^x", "^x", "not a finite real number"),
        ("x' = y; y' = -k*x", "k*x", "unknown name 'k'"),
        ("x' = x 2", "2", r"write \* to multiply"),
        ("x' = x(1)", "(1)", r"write \* to multiply"),
        ("x' = pi(t)", "(t)", "not a function"),
        ("x' = x(t + 1)", "(t + 1)", "future"),
        ("x' = x(2*t)", "(2*t)", "constant delay"),
        ("x' = x(t - x)", "(t - x)", "constant delay"),
        ("x' = (x + 1", "(x + 1", "never closed"),
        ("x' = x + 1)", ")", "unexpected"),
        ("x' = x +", "", "end of the line"),
        ("x' = x/(1 - 1)", "/(1", "division by zero"),
        ("x' = 1e999", "1e999", "too large"),
        ("x' = 9^9^9", "^9^9", "not a finite real number"),
        ("x' = sqrt(-1)", "sqrt", "not a finite real number"),
        ("x = 1", "x = 1", "must start with"),
        ("x' = -x''", "x''", "higher order"),
        ("x'^2 = x", "^2", "linear in x'"),
        ("0*x'' + x = 1", "x''", "is zero"),
        ("x' + y' = 1", "y'", "move y' to the right"),
        ("x' = x'(t - 1)", "x'(t", "cannot be delayed"),
        ("x' = y'; y' = 2*x'", "x'", "each other's"),
        ("d' = 1; dd/dt = 2", "dd/dt", "already has an equation"),
        ("x' = __import__('os')", "__import__", "unknown name"),
        ("x' = x.real", ".real", "unexpected"),
        ("x' = -0·5*x", "·5", "decimal point or a product"),
        ("\\dot{x} = -x", "\\dot", "LaTeX"),
        ("x' = -\\alpha x", "\\alpha", "LaTeX"),
        ("x'[t] == -x[t]", "[t]", "Mathematica"),
        ("dx[0] = -x[1]", "[0]", "not indices"),
        ("x' = -np.pi*x", "np.", "Python"),
        ("   - x^2", "- x^2", "continues the line above"),
    ],
)
def test_an_error_points_at_its_cause(text, pointed_at, message):
    with pytest.raises(ValueError, match=message) as caught:
        parse_equations("# a comment\n" + text)
    heading, shown, caret = str(caught.value).split("\n")
    line, column = map(int, re.match(r"line (\d+), column (\d+)", heading).groups())
    assert line == 2
    assert text[column - 1 :].startswith(pointed_at)
    assert shown[caret.index("^") :] == text[column - 1 :]


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("x' = " + "*".join(f"x(t - {k})" for k in range(9)), _limits.EQUATION_DEGREE),
        ("x' = " + "(" * 4000 + "x" + ")" * 4000, _limits.EQUATION_NESTING),
        ("x' = " + "-" * 4000 + "x", _limits.EQUATION_NESTING),
        ("x' = " + "1^" * 4000 + "1", _limits.EQUATION_NESTING),
        ("x' = " + "x(" * 4000, _limits.EQUATION_NESTING),
        ("x' = " + "x + " * 2500 + "x", _limits.EQUATION_LENGTH),
        ("x' = (" + " + ".join(f"x(t - {k})" for k in range(9)) + ")^8", _limits.EQUATION_MONOMIALS),
        ("\n".join(f"x{k}' = 1" for k in range(31)), _limits.EQUATION_VARIABLES),
    ],
    ids=lambda value: str(value)[:12],
)
def test_limits_are_stated(text, limit):
    with pytest.raises(ValueError, match=f"(limit of|degree) {limit:,}"):
        parse_equations(text)


def test_the_limits_themselves_are_allowed():
    depth = _limits.EQUATION_NESTING - 1
    assert rate("(" * depth + "x" + ")" * depth) == {(X,): 1}
    assert rate(f"x^{_limits.EQUATION_DEGREE}") == {(X,) * _limits.EQUATION_DEGREE: 1}


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        (("# nothing",), ValueError, "no equations"),
        ((None,), TypeError, "must be text"),
        (("x' = r", [1]), TypeError, "must be a dict"),
        (("x' = r", {"r": math.nan}), ValueError, "parameter r must be finite"),
        (("x' = r", {"r": "2"}), TypeError, "parameter r must be a real number"),
        (("x' = x", {"x": 1}), ValueError, "both a variable and a parameter"),
    ],
)
def test_bad_arguments(arguments, kind, message):
    with pytest.raises(kind, match=message):
        parse_equations(*arguments)


def test_values_by_name():
    assert parse_values("r = 1.5, b: 8/4; x(0) = -r\nzero = 0", "values") == {"r": 1.5, "b": 2, "x": -1.5, "zero": 0}
    assert parse_values(" ", "values") == {}
    with pytest.raises(ValueError, match=r"column 7.*decimal point"):
        parse_values("r = 1,8", "parameters")
    with pytest.raises(ValueError, match="r is given twice"):
        parse_values("r = 1, r = 2", "parameters")


# An expression as (text, its exact value at POINT, how tightly it binds, its degree), with no needless brackets.
POINT = {X: Fraction(3, 2), Y: Fraction(-1, 2), (1.0, 0): Fraction(5, 4)}
SUM, PRODUCT, SIGNED, POWER, ATOM = range(5)
ATOMS = [
    ("x", POINT[X], 1),
    ("y(t)", POINT[Y], 1),
    ("x(t - 1)", POINT[1.0, 0], 1),
    ("r", 3, 0),
    ("0.5", Fraction(1, 2), 0),
]


def bound(part, least):
    return part[0] if part[2] >= least else f"({part[0]})"


def combine(sign, a, b, power):
    return {
        "+": (f"{a[0]} + {bound(b, PRODUCT)}", a[1] + b[1], SUM, max(a[3], b[3])),
        "-": (f"{a[0]}-{bound(b, PRODUCT)}", a[1] - b[1], SUM, max(a[3], b[3])),
        "*": (f"{bound(a, PRODUCT)}*{bound(b, SIGNED)}", a[1] * b[1], PRODUCT, a[3] + b[3]),
        "/": (f"{bound(a, PRODUCT)} / 4", Fraction(a[1]) / 4, PRODUCT, a[3]),
        "minus": (f"-{bound(a, SIGNED)}", -a[1], SIGNED, a[3]),
        "^": (f"{bound(a, ATOM)}^{power}", a[1] ** power, POWER, a[3] * power),
        "**": (f"{bound(a, ATOM)} ** {power}", a[1] ** power, POWER, a[3] * power),
    }[sign]


SIGNS = st.sampled_from(["+", "-", "*", "/", "minus", "^", "**"])
EXPRESSIONS = st.recursive(
    st.sampled_from([(text, value, ATOM, degree) for text, value, degree in ATOMS]),
    lambda parts: st.builds(combine, SIGNS, parts, parts, st.integers(0, 3)).filter(lambda part: part[3] <= 8),
    max_leaves=10,
)


@SEEDED
@given(EXPRESSIONS)
def test_a_random_expression_has_its_value(expression):
    terms = [c * math.prod(POINT[factor] for factor in monomial) for monomial, c in rate(expression[0], r=3).items()]
    assert abs(sum(terms) - expression[1]) <= 1e-12 * sum(map(abs, terms))


PIECES = [*"xyrt0129.e+-*/^()'=;#, \n²\\\0[]é٣", "**", "x' = ", "dy/dt = ", "x(t - ", "exp(", "log(", "1e308", "1e-320"]


@SEEDED
@given(
    st.sampled_from(["", "x' = ", "y' = x; x' = 1"]),
    st.lists(st.sampled_from(PIECES), max_size=14),
    st.text(max_size=2),
)
def test_any_text_is_read_or_refused_in_words(start, pieces, tail):
    text = start + "".join(pieces) + tail
    try:
        equations = parse_equations(text, {"r": 2})
    except ValueError as error:
        assert re.match(
            r"line \d+, column \d+: |there are no equations|r is both|the solution|no polynomial|.* grows from",
            str(error),
        )
    else:
        for monomial, coefficient in (item for rate in equations.rates for item in rate.items()):
            assert math.isfinite(coefficient)
            assert all(0 <= delay < math.inf and 0 <= index < len(equations.names) for delay, index in monomial)
