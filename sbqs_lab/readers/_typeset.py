"""A tree as text that reads back the same, and as TeX. Both show every product and bracket that was understood."""

import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator

import numpy as np

from sbqs_lab.readers._grammar import Node, Token
from sbqs_lab.readers._names import GREEK

_SIGNS = {sign: rf"\{name} " for name, sign in GREEK.items()} | {"ħ": r"\hbar ", "ℏ": r"\hbar ", "µ": r"\mu "}
_SIGNS |= {"ϕ": r"\phi ", "ϵ": r"\epsilon ", "ϑ": r"\theta "}
_FUNCTIONS = {"real": "Re", "imag": "Im", "log": "ln", "atan": "arctan"}
_MATRIX, _LARGEST_MATRIX = "\0", 8
# Matplotlib's parser is slow, and recursive.
_LONGEST_PIECE, _DEEPEST_PIECE = 600, 7


def as_text(node: Node) -> str:
    token, parts = node.token, [as_text(part) for part in node.parts]
    match node.kind:
        case "sum":
            return parts[0] + "".join(f" {part[0]} {part[1:]}" for part in parts[1:])
        case "factor":
            return ("/" if token.text == "/" else "*") + parts[0]
        case "signed":
            return "+-"[token.text.count("-") % 2] + parts[0]
        case "power":
            return "^".join(parts)
        case "adjoints":
            return "h.c."
    forms = {"bracket": "({})", "mean": "<{}>", "bars": "|{}|", "dagger": "{}†", "root": "√{}"}
    if node.kind in forms:
        return forms[node.kind].format(", ".join(parts))
    return ("" if node.kind in ("product", "delayed") else token.text) + "".join(parts)


def tex_pieces(tree: Node, matrix: Callable[[Token], np.ndarray] | None = None) -> Iterator[str | np.ndarray]:
    """The terms of a tree that has a value, one by one, so that a line can break between them.

    Matplotlib's TeX has no matrices, so a small one is a piece of its own wherever the TeX can be cut round it.
    """
    for k, node in enumerate(tree.summands):
        tex = _tex(node)
        tex = tex[0] + r"\," + tex[1:] if k else tex
        if len(tex) > _LONGEST_PIECE or max(_depths(tex)) > _DEEPEST_PIECE:
            tex = (tex[0] if tex[0] in "+-" else "") + r"\cdots"
        done, *rest = tex.split(_MATRIX)
        matrices = (matrix(each.token) for each in node.nodes() if matrix and each.kind == "matrix")
        for entries, after in zip(matrices, rest, strict=False):
            if _depths(done)[-1] or len(entries) > _LARGEST_MATRIX:
                done += rf"[{len(entries)}{{\times}}{len(entries)}\ \mathrm{{matrix}}]{after}"
            else:
                if done.replace(r"\,", ""):
                    yield done
                yield entries
                done = after
        if done.replace(r"\,", ""):
            yield done


def _depths(tex: str) -> list[int]:
    signs = re.findall(r"[{}]|\\left|\\right", tex)
    return list(itertools.accumulate((1 if sign in ("{", r"\left") else -1 for sign in signs), initial=0))


def tex_name(name: str) -> str:
    """A name as TeX, from its letters and digits alone. A long one is upright, so as not to pass for a product."""
    plain, primes = name.rstrip("'"), len(name) - len(name.rstrip("'"))
    found = re.fullmatch(r"([^\W\d_₀-₉]++)_?(\w*+)", plain) if plain[:1] not in _SIGNS else None
    stem, index = (found[1], found[2]) if found else (plain[:1], plain[1:].lstrip("_"))
    index = unicodedata.normalize("NFKC", index)
    tex = f"{_word(stem)}_{{{_word(index)}}}" if index else _word(stem)
    return tex + "^{" + r"\prime" * primes + "}" if primes else tex


def _word(word: str) -> str:
    word = GREEK.get(word, "ħ" if word == "hbar" else word)[:40]
    signs = "".join(s if s.isascii() and s.isalnum() else _SIGNS.get(s, r"\_" if s == "_" else "?") for s in word)
    return rf"\mathrm{{{signs}}}" if len(word) > 1 else signs


