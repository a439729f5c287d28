"""Whether the text above a matrix is only a title, or could be part of the mathematics.

Prose may hold dates, sizes and settings such as J = 0.5. Once those are set aside, what is left must neither be a
formula nor state a factor.
"""

import re

from sbqs_lab.readers._text import quote

BEFORE = (
    "stands before the matrix, and could be a factor, a sign or a term of it; write a factor as a number and a *, "
    "as in 2*pi*[1, 0.5], or put a remark on a line that starts with #"
)
# Room for a header of the largest matrix.
_LENGTH = 30_000
_GREEK = (
    "alpha|beta|gamma|delta|eps|epsilon|zeta|eta|theta|kappa|lambda|lam|mu|nu|xi|rho|sigma|tau|phi|chi|psi|omega|hbar"
)
_FUNCTION = "sqrt|exp|cos|sin|tan|log|frac|kron|diag"
_NOT_PROSE = re.compile(rf"(?i:{_GREEK}|{_FUNCTION}|numpy|math|times|cdot)|[IXYZPM]++")
_NUMBER = r"(?:(?<![\w.])\.?[0-9]|(?<![^\W\d])(?:[pP]i\b|π)|[√¼-¾⅐-⅞])"
_SCALING = (
    r"times|multipl\w++|divided?|(?:re)?scal(?:ed?|ing)|(?:pre)?fa[ck]tor|units?|normali[sz]\w++|offset|shifted"
    r"|plus|minus|coeff\w*+|sign"
)
_OPERATOR = re.compile(
    r"H(?:_\w++|[0-9]++|eff|int|tot)?|ρ|ψ"
    rf"|(?i:(?:\w{{1,9}}_)?(?:ham|hamiltonian|op|operator|mat|matrix|rho|psi|state|vector|amplitudes)|{_SCALING})"
)

_PROMPT = re.compile(r"(?:>>>?|\w++(?::[0-9]++)?>|In ?\[[0-9]++\]:=?) ")
_EMPHASIS = re.compile(r"([-*=_~+])\1*+ *+([^\W\d].*)(?<=\1)")
_HARMLESS = re.compile(
    r"(?<![0-9])[0-9]{1,4}([-/.:])[0-9]{1,2}\1[0-9]{1,4}(?:T[0-9:.]++)?|\b[0-9]{1,2}:[0-9]{2}\b"  # A date or a time.
    r"|(?<![\w.])([0-9]++) ?[x*] ?(?:\2|1(?= ))(?![\w.^*])"  # A size.
    r"|(?<![\w.])[0-9]++(?:[- ]?(?i:qubit|site|level|spin|mode|state|dim)\w*+|(?:st|nd|rd|th|D)\b)"
    r"|(?i:spin)[- ][0-9]/2|\b1/(?:cm|[mnuµμ]?s)\b|(?<=[a-z])\^\{?-1\}?"
    r"|(?:[0-9] ?)?(?:pi|π)(?:/[0-9])?[- ](?:pulse|rotation|gate|flux)"
    r"|(?<!\S)(?:\w++:|~|\.\.?)?[/\\]{1,2}[^\W\d][\w.-]*+[/\\]\S++"  # A path or an address.
    r"|\bOut ?\[[0-9]++\][:=]|(?<=\b[A-Za-z])\((?:t ?= ?)?0\)|(?<=psi|rho)\((?:t ?= ?)?0\)"
)
_SETTING = re.compile(
    r"(?<!\w)(?P<name>\w++)['\"]? *+(?P<mark>[=:])[ ,;]*+"
    r"(?P<value>(?:\[[^=]{0,200}\]|\([^=)]{0,200}\)|,(?=[0-9])|(?! \w++ *+[=:])[^,;=])*+)"
)
_UNFINISHED = re.compile(r"(?:[*/^@\\⊗⊕±÷]|(?:^|[\s=:,;0-9)]|\b[IXYZ]++)[-+]|\s[x.]|[-+*/]=|\([^()]*+|\[[^\[\]]*+|\{)$")
_FACTOR = re.compile(
    rf"(?:\*|(?<![0-9])/|÷)[ ,;(]*+(?:\w++\.)?{_NUMBER}|(?:[0-9]|pi\b|π)[ ,;)]*+\*|[0-9] ?(?:pi\b|π)"
    r"|10(?:\^|[⁻⁰¹²³⁴-⁹])|(?<![\w.])[0-9.]++[eE][-+]?[0-9]"
    r"|(?:[(\[] *+x *+|(?<!\w)x ++|\bx(?=100|1[eE]|[0-9]++\.[0-9]))[0-9]"
    rf"|\b(?i:{_SCALING})\b(?:[ ,;:=(]++(?:by|of|with|is|factor)\b)*+[ ,;:=(]*+(?:[-+]|{_NUMBER}|(?:{_FUNCTION})\()"
    r"|\b(?i:multipl[yi]|divide|(?:re)?scale)\w*+[^=:]{0,60}? by\b"
    r"|(?i:\b(?:times|twice|half|(?:half|negative|minus|inverse) of|doubled|halved)|^minus)$"
    r"|\bin (?:thousands|millions|per ?cent)\b|[(\[]%[)\]]"
)
_ARITHMETIC = re.compile(rf"{_NUMBER}|[*@⊗]|[-+] *+[\w(]|\b(?:{_FUNCTION})\b|^\W*+(?:[ijħℏ]|hbar)\W*+$")


