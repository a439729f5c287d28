"""What each word of a typed operator stands for. A parameter's name comes before every other meaning."""

import re
import unicodedata
from collections.abc import Collection, Iterator

from sbqs_lab.basics import _limits
from sbqs_lab.basics._formula import FUNCTIONS
from sbqs_lab.readers._grammar import NAME, NUMBER_OR_FRACTION, RAISED, Token, tokenize
from sbqs_lab.readers._names import GREEK, LONGEST_NAME, function_named, spelling
from sbqs_lab.readers._notations import Rules, rewritten
from sbqs_lab.readers.operators._indices import MARK, Indexed

CONSTANTS = ("pi", "i", "j", "hbar", "ħ", "ℏ")
# As an operator's token spells them: ZZ, Z0, a or a0, and n_a or n_a0. A {} stands for a subscript.
STRING = re.compile("[IXYZPM]++")
MODE = re.compile(r"(n_)?([ab](?:[0-9]++|\{\})?)")

MATRIX = r"\[(?:[^\[\]]++|\[[^\[\]]*+\])*+\]|\{(?:[^{}]++|\{[^{}]*+\})*+\}"
_DAGGER = r"\^?†|\^\( *+† *+\)|\.dag\(\)|'|(?<=[ab])(?:\^\+|\^\(\+\)|⁺(?![⁰¹²³⁴-⁹]))"
_INDEX = "_?([0-9₀-₉]++)"
_QUBITS = rf"(?:[IXYZPM]{_INDEX})++|[IXYZPM]++"
_PAULI = re.compile(rf"(?:σ|sigma|s)_?([xyzpm])(?:{_INDEX})?")
_LADDER = re.compile(rf"([ab])(?:{_INDEX})?(_?dag)?")
_NUMBER_OPERATOR = re.compile(rf"n(?:_?([ab]))?(?:{_INDEX})?")
_WIRES = re.compile(
    r"(?P<name>(?:Pauli)?[IXYZPM]|(?<!\w)(?:Identity|[abn]))"
    r"(?:\((?:wires=)?\[?(?P<wires>[0-9]++(?:, ?[0-9]++)*+)\]?\)|\(q\((?P<cirq>[0-9]++)\)\)|\[(?P<index>[0-9]++)\])"
)
_SPELLINGS: Rules = {
    r"(?<!\w)(?:I|Identity)\(\)": "I",
    r"(?<!\w)(sigma[xyzpm])\(\)": r"\1",
    r"(?<![\w.])[IXYZPM]++(?: *+[⊗&] *+[IXYZPM]++)++(?![\w(])": lambda match: re.sub("[ ⊗&]", "", match[0]),
}
# Each stands for σ+ or σ− as one sign, which no name can run into.
_RAISING, _LOWERING = "\ue000", "\ue001"
_SIGMA = "(?:σ|(?<![A-Za-z])sigma)"
_SIGMAS: Rules = {
    rf"{_SIGMA}(?:\^([xyz])\b|\^\(([xyz])\))": lambda match: f" s{match[1] or match[2]}",
    rf"{_SIGMA}([ˣʸᶻ])": lambda match: "σ" + unicodedata.normalize("NFKC", match[1]),
    rf"{_SIGMA}(?:[_^]?\+|[_^][{{(]\+[}})]|[₊⁺])": _RAISING,
    rf"{_SIGMA}(?:[_^]?-|[_^][{{(]-[}})]|[₋⁻])": _LOWERING,
}


def words(indexed: Indexed, parameters: Collection[str], *, any_case: bool) -> list[Token]:
    """Split an operator's text into tokens, and name each word. With `any_case`, zz is ZZ.

    The leaves are "number", "name", "operator", "subscripted", "matrix", "adjoints" and "unknown".
    """
    text, parameters = indexed.text.replace("•", "*").replace("𝟙", "I"), {*parameters, *indexed.indices}
    text = _WIRES.sub(lambda match: match[0] if match["name"] in parameters else _numbered(match), text)
    text = rewritten(text, _SPELLINGS if "σ" in parameters or "sigma" in parameters else _SPELLINGS | _SIGMAS)
    for _ in range(_limits.EQUATION_NESTING):
        text, before = re.sub(MATRIX, _grouped, text), text
        if text == before:
            break
    units = "".join(unit for unit in "ij" if unit not in parameters or unit in indexed.indices)
    patterns = {
        "number": NUMBER_OR_FRACTION + (f"(?:[{units}](?![A-Za-z]))?" if units else ""),
        "adjoints": r"[hHc]\. ?[cC]\b\.?",
        "dagger": _DAGGER,
        "name": NAME + "'*+",
        "operator": f"[{_RAISING}{_LOWERING}]",
    }
    found = tokenize(text, 0, **patterns, matrix=MATRIX, raised=RAISED, root="√", fence="[<>|]", tensor="⊗")
    tokens: list[Token] = []
    spellings = {spelling(name): name for name in parameters}
    for token, after in zip(found, [*found[1:], found[-1]], strict=True):
        if taken := indexed.tokens.get(token.start):
            tokens.append(taken._replace(text=taken.text.removesuffix("†")))
            tokens += [Token("dagger", "†", token.start)] if taken.text.endswith("†") else []
        elif token.kind == "operator":
            tokens.append(token._replace(text="P" if token.text == _RAISING else "M"))
        elif token.kind != "name" or token.text in parameters or (token.text == "e" and after.text in ("^", "**")):
            tokens.append(token)
        elif spelling(token.text) in spellings and not re.fullmatch(_QUBITS, token.text):
            tokens.append(token._replace(text=spellings[spelling(token.text)]))
        else:
            tokens += _split(token, parameters, any_case)
    return tokens


