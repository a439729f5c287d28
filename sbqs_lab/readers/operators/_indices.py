"""Sums over sites, subscripts and kets, each found in the text as one token.

Such a token's text has a {} for each of its `parts`, which are trees of whole-number arithmetic: Z_{k+1} is "Z{}", the
parameter J_{ij} is "J_{}{}", and |r><g|_k is "|r><g|{}". The parts of a sum are the relations under its sign.
"""

import itertools
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from functools import partial

from sbqs_lab.readers._grammar import NAME, NUMBER, Node, Token, parse, tokenize
from sbqs_lab.readers._levels import NAMED_LEVEL, level_name
from sbqs_lab.readers._names import GREEK, Spellings, spelling
from sbqs_lab.readers._source import Source
from sbqs_lab.readers._text import quote

# It stands in the text where a token was taken out.
MARK = "\ue002"
# The names that say how many sites there are, and those that are an index even where no sum says so.
SIZES, _USUAL_INDICES = ("N", "L", "n"), "ijklmn"
KETS = re.compile(r"\|([^|>]*+)><([^|]*+)\|(.*+)")
_LOW, _HIGH = "₀-₉₊₋₌ₐ-ₜᵢ-ᵥⱼ", "⁰¹²³⁴-⁹⁺⁻ⁿᴺᴸᴹˣʸᶻ"
_LETTER = rf"[^\W\d_{_LOW}{_HIGH}]"
_GROUP = r"\((?:[^()\n]|\((?:[^()\n]|\([^()\n]{0,99}+\)){0,99}+\)){0,99}+\)"
SERIES = r"(?<![A-Za-z_])(?:[sS]um|prod)(?![a-z])|[Σ∑∏]|Π(?=_\([^()]{1,9}=)"
_UNDER = (
    rf" *+_(?:{_GROUP}|<[^<>]{{1,20}}>"
    rf"|{_LETTER}(?:[=<>≠](?:[0-9]++|{_LETTER})|(?:[i-n](?!_)){{0,2}}+))|[{_LOW}]{{1,9}}+"
)
_OVER = rf" *+\^ *+(?:{_GROUP}|[0-9]++|{_LETTER})|[{_HIGH}]{{1,9}}+"
_HEADER = re.compile(
    rf"(?P<sign>{SERIES})(?:(?P<early>{_OVER})?(?P<under>{_UNDER})(?P<over>{_OVER})?"
    rf"| *+\((?P<alone>[^(),=\n]{{1,9}}=[^(),\n]{{1,40}})\)"
    rf"| *+\((?P<call>(?:[^()|\[\n]|{_GROUP}){{1,200}}),)?"
)
_RELATION = re.compile(r"<=|>=|!=|\.\.\.?|[<>≤≥≠=…:∈]| (?:to|in) ")
_RELATIONS = {"<=": "≤", ">=": "≥", "!=": "≠", "in": "=", "∈": "="} | dict.fromkeys(["...", "…", ":", "to"], "..")
_SUM_FORM = "write a sum as in sum(k=0..N-1, X_k), sum(i<j, Z_i*Z_j) or \\sum_{k=0}^{N-1} X_k"
_LABEL = r"(?:[-+\w ,'↑↓]|\((?:[-+\w *%]|\([-+\w *%]{1,30}+\)){1,30}+\)){1,60}+"
_SIGMA = r"σ|(?<![a-z])sigma|S"