def check_title(line: int, text: str, *, is_header: bool = False, is_named: bool = False) -> None:
    """Refuse a line above a matrix that could be part of the mathematics.

    With `is_header` the line has a name for each column. With `is_named` a later "H =" starts the matrix afresh.
    """
    if could_be_mathematics(text := text.strip(), is_header, is_named):
        raise ValueError(f"line {line}: {quote(text)} {BEFORE}")


def ends_in_row(text: str) -> bool:
    """Whether a title could be a label before a row of entries, rather than before a list of settings."""
    has_numbers = re.search(r"(?<![^\s,;])-?[0-9][0-9.]*+[,;\s]++-?[0-9.]++[,;\s]*+$", text[-99:])
    return has_numbers is not None and not re.search("[:=]", text)


def is_symbol(text: str) -> bool:
    """Whether the text could be algebra, as Delta, g1 and -J could, for want of a word of prose."""
    # Two characters make a word in Chinese and Japanese.
    words = re.findall(r"[^\W\d_]{3,}+|[\u3040-\ud7af]", text)
    return all(_NOT_PROSE.fullmatch(word) for word in words)


def is_formula(text: str) -> bool:
    return is_symbol(text) and _ARITHMETIC.search(text) is not None


def could_be_mathematics(text: str, is_header: bool = False, is_named: bool = False) -> bool:
    if len(text) > _LENGTH:
        return True
    text = re.sub(r"[\t|]", ";", text).strip(",; \"'")
    if emphasis := _EMPHASIS.fullmatch(text):
        text = emphasis[2].rstrip(emphasis[1] + " ")
    if re.fullmatch(r"([-*=_~#])\1{2,}+", text):
        return False
    if not is_header and _UNFINISHED.search(_HARMLESS.sub("", text)[-200:]):
        return True
    if _PROMPT.match(text):
        # What follows a command is its output.
        return False
    text = _HARMLESS.sub(" ", text).strip()
    settings = [setting for setting in _SETTING.finditer(text) if setting["value"].strip()]
    rest = _SETTING.sub(lambda setting: " " + setting["name"], text).strip()
    if any(_gives_value(setting, rest == setting["name"], is_named) for setting in settings):
        return True
    if _FACTOR.search(rest):
        return True
    return not is_header and (
        is_formula(rest) or bool(re.match(r"[(\[{]*+(?:-\w|-?\.?[0-9]++(?![^\W\d]|\. \w))", rest))
    )


def _gives_value(setting: re.Match[str], is_alone: bool, is_named: bool) -> bool:
    """Whether a setting could begin the matrix, as H = 0.5 could. J = 0.5 or N = 2 only says how it was made."""
    name, value = setting["name"], setting["value"].strip()
    if _OPERATOR.fullmatch(name):
        if name.lower().startswith("unit"):
            return re.search(_NUMBER, value) is not None
        is_equated = setting["mark"] == "=" and (is_symbol(value) or is_symbol(name))
        return is_equated or is_formula(value) or _FACTOR.search(value) is not None
    if not is_alone or setting["mark"] == ":" or (is_named and "[" not in value):
        return False
    is_plain = re.fullmatch(r"[-+]?[0-9.,]++(?:[eE][-+]?[0-9]++|/2)?(?: ?[^\W\d]\w*+)?", value) and "pi" not in value
    # Capitals name matrices, but for the usual couplings, fields and sizes.
    is_size = name == "L" and value.isdigit()
    return not is_plain or (re.fullmatch("[AC-IK-MOQV-Z][0-9]*+", name) is not None and not is_size)