def is_matrix(text: str) -> bool:
    """Whether square brackets or braces hold entries, and not one factor as in g*[X + Z]."""
    inside = text[1:-1]
    if re.search(r"\A\s*+[\[{][^\]}]*+[\]}]\s*+[\[{]", inside):
        return True
    for _ in range(3):
        inside = re.sub(
            r"\([^()]*+\)|\[[^\[\]]*+\]|\|[^|<>]*+>|<[^|<>]*+\|", lambda m: re.sub("[,;]", "", m[0]), inside
        )
    has_operator = re.search(rf"[XYZσ†|{MARK}{_RAISING}{_LOWERING}]", inside)
    is_formula = has_operator or ("\n" not in inside and re.search(r"[^\W\d]| [-+] ", inside))
    return bool(re.search("[,;]", inside) or not is_formula)


def _grouped(match: re.Match[str]) -> str:
    return match[0] if is_matrix(match[0]) else f"({match[0][1:-1]})"


def is_operator(word: str) -> bool:
    """Whether the word names operators, where no parameter has its name."""
    return any(_operators(word, 0))


def is_ladder(word: str) -> bool:
    """Whether the word is a, b1 or the like, which is as often a number as a mode."""
    return bool(re.fullmatch(f"(?:[ab](?:{_INDEX})?)++", word))


def _split(token: Token, parameters: Collection[str], any_case: bool) -> list[Token]:
    """The tokens of one word. A prime is an operator's adjoint, but part of any other name, as in J'."""
    stem, tokens = token.text.rstrip("'"), list[Token]()
    for piece in re.finditer("π|[^π]++", stem):
        tokens += _meaning(
            Token("name", piece[0].replace("π", "pi"), token.start + piece.start()), parameters, any_case
        )
    if stem != token.text and tokens[-1].kind != "operator":
        return [token._replace(kind="unknown")]
    return tokens + [Token("dagger", "'", token.start + k) for k in range(len(stem), len(token.text))]


def proposed_name(word: str) -> str | None:
    """The parameter that an unknown word seems to hold: h in hX, w in wt. None if it looks like a slip."""
    if len(word) > LONGEST_NAME or re.fullmatch("[A-Z]{4,}+", word):
        return None
    if match := re.fullmatch(rf"(?:i?([^\W\d_]|{'|'.join(GREEK)})t|(.*?[^_IXYZPM]))(?:{_QUBITS})?", word):
        word = match[1] or match[2]
    is_slip = re.fullmatch(r"[A-Z]*[IXYZ][A-Z]*+_?[0-9]*+|S_?[xyzpm]_?[0-9]*+|[xyz]{2,}+", word)
    return None if is_slip or word == "t" else word


def _numbered(match: re.Match[str]) -> str:
    """X(0) as X0, of the same length, so that columns stay true."""
    name = match["name"].removeprefix("Pauli").replace("Identity", "I")
    sites = re.findall("[0-9]++", match["wires"] or match["cirq"] or match["index"])
    if len(sites) > 1 and name != "I":
        return match[0]
    return (name + max(sites, key=lambda site: (len(site), site))).ljust(len(match[0]))


def _meaning(token: Token, parameters: Collection[str], any_case: bool) -> list[Token]:
    word = token.text
    if word in (*CONSTANTS, "t", *parameters):
        return [token]
    if any_case and word.isascii() and STRING.fullmatch(word.upper()) and not re.match("[Pp]i[A-Z]", word):
        return [Token("operator", word.upper(), token.start)]
    if (function := function_named(word)) in (*FUNCTIONS, "pulse"):
        return [token._replace(text=function)]
    if operators := list(_operators(word, token.start)):
        return operators
    # A * may be left out of i*w*t*X, if the word splits in only one way.
    splits = [
        match
        for name in ("", *(name for name in parameters if name in word))
        if (match := re.fullmatch(rf"(i?)({re.escape(name)})(t?)({_QUBITS})?", word))
    ]
    if len(splits) != 1:
        return [token._replace(kind="unknown")]
    factors = [Token("name", splits[0][k], token.start + splits[0].start(k)) for k in (1, 2, 3) if splits[0][k]]
    return [*factors, *_operators(splits[0][4] or "", token.start + splits[0].start(4))]


def _operators(word: str, start: int) -> Iterator[Token]:
    if STRING.fullmatch(word):
        yield Token("operator", word, start)
    elif re.fullmatch(_QUBITS, word):
        for site in re.finditer(f"([IXYZPM]){_INDEX}", word):
            yield Token("operator", site[1] + _index(site[2]), start + site.start())
    elif match := _PAULI.fullmatch(word):
        yield Token("operator", match[1].upper() + _index(match[2]), start)
    elif match := _NUMBER_OPERATOR.fullmatch(word):
        yield Token("operator", f"n_{match[1] or 'a'}{_index(match[2])}", start)
    elif len(word) <= LONGEST_NAME and re.fullmatch(f"(?:{_LADDER.pattern})++", word):
        for ladder in _LADDER.finditer(word):
            yield Token("operator", ladder[1] + _index(ladder[2]), start + ladder.start())
            if ladder[3]:
                yield Token("dagger", "†", start + ladder.start(3))


def _index(digits: str | None) -> str:
    """An index in plain digits, cut to seven, which is already past every limit."""
    return unicodedata.normalize("NFKC", digits).lstrip("0")[:7] or "0" if digits else ""