def _tex(node: Node) -> str:
    token, parts = node.token, node.parts
    match node.kind:
        case "number" if fraction := re.fullmatch("([0-9]*+)([¼-¾⅐-⅞])([ij]?)", token.text):
            above, below = unicodedata.normalize("NFKC", fraction[2]).split("⁄")
            return rf"{fraction[1]}\dfrac{{{above}}}{{{below}}}{'i' if fraction[3] else ''}"
        case "number":
            return re.sub(r"[eE]\+?(-?)0*([0-9]+)", r"{\\times}10^{\1\2}", as_text(node)).replace("j", "i")
        case "name":
            return tex_name(token.text)
        case "operator":
            return _operator(token.text)
        case "matrix":
            return _MATRIX
        case "adjoints":
            return r"\mathrm{h.c.}"
        case "signed":
            return "+-"[token.text.count("-") % 2] + _tex(parts[0])
        case "product":
            return _product(parts)
        case "power" if parts[0].kind == "dagger":
            return rf"{_base(parts[0].parts[0])}^{{\!\dagger {_bare(parts[1])}}}"
        case "power":
            return f"{_base(parts[0])}^{{{_bare(parts[1])}}}"
        case "dagger":
            return _base(parts[0]) + r"^\dagger"
        case "bracket":
            return _fenced("(", r",\,".join(map(_tex, parts)), ")")
        case "mean":
            return rf"\langle {_tex(parts[0])}\rangle "
        case "bars":
            return _fenced("|", _tex(parts[0]), "|")
        case "root":
            return rf"\sqrt{{{_bare(parts[0])}}}"
        case "call":
            return _call(node)
    return "".join(map(_tex, parts))


def _bare(node: Node) -> str:
    return _bare(node.parts[0]) if node.kind == "bracket" else _tex(node)


def _base(node: Node) -> str:
    tex = _tex(node)
    is_function = node.kind in ("call", "delayed") and node.token.text != "abs"
    if is_function or (node.kind == "operator" and "otimes" in tex) or (node.kind == "number" and not tex.isdigit()):
        return f"({tex})"
    return f"{{{tex}}}" if "^" in tex else tex


def _call(node: Node) -> str:
    name, bracket = node.token.text, node.parts[0]
    if name == "pulse":
        start, end = map(_tex, bracket.parts[-2:])
        return rf"[{start}\leq t<{end}]"
    if name in ("sqrt", "abs"):
        return _tex(Node("root" if name == "sqrt" else "bars", node.token, bracket.parts))
    return _word(_FUNCTIONS[name]) + _tex(bracket) if name in _FUNCTIONS else tex_name(name) + _tex(bracket)


def _product(parts: tuple[Node, ...]) -> str:
    """A product as TeX. A fraction bar takes all that stands before it, and the one factor after it."""
    sign = "+-"[parts[0].token.text.count("-") % 2] if parts[0].kind == "signed" else ""
    first = parts[0].parts[0] if sign else parts[0]
    tex = _bare(first) if parts[1].token.text == "/" else _tex(first)
    for _, token, (factor,) in parts[1:]:
        piece = _bare(factor) if token.text == "/" else _tex(factor)
        if token.text == "/":
            tex = rf"\dfrac{{{tex}}}{{{piece}}}"
        elif factor.kind == "signed":
            tex += rf"\,({piece})"
        else:
            # A bracket straight after a name or a mean would look like its argument.
            is_argument = piece[0] == "(" and r"\hat" not in piece and not tex[-1].isdigit()
            needs_dot = is_argument or piece[0] in "0123456789." or ("otimes" in piece and "otimes" in tex)
            tex += (r"{\cdot}" if needs_dot else r"\,") + piece
    return sign + tex


def _fenced(opening: str, tex: str, closing: str) -> str:
    return rf"\left{opening}{tex}\right{closing}" if "frac" in tex else opening + tex + closing


def _operator(word: str) -> str:
    letters, index = word.rstrip("0123456789"), word[len(word.rstrip("0123456789")) :]
    if letters.startswith("n_"):
        return r"\hat{n}" if word == "n_a" else rf"\hat{{n}}_{{{word[2:]}}}"
    names = {"P": r"\sigma^{\!+\!}", "M": r"\sigma^{\!-\!}", "a": r"\hat{a}", "b": r"\hat{b}"}
    return r"\,{\otimes}\,".join(names.get(letter, letter) for letter in letters) + (f"_{{{index}}}" if index else "")
