"""The tree that operators, states and equations are all read from."""

import pytest
import qutip

from sbqs_lab.readers._grammar import NUMBER, parse, tokenize
from sbqs_lab.readers._operator import read_operator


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
        ("f(a)²", "power@4(call@0(bracket@1(name@2)) raised@4)"),
        ("g(a)", "product@0(name@0 factor@1(bracket@1(name@2)))"),
        ("1/√2", "product@0(number@0 factor@1(root@2(number@3)))"),
        ("a†²", "power@2(dagger@1(name@0) raised@2)"),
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
