"""The engine's messages speak of Python's arguments. This puts them in the words of a page's controls."""

import re

from sbqs_lab.basics._display import number

_COUNT = r"(\d{1,20}(?:\.\d+)?(?:e\+\d\d)?)"
STEP_COUNT = re.compile(rf"\bsteps(?:=| >= ){_COUNT}")
SETTING = re.compile(r'\b(engine|protocol|decomposition|dissipation|embedding)="([a-z-]+)"')
DURATION = re.compile(r"\btime=(\d[\d.]{0,20}(?:e[+-]\d\d)?)(?<!\.)")
SHORTER = re.compile(r"shorter time|[Ss]horten the time|[Ee]nd the run")

_PHRASES = {
    r", or steps=None": "",
    r"shorter tlist": "shorter time",
    r"([Ss]horten) tlist": r"\1 the time",
    r"([Ee]nd) tlist": r"\1 the run",
    r"\btlist (?=is over|lasts)": "the time ",
    r"the coefficient of c_ops\[(\d+)\]": lambda found: f"the rate of collapse operator {int(found[1]) + 1}",
    r"\bc_ops\[(\d+)\]": lambda found: f"collapse operator {int(found[1]) + 1}",
    r"\b(as|with|and) c_ops\b": r"\1 collapse operators",
    r"\. reference\(\) gives the ideal dynamics": "",
    r"give bounds for every variable, which makes it needless": "use a longer delay or a shorter time",
    r"Write it as \[L, f\]": "Write it as a fixed operator times a function of t",
    r"let plan\(\) find": "let the Plan tab find",
    rf"\bsteps >= {_COUNT}": lambda found: f"at least {number(round(float(found[1])))} steps",
    rf"\bsteps={_COUNT}": lambda found: f"{number(round(float(found[1])))} steps",
    DURATION.pattern: lambda found: f"t = {number(float(found[1]))}",
    SETTING.pattern: lambda found: f"the {found[2]} {'route' if found[1] == 'dissipation' else found[1]}",
}
_PATTERNS = {re.compile(pattern): words for pattern, words in _PHRASES.items()}


def in_page_words(message: str) -> str:
    """
    >>> in_page_words('Use steps=2.5e+03 or more, or steps=None, with engine="auto"; or shorten tlist')
    'Use 2,500 steps or more, with the auto engine; or shorten the time'
    """
    for pattern, words in _PATTERNS.items():
        message = pattern.sub(words, message)  # type: ignore[call-overload]
    return message