class Indexed:
    """The `tokens` of sums, subscripted symbols and kets by their places, and the `text` without them.

    `indices` are the names that sums run over. Those in `free` stand under an operator although no sum runs over them.
    """

    def __init__(self, source: Source, start: int, parameters: Collection[str], matrices: list[range]) -> None:
        self._source, self._parameters, self._matrices = source, parameters, matrices
        self._known_as = Spellings(parameters)
        self.text, self.tokens = " " * start + source.text[start:], dict[int, Token]()
        self.indices: set[str] = set()
        self._take(_HEADER, self._series)
        self._sizes = {name for name in self._names() if name not in self.indices} | {"N", "L"} & set(parameters)
        text, tokens = self.text, dict(self.tokens)
        self._take_symbols({*self.indices, *_USUAL_INDICES})
        self.free = sorted(self._names("operator") & set(_USUAL_INDICES) - {*self.indices, *parameters, *self._sizes})
        self.text, self.tokens = text, tokens
        self.indices.update(self.free)
        self._take_symbols(self.indices)

    def _names(self, kind: str = "series") -> set[str]:
        parts = (part for token in self.tokens.values() if token.kind == kind for part in token.parts)
        return {node.token.text for part in parts for node in part.nodes() if node.kind == "name"}

    def _take(self, pattern: re.Pattern[str] | str, read: Callable[[re.Match[str]], Token | None]) -> None:
        def taken(match: re.Match[str]) -> str:
            if any(match.start() in matrix for matrix in self._matrices) or not (token := read(match)):
                return match[0]
            self.tokens[token.start] = token
            before = self.text[match.start() : token.start]
            opening = "(".rjust(match[0].index("(")) if token.text in ("sum(", "prod(") else ""
            return (before + MARK + opening).ljust(len(match[0]))

        self.text = re.sub(pattern, taken, self.text)

    def _series(self, match: re.Match[str]) -> Token | None:
        at = Token("series", match["sign"], match.start())
        word = re.match(NAME, match.string[match.start() : match.start() + 100])
        if word and self._known_as(word[0]) in self._parameters:
            return None
        if not (group := next((name for name in ("under", "alone", "call") if match[name]), "")):
            # With no index, a capital sigma is an ordinary name.
            is_name = at.text == "Σ" and not re.match(r"\(.* for | *+[IXYZσ]_", self._source.behind(at))
            return None if is_name else self._source.fail(at, f"this has no index; {_SUM_FORM}")
        start, header = match.start(group), _lowered(match[group])
        if group == "under":
            start, header = _inside(start, header)
        relations = list(self._relations(at, start, header))
        names = [each.parts[0] for each in relations if each.token.text == "over"]
        self.indices.update(name.token.text for name in names)
        if over := next((name for name in ("over", "early") if match[name]), ""):
            if match[over][-1] != ")" and re.match("[-+][0-9]", match.string[match.end() : match.end() + 2]):
                self._source.fail(at, "the upper bound could end before its + or -; put it in braces, as in ^{N-1}")
            upper = self._index(*_inside(match.start(over), _lowered(match[over])))
            relations += [Node("relation", at._replace(text="to"), (name, upper)) for name in names]
        if not names or "t" in self.indices:
            self._source.fail(at, f"an index is one small letter, and not t, which is the time; {_SUM_FORM}")
        kind = "prod" if at.text in ("prod", "∏", "Π") else "sum"
        return Token("series", kind + ("(" if group == "call" else ""), at.start, tuple(relations))

    def _relations(self, at: Token, start: int, header: str) -> Iterator[Node]:
        """What a header says, as relations.

        They are "over" for each name that could be an index, "new" where it must be one, "from" and "to" for its
        bounds, "next" for neighbours, and the comparisons.
        """

        def relation(name: str, *parts: Node) -> Node:
            return Node("relation", at._replace(text=name), parts)

        if pair := re.fullmatch(rf" *+< *+({_LETTER})[ ,]*+({_LETTER}) *+> *+", header):
            first, second = (self._index(start + pair.start(k), pair[k]) for k in (1, 2))
            yield from (relation(name, each) for each in (first, second) for name in ("over", "new"))
            yield relation("next", first, second)
            return
        if re.search(r"[=∈] *+\(? *+x *+, *+y", header):
            self._source.fail(at, "a sum runs over numbers, not axes; write out its terms, or σ_i·σ_j for all three")
        header = re.sub(r", *+(?:\.\.\.|…) *+,", lambda dots: "…".ljust(len(dots[0])), header)
        seen: list[str] = []
        waiting: list[Node] = []
        for item in re.finditer(f"(?:{_GROUP}|[^,])++", header):
            signs = list(_RELATION.finditer(item[0]))
            edges = [0, *itertools.chain.from_iterable(sign.span() for sign in signs), len(item[0])]
            spans = list(zip(edges[::2], edges[1::2], strict=True))
            if not signs and re.fullmatch(" *+[i-n]{2,3} *+", item[0]):
                spans = [letter.span() for letter in re.finditer("[i-n]", item[0])]
            sides = [self._index(start + item.start() + low, item[0][low:high]) for low, high in spans]
            chain = [_RELATIONS.get(sign[0].strip(), sign[0]) for sign in signs]
            compared = sides[: chain.index("=") + 1] if "=" in chain else sides
            is_range = len(compared) > 2 and compared[0].kind == "number" and compared[-1].token.text not in "ijkl"
            names = [
                side
                for side in (compared[:-1] if is_range else compared)
                if side.kind == "name" and len(side.token.text) == 1 and side.token.text.islower()
                if side.token.text not in self._parameters or side.token.text in "ijkl" or len(compared) == 1
            ]
            ends = sides[len(compared) :]
            is_bounded = (
                chain[len(compared) - 1 :] in ([], ["="], ["=", ".."]) and ".." not in chain[: len(compared) - 1]
            )
            if not is_bounded or (not names and (ends or not signs)):
                self._source.fail(at, f"{quote(' '.join(item[0].split()))} is no index or range; {_SUM_FORM}")
            yield from (relation("over", name) for name in names if name.token.text not in seen)
            seen += [name.token.text for name in names]
            if len(compared) == 1 or not signs:
                yield from (relation("new", name) for name in names)
            waiting += names
            for name in waiting if ends else ():
                yield from (relation(side, name, end) for side, end in zip(("from", "to"), ends, strict=False))
            waiting = [] if ends else waiting
            for sign, pair_of_sides in zip(chain, itertools.pairwise(compared), strict=False):
                left, right = pair_of_sides[::-1] if sign in ">≥" else pair_of_sides
                sign = {">": "<", "≥": "≤"}.get(sign, sign)
                bound = right if left in names else left
                uses_index = any(node.token.text in (*seen, *self.indices) for node in bound.nodes())
                if sign == "≠" or uses_index or not names:
                    yield relation(sign, left, right)
                    continue
                if sign == "<":
                    one = Node("signed", at._replace(text="-" if bound is right else "+"), (number_node(at, 1),))
                    bound = Node("sum", at, (bound, one))
                yield from (relation("to" if left in names else "from", name, bound) for name in names)

    def _index(self, start: int, text: str) -> Node:
        """The tree of a bound or a subscript."""
        text = re.sub(r"(?<=\bmod) ++\(", lambda gap: "(".rjust(len(gap[0])), text)
        found = tokenize(text, 0, number=NUMBER, modulo=r"(?<=\S) ?(?:mod(?![a-z])|%)", name=NAME)
        tokens = [t._replace(text=self._known_as(t.text.strip()), start=start + t.start) for t in found]
        return parse(tokens, lambda name, _: 2 * (name.text == "mod"))

    def _take_symbols(self, indices: Collection[str]) -> None:
        names = "|".join(map(re.escape, sorted({*indices, *self._sizes}, key=len, reverse=True))) or "(?!)"
        self._letters = names
        symbolic = (
            rf" *+_(?:{_GROUP}|[0-9]*+(?:{names})+(?:(?![a-z0-9])|(?=[abns]_|mod)))"
            rf"|(?=[₀-₉]*+[ₐ-ₜᵢ-ᵥⱼ])[{_LOW}]{{1,9}}(?<![₊₋])"
        )
        inside = rf"(?=[-+*%0-9 (]*+(?:{names}))(?:{names}|mod|[-+*%0-9 ]|\((?:{names}|[-+*0-9 ]){{1,20}}\)){{1,40}}+"
        called, site = rf"\({inside}\)|\[{inside}\]", rf"{symbolic}| *+_[0-9]++|[₀-₉]++"
        if "|" in self.text:
            ket, bra = rf"\|(?P<ket>{_LABEL})>", rf"<(?P<bra>{_LABEL})\|"
            self._take(rf"{ket}(?P<between>{site})?[ *]*+{bra}(?P<site>{site})?", self._kets)
            self._take(rf"(?:{ket}|{bra})(?P<site>{site})?", self._kets)
        if not re.search(f"[_σ{_LOW}]|sigma", self.text) and not self.indices:
            return
        if "σ" not in self._parameters and "sigma" not in self._parameters:
            high = r" *+\^(?:[-+xyz]|\( *+[-+xyz] *+\))|[ˣʸᶻ⁺⁻]"
            low = r"_?[-+xyz]|_\([-+]\)|[₊₋ₓ]|_?[pm](?=_)"
            raised_site = rf" *+\^(?:\({_GROUP}\)|(?:{names})(?!\w)|\({inside}\))"
            self._take(rf"(?:{_SIGMA})(?P<site>{site})(?P<axis>{high})", self._spin)
            self._take(rf"(?:{_SIGMA})(?P<axis>{high})(?P<site>{site})", self._spin)
            self._take(rf"(?:{_SIGMA}|(?<!\w)s)(?P<axis>{low})(?P<site>{site}|{raised_site})", self._spin)
            self._take(rf"(?:{_SIGMA}|(?<!\w)s)(?P<axis>_?[xyz]|(?<=[as])[pm])(?P<site>{called})", self._spin)
            self._take(rf"({_SIGMA})(?P<site>{site}) *+• *+\1(?P<other>{site})", self._dot)
            levels = "[efgrs]{2}(?![a-z])|[0-9]{2}(?![0-9])"
            self._take(rf"(?:σ|(?<![a-z])sigma)_(?P<levels>{levels})(?P<site>{raised_site})?", self._transition)
        stem, dagger = rf"{_LETTER}(?:{_LETTER}|[0-9_]){{0,20}}?", r" *+\^?†| *+\^\( *+† *+\)|(?<=[ab])(?:_?dag|\^\+)"
        self._take(rf"(?P<stem>{stem})(?P<dagger>{dagger})?(?P<site>{symbolic})", self._symbol)
        self._take(rf"(?P<stem>[XYZPM]|(?<!\w)[abn])(?P<dagger>†)?(?P<site>{called})", partial(self._symbol, own=True))
        if declared := "|".join(self.indices):
            self._take(rf"(?P<stem>[XYZ])(?P<dagger>†)?(?P<site>{declared})(?![a-z_0-9])", self._symbol)

    def _subscripts(self, match: re.Match[str], group: str = "site", *, several: bool = False) -> tuple[Node, ...]:
        """The trees of a subscript. With `several`, the ij of J_ij is two."""
        start, text = _inside(match.start(group), _lowered(match[group]))
        is_run = several and re.fullmatch(f"(?:{self._letters})+", text)
        pieces = re.finditer(self._letters if is_run else f"(?:{_GROUP}|[^,])++" if several else ".+", text)
        return tuple(self._index(start + piece.start(), piece[0]) for piece in pieces) or (self._index(start, ""),)

    def _sited(self, match: re.Match[str], word: str, start: int | None = None, group: str = "site") -> Token:
        """An operator on the site of a subscript. One with a plain number is the word that it always was, as Z0."""
        token = Token(
            "operator", word + "{}", match.start() if start is None else start, self._subscripts(match, group)
        )
        is_number = token.parts[0].kind == "number" and token.parts[0].token.text.isdecimal()
        if is_number and word[0] != "S" and "{}" not in word:
            return Token("operator", word + (token.parts[0].token.text.lstrip("0")[:7] or "0"), token.start)
        after = match.string[match.end() : match.end() + 3]
        is_enclosed = match.string[max(0, token.start - 20) : token.start].rstrip().endswith("(") and ")" in after
        is_open = match[group][-1] not in ")]" and match[group].isascii() and token.parts[0].token.text in self.indices
        if is_open and re.match(r"[-+](?:1(?![0-9./eij])|[0-9](?![\w.*/ (]))", after) and not is_enclosed:
            index = token.parts[0].token.text + after[:2]
            self._source.fail(
                token, f"the {after[:2]} could belong to the site; write _{{{index}}}, or spaces round the sign"
            )
        return token

    def _is_parameter(self, word: str) -> bool:
        return self._known_as(word.replace(" ", "")) in self._parameters

    def _spin(self, match: re.Match[str]) -> Token | None:
        if self._is_parameter(match[0]) or self._is_parameter(match[0].partition("^")[0]):
            return None
        axis = _lowered(match["axis"]).strip(" _^()")
        return self._sited(match, ("S" if match[0][0] == "S" else "") + {"+": "P", "-": "M"}.get(axis, axis.upper()))

    def _dot(self, match: re.Match[str]) -> Token:
        word = "S{}·S{}" if match[1] == "S" else "σ{}·σ{}"
        return Token("operator", word, match.start(), self._subscripts(match) + self._subscripts(match, "other"))

    def _transition(self, match: re.Match[str]) -> Token | None:
        word = "|{}><{}|".format(*match["levels"])
        if self._is_parameter(match[0]):
            return None
        return self._sited(match, word) if match["site"] else Token("operator", word, match.start())

    def _symbol(self, match: re.Match[str], own: bool = False) -> Token | None:
        """An operator or a parameter with a subscript. A coefficient may be run into an operator, as in hX_k."""
        stem = match["stem"]
        if self._is_parameter(stem if own else stem + match["site"]) or re.fullmatch("n_[ab]", match[0]):
            return None
        found = re.fullmatch(r"(.*?)(n_?[ab]|[abnXYZPM]|^I)", stem)
        before = found[1] if found else ""
        is_coefficient = len(before) < 2 or before in GREEK or self._is_parameter(before)
        if found and stem not in GREEK and (found[2].isupper() or is_coefficient):
            word = f"n_{'b' if found[2][-1] == 'b' else 'a'}" if found[2][0] == "n" else found[2]
            token = self._sited(match, word, match.start() + len(before))
            return token._replace(text=token.text + "†") if match["dagger"] else token
        if match["dagger"] or match.string[match.end() : match.end() + 9].lstrip(" ^(").startswith("†"):
            if self._is_parameter(stem) or spelling(stem) not in ("c", "d", "f", "ψ", "σ"):
                return None
            problem = "a_k and b_k are bosons, and P_k and M_k raise and lower a qubit, to which fermions can be mapped"
            self._source.fail(Token("name", stem, match.start()), f"{stem} is no operator here; {problem}")
        if spelling(stem) in ("σ", "S"):
            fix = f"give it one, as in {stem}_k^z, or put a · between two of them for the scalar product"
            if {node.token.text for part in self._subscripts(match) for node in part.nodes()} & self.indices:
                self._source.fail(Token("name", stem, match.start()), f"this spin has no axis; {fix}")
        parts = self._subscripts(match, several=True)
        return Token("subscripted", f"{stem}_" + "{}" * len(parts), match.start(), parts)

    def _kets(self, match: re.Match[str]) -> Token | None:
        """A ket with its bra, or one of them. The other side of a lone one is empty."""
        at, holes, labels, sites = Token("operator", match[0], match.start()), list[Node](), [], []
        for side in ("ket", "bra"):
            text = match[side] or ""
            if tail := re.search(rf"(?:_(?:{_GROUP}|{self._letters})|[ₐ-ₜᵢ-ᵥⱼ][{_LOW}]*+) *+$", text):
                sites.append((match.start(side) + tail.start(), _lowered(tail[0].rstrip())))
            pieces = re.finditer(f"(?:{_GROUP}|[^,])++", text[: tail.start()] if tail else text)
            symbols = [self._symbols(at, match.start(side) + each.start(), each[0], holes) for each in pieces]
            labels.append(",".join(" ".join(each) for each in symbols))
        word = "|{}><{}|".format(*labels)
        widths = {len(symbols_of(label)) for label in labels if label}
        groups = [group for group in ("between", "site") if match.groupdict().get(group)]
        if len(widths) != 1:
            fix = "name each level by one letter or digit, as in |e><g|, and write level 10 as |(10)>"
            self._source.fail(at, f"the ket and the bra name different numbers of subsystems; {fix}")
        if not (sites or groups):
            return at._replace(text=word, parts=tuple(holes))
        spelt = {text.strip("_() ") for _, text in sites} | {_lowered(match[group]).strip("_() ") for group in groups}
        if widths != {1} or not all(labels) or len(spelt) > 1:
            fix = "give each site its own ket and bra, as in |e><g|_0 * |g><e|_1"
            self._source.fail(at, f"this is not one ket and one bra on one site; {fix}")
        token = self._sited(match, word, group=groups[0]) if groups else at._replace(text=word + "{}")
        return token._replace(parts=(*holes, *(token.parts if groups else [self._index(*_inside(*sites[0]))])))

    def _symbols(self, at: Token, start: int, text: str, holes: list[Node]) -> list[str]:
        """The symbols of a label between two commas. Arithmetic is a {}, and its tree joins `holes`."""
        names = {*self.indices, *self._sizes}
        if "(" in text or (set(re.findall("[A-Za-z]++", text)) & names and text.strip() not in ("+i", "-i")):
            holes.append(self._index(start, text))
            return ["{}"]
        text = re.sub(r"\bup\b", "↑", re.sub(r"\bdown\b", "↓", text))
        number = "[0-9]{1,6}" if "," in at.text else "[0-9]"
        symbols = re.findall(rf"[-+]i?|{number}|{NAMED_LEVEL}|\S", text)
        if not symbols or {"_", "'"} & set(symbols):
            fix = "name each level by a letter with any digits, or by a number, as in |e><g1|"
            self._source.fail(at, f"this is not a level's name; {fix}")
        return [str(int(each)) if each.isdecimal() else level_name(each) for each in symbols]


def symbols_of(label: str) -> list[str]:
    """One symbol for each subsystem, from a side of a token of kets."""
    return label.replace(",", " ").split()


def number_node(at: Token, value: float) -> Node:
    return Node("number", Token("number", f"{value:g}", at.start))


def _lowered(text: str) -> str:
    """Subscripts and superscripts as ordinary characters, in the same places."""
    return re.sub(f"[{_LOW}{_HIGH}]", lambda sign: unicodedata.normalize("NFKC", sign[0]), text).replace("−", "-")


def _inside(start: int, script: str) -> tuple[int, str]:
    """A subscript or a superscript without its _ or ^ and its brackets, with its place."""
    text = script.lstrip(" _^")
    start += len(script) - len(text)
    return (start + 1, text[1:-1]) if re.fullmatch(rf"{_GROUP}|\[.*\]", text) else (start, text)
