"""Several operators: where each one's text ends, and what their letters mean when they are read together."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence

from sbqs_lab.basics import _limits
from sbqs_lab.readers._grammar import NAME, Token
from sbqs_lab.readers._notations import from_tex, with_scalar_products
from sbqs_lab.readers._text import plain, quote, without_comments
from sbqs_lab.readers.operators._words import MODE
from sbqs_lab.readers.operators._written import Written, is_numbers

# Enough for a jump in each direction between neighbouring levels of the largest system.
MOST_OPERATORS = 2 * _limits.WORKBENCH_DIMENSION
_NAME = re.compile(NAME)
_CONTINUED = (
    "could continue the line above or be an operator of its own; "
    "keep each operator on one line, and start it with no + and no space after a -"
)


def each_written(text: str, parameters: Mapping[str, float]) -> list[Written]:
    """Parse several operators: one to a line, or matrices without brackets apart by blank lines."""
    found: list[Written] = []
    for line, block in _blocks(from_tex(without_comments(plain(with_scalar_products(text))))):
        if len(found) == MOST_OPERATORS:
            raise ValueError(
                f"line {line}: operator {len(found) + 1} is past the limit of {MOST_OPERATORS}; give fewer"
            )
        # The blank lines before it keep the line numbers in messages true.
        block = "\n" * (line - 1) + block
        if found and re.match(r"\s*+(?:\+|- )[^\n\[\]]*?[IXYZPMxyzpmabn]", block) and not is_numbers(block):
            raise ValueError(f"line {line}: {quote(block.strip())} {_CONTINUED}")
        found.append(Written(block, parameters, may_repeat=True))
    return found


def settle_modes(operators: Sequence[Written]) -> None:
    """Keep a and b as modes only where an adjoint, a mean or a number operator shows it, since a*X + b*Z has none."""
    modes, lowered = set(), set()
    words = {token.text for written in operators for token in written.tokens if token.kind == "operator"}
    if "b{}" in words and "a{}" not in words:
        # Beside b_k alone, n_k counts its quanta.
        for written in operators:
            written.tokens = [t._replace(text="n_b{}") if t.text == "n_a{}" else t for t in written.tokens]
    for written in operators:
        tokens, means = written.tokens, 0
        has_adjoints = any(
            token.kind == "adjoints" or (token.kind == "dagger" and before.kind != "operator")
            for before, token in itertools.pairwise(tokens)
        )
        for token, after in itertools.pairwise(tokens):
            means += (token.text == "<") - (token.text == ">")
            if (mode := _mode(token)) and (mode[1] or after.kind == "dagger" or means or has_adjoints):
                modes.add(mode[2])
            lowered |= {mode[2]} if mode and not mode[1] else set()
    for found in (modes, lowered):
        # What shows one of a_k, a0 and a1 to be a mode shows it of them all.
        families = {name[0] for name in found if name[1:] and f"{name[0]}{{}}" in {w.removeprefix("n_") for w in words}}
        found.update(
            mode[2] for word in words if (mode := MODE.fullmatch(word)) and mode[2][1:] and mode[2][0] in families
        )
    sites = {site[1] for word in words if (site := re.fullmatch(r"(?:S?[IXYZPM]|\|.*\|)([0-9]++|\{\})", word))}
    for written in operators:
        for k, token in enumerate(written.tokens):
            if (mode := _mode(token)) and mode[2] not in lowered and mode[2][1:] in sites:
                index, name = (each.replace("{}", "_k") for each in (mode[2][1:], mode[2]))
                fix = f"write P{index}*M{index} or |e><e|_{index.lstrip('_')}, or {name}†*{name}"
                written.fail(token, f"this could be of qubit {index.lstrip('_')} or of a mode; {fix}")
            if mode and mode[2] not in modes and token.parts:
                written.tokens[k] = token._replace(kind="subscripted", text=f"{mode[2][0]}_{{}}")
            elif mode and mode[2] not in modes:
                spelling = _NAME.match(written.text, token.start)
                written.tokens[k] = Token("unknown", spelling[0] if spelling else token.text, token.start)


def hidden_operators(operators: Sequence[Written], without: Sequence[Written]) -> dict[str, bool]:
    """The parameters in `operators` that would be operators `without` them, and whether an adjoint shows each to be."""
    found: dict[str, bool] = {}
    for written, bare in zip(operators, without, strict=True):
        meant = {token.start: after for token, after in itertools.pairwise(bare.tokens) if token.kind == "operator"}
        for token in written.tokens:
            name = token.text.rstrip("'") if token.kind == "unknown" else token.text
            if token.kind != "operator" and token.start in meant and name in written.parameters:
                found[name] = found.get(name, False) or meant[token.start].kind == "dagger"
    # In adag*a, the adjoint is a word of its own.
    for written in operators:
        pairs = itertools.pairwise(written.tokens)
        found |= {token.text: True for token, after in pairs if after.kind == "dagger" and token.text in found}
    return found


def _mode(token: Token) -> re.Match[str] | None:
    return MODE.fullmatch(token.text) if token.kind == "operator" else None


def _blocks(text: str) -> Iterator[tuple[int, str]]:
    """The text of each operator, with its first line."""
    start = end = depth = 0
    line, in_table, is_open = 1, False, False
    for count, match in enumerate(re.finditer(r"\S[^\n]*+", text)):
        if count > MOST_OPERATORS * _limits.WORKBENCH_DIMENSION:
            raise ValueError(
                f"there are more lines than {MOST_OPERATORS} operators can take, which is the limit; give fewer"
            )
        is_row = not depth and not re.search(r"[\[{]", match[0]) and is_numbers(match[0])
        if not (depth or is_open or (in_table and is_row and text.count("\n", end, match.start()) == 1)):
            if end:
                yield line, text[start:end]
            line += text.count("\n", start, match.start())
            start = text.rfind("\n", 0, match.start()) + 1
        depth = max(0, depth + sum(map(match[0].count, "[{(")) - sum(map(match[0].count, "]})")))
        end, in_table, is_open = match.end(), is_row, bool(re.search(r"\*$|\] *+\+$", match[0].rstrip()))
    if end:
        yield line, text[start:end]
