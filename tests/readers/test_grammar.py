"""The tree that operators, states and equations are all read from."""

import numpy as np
import pytest
import qutip

from sbqs_lab.readers._grammar import NUMBER, parse, tokenize
from sbqs_lab.readers._operator import read_operator
from sbqs_lab.readers._state import read_state
from sbqs_lab.readers.equations._values import parse_values


def tree(text):
    """Each node as kind@position(parts)."""

    def written(node):
        parts = f"({' '.join(map(written, node.parts))})" if node.parts else ""
        return f"{node.kind}@{node.token.start}{parts}"

    tokens = tokenize(text, 0, number=NUMBER, name="[a-z]+", root="√", raised="²", dagger="†", fence="[<>|]")
    return written(parse(tokens, lambda name, _: 2 * (name.text in ("f", ">"))))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - 2*b", "sum@0(name@0 product@2(signed@2(number@4) factor@5(name@6)))"),
        ("-a^b^c", "signed@0(power@2(name@1 power@4(name@3 name@5)))"),
        ("f(a)²", "power@4(call@0(bracket@1(name@2)) number@4)"),
        ("g(a)", "product@0(name@0 factor@1(bracket@1(name@2)))"),
        ("1/√2", "product@0(number@0 factor@1(root@2(number@3)))"),
        ("a†²", "power@2(dagger@1(name@0) number@2)"),
        ("<a>(b)|c|", "product@0(delayed@3(mean@0(name@1) bracket@3(name@4)) factor@6(bars@6(name@7)))"),
        ("f(a, b)", "call@0(bracket@1(name@2 name@5))"),
        ("f(a, b, c)", "call@0(inside@6(name@2 name@5))"),
        ("a + ", "sum@0(name@0 signed@2(missing@4))"),
        ("(a", "unclosed@0(name@1)"),
        ("(a 2) + b", "inside@3(name@1)"),
        ("a) + b", "trailing@1(name@0)"),
    ],
)
def test_each_node_has_its_position(text, expected):
    assert tree(text) == expected


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("2¹⁰", 1024), ("2⁻¹", 0.5), ("3×10⁻³", 0.003), ("3·10⁻³", 0.003), ("2⁺²", 4), ("k⁰", 1), ("2ⁿ⁻¹", 4)],
        *[("k⁻²ⁿ", 1 / 64), ("kⁿ(1 + k)", 24), ("½", 0.5), ("1½", 1.5), ("⅓k", 2 / 3), ("k^½", 2**0.5)],
        *[("sin^2(k)", np.sin(2) ** 2), ("sin²(k)", np.sin(2) ** 2), ("cos^(n)(k)/2", np.cos(2) ** 3 / 2)],
        ("cos⁻²(k)", np.cos(2) ** -2),
    ],
)
def test_superscripts_and_fractions_are_read_in_every_language(text, value):
    names = {"k": 2.0, "n": 3.0}
    assert parse_values(f"k = 2; n = 3; x = {text}", "values")["x"] == pytest.approx(value)
    numbers = text.replace("k", "(2)").replace("ⁿ⁻¹", "²").replace("²ⁿ", "⁶").replace("ⁿ", "³").replace("(n)", "(3)")
    assert read_operator(f"{numbers.replace('((2))', '(2)')} X")[0, 1] == pytest.approx(value)
    ket = read_state(f"|0> + {text} |1>", 2, names).full()
    assert ket[1, 0] / ket[0, 0] == pytest.approx(value)


@pytest.mark.parametrize("text", ["sin^-1(1)", "tan⁻¹(1)", "cos^(-1)(1)"])
def test_a_function_to_the_power_minus_one_is_not_guessed(text):
    with pytest.raises(ValueError, match="inverse function or the reciprocal"):
        read_operator(f"{text}*X")
    with pytest.raises(ValueError, match="inverse function or the reciprocal"):
        parse_values(f"x = {text}", "values")


def test_a_long_sum_is_not_a_deep_tree():
    assert read_operator("+".join("X" * 4000)) == 4000 * qutip.sigmax()


@pytest.mark.parametrize(("text", "message"), [("Q + (X", "column 1.*unknown name"), ("X + ) Q", "column 5.*closes")])
def test_the_first_mistake_is_the_one_reported(text, message):
    with pytest.raises(ValueError, match=message):
        read_operator(text)


@pytest.mark.parametrize("root", ["(-1)^0.5", "cos(pi)^0.5", "(1/-1)^0.5", "sqrt(cos(pi))", "√(1/-1)"])
def test_a_negative_number_has_its_principal_root_however_it_arose(root):
    assert read_operator(f"{root}*X") == 1j * qutip.sigmax()


def test_a_number_that_overflows_is_refused_even_as_a_divisor():
    with pytest.raises(ValueError, match=r"column 7.*too large"):
        read_operator("Z + X/1e999")
