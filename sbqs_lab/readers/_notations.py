"""Other programs' spellings of numbers and matrices, rewritten as plain text. Lines keep their numbers."""

import re
from collections.abc import Callable

from sbqs_lab.readers._names import GREEK
from sbqs_lab.readers._text import quote

Rules = dict[str, str | Callable[[re.Match[str]], str]]

_ENVIRONMENT = re.compile(
    r"\\begin\{(?P<name>[pbB]?matrix\*?|p?smallmatrix|array)\}(?:\[[lcr]\])?(?:(?<=array\})\{[^{}]*+\})?"
    r"(?P<body>(?:[^\\]++|\\(?!begin|end))*+)\\end\{(?P=name)\}"
)
_GROUP = r"\s*+(?:\{([^{}]*+)\}|([0-9]|\\[A-Za-z]++|[A-Za-z]))"
_TEX_SIGNS: Rules = {
    r"&(?= *+[-+=])|\\\\(?=\s*+&)": "",
    r"\\(?:begin|end)\{(?:equation|displaymath|align|aligned|split)\*?\}|\$|\\[][()](?![0-9])": "",
    r"\\(?:displaystyle|q?quad|hline|nonumber|(?:no)?limits|rm|bf|it|cal)(?![A-Za-z])|\\[,;:! ]": "",
    r"\\(?:left|[bB]igg?l?)(?:[(\[]|\\\{)|\\\{": "(",
    r"\\(?:right|[bB]igg?r?)(?:[)\]]|\\\})|\\\}": ")",
    r"\\(?:left|right|[bB]igg?[lr]?)(?![A-Za-z])": "",
    r"\\math(?:bb|ds) *+(?:\{[1I]\}|[1I])": " I",
    r"\\(?:cdot|times)(?![A-Za-z])": "*",
    r"\^(?:\{\\dag(?:ger)?\}|\\dag(?:ger)?(?![A-Za-z]))": "†",
    r"\^\{\\dagger *+([0-9])\}": r"†^\1",
}
_TEX_SYMBOLS = {
    **{"otimes": "⊗", "langle": "<", "rangle": ">", "uparrow": "↑", "downarrow": "↓", "dagger": "†", "in": "∈"},
    **{"le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "ne": "≠", "neq": "≠", "lt": "<", "gt": ">", "bmod": "mod"},
    **dict.fromkeys(["vert", "lvert", "rvert", "mid"], "|"),
    **dict.fromkeys(["dots", "ldots", "cdots"], "…"),
}
_TEX_SIGNS[rf"\\({'|'.join(_TEX_SYMBOLS)})(?![A-Za-z])"] = lambda match: _TEX_SYMBOLS[match[1]]
# Innermost first, until none is left.
_TEX_GROUPS: Rules = {
    rf"\\[dt]?frac{_GROUP}{_GROUP}": lambda match: f"(({match[1] or match[2]})/({match[3] or match[4]}))",
    rf"\\sqrt{_GROUP}": lambda match: f" sqrt({match[1] or match[2]})",
    r"\\(?:math(?:rm|it|bf|cal)|text|hat|vec|bm|boldsymbol|operatorname)\{([^{}]*+)\}": lambda m: m[1].rjust(len(m[0])),
    r"\\(?:hat|vec|bm|boldsymbol|mathbf)(?= |\\)": "",
    r"\\(?:ketbra|dyad|op)\{([^{}]*+)\}\{([^{}]*+)\}": r"|\1><\2|",
    r"\\ket\{([^{}]*+)\}": r"|\1>",
    r"\\bra\{([^{}]*+)\}": r"<\1|",
    r"\\(?:expval|ev)\{([^{}]*+)\}": r"<\1>",
    r"\\p?mod *+\{([^{}]*+)\}": r" mod (\1)",
    r"(\\(?:exp|cos|sin|tan|tanh|cosh|sinh|ln|log)(?:\^[0-9]|\^\([^()]*+\))? *+)\{([^{}]*+)\}": r"\1(\2)",
    r"\^\{([^{}]*+)\}": r"^(\1)",
    r"_\{ *+(\w++) *+\}": r"_\1",
    r"_\{([^{}]*+)\}": r"_(\1)",
}
_JULIA_DISPLAY = re.compile(r"^ *+(?:[0-9]++\*[0-9]++|[0-9]++-element) \w++[{(][^\n]*:$", re.MULTILINE)
_MATHEMATICA: Rules = {
    r"(?<=[0-9.])`[0-9.]*+(?!`)": "",
    r"(?<=[0-9.])\*\^(?=-?[0-9])": "e",
    r"(?m)^Out\[[0-9]++\](?://\w++)?=": "",
    r"\\\[Pi\]": "pi",
    r"\\\[ImaginaryI\]": "i",
}
QISKIT_ARRAY = re.compile(
    r"\b(?:Operator|Statevector|DensityMatrix)\((\[[^A-Z=]*\]),(\s*+(?:(?:in|out)put_)?dims=\([0-9, ]*+\),?)++\)"
)


def from_tex(text: str) -> str:
    """Rewrite LaTeX as plain text. Outside a matrix, columns keep their places wherever the plain form is no longer."""
    if not re.search(r"\\[A-Za-z]{2}|[_^]\{", text):
        return text
    text = _ENVIRONMENT.sub(_rows, text)
    text = rewritten(text, _TEX_SIGNS)
    for _ in range(30):
        text, before = rewritten(text, _TEX_GROUPS), text
        if text == before:
            break
    words = GREEK | {"varphi": "φ", "varepsilon": "ε", "hbar": "ħ", "ell": "l", "sum": "∑", "prod": "∏", "mod": "mod"}
    words |= {name: name for name in ("exp", "cos", "sin", "tan", "tanh", "cosh", "sinh", "ln", "log")}
    text = re.sub(r"\\([A-Za-z]++)", lambda m: words[m[1]].rjust(len(m[0])) if m[1] in words else m[0], text)
    text = rewritten(text, {r"_(?:\( ++(\w++) *+\)| ++(\w))": lambda match: f"_{match[1] or match[2]}"})
    return re.sub(r"\[\[[^\[\]]*+\](?:,\s*+\[[^\[\]]*+\])*+", lambda matrix: re.sub(" ++", " ", matrix[0]), text)


def with_scalar_products(text: str) -> str:
    """Keep the dot between two spins as a •, since every other dot becomes a *."""
    spin = r" *+(?:\\(?:vec|hat|bm|boldsymbol|mathbf) *+\{? *+)*+(?:S|σ|\\sigma)\}*+[_₀-₉ₐ-ₜᵢⱼ]"
    return rewritten(text, {rf"(?:[·⋅]|\\cdot(?![a-z]))(?={spin})": "•"}) if isinstance(text, str) else text


def from_python(text: str) -> str:
    """Blank out the names of Python's modules, as in np.pi."""
    return rewritten(text, {r"\b(?:np|numpy|c?math|sp|sympy|qml|qp|qt|qutip)\.(?=[A-Za-z])": lambda m: " " * len(m[0])})


def from_matrix_notations(text: str) -> str:
    """Rewrite the matrices of LaTeX, Mathematica, SymPy, Julia and Qiskit as plain text."""
    if _ENVIRONMENT.search(text):
        # It may end a sentence.
        text = re.sub(r"(?<=[])]) *+[.,]\s*+\Z", "", from_tex(text))
    if _JULIA_DISPLAY.search(text):
        # A dot, which has become a *, is a zero that is not stored.
        text = re.sub(r"(?<!\S)\*(?!\S)", "0", _JULIA_DISPLAY.sub("", text))
    text = QISKIT_ARRAY.sub(r"\1", text)
    text = re.sub(r"\b(?:Complex)?(?:Float|F|Int)(?:32|64)(?=\[)", "", text)
    for pattern, spelling in _MATHEMATICA.items():
        text = re.sub(pattern, spelling, text)
    for _ in range(30):
        text, count = re.subn(r"\b(Sqrt|Exp|Cos|Sin)\[([^\[\]]*+)\]", lambda m: f"{m[1].lower()}({m[2]})", text)
        if not count:
            break
    return text


def plain_numbers(text: str, *, capital_i: bool = True) -> str:
    """Respell π, e and i in text that can only be numbers: the entries in brackets, or a factor before them."""
    text = re.sub(r"\b(?:np|numpy|c?math|sp|sympy)\.(?=(?:pi|sqrt|exp|cos|sin)\b)", "", text)
    text = re.sub(r"(?<![A-Za-z])Pi\b", "pi", re.sub(r"(?<![\w.])(?:E\^|e\^(?=\())", "exp(1)^", text))
    return re.sub(
        rf"(?<![A-Za-z])(?:im{'|I' if capital_i else ''})\b", "i", re.sub(r"(?<=[0-9])//(?=[0-9])", "/", text)
    )


def rewritten(text: str, rules: Rules) -> str:
    """Apply each rule in turn. What is shorter than what it replaces is padded with spaces."""
    for pattern, rule in rules.items():

        def padded(match: re.Match[str], rule: str | Callable[[re.Match[str]], str] = rule) -> str:
            return (match.expand(rule) if isinstance(rule, str) else rule(match)).ljust(len(match[0]))

        text = re.sub(pattern, padded, text)
    return text


def _rows(environment: re.Match[str]) -> str:
    body = re.sub(r"(?<=[0-9])\{,\}(?=[0-9])(?![0-9]{3}(?![0-9]))", ".", environment["body"])
    if comma := re.search(r"[0-9]{0,20}(?<!\\),[0-9]*+", body):
        line = environment.string.count("\n", 0, environment.start("body") + comma.start()) + 1
        raise ValueError(f"line {line}: {quote(comma[0])} has a comma; use decimal points, and & between entries")
    rows = re.split(r"\\\\(?:\[[^\]]*+\])?", body.replace(r"\hline", ""))
    last = rows.pop() if rows[1:] and not rows[-1].strip() else ""
    # An empty cell stays one, to be refused, where a trailing comma would be passed over.
    rows = [row + "&" if row.rstrip().endswith("&") else row for row in rows]
    return "[" + ",".join(f"[{row.replace('&', ',')}]" for row in rows) + last + "]"
