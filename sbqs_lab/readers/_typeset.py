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
_AXES = {"X": "x", "Y": "y", "Z": "z", "P": "+", "M": "-"}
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
        case "tensor" | "modulo":
            return (" ⊗ " if node.kind == "tensor" else " mod ").join(parts)
        case "operator" | "subscripted":
            return _word_text(token.text, parts)
        case "series":
            under, over = _limits_of(node, as_text, {"≤": "≤", "≠": "≠", "<": "<", "..": "..", "next": "<{},{}>"})
            body = parts[-1] if node.parts[-1].kind == "bracket" else f"({parts[-1]})"
            return f"({token.text.rstrip('(')}_{{{','.join(under)}}}{f'^{{{over}}}' if over else ''}{body})"
    forms = {"bracket": "({})", "mean": "<{}>", "bars": "|{}|", "dagger": "{}†", "root": "√{}"}
    if node.kind in forms:
        return forms[node.kind].format(", ".join(parts))
    return ("" if node.kind in ("product", "delayed") else token.text) + "".join(parts)


def _word_text(word: str, subscripts: list[str]) -> str:
    """An operator or a parameter with its subscripts, as it could be typed."""
    if "·" in word:
        return "·".join(f"{word[0]}_{{{site}}}" for site in subscripts)
    if word[0] == "|":
        kets, _, site = word.replace("{}", "({})").format(*subscripts).rpartition("|")
        return f"{kets}|".removesuffix("<|").removeprefix("|>") + (f"_{site}" if site else "")
    if re.fullmatch(r"S[XYZPM]\{\}", word):
        return f"S_{{{subscripts[0]}}}^{_AXES[word[1]]}"
    return f"{word.partition('{')[0].rstrip('_')}_{{{','.join(subscripts)}}}" if subscripts else word


def _limits_of(series: Node, show: Callable[[Node], str], signs: dict[str, str]) -> tuple[list[str], str]:
    """What stands under the sign of a sum, and what over it. An upper bound goes there if every index has it."""
    relations = [(each.token.text, *map(show, each.parts)) for each in series.parts[:-1]]
    lows, highs = ({each[1]: each[2] for each in relations if each[0] == kind} for kind in ("from", "to"))
    names = [each[1] for each in relations if each[0] == "over"]
    over = highs[names[0]] if len(highs) == len(names) and len(set(highs.values())) == 1 else ""
    others = [
        signs["next"].format(*each[1:]) if each[0] == "next" else each[1] + signs[each[0]] + each[2]
        for each in relations
        if each[0] in signs
    ]
    compared = {side for each in relations if each[0] in signs for side in each[1:]}
    under = []
    for name in names:
        high = "" if over else highs.get(name, "")
        if name in lows:
            under.append(f"{name}={lows[name]}" + (signs[".."] + high if high else ""))
        elif high or name not in compared:
            under.append(name + (signs["≤"] + high if high else ""))
    return under + others, over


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
            return _operator(token.text, [_bare(part) for part in parts])
        case "subscripted":
            between = "" if all(part.kind == "name" for part in parts) else ","
            return "{" + tex_name(token.text.partition("_{")[0]) + "}_{" + between.join(map(_tex, parts)) + "}"
        case "tensor":
            return r"\otimes ".join(map(_tex, parts))
        case "modulo":
            return r"\ \mathrm{mod}\ ".join(map(_tex, parts))
        case "series":
            return _series(node)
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


def _series(node: Node) -> str:
    signs = {"≤": r"\leq ", "≠": r"\neq ", "<": "<", "..": r"\ldots ", "next": r"\langle {},{}\rangle "}
    under, over = _limits_of(node, _tex, signs)
    body, sign = node.parts[-1], node.token.text.rstrip("(")
    while body.kind == "bracket":
        body = body.parts[0]
    tex = _tex(body)
    if body.kind == "sum" or tex[0] in "+-" or (sign == "prod" and body.kind == "product"):
        tex = _fenced("(", tex, ")")
    return rf"\{sign}_{{{','.join(under)}}}" + (f"^{{{over}}}" if over else "") + tex


def _bare(node: Node) -> str:
    return _bare(node.parts[0]) if node.kind == "bracket" else _tex(node)


def _base(node: Node) -> str:
    tex = _tex(node)
    is_function = node.kind in ("call", "delayed") and node.token.text != "abs"
    is_wide = node.kind == "series" or (node.kind == "operator" and re.search("otimes|cdot|angle", tex))
    if is_function or is_wide or (node.kind == "number" and not tex.isdigit()):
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
    tex = _fenced("(", tex, ")") if first.kind == "series" else tex
    for k, (_, token, (factor,)) in enumerate(parts[1:], start=2):
        piece = _bare(factor) if token.text == "/" else _tex(factor)
        # A sum's sign would seem to reach over the factors after it.
        piece = _fenced("(", piece, ")") if factor.kind == "series" and parts[k:] else piece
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
    return rf"\left{opening}{tex}\right{closing}" if re.search("frac|sum|prod", tex) else opening + tex + closing


def _operator(word: str, subscripts: list[str]) -> str:
    if "·" in word:
        return r"\cdot ".join(rf"\vec{{{_word(word[0])}}}_{{{site}}}" for site in subscripts)
    letters = word.removesuffix("{}") if word.endswith("{}") else word.rstrip("0123456789")
    index = subscripts[-1] if word.endswith("{}") else word[len(letters) :]
    if word[0] == "|":
        holes = iter(subscripts)
        signs = {"↑": r"{\uparrow}", "↓": r"{\downarrow}", "+": "{+}", "-": "{-}", ">": r"\rangle ", "<": r"\langle "}
        signs |= {" ": "", "|": "|", ",": ","}
        pieces = re.findall(r"\{\}|[0-9]++|\w++'*+|.", letters.replace("|>", "").replace("<|", ""))
        tex = "".join(
            next(holes) if p == "{}" else p if p.isdecimal() else signs.get(p, None) or tex_name(p.strip())
            for p in pieces
        )
        return tex + (f"_{{{index}}}" if index else "")
    if word[0] == "S":
        return f"S_{{{index}}}^{{{_AXES[word[1]]}}}"
    if letters.startswith("n_"):
        mode = "" if word in ("n_a", "n_a{}") else letters[2] + ("," if subscripts else "")
        return r"\hat{n}" + (f"_{{{mode}{index}}}" if mode or index else "")
    names = {"P": r"\sigma^{\!+\!}", "M": r"\sigma^{\!-\!}", "a": r"\hat{a}", "b": r"\hat{b}"}
    return r"\,{\otimes}\,".join(names.get(letter, letter) for letter in letters) + (f"_{{{index}}}" if index else "")
