"""What was released keeps working: tests/interface.txt lists it. Additions pass; removals and changes do not."""

import ast
import math
import re
from pathlib import Path

import pytest

from sbqs_lab.dashboards.serving._server import all_pages
from tests.interface import allowed, arguments, attributes, find, flags

RELEASED = Path(__file__).with_name("interface.txt").read_text(encoding="utf-8").splitlines()


def parsed(text):
    """The names that may be given by place, those that may be given by name, the defaults, and the catch-alls."""
    given = ast.parse(f"def f{text}: pass").body[0].args
    by_place, by_name = given.posonlyargs + given.args, given.args + given.kwonlyargs
    pairs = [*zip(by_place[::-1], given.defaults[::-1], strict=False)]
    pairs += zip(given.kwonlyargs, given.kw_defaults, strict=True)
    defaults = {argument.arg: ast.unparse(value) for argument, value in pairs if value is not None}
    stars = {"*"} if given.vararg else set()
    return [a.arg for a in by_place], {a.arg for a in by_name}, defaults, stars | ({"**"} if given.kwarg else set())


def keeps_calls(old, new):
    """Whether every call that fits the signature `old` means the same to `new`."""
    (places, names, defaults, stars), (new_places, new_names, new_defaults, new_stars) = parsed(old), parsed(new)
    return (
        (new_places if "*" in stars else new_places[: len(places)]) == places
        and names <= new_names
        and defaults.items() <= new_defaults.items()
        and stars <= new_stars
        and {*new_places, *new_names} - {*places, *names} <= new_defaults.keys()
    )


def keeps_values(old, new):
    """Whether a parameter's bounds or choices `new` admit all that `old` did."""
    if old is None or new is None:
        return new is None
    if isinstance(old, list):
        return all(choice in new for choice in old)
    (low, high), (new_low, new_high) = (
        (-math.inf if least is None else least, math.inf if most is None else most) for least, most in (old, new)
    )
    return new_low <= low and high <= new_high


def holds(line):
    if found := re.fullmatch(r"sbqs-lab serves (.*)", line):
        return set(found[1].split()) <= all_pages().keys()
    if found := re.fullmatch(r"sbqs-lab (\S+) takes (\d), by default (.*)", line):
        return flags().get(found[1]) == (int(found[2]), ast.literal_eval(found[3]))
    path, verb, rest = re.fullmatch(r"([\w.]+)( has | is | holds | = |)(.*)", line).groups()
    if verb == " has ":
        return set(rest.split()) <= attributes(find(path))
    if verb == " is ":
        return issubclass(find(path), find(rest))
    if verb == " holds ":
        return set(ast.literal_eval(rest)) <= set(find(path))
    if verb == " = ":
        (model, _, name), statement = path.rpartition("."), ast.parse(rest, mode="eval").body
        parts = (statement.left, *statement.comparators) if isinstance(statement, ast.Compare) else (statement, "None")
        (default, choices), parameter = map(ast.literal_eval, parts), find(model).param[name]
        return parameter.default == default and keeps_values(choices, allowed(parameter))
    return keeps_calls(rest, arguments(find(path)))


def broken(lines):
    for line in lines:
        try:
            if not holds(line):
                yield line
        except (AttributeError, KeyError):
            yield line


def inherited():
    """What the listing says of a class, said again of each subclass that has no line of its own for it."""
    own = {re.match(r"[\w.]+", line)[0] for line in RELEASED}
    for child, base in re.findall(r"^([\w.]+) is ([\w.]+)$", "\n".join(RELEASED), re.MULTILINE):
        lines = (child + line.removeprefix(base) for line in RELEASED if line.startswith((f"{base}.", f"{base} has ")))
        yield from (line for line in lines if " has " in line or re.match(r"[\w.]+", line)[0] not in own)


def test_all_that_was_released_is_still_there():
    assert list(broken([*RELEASED, *inherited()])) == []


def test_each_route_has_its_file_for_panel_serve():
    files = {f"/{file.stem}" for file in (Path(__file__).parents[1] / "apps").glob("*.py")}
    assert set(RELEASED[-1].split()[2:]) - files == {"/"}


def test_a_loss_of_any_kind_would_be_noticed():
    lost = [
        "sbqs_lab has simulate evolve",
        "evolve(H)",
        "Result has cost price",
        "Result is Plan",
        "Result.fidelity(self, ideal)",
        "models.OpenAtom.kappa = 1 in (0, 2)",
        "models.OpenAtom.gamma = 0.31 in (0, 6)",
        "models.OpenAtom.gamma = 0.3 in (-1, 6)",
        "models.OpenAtom.gamma = 0.3",
        "models.Model.protocol = 'cswap' in ['cswap', 'teleport']",
        "models.OpenAtom.presets holds ['Frozen']",
        "sbqs-lab --colour takes 0, by default False",
        "sbqs-lab --no-browser takes 1, by default False",
        "sbqs-lab serves / /elsewhere",
    ]
    assert list(broken(lost)) == lost


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ("(H, state, c_ops=None, *, steps=None)", True),
        ("(H, state=None, c_ops=None, *, rho0=None, steps=None, options=None)", True),
        ("(H, state, c_ops=None, steps=None, **more)", True),
        ("(H, rho0, c_ops=None, *, steps=None)", False),
        ("(state, H, c_ops=None, *, steps=None)", False),
        ("(H, state, e_ops=None, c_ops=None, *, steps=None)", False),
        ("(H, state, *, c_ops=None, steps=None)", False),
        ("(H, /, state, c_ops=None, *, steps=None)", False),
        ("(H, state, c_ops, *, steps=None)", False),
        ("(H, state, c_ops=None, *, steps=1000)", False),
        ("(H, state, c_ops=None, *, steps=None, seed)", False),
        ("(H, state, c_ops=None)", False),
    ],
)
def test_which_changes_to_arguments_are_allowed(new, kept):
    assert keeps_calls("(H, state, c_ops=None, *, steps=None)", new) == kept
