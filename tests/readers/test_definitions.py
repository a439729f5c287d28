"""Named quantities and functions in equations, and the spellings of a printed page."""

import math

import pytest

from tests.readers.test_equation_text import parse_equations


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("eaten = u*v\nu' = u - eaten\nv' = eaten - v", "u' = u - u*v; v' = u*v - v"),
        ("u' = a; a = b^2; b = 1 - u", "u' = (1 - u)^2"),
        ("f(v) = v*(1 - v); v' = f(w); w' = f(2v)", "v' = w*(1 - w); w' = 2v*(1 - 2v)"),
        ("g(a, b) = a - 2b; x' = g(y, x); y' = g(g(x, y), 1)", "x' = y - 2x; y' = x - 2y - 2"),
        ("born = x*(1 - x); x' = born(t - 1) - x", "x' = x(t - 1)*(1 - x(t - 1)) - x"),
        ("tau = 2*0.5; x' = -x(t - tau)", "x' = -x(t - 1)"),
        ("x' = x(1 - x/K); K = 2 + t", "x' = x*(1 - x/(2 + t))"),
        ("x' = f(t); f(v) = v(1 - v)", "x' = t*(1 - t)"),
        ("unused = x^2; x' = -x", "x' = -x"),
        ("ẋ = −2πx", f"x' = -{2 * math.pi!r}*x"),
        ("ẍ = −ẋ − x³", "x'' = -x' - x^3"),
        ("x' = x⁻¹ + x¹⁰/(1 + x¹⁰)", "x' = x^-1 + x^10/(1 + x^10)"),
    ],
)
def test_a_text_means_the_same_as_when_written_out(text, plain):
    found, expected = parse_equations(text), parse_equations(plain)
    assert found.rates == expected.rates and len(found.names) == len(expected.names)


DOUBLING = "\n".join(["a0 = x", *(f"a{k + 1} = a{k}*a{k} + a{k}" for k in range(40)), "x' = a40"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = b + 1; b = 2a; x' = a", "needs ., which needs .; define one of them without the others"),
        ("f(u) = f(u - 1); x' = f(x)", "f needs f"),
        ("f(u, u) = u; x' = f(x, x)", "distinct names"),
        ("x' = -x; x(0) = 1", "initial values are given apart"),
        ("f(u) = u; x' = f(x, x)", "argument"),
        ("sin(u) = u; x' = sin(x)", "has a meaning already"),
        ("unused = (1 +; x' = -x", "line 1"),
        ("x' = -0,5*x", "decimal comma"),
        (DOUBLING, "past the limits on their length or nesting"),
    ],
    ids=lambda each: each[:30],
)
def test_a_refusal_names_its_cause(text, message):
    with pytest.raises(ValueError, match=message):
        parse_equations(text)


@pytest.mark.parametrize(
    "text",
    [
        "x' = -g(t); g(s) = x(s - 1)",
        "x' = -g(t - 1); g(s) = x(s)",
        "x' = -g(t); g(s) = x(s - x)",
        "x' = -g(t); g(s) = q(s - 1); q = x^2",
        "x' = -x(lag); lag = t - 1",
    ],
)
def test_a_time_by_another_name_is_not_taken_for_a_factor(text):
    with pytest.raises(ValueError, match=r"could be the time of . or a factor"):
        parse_equations(text)


def test_a_pulse_that_ignores_its_functions_argument_is_refused():
    with pytest.raises(ValueError, match="call the argument t"):
        parse_equations("x' = u(t - 1); u(s) = pulse(0, 1)")
